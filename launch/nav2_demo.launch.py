"""A robot under a real Nav2 that undocks, serves sensors and docks. It needs Nav2; see docs/guides/nav2.md."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory

from launch import LaunchDescription
from wrsn_charger.deploy import graph, nav2_demo
from wrsn_charger.ros import launching

DEMO = Path(get_package_share_directory("wrsn_charger"), "config", "nav2_demo")
ARGUMENTS = {
    "map": (str(DEMO / "map.yaml"), "Nav2's map, which is the site too"),
    "nav2_params_file": (str(DEMO / "nav2.yaml"), "Nav2's parameter file"),
}


def actions(parameters: dict[str, str], options: dict[str, str]) -> list:
    programs = [nav2_demo.BASE, *nav2_demo.nav2_programs(options["map"])]
    others = launching.program_actions(programs, options["nav2_params_file"])
    specs = graph.robot(
        {"site": options["map"], "state_dir": ""} | parameters,
        options["params_file"],
        [str(DEMO / "settings.yaml"), *filter(None, [options["settings"]])],
        console=launching.is_on(options["console"], "console"),
    )
    nodes = [launching.node_action(spec, "", respawn=True, respawn_delay=2.0) for spec in specs]
    nodes.append(launching.node_action(nav2_demo.demo_robot(specs), ""))
    return others + nodes + ([launching.rviz_action("", specs)] if launching.is_on(options["rviz"]) else [])


def generate_launch_description() -> LaunchDescription:
    return launching.description(graph.ROBOT_ARGUMENTS, ("planner",), ARGUMENTS, actions, without=("namespace",))
