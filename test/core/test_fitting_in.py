"""Remappings, clocks, parents' launch files, RViz's view, and the recipes of docs/guides/robots.md."""

import re
from pathlib import Path

import pytest
import yaml

from wrsn_charger import InputError
from wrsn_charger.config.nodes import REMAPPING_ARGUMENTS
from wrsn_charger.deploy import graph, inclusion
from wrsn_charger.deploy.rviz_view import fitted_config

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs/guides/robots.md").read_text()
LAYOUT = {"network": str(ROOT / "config" / "layout.csv"), "state_dir": ""}


def test_every_node_on_board_gets_the_robots_names_and_no_other_node_does():
    names = {"dock_robot_action": "/nav/dock", "transmitter_topic": "rf/on", "odom_topic": "odom"}
    nodes = graph.robot(LAYOUT | names | {"namespaced_tf": "True", "switch_file": "gpio", "charger": "rover"})
    expected = {"dock_robot": "/nav/dock", "transmitter": "rf/on", "/tf": "tf", "/tf_static": "tf_static"}
    remapped = {node.name: dict(node.remappings) for node in nodes if node.remappings}
    assert remapped == dict.fromkeys(["charger_controller", "watchdog", "example_transmitter"], expected)
    assert not any(node.parameters.keys() & REMAPPING_ARGUMENTS for node in nodes)
    assert dict(graph.tf_of_robot(nodes)) == {"/tf": "rover/tf", "/tf_static": "rover/tf_static"}


@pytest.mark.parametrize("name", ["cmd vel", "a//b", "base/", "2nd/cmd_vel", "a:=b"])
def test_a_name_that_ros_would_refuse_is_one_clear_error(name):
    with pytest.raises(InputError, match=r"cmd_vel_topic: .* is not a ROS name"):
        graph.robot(LAYOUT | {"cmd_vel_topic": name})


@pytest.mark.parametrize(
    ("given", "section", "expected"),
    [("True", "", True), ("", "/**", True), ("", "charger_controller", True), ("false", "/**", False), ("", "", None)],
)
def test_all_nodes_share_one_clock(tmp_path, given, section, expected):
    path = tmp_path / "p.yaml"
    path.write_text(f"{section}: {{ros__parameters: {{use_sim_time: true}}}}")
    arguments = LAYOUT | {"input": "-"} | ({"use_sim_time": given} if given else {})
    nodes = graph.robot(arguments, str(path) if section else "")
    assert {node.parameters.get("use_sim_time") for node in nodes} == {expected}


def test_a_parents_arguments_only_warn_where_they_look_like_ours():
    given = ["nav2_params_file", "map", "autostart", "ros_namespace", "dry_run", "dryrun"]
    (warning,) = inclusion.near_misses(given, [*graph.ROBOT_ARGUMENTS, "params_file", "namespace"])
    assert "'dryrun'; did you mean 'dry_run'" in warning


@pytest.mark.parametrize(
    ("nodes", "is_ours"),
    [(["/**", "/rover/amcl", "planner_server"], False), (["amcl", "planner"], True), (["planer"], True)],
)
def test_only_a_params_file_that_is_plainly_nav2s_is_passed_over(tmp_path, nodes, is_ours):
    path = tmp_path / "p.yaml"
    path.write_text("".join(f"{node}: {{ros__parameters: {{use_sim_time: true}}}}\n" for node in nodes))
    warnings = []
    chosen = inclusion.own_params_file({"params_file": str(path), "wrsn_params_file": ""}, warnings)
    assert (chosen, len(warnings)) == ((str(path), 0) if is_ours else ("", 1))
    assert inclusion.own_params_file({"params_file": str(path), "wrsn_params_file": "ours.yaml"}, []) == "ours.yaml"


@pytest.mark.parametrize(
    ("wanted", "pushed", "left"),
    [
        ("rover", "/rover", ""),
        ("rover", "/farm/rover", ""),
        ("over", "/rover", "over"),
        ("/a", "/a", "/a"),
        ("a", "", "a"),
    ],
)
def test_a_namespace_that_the_parent_pushed_is_not_added_twice(wanted, pushed, left):
    assert inclusion.own_namespace(wanted, pushed) == left


def test_a_parents_global_parameters_do_not_end_our_nodes():
    ours = [("use_sim_time", True), ("frame_id", "world"), "nav2.yaml"]
    assert inclusion.own_global_parameters([("wheel_radius", 0.1), *ours]) == ours


@pytest.mark.parametrize("role", ["all", "charger"])
def test_rviz_opens_on_the_site(tmp_path, role):
    (tmp_path / "layout.csv").write_text("id,x,y\na,-190,55\nb,-180,60\n")
    ring = [[-200, 50], [-160, 50], [-160, 70], [-200, 70], [-200, 50]]
    boundary = {"type": "Feature", "properties": {"role": "boundary"}}
    (tmp_path / "site.yaml").write_text(yaml.dump(boundary | {"geometry": {"type": "Polygon", "coordinates": [ring]}}))
    files = {"network": str(tmp_path / "layout.csv"), "site": str(tmp_path / "site.yaml")}
    nodes = graph.robot(files | {"frame_id": "barn", "state_dir": ""}, role=role)
    config = yaml.safe_load(fitted_config(ROOT / "config" / "wrsn_charger.rviz", graph.viewed_node(nodes).parameters))
    manager = config["Visualization Manager"]
    view = manager["Views"]["Current"]
    assert (manager["Global Options"]["Fixed Frame"], view["X"], view["Y"]) == ("barn", -180, 60)
    assert 0.4 < 40 * view["Scale"] / config["Window Geometry"]["Width"] < 1
    assert manager["Displays"]


@pytest.mark.parametrize(
    ("recipe", "full_scale", "names"),
    [
        ("turtlebot3", 100, {}),
        ("turtlebot4", 1, {}),
        ("clearpath", 1, {"battery_state": "platform/bms/state", "emergency_stop": "platform/emergency_stop"}),
    ],
)
def test_each_recipe_loads_with_the_manuals_command(recipe, full_scale, names):
    command = re.search(rf"params_file:=config/{recipe}\.yaml[^`]*", MANUAL)[0]
    arguments = dict(re.findall(r"(\w+):=(\S+)", command)) | {"state_dir": ""}
    arguments.pop("namespace", None)
    path = ROOT / arguments.pop("params_file")
    nodes = {node.name: node for node in graph.robot(arguments, str(path))}
    controller = nodes["charger_controller"]
    assert {"gateway", "watchdog", "planner"} <= nodes.keys()
    assert controller.parameters.get("battery_full_scale", 1) == full_scale
    assert names.items() <= dict(controller.remappings).items()


def test_the_manual_lists_every_remapping():
    assert [name for name in REMAPPING_ARGUMENTS if f"`{name}`" not in MANUAL] == []
