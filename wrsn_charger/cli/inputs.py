"""From parsed arguments to settings and a scenario."""

from __future__ import annotations

from argparse import Namespace
from typing import TYPE_CHECKING

from wrsn_charger.cli.printing import notice
from wrsn_charger.deploy.node_parameters import SOURCES
from wrsn_charger.errors import InputError
from wrsn_charger.files.scenarios import Sources, read_scenario
from wrsn_charger.planning.registry import planner_class
from wrsn_charger.settings import Settings

if TYPE_CHECKING:
    from wrsn_charger.model.scenario import Scenario

_FLAGS = ("planner", "duration_s", "open_ended", "seed", "chargers")


def given_settings(args: Namespace) -> dict[str, object]:
    values: dict[str, object] = {}
    for assignment in args.set:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment}: write it as NAME=VALUE, such as {name}=1")
        values[name.strip()] = value
    return values | {name: value for name in _FLAGS if (value := getattr(args, name, None)) is not None}


def given_sources(args: Namespace) -> dict[str, str]:
    if args.network == "":
        raise InputError("the name of the network file is empty")
    return {name: value for name in SOURCES if (value := getattr(args, name))}


def load_scenario(args: Namespace, *, complete: bool = True, **defaults: object) -> Scenario:
    """Read the files and print their notices. With `complete`, every rate and energy must be known."""
    settings = Settings().updated(defaults | given_settings(args))
    planner_class(settings.planner)
    scenario = read_scenario(Sources(**given_sources(args)), settings)
    scenario = scenario.completed() if complete else scenario
    for text in scenario.network.notices:
        notice(f"notice: {text}")
    return scenario
