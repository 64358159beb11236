"""The public surface of this version, a fact a line. A release's lines must be among those of every later version."""

import argparse
import ast
import dataclasses
import importlib
import inspect
import tempfile
from pathlib import Path

import wrsn_charger
from wrsn_charger.cli.parser import _build
from wrsn_charger.config.plugins import PLANNERS
from wrsn_charger.config.settings import PARAMETERS
from wrsn_charger.deploy import graph
from wrsn_charger.deploy.node_parameters import EXECUTABLES, node_parameters

ROOT = Path(__file__).parents[2]
DOCUMENTED = {
    "wrsn_charger": wrsn_charger.__all__,
    "wrsn_charger.report.figures": ["draw_calibration", "draw_plan", "draw_run", "draw_study"],
    "wrsn_charger.study.definition": ["load_study"],
    "wrsn_charger.study.runner": ["run_study"],
}


def offline_surface():
    return sorted({*flags(), *parameters(), *launch_arguments(), *api(), *messages()})


def flags():
    (commands,) = (action for action in _build()._actions if isinstance(action, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        for action in parser._actions:
            for name in action.option_strings or [action.metavar]:
                yield f"flag {command} {name} values={action.nargs} default={action.default!r}"
                if not action.option_strings and action.nargs == "?":
                    # An argument that may be left out can still be given.
                    yield f"flag {command} {name} values=None default={action.default!r}"


def parameters():
    def facts(owner, parameter):
        yield f"{owner} {parameter.name} {parameter.kind.__name__} default={parameter.default!r}"
        yield from (f"{owner} {parameter.name} may be {choice}" for choice in parameter.choices)

    yield from (f"planner {name}" for name in PLANNERS.entries())
    for parameter in PARAMETERS.values():
        yield from facts("setting", parameter)
        yield f"setting {parameter.name} from {parameter.low:g} to {parameter.high:g}"
    for executable in EXECUTABLES:
        for name, parameter in node_parameters(executable).items():
            yield from [f"node {executable} {name}"] if name in PARAMETERS else facts(f"node {executable}", parameter)


def launch_arguments():
    def constant(path, name):
        """The launch files' own imports have no wheels."""
        for node in ast.parse((ROOT / path).read_text()).body:
            if isinstance(node, ast.Assign) and node.targets[0].id == name:
                return ast.literal_eval(node.value)
        return {}

    for launch, names in {"simulation": graph.SIMULATION_ARGUMENTS, "robot": graph.ROBOT_ARGUMENTS}.items():
        yield from (f"launch {launch} {name}" for name in names)
        own = constant("wrsn_charger/ros/launching.py", "COMMON_ARGUMENTS")
        own |= constant(f"launch/{launch}.launch.py", "ARGUMENTS")
        yield from (f"launch {launch} {name} default={default!r}" for name, (default, _) in own.items())
    yield from (f"launch robot {name} default={value!r}" for name, value in graph.ROBOT_DEFAULTS.items())


def api():
    def arguments(label, function):
        for position, argument in enumerate(inspect.signature(function).parameters.values()):
            yield f"api {label}({argument.name})"
            if argument.kind is argument.POSITIONAL_OR_KEYWORD:
                yield f"api {label}({argument.name}) at {position}"
            if argument.default is not argument.empty:
                yield f"api {label}({argument.name}={argument.default!r})"

    for module, names in DOCUMENTED.items():
        for name in names:
            found = getattr(importlib.import_module(module), name)
            yield f"api {module}.{name}"
            if not isinstance(found, type):
                yield from arguments(name, found)
            elif issubclass(found, Exception):
                yield from (f"api {name} is a {base.__name__}" for base in found.__mro__)
            else:
                yield from arguments(name, found.__init__)
                fields = dataclasses.fields(found) if dataclasses.is_dataclass(found) else ()
                for member in {*dir(found), *(field.name for field in fields)}:
                    if not member.startswith("_"):
                        yield f"api {name}.{member}"
                        if inspect.isroutine(method := getattr(found, member, None)) and callable(method):
                            yield from arguments(f"{name}.{member}", method)


def messages():
    for path in [*ROOT.glob("msg/*.msg"), *ROOT.glob("srv/*.srv"), *ROOT.glob("action/*.action")]:
        for part, text in enumerate(path.read_text().split("\n---\n")):
            for line in text.splitlines():
                if words := line.partition("#")[0].split():
                    yield f"message {path.name}[{part}] {' '.join(words)}"


def ros_surface(kind, nodes, probe):
    """Start a simulation or a robot's nodes, and yield what they offer on the graph each time that it is asked."""
    with tempfile.TemporaryDirectory() as folder:
        if kind == "simulation":
            specs = graph.simulation({"real_time_factor": 1, "chargers": 2}).nodes
        else:
            files = {name: str(Path(folder, name)) for name in ("input", "switch_file", "state_dir")}
            motion = dict(motion=kind, pose_source="pose", nav2_action_type="wrsn_charger/action/TestNavigate")
            specs = graph.robot(files | motion, str(ROOT / "config/robot.yaml"))
        for spec in specs:
            nodes.start(spec)
        while True:
            yield {f"{kind} {fact}" for fact in _graph(probe.node)}


def _graph(node):
    for topic, _ in node.get_topic_names_and_types():
        ends = {"publishes": node.get_publishers_info_by_topic, "hears": node.get_subscriptions_info_by_topic}
        for verb, find in ends.items():
            for end in find(topic):
                name, qos = f"{end.node_namespace.rstrip('/')}/{end.node_name}", end.qos_profile
                if end.node_name != node.get_name() and topic not in ("/rosout", "/parameter_events"):
                    yield f"{name} {verb} {topic} {end.topic_type} {qos.reliability.name} {qos.durability.name}"
    for service, (kind, *_) in node.get_service_names_and_types():
        if not kind.startswith(("rcl_interfaces", "type_description")):
            yield f"service {service} {kind}"
