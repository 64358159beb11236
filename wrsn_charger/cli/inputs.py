"""From parsed arguments to settings and a scenario."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from wrsn_charger.cli.printing import notice
from wrsn_charger.config.declaration import declared
from wrsn_charger.config.presets import preset_layout, preset_settings
from wrsn_charger.config.settings import Settings
from wrsn_charger.config.world import RunParameters
from wrsn_charger.deploy.node_parameters import SOURCES, assignments
from wrsn_charger.errors import InputError
from wrsn_charger.files.scenarios import Sources
from wrsn_charger.files.settings import read_settings
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.planning.base import planner_class, settings_for


def given_settings(args: Namespace) -> dict[str, Any]:
    """Flags, over --set, over each --settings file in turn, over a preset."""
    flags = {name: value for name in declared(RunParameters) if (value := getattr(args, name, None)) is not None}
    typed = _assigned(args.set, "--set")
    for name in [name for name in flags if str(flags[name]) != typed.get(name, str(flags[name]))]:
        notice(f"notice: --set {name}={typed[name]} gives way to the flag for the same setting")
    typed |= flags
    if "planner" in typed:
        # If it cannot be loaded, that is the error, and not its unknown parameters.
        planner_class(typed["planner"].strip())
    values: dict[str, Any] = {}
    for path in [preset_settings(args.preset), *args.settings] if args.preset else args.settings:
        values |= read_settings(path)
    return values | typed


def given_actual(args: Namespace) -> dict[str, str]:
    return _assigned(args.actual, "--actual")


def _assigned(texts: list[str], option: str) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in texts:
        ((name, value),) = assignments([text], option).items()
        if values.get(name, value) != value:
            notice(f"notice: {option} {name}={value} replaces {name}={values[name]}")
        values[name] = value
    return values


def given_sources(args: Namespace) -> dict[str, str]:
    if args.network == "":
        raise InputError("the name of the network file is empty")
    example = {"network": preset_layout(args.preset)} if args.preset else {}
    given = {name: getattr(args, name) for name in SOURCES} | {"site": ",".join(args.site or ())}
    return example | {name: value for name, value in given.items() if value}


def load_scenario(args: Namespace, *, complete: bool = True, **defaults: object) -> Scenario:
    """Read the files and print their notices. With `complete`, every rate and energy must be known."""
    if args.network is None and not args.preset:
        raise InputError(f"give a NETWORK file, or --preset (see wrsn-charger {args.command} --help)")
    settings = settings_for(Settings().updated(defaults | given_settings(args)))
    scenario = Sources(**given_sources(args)).read_scenario(settings)
    scenario = scenario.completed() if complete else scenario
    for text in scenario.network.notices:
        notice(f"notice: {text}")
    return scenario
