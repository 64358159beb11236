"""Writes parameters.md from the declarations: python docs/make_parameters.py"""

from pathlib import Path

from wrsn_charger.deploy.graph import ROBOT_DEFAULTS
from wrsn_charger.deploy.node_parameters import EVERY_PARAMETER, EXECUTABLES, SOURCES, node_parameters
from wrsn_charger.settings import PARAMETERS, Parameter

INTRODUCTION = """# Parameters

<!-- Written by make_parameters.py from settings.py and options.py. -->

A name means the same everywhere: `--set NAME=VALUE` on the command line, `Settings(NAME=VALUE)` in Python,
`NAME:=VALUE` for a launch file, and a key of a ROS parameter file. `5` and `5.0` both work, and a misspelt name
is an error, as is one under a node that does not take it. Nodes read their parameters once, at the start.

To leave a value unset, write `unset`; `ros2 param get` shows that as 0, or as -1 where 0 has a meaning.
"Robot" marks where `robot.launch.py` has another default.
"""


def row(parameter: Parameter) -> str:
    default = "unset" if parameter.default in (None, "") else shown(parameter.default)
    if parameter.name in ROBOT_DEFAULTS:
        default += f"; robot: {shown(ROBOT_DEFAULTS[parameter.name])}"
    allowed = ", ".join(parameter.choices)
    if parameter.kind in (int, float):
        allowed = f"{parameter.low:g} to {parameter.high:g}" if parameter.high < 1e12 else f"from {parameter.low:g}"
    return f"| `{parameter.name}` | {default} | {allowed} | {parameter.description} |\n"


def shown(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else str(value)


def reference() -> str:
    sections: dict[str, list[Parameter]] = {}
    for name, parameter in EVERY_PARAMETER.items():
        nodes = [f"`{executable}`" for executable in EXECUTABLES if name in node_parameters(executable)]
        if name in PARAMETERS:
            title = f"Settings: {parameter.group}"
        elif name in SOURCES:
            title = "Files (options such as `--site` on the command line)"
        else:
            title = "Every node" if len(nodes) == len(EXECUTABLES) else f"Node {' and '.join(nodes)}"
        sections.setdefault(title, []).append(parameter)
    header = "| Name | Default | Allowed | Meaning |\n|---|---|---|---|\n"
    return INTRODUCTION + "".join(
        f"\n## {title}\n\n{header}{''.join(map(row, rows))}" for title, rows in sections.items()
    )


if __name__ == "__main__":
    Path(__file__).with_name("parameters.md").write_text(reference())
