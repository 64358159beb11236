"""Writes reference/parameters.md from the declarations: python docs/make_parameters.py"""

import textwrap
from pathlib import Path

from wrsn_charger.config.declaration import Parameter, ParameterGroup, declared, value_text
from wrsn_charger.config.nodes import BASIC_NAMES, EVERY_PARAMETER, INTERNAL, SOURCES
from wrsn_charger.config.settings import PAPER_VALUES, PARAMETERS, Settings
from wrsn_charger.deploy.node_parameters import EXECUTABLES, node_parameters
from wrsn_charger.model.scenario import WORLD_FIGURES

INTRODUCTION = """# Parameters

<!-- Written by make_parameters.py from the declarations. -->

A name means the same everywhere: in a settings file, after `--set`, as a launch argument, in a ROS parameter file
and in `Settings(...)`. Flags, `--set` and launch arguments override settings files. Those override a ROS parameter
file, and that a preset. A settings file may name a `preset` too. Each command takes from the file what applies; a
simulation ignores its `peers`, `console_host` and [the alerts' addresses](../guides/alerts.md).

A time in `_s` also takes `20min`, `8h`, `180d`, `2w` or `1y`. `unset` clears a value. A value out of range gets an
error that gives the range. Defaults of hardware are the paper's, and a real robot does not arm on them.

## Basic settings

| Name | Default | Meaning |
|---|---|---|
{basic}
# Advanced

Each has its default in brackets, unless it is unset.
[`--actual`](../guides/hardware.md#what-if-a-figure-is-wrong) takes
{figures}.
"""


def default(parameter: Parameter) -> str:
    usual = "" if parameter.default in (None, "") else value_text(parameter.default)
    papers = PAPER_VALUES.get(parameter.name, parameter.default)
    return usual if papers == parameter.default else f"{usual}; paper: {value_text(papers)}"


def meaning(parameter: Parameter) -> str:
    unnamed = [choice for choice in parameter.choices if choice and choice not in parameter.description]
    return parameter.description + (f": {', '.join(filter(None, parameter.choices))}" if unnamed else "")


def title(name: str) -> str:
    if name in PARAMETERS:
        groups = [group for group in reversed(Settings.__mro__) if issubclass(group, ParameterGroup)]
        return next(group for group in groups if name in declared(group)).__doc__.partition(".")[0]
    nodes = [executable for executable in EXECUTABLES if name in node_parameters(executable)]
    return "Files" if name in SOURCES else f"Node `{nodes[0]}`" if len(nodes) == 1 else "Several nodes"


def reference() -> str:
    basic = [EVERY_PARAMETER[name] for name in BASIC_NAMES]
    sections: dict[str, str] = {}
    for name, own in EVERY_PARAMETER.items():
        if name not in (*BASIC_NAMES, *INTERNAL):
            bracket = f" ({default(own)})" if default(own) else ""
            sections[title(name)] = sections.get(title(name), "") + f"- `{name}`{bracket}: {meaning(own)}\n"
    return INTRODUCTION.format(
        basic="".join(f"| `{own.name}` | {default(own)} | {meaning(own)} |\n" for own in basic),
        figures=textwrap.fill(", ".join(f"`{name}`" for name in WORLD_FIGURES), 120),
    ) + "".join(f"\n## {heading}\n\n{rows}" for heading, rows in sections.items())


if __name__ == "__main__":
    (Path(__file__).parent / "reference" / "parameters.md").write_text(reference())
