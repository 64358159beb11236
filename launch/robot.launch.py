"""The base station, planner and controller on a real robot. It boots disarmed; see docs/guides/deployment.md."""

from launch import LaunchDescription
from wrsn_charger.config.nodes import BASIC_NAMES
from wrsn_charger.deploy import graph
from wrsn_charger.deploy.needs import require_packages
from wrsn_charger.ros import launching
from wrsn_charger.ui.alerting.post import check_addresses

ARGUMENTS = {"role": ("all", "The nodes to start here: all, base, or charger (one robot of a fleet)")}


def actions(parameters: dict[str, str], options: dict[str, str]) -> list:
    namespace = options["namespace"]
    specs = graph.robot(
        parameters,
        options["params_file"],
        [options["settings"]] if options["settings"] else [],
        role=options["role"],
        console=launching.is_on(options["console"], "console"),
    )
    for spec in specs:
        if spec.executable == "charger_controller":
            require_packages(spec.parameters)  # or it would say so at every respawn
        if spec.executable in ("console", "watchdog"):
            check_addresses(spec.parameters)
    nodes = [launching.node_action(spec, namespace, respawn=True, respawn_delay=2.0) for spec in specs]
    return nodes + ([launching.rviz_action(namespace, specs)] if launching.is_on(options["rviz"]) else [])


def generate_launch_description() -> LaunchDescription:
    return launching.description(graph.ROBOT_ARGUMENTS, ("preset", *BASIC_NAMES), ARGUMENTS, actions)
