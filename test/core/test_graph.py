from pathlib import Path

import pytest

from wrsn_charger import InputError
from wrsn_charger.deploy import graph
from wrsn_charger.deploy.node_parameters import EXECUTABLES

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
    assert (controller["speed_m_s"], controller["return_factor"]) == (0.2, 4.0)
    assert not controller.get("start_armed")
    assert Path(controller["network"]) == CONFIG / "layout.csv"
    assert {"gateway", "base_station", "planner"} <= set(nodes)
    only = graph.robot({"charger": "rover"}, str(CONFIG / "robot.yaml"), role="charger")
    assert set(named(only)) == {"rover/charger_controller"}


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
