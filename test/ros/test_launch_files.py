"""What the launch files resolve to, beside `simulate` with the same settings."""

import importlib
import sys
from pathlib import Path

import launch_stand_in
import pytest
from deployment import WITHOUT_NAV2
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from launch_stand_in import launched, shown_arguments
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from sensor_msgs.msg import BatteryState

from wrsn_charger import InputError, msg
from wrsn_charger.cli.inputs import load_scenario
from wrsn_charger.cli.main import main
from wrsn_charger.cli.parser import parse_arguments
from wrsn_charger.config.nodes import BASIC_NAMES, EVERY_PARAMETER
from wrsn_charger.config.settings import PARAMETERS
from wrsn_charger.deploy.graph import NodeSpec
from wrsn_charger.deploy.node_parameters import node_parameters, parsed

ROBOTS_OWN = "motion: cmd_vel\npose_source: pose\ninput: /dev/ttyUSB0\npeers: 127.0.0.2\ntime_zone: Europe/Lisbon\n"


@pytest.fixture(autouse=True)
def launch(monkeypatch):
    launch_stand_in.install(monkeypatch)


@pytest.fixture(params=["pad-rover", "paper"])
def settings(request, tmp_path):
    assert main(["init", "--preset", request.param, str(tmp_path)]) == 0
    with (tmp_path / "settings.yaml").open("a") as file:
        file.write(ROBOTS_OWN)
    return str(tmp_path / "settings.yaml")


def held_by(probe, name):
    names = [own for own in node_parameters(name) if own in PARAMETERS]
    answer = probe.call(f"{name}/get_parameters", GetParameters, GetParameters.Request(names=names))
    return parsed(dict(zip(names, map(parameter_value_to_python, answer.values), strict=True)), PARAMETERS)


@pytest.mark.parametrize("name", ["simulation", "robot"])
def test_its_running_nodes_have_the_settings_that_simulate_has(nodes, probe, settings, name):
    offline = vars(load_scenario(parse_arguments(["simulate", "--settings", settings, "--set=arrival_m=0.4"])).settings)
    resolved = launched(name, settings=settings, arrival_m="0.4")
    for node in ("planner", "charger_controller", "base_station"):
        nodes.start(NodeSpec(node, node, resolved[node] | {"peers": ""}))
    for node in ("planner", "charger_controller", "base_station"):
        assert held_by(probe, node).items() <= offline.items()
    is_robot = name == "robot"
    assert ("gateway" in resolved, "world" in resolved) == (is_robot, not is_robot)
    assert {own.get("peers") for own in resolved.values()} == {"127.0.0.2" if is_robot else None}


def test_a_node_that_is_run_by_hand_has_the_same_defaults(nodes, probe, tmp_path):
    (tmp_path / "own.csv").write_text("id,x,y,rate_w,energy_j\na,10,0,0.001,900\n")
    offline = load_scenario(parse_arguments(["simulate", str(tmp_path / "own.csv"), "--set=point_w=2"])).settings
    nodes.start(NodeSpec("charger_controller", "charger_controller", WITHOUT_NAV2 | {"point_w": 2}))
    assert held_by(probe, "charger_controller").items() <= vars(offline).items()


def test_the_simulation_is_the_papers_only_for_the_papers_networks(tmp_path):
    assert launched("simulation")["planner"]["planner"] == "gr-gacs"
    (tmp_path / "own.csv").write_text("id,x,y,rate_w,energy_j\na,10,0,0.001,900\n")
    with pytest.raises(InputError, match="say what charges these sensors"):
        launched("simulation", network=str(tmp_path / "own.csv"))
    assert (
        launched("simulation", network=str(tmp_path / "own.csv"), preset="pad-rover")["planner"]["planner"] == "horizon"
    )


@pytest.mark.parametrize(("name", "own"), [("simulation", {"real_time_factor", "out"}), ("robot", set())])
def test_show_args_has_only_the_basic_settings(name, own):
    shown = shown_arguments(name)
    assert {"network", "battery_j", "peers", "preset", "settings"} <= shown
    assert (shown & EVERY_PARAMETER.keys()) - own <= set(BASIC_NAMES)


@pytest.mark.parametrize("has_layout", [True, False])
def test_a_node_that_is_run_by_hand_keeps_its_state_unless_it_has_no_layout(nodes, probe, tmp_path, has_layout):
    (tmp_path / "own.csv").write_text("id,x,y\na,10,0\n")
    nodes.start(NodeSpec("base_station", "base_station", {"network": str(tmp_path / "own.csv")} if has_layout else {}))
    probe.says("/base_station", "unknown")
    nodes.stop()
    assert Path("~/.ros/wrsn_charger/base_station.json").expanduser().exists() == has_layout


def test_default_settings_without_nav2_and_tf_say_in_one_line_what_is_needed(monkeypatch, tmp_path):
    (tmp_path / "own.csv").write_text("id,x,y\na,10,0\n")
    for name in ("nav2_msgs", "tf2_ros"):
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(InputError, match=r"^.*nav2_msgs, tf2_ros.*motion:=cmd_vel pose_source:=odom$"):
        launched("robot", network=str(tmp_path / "own.csv"))
    assert "charger_controller" in launched("robot", network=str(tmp_path / "own.csv"), **WITHOUT_NAV2)


def test_the_nav2_demo_names_what_to_install_and_its_robot_has_sensors_and_a_battery(monkeypatch, nodes, probe):
    monkeypatch.setattr("ament_index_python.packages.get_package_share_directory", lambda _: Path(__file__).parents[2])
    launching = importlib.import_module("wrsn_charger.ros.launching")
    monkeypatch.setattr(launching, "_is_installed", lambda _: False)
    with pytest.raises(InputError, match="sudo apt install"):
        launched("nav2_demo")
    monkeypatch.setattr(launching, "program_actions", lambda *_: [])
    nodes.start(NodeSpec("demo_robot", "demo_robot", launched("nav2_demo", pose_source="pose")["demo_robot"]))
    starts = probe.listen(PoseWithCovarianceStamped, "initialpose")
    batteries, reports = probe.listen(BatteryState, "battery_state"), probe.listen(msg.EnergyReports, "energy_reports")
    start = PoseStamped(header=probe.until(lambda: starts)[0].header, pose=starts[0].pose.pose)
    poses = probe.node.create_publisher(PoseStamped, "pose", 1)
    probe.until(lambda: poses.publish(start) or (batteries and len(reports) > 1))
    assert batteries[-1].power_supply_status == BatteryState.POWER_SUPPLY_STATUS_CHARGING
    probe.until(lambda: reports[-1].energy_j[0] < reports[0].energy_j[0])
