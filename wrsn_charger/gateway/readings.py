"""What a mote said, in which unit, and what that means in joules."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from wrsn_charger.model.arrays import Point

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


@dataclass(frozen=True)
class Reading:
    """One mote's energy, with the time and the place if it gave them. The errors are as in `EnergyReports`."""

    id: str
    energy_j: float
    time_s: float | None = None
    at_m: Point | None = None
    step_j: float = 0.0
    sigma_j: float = 0.0
    is_cached: bool = False
    """It may be an old measurement, sent again."""


@dataclass(frozen=True)
class Level:
    """A battery's level as it was sent."""

    value: float
    unit: str | None
    """A key of `units.UNITS`, or None if the mote named none."""
    name: str
    """The column or key that held it."""
    step: float = 0.0
    """The resolution, where the product fixes it."""
    is_plain: bool = False
    """It came in a line, bare or as `value` or `energy`, so `unit` is surely meant for it."""
    is_cached: bool = False
    """The sender repeats it in every message, whether or not it was measured again."""


@dataclass(frozen=True)
class Sample:
    """The fields of one line or message."""

    names: tuple[str, ...]
    """All that the mote is known by, the preferred name first."""
    level: Level
    time_s: float | None = None
    at_m: Point | None = None
    lon_lat: Point | None = None
