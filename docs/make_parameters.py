"""Writes parameters.md from the declarations: python docs/make_parameters.py"""

import textwrap
from pathlib import Path

from wrsn_charger.config.declaration import Parameter, ParameterGroup, declared
from wrsn_charger.config.nodes import EVERY_PARAMETER, SOURCES
from wrsn_charger.config.settings import PARAMETERS, Settings
from wrsn_charger.deploy.node_parameters import EXECUTABLES, node_parameters
from wrsn_charger.model.scenario import WORLD_FIGURES

INTRODUCTION = """# Parameters

<!-- Written by make_parameters.py from the declarations. -->

A name means the same everywhere: `--set NAME=VALUE` on the command line, `Settings(NAME=VALUE)` in Python,
`NAME:=VALUE` for a launch file, and a key of a settings file or a ROS parameter file. `5` and `5.0` both work, and a
misspelt name is an error, as is one under a node that does not take it. Nodes read their parameters once, at the start.
A [plug-in's own parameters](planners.md#parameters-of-your-own) work in the same places.

A time in `_s` also takes `20min`, `8 h`, `180d`, `2w` or `1y`. To leave a value unset, write `unset`; `ros2 param get`
shows that as 0, or as -1 where 0 has a meaning. "Robot" marks where `robot.launch.py` has another default.

## Settings files

```yaml
speed_m_s: 1
transmit_w: 8
open_ended: true
```

Every command that takes `--set` takes `--settings FILE`, and both launch files take `settings:=FILE`. Flags, `--set`
and launch arguments override the file, and it overrides a ROS parameter file and a study's `set`. Of several
`--settings`, the last wins. A [preset](hardware.md) (`--preset NAME`, `preset:=NAME`) comes before them all.

## Wrong figures

```sh
wrsn-charger simulate field.csv --planner horizon --set return_factor=2 --actual alpha=2400 --actual move_w=1.5
```

`--actual NAME=VALUE` changes the simulated world alone: base station, planner and controllers keep the stated figure.
It works with `simulate`, `up`, `size` and `experiment`, as `actual:=alpha=2400,move_w=1.5` with `simulation.launch.py`,
and as `simulate(..., actual={{"alpha": 2400}})`. It holds for every sensor and robot, whatever their files say;
a sensor starts with at most its actual capacity. A robot whose battery runs flat in the field stays there, and the
summary counts it as `stranded`. These figures can be wrong:

{figures}.
"""


def row(parameter: Parameter) -> str:
    default = "unset" if parameter.default in (None, "") else shown(parameter.default)
    allowed = ", ".join(parameter.choices)
    if parameter.kind in (int, float):
        allowed = f"{parameter.low:g} to {parameter.high:g}" if parameter.high < 1e12 else f"from {parameter.low:g}"
    return f"| `{parameter.name}` | {default} | {allowed} | {parameter.description} |\n"


def shown(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else str(value)


def group_of(name: str) -> type:
    groups = [group for group in reversed(Settings.__mro__) if issubclass(group, ParameterGroup)]
    return next(group for group in groups if name in declared(group))


def reference() -> str:
    sections: dict[str, list[Parameter]] = {}
    for name, parameter in EVERY_PARAMETER.items():
        nodes = [f"`{executable}`" for executable in EXECUTABLES if name in node_parameters(executable)]
        if name in PARAMETERS:
            title = group_of(name).__doc__.rstrip(".")
        elif name in SOURCES:
            title = "Files (options such as `--site` on the command line)"
        else:
            title = "Every node" if len(nodes) == len(EXECUTABLES) else f"Node {' and '.join(nodes)}"
        sections.setdefault(title, []).append(parameter)
    header = "| Name | Default | Allowed | Meaning |\n|---|---|---|---|\n"
    figures = textwrap.fill(", ".join(f"`{name}`" for name in WORLD_FIGURES), 120)
    return INTRODUCTION.format(figures=figures) + "".join(
        f"\n## {title}\n\n{header}{''.join(map(row, rows))}" for title, rows in sections.items()
    )


if __name__ == "__main__":
    Path(__file__).with_name("parameters.md").write_text(reference())
