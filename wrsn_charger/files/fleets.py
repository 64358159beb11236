"""Read a fleet of chargers that differ in depot or hardware."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from wrsn_charger.config.settings import PARAMETERS, Settings
from wrsn_charger.errors import InputError, suggestion, within
from wrsn_charger.files.documents import read_document
from wrsn_charger.files.networks.depots import depot_position_m
from wrsn_charger.files.text import shown
from wrsn_charger.model.charger import CHARGER_PARAMETERS, Charger
from wrsn_charger.model.network import Network

_KEYS = ("name", "depot", *CHARGER_PARAMETERS)
_ROS_TOKEN = re.compile(r"(?!.*__)[A-Za-z][A-Za-z0-9_]{0,63}")


def read_fleet(path: str | Path, network: Network, settings: Settings) -> tuple[Charger, ...]:
    """Read the list `chargers`. What an entry leaves out comes from `settings` and the network's depot."""
    fleet: dict[str, Charger] = {}
    for number, entry in enumerate(_entries(path), 1):
        with within(f"{path}, charger {number}"):
            charger = _charger(entry, f"charger_{number}", network, settings)
        if fleet.setdefault(charger.name, charger) is not charger:
            raise InputError(f"{path}, charger {number}: the name {charger.name!r} is used twice")
    return tuple(fleet.values())


def fleet_entry(path: str | Path, name: str) -> dict[str, Any]:
    """What a fleet that has been read states of one of its chargers."""
    return next(own for number, own in enumerate(_entries(path), 1) if own.get("name", f"charger_{number}") == name)


def _entries(path: str | Path) -> list[Any]:
    document = read_document(path)
    if isinstance(document, dict):
        for key in document:
            if key != "chargers":
                raise InputError(f"{path}: unknown key {shown(key)}; a fleet file holds only the list 'chargers'")
        document = document.get("chargers")
    most = int(PARAMETERS["chargers"].high)
    if not isinstance(document, list) or not 1 <= len(document) <= most:
        raise InputError(f"{path}: needs a list 'chargers' of 1 to {most} entries")
    return [{} if entry is None else entry for entry in document]


def _charger(entry: Any, default_name: str, network: Network, settings: Settings) -> Charger:
    if not isinstance(entry, dict):
        raise InputError(f"must be a mapping such as {{name: north, speed_m_s: 2}}, not {shown(entry)}")
    for key, value in entry.items():
        if key in PARAMETERS and key not in _KEYS:
            raise InputError(f"{key} applies to the whole mission; give it with --set")
        if key not in _KEYS:
            raise InputError(f"unknown key {shown(key)}{suggestion(key[:50], _KEYS)}")
        if key != "depot" and isinstance(value, dict | list):
            raise InputError(f"{key} must be a single value, not {shown(value)}")
    name, depot = entry.get("name", default_name), entry.get("depot")
    if not isinstance(name, str) or not _ROS_TOKEN.fullmatch(name):
        raise InputError(f"the name {shown(name)} must be a letter and up to 63 letters, digits or single underscores")
    depot_m = network.depot_m
    if depot is not None:
        depot_m = depot_position_m(depot, network.xy_m, network.origin_deg, "depot", network.projection)
    return Charger.of(settings.updated({key: entry[key] for key in CHARGER_PARAMETERS if key in entry}), depot_m, name)
