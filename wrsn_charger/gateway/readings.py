"""What a mote said, in which unit, and what that means in joules."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from wrsn_charger.files.tabular.headers import ENERGY, SHARE, VOLTAGE
from wrsn_charger.model.arrays import Point

JOULES, PERCENT, VOLTS, MILLIVOLTS = "joules", "percent", "volts", "millivolts"


class Unit(NamedTuple):
    """So many joules, per cent or volts."""

    base: str
    factor: float


UNITS = {
    name: Unit(base, unit.factor * scale)
    for base, units, scale in ((JOULES, ENERGY, 1), (PERCENT, SHARE, 100), (VOLTS, VOLTAGE, 1))
    for name, unit in units.items()
}
"""By each of their spellings."""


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
    voltage_v: float | None = None


@dataclass(frozen=True)
class Level:
    """A battery's level as it was sent."""

    value: float
    unit: str
    """A key of `UNITS`, `headings.IMPLIED_VOLTS`, or empty if the mote named none."""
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
