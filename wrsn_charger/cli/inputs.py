"""From parsed arguments to settings and a scenario."""

from __future__ import annotations

import dataclasses
import datetime
from argparse import Namespace
from collections.abc import Collection, Mapping
from typing import Any

from wrsn_charger.cli.log_reading import READING_NAMES, without_reading_settings
from wrsn_charger.cli.log_start import network_from_logs
from wrsn_charger.cli.printing import notice
from wrsn_charger.config.dates import parse_date
from wrsn_charger.config.declaration import declared
from wrsn_charger.config.nodes import FILE_LISTS, SOURCES
from wrsn_charger.config.presets import PRESET, preset_example
from wrsn_charger.config.world import RunParameters
from wrsn_charger.deploy.node_parameters import assignments
from wrsn_charger.errors import InputError
from wrsn_charger.files.scenarios import Sources
from wrsn_charger.files.settings import over_preset, read_settings_files
from wrsn_charger.model.defaults import settings_of, simulated_defaults, stand_in_notices, usual_defaults
from wrsn_charger.model.network import Network
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.planning.base import planner_class, settings_for

_FLAGS = (*declared(RunParameters), *SOURCES, PRESET.name, "peers", "real_time_factor")


def typed_values(args: Namespace) -> dict[str, Any]:
    """Flags, over --set."""
    if getattr(args, "network", None) == "":
        raise InputError("the name of the network file is empty")
    flags = {name: value for name in _FLAGS if (value := getattr(args, name, None)) is not None}
    flags |= {name: ",".join(flags[name]) for name in FILE_LISTS if name in flags}
    if getattr(args, "start", None) is not None:
        flags["start_date"] = str(parse_date(args.start, "--start"))
    typed = _assigned(args.set, "--set")
    for name in [name for name in flags if str(flags[name]) != typed.get(name, str(flags[name]))]:
        notice(f"notice: --set {name}={typed[name]} gives way to the flag for the same setting")
    typed |= flags
    if "planner" in typed:
        # If it cannot be loaded, that is the error, and not its unknown parameters.
        planner_class(typed["planner"].strip())
    return typed


def given_values(args: Namespace, known: Collection[str] = SOURCES) -> dict[str, Any]:
    """What is typed, over each --settings file in turn. Of the files' other parameters, the command takes `known`."""
    typed = typed_values(args)
    return read_settings_files(args.settings, known) | typed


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


def load_scenario(args: Namespace, *, to_run: bool = True, **own_defaults: object) -> Scenario:
    """Read the files and print their notices. `to_run`, it needs a transmitter, and every rate and energy."""
    network, stated = read_field(args, over_preset(given_values(args, names_to_read(args))))
    defaults = simulated_defaults(stated, network) if to_run else usual_defaults(stated)
    settings = settings_for(settings_of(stated, defaults | own_defaults))
    scenario = Sources.among(stated).read_scenario(settings, network)
    if args.command == "plan" and scenario.is_by_hand and "start_date" not in stated:
        scenario = _starting_tomorrow(scenario)
    if to_run:
        scenario = scenario.completed()
    for text in (*scenario.network.notices, *(stand_in_notices(stated, network) if to_run else ())):
        notice(f"notice: {text}")
    return scenario


def names_to_read(args: Namespace) -> Collection[str]:
    """The parameters of a settings file that say how this command's files are read."""
    return READING_NAMES if getattr(args, "logs", None) else SOURCES


def read_field(args: Namespace, given: Mapping[str, Any]) -> tuple[Network, dict[str, Any]]:
    """The network, as far as the layout and any --log know it, and the stated values with what these add."""
    has_logs = bool(getattr(args, "logs", None))
    given = _with_field(given, args.command, has_logs)
    stated = without_reading_settings(given) if has_logs else given
    network = Sources.among(stated).read_network(settings_of(stated))
    if not has_logs:
        return network, stated
    network, start = network_from_logs(args, given, network, settings_of(stated, usual_defaults(stated)))
    return network, stated | ({"start_date": str(start)} if start else {})


def _with_field(stated: Mapping[str, Any], command: str, has_logs: bool) -> dict[str, Any]:
    if stated.get("network"):
        return dict(stated)
    if has_logs:
        raise InputError(f"--log needs the sensors' positions: give a NETWORK file (see wrsn-charger {command} --help)")
    if not (preset := stated.get(PRESET.name, "")):
        raise InputError(f"give a NETWORK file, or --preset (see wrsn-charger {command} --help)")
    return {**preset_example(preset), **stated}


def _starting_tomorrow(scenario: Scenario) -> Scenario:
    """A person's rounds go into a real calendar."""
    today = datetime.datetime.now(scenario.settings.calendar().zone).date()
    tomorrow = today + datetime.timedelta(days=1)
    return dataclasses.replace(scenario, settings=scenario.settings.updated({"start_date": str(tomorrow)}))
