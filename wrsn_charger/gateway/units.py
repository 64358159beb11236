"""The units in which levels come."""

from __future__ import annotations

from typing import NamedTuple

JOULES, PERCENT, VOLTS, MILLIVOLTS = "joules", "percent", "volts", "millivolts"


class Unit(NamedTuple):
    """So many joules, per cent or volts."""

    base: str
    factor: float
    spellings: str


UNITS = {
    JOULES: Unit(JOULES, 1.0, "j joule joules"),
    "kilojoules": Unit(JOULES, 1e3, "kj"),
    "watt-hours": Unit(JOULES, 3600.0, "wh"),
    "milliwatt-hours": Unit(JOULES, 3.6, "mwh"),
    PERCENT: Unit(PERCENT, 1.0, "% pct perc percent percentage"),
    "fraction": Unit(PERCENT, 100.0, "fraction"),
    VOLTS: Unit(VOLTS, 1.0, "v volt volts"),
    MILLIVOLTS: Unit(VOLTS, 1e-3, "mv millivolt millivolts"),
}
SPELLINGS = {spelling: name for name, unit in UNITS.items() for spelling in unit.spellings.split()}
