"""A simulated network with its chargers. `--show-args` lists the basic arguments, and any parameter is one."""

from launch import LaunchDescription
from wrsn_charger.config.nodes import BASIC_NAMES
from wrsn_charger.deploy import graph
from wrsn_charger.ros import launching


def actions(parameters: dict[str, str], options: dict[str, str]) -> list:
    namespace, rviz = options["namespace"], launching.is_on(options["rviz"])
    if rviz and not options["params_file"]:
        parameters.setdefault("real_time_factor", "200")
    console = launching.is_on(options["console"], "console")
    settings_files = [options["settings"]] if options["settings"] else []
    specs = graph.simulation(parameters, options["params_file"], settings_files, console=console).nodes
    nodes = [launching.node_action(spec, namespace, on_exit=launching.end_with(spec)) for spec in specs]
    return nodes + ([launching.rviz_action(namespace, specs)] if rviz else [])


def generate_launch_description() -> LaunchDescription:
    shown = ("preset", *BASIC_NAMES, "real_time_factor", "out")
    return launching.description(graph.SIMULATION_ARGUMENTS, shown, {}, actions)
