from pathlib import Path

import numpy as np
import pytest

from wrsn_charger import InputError, Settings
from wrsn_charger.deploy import graph
from wrsn_charger.deploy.node_parameters import EXECUTABLES
from wrsn_charger.deploy.parameter_files import read_parameter_file
from wrsn_charger.files.scenarios import Sources

CONFIG = Path(__file__).parents[2] / "config"


def named(nodes):
    return {f"{node.namespace}/{node.name}".lstrip("/"): node for node in nodes}


def test_a_fleet_has_a_controller_in_each_namespace_and_a_sensor_can_have_its_own_node():
    nodes = named(graph.simulation({"chargers": "2", "solo_sensors": "7", "speed_m_s": "3"}).nodes)
    assert set(nodes) == {"world", "sensors", "sensor_1", "base_station", "planner", "visualizer"} | {
        f"charger_{k}/charger_controller" for k in (1, 2)
    }
    assert nodes["world"].parameters["participants"] == "sensor_1,sensors"
    assert nodes["charger_2/charger_controller"].parameters["speed_m_s"] == 3.0
    assert all(node.parameters["use_sim_time"] and node.executable in EXECUTABLES for node in nodes.values())


def test_arguments_override_the_example_configuration():
    nodes = named(graph.robot({"speed_m_s": "0.2"}, str(CONFIG / "robot.yaml")))
    controller = nodes["charger_controller"].parameters
    assert controller["speed_m_s"] == 0.2
    assert not controller.get("start_armed")
    assert Path(controller["network"]) == CONFIG / "layout.csv"
    assert {"gateway", "base_station", "planner"} <= set(nodes)
    only = graph.robot({"charger": "rover"}, str(CONFIG / "robot.yaml"), role="charger")
    assert set(named(only)) == {"rover/charger_controller", "rover/watchdog"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("/**: {ros__parameters: {speed_ms: 5}}", "did you mean 'speed_m_s'"),
        ("planer: {ros__parameters: {seed: 5}}", "did you mean 'planner'"),
        ("visualizer: {ros__parameters: {battery_j: 5}}", "visualizer does not take 'battery_j'.*charger_controller"),
        ("planner: {seed: 5}", "ros__parameters"),
        ("/**: {ros__parameters: {planner: horizn}}", "did you mean 'horizon'"),
    ],
)
def test_mistakes_in_a_parameter_file_are_errors(tmp_path, text, message):
    (tmp_path / "p.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        graph.simulation({}, str(tmp_path / "p.yaml"))


def test_what_ros2_param_dump_prints_is_a_parameter_file(tmp_path):
    dumped = "{assume_rate_w: -1.0, transmit_w: 0.0, move_w: 0.0, start_type_description_service: true, site: ''}"
    (tmp_path / "p.yaml").write_text(f"/world: {{ros__parameters: {dumped}}}")
    settings = graph.simulation({}, str(tmp_path / "p.yaml")).scenario.settings
    assert (settings.assume_rate_w, settings.transmit_w, settings.move_w) == (None, None, 0)


def test_a_layout_with_every_point_at_the_origin_is_refused(tmp_path):
    """robot_localization#658"""
    (tmp_path / "layout.csv").write_text("id,x,y\na,0,0\nb,0,0\nc,0,0\n")
    with pytest.raises(InputError, match="0,0"):
        graph.robot({"network": str(tmp_path / "layout.csv")})


@pytest.mark.parametrize("own_file", [True, False])
def test_only_the_worlds_own_nodes_get_the_truth(tmp_path, own_file):
    (tmp_path / "field.csv").write_text("id,lat,lon,rate_w\na,21.015,105.808,0.4321\nb,21.016,105.809,\n")
    given = {"assume_rate_w": "0.1234", "assume_energy_j": "4321", "actual": "alpha=2345", "chargers": "2"}
    given["preset"] = "paper"
    given |= {"network": str(tmp_path / "field.csv"), "depot": "105.8,21.01"} if own_file else {}
    system = graph.simulation(given, scratch=tmp_path)
    blind = [node for node in system.nodes if node.executable not in ("world", "sensors")]
    assert len(blind) == 5
    for node in blind:
        told = str(node.parameters).replace(str(tmp_path), "") + Path(node.parameters["network"]).read_text()
        assert not [
            secret for secret in ("field.csv", ": 0.4321", "0.1234", "'4321", ": 4321", "=2345") if secret in told
        ]
        layout, truth = Sources.among(node.parameters).read_network(Settings()), system.scenario.network
        assert np.isnan(layout.rate_w).all() and np.isnan(layout.energy_j).all()
        assert (layout.ids, layout.depot_m, layout.origin_deg) == (truth.ids, truth.depot_m, truth.origin_deg)
        assert (layout.xy_m == truth.xy_m).all()


def test_the_planner_is_shown_the_figures_that_stand_under_other_nodes(tmp_path):
    text = "charger_controller: {ros__parameters: {speed_m_s: 2}}\nbase_station: {ros__parameters: {silent_periods: 9}}"
    (tmp_path / "p.yaml").write_text(text)
    shown = named(graph.simulation({}, str(tmp_path / "p.yaml")).nodes)["planner"].parameters
    assert (shown["speed_m_s"], shown["silent_periods"]) == (2, 9)


def test_text_in_a_parameter_file_keeps_its_digits(tmp_path):
    path = tmp_path / "params.yaml"
    path.write_text("charger_controller: {ros__parameters: {dock_id: 1.10, dock_type: 008, battery_j: 1e3}}")
    assert read_parameter_file(str(path)) == {
        "charger_controller": {"dock_id": "1.10", "dock_type": "008", "battery_j": 1000}
    }
