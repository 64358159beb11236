"""From the arguments of `compare` to its options: which setting is for whom."""

from __future__ import annotations

import dataclasses
from argparse import Namespace
from collections.abc import Mapping
from typing import Any

from wrsn_charger.cli.inputs import names_to_read, read_field, typed_values
from wrsn_charger.config.declaration import declared
from wrsn_charger.config.nodes import FILE_LISTS, SOURCES
from wrsn_charger.config.presets import PAPER, PRESET, TECHNICIAN
from wrsn_charger.config.readings import ReadingParameters
from wrsn_charger.config.world import ReportParameters, SunParameters
from wrsn_charger.errors import InputError, within
from wrsn_charger.files.scenarios import Sources
from wrsn_charger.files.settings import over_preset, read_settings_files
from wrsn_charger.model.defaults import settings_of, stand_in_notices, states_hardware, usual_defaults
from wrsn_charger.model.network import Network
from wrsn_charger.model.scenario import NoneServedError, Scenario
from wrsn_charger.planning.base import settings_for
from wrsn_charger.study.comparison.comparison import Option
from wrsn_charger.study.comparison.services import YEAR_S

Values = dict[str, Any]

_BATTERY = ("capacity_j", "minimum_j", "restart_j")
_OF_THE_FIELD = {
    *(SOURCES.keys() - {*FILE_LISTS, "fleet"}),
    *declared(SunParameters),
    *declared(ReadingParameters),
    *("solar_w", "assume_rate_w", "assume_energy_j", "hour_price", "km_price", "battery_price", "seed"),
}
"""These and the battery are the same in every option."""
_OF_A_PERSON = {"swap_s", "detour_factor"}
_FOR_A_PERSON_TOO = {*_OF_THE_FIELD, *_BATTERY, *_OF_A_PERSON, *declared(ReportParameters)}


def read_options(args: Namespace) -> tuple[list[Option], Scenario, list[str]]:
    """Return the options, the planned rounds by hand among them, and notices."""
    named, common = _named_and_common(args)
    people = {name: own for name, own in named.items() if _is_person(own)}
    robots = {name: own for name, own in named.items() if name not in people}
    for_people = {name: value for name, value in common.items() if not robots or name in _FOR_A_PERSON_TOO}
    for_robots = {name: value for name, value in common.items() if name not in _OF_A_PERSON}
    people = people or {TECHNICIAN: over_preset({PRESET.name: TECHNICIAN})}
    stated = {name: own | for_robots for name, own in robots.items()}
    stated |= {name: own | for_people for name, own in people.items()}
    lead = next(iter(stated))
    network, stated[lead] = read_field(args, _field_values(stated) | stated[lead])
    if network.is_relaying:
        raise InputError(f"{network.source}: compare is not for relaying networks; see wrsn-charger size")
    shared = {name: value for name, value in stated[lead].items() if name in (*_OF_THE_FIELD, *_BATTERY)}
    shared |= {"duration_s": common.get("duration_s", YEAR_S), "objective": "deaths"}
    notices: list[str] = []
    options = {}
    for name, own in stated.items():
        values = {key: value for key, value in own.items() if key not in (*_OF_THE_FIELD, *_BATTERY)} | shared
        with within(name):
            options[name] = _option(name if name in robots else f"{name}, as planned", values, network)
        notices += [f"{name}: {text}" for text in stand_in_notices(values, network)]
    name = next(iter(people))
    if (person := options[name].scenario) is None:
        raise InputError(f"{name}: {options[name].refusal}")
    fixed = dataclasses.replace(person, settings=person.settings.updated({"planner": "fixed"}))
    listed = [Option(f"{name}, fixed schedule", fixed.settings, fixed), *(options[own] for own in (*people, *robots))]
    notices += [text for own in listed if own.scenario for text in own.scenario.network.notices]
    return listed, person, list(dict.fromkeys(notices))


def _named_and_common(args: Namespace) -> tuple[dict[str, Values], Values]:
    """A settings file that names no hardware is no option of its own."""
    named = {name: {PRESET.name: name} for name in args.presets}
    common: Values = {}
    for path in args.settings:
        if states_hardware(values := read_settings_files([path], names_to_read(args))):
            named[path] = values
        else:
            common |= values
    common |= typed_values(args)
    if PRESET.name in common or (states_hardware(common) and not named):
        raise InputError("compare takes hardware from --preset or --settings, and --set then changes its figures")
    if any(own.get(PRESET.name) == PAPER for own in named.values()):
        raise InputError("compare is for real hardware, and the charger of the preset paper is imaginary")
    return {name: over_preset(own) for name, own in named.items()}, common


def _is_person(values: Mapping[str, Any]) -> bool:
    return str(values.get("transmitter")).strip() == "swap"


def _field_values(stated: Mapping[str, Values]) -> Values:
    """What any option says of the field holds for all."""
    values: Values = {}
    stated_by: dict[str, str] = {}
    for option, own in stated.items():
        for name in sorted(own.keys() & _OF_THE_FIELD):
            if values.setdefault(name, own[name]) != own[name]:
                both = f"{stated_by[name]} has {name} {values[name]}, and {option} has {own[name]}"
                raise InputError(f"{both}; all options serve one network, so give one {name} on the command line")
            stated_by.setdefault(name, option)
    return values


def _option(name: str, values: Values, network: Network) -> Option:
    settings = settings_for(settings_of(values, usual_defaults(values)))
    try:
        scenario = Sources.among(values).read_scenario(settings, network).completed()
    except NoneServedError as error:
        return Option(name, settings, None, str(error))
    return Option(name, scenario.settings, scenario)
