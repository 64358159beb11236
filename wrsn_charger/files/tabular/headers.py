"""What a column's name means: which quantity, in which unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache


@dataclass(frozen=True)
class Unit:
    """A factor to SI. `times` names a quantity that the value must also be multiplied by."""

    factor: float
    times: str = ""


def _units(factors: Mapping[str, float], times: str = "") -> dict[str, Unit]:
    return {name: Unit(factor, times) for names, factor in factors.items() for name in names.split()}


def _per_time(amounts: Mapping[str, Unit], names: str) -> dict[str, Unit]:
    """Units such as Wh/day and J per hour."""
    return {
        f"{name}{per}{period}": Unit(amounts[name].factor / period_s, amounts[name].times)
        for name in names.split()
        for per in ("", "per")
        for period, period_s in dict(h=3600, hour=3600, d=86400, day=86400).items()
    }


LENGTH = _units(
    {
        "m metres meters metre meter": 1,
        "km kilometres kilometers": 1e3,
        "cm centimetres centimeters": 1e-2,
        "mm millimetres millimeters": 1e-3,
        "ft feet foot": 0.3048,
        "inches": 0.0254,
        "yd yards": 0.9144,
        "miles": 1609.344,
    }
)
ANGLE = _units({"deg degree degrees dd decimal decimaldegrees wgs84 degn dege": 1})
ENERGY = _units({"j joule joules ws": 1, "kj": 1e3, "mj": 1e-3, "wh": 3600, "mwh": 3.6, "kwh": 3.6e6})
CHARGE = _units({"mah": 3.6, "ah": 3600}, "voltage")
POWER = _units({"w watt watts js": 1, "mw milliwatts mjs": 1e-3, "uw": 1e-6, "kw": 1e3})
CURRENT = _units({"a": 1, "ma": 1e-3, "ua": 1e-6}, "voltage")
PER_TIME = _per_time(ENERGY | CHARGE, "j wh mwh mah")
SHARE = _units({"pct percent percentage perc": 0.01, "fraction": 1}, "capacity")
CAPACITANCE = _units({"f farad farads": 1, "mf": 1e-3, "uf": 1e-6})
TIME = _units({"s sec seconds": 1, "min minutes": 60, "h hours": 3600, "d days": 86400})
VOLTAGE = _units({"v volt volts": 1, "mv millivolt millivolts": 1e-3})

_STATED_VOLTAGE = re.compile(r"(?:@|(?<![a-z])at)?[ _]*(\d+(?:[.,]\d+)?) ?v(?![a-z])", re.IGNORECASE)
_BRACKETS = re.compile(r"([^(\[]+)[(\[]([^)\]]*)[)\]]")
_LONGEST = 100


@lru_cache(maxsize=1024)
def squashed(name: str) -> str:
    """Drop case, accents, spaces and punctuation."""
    text = unicodedata.normalize("NFKD", name[:_LONGEST]).casefold()
    return "".join(filter(str.isalnum, text.replace("%", "pct").replace("°", "deg").replace("μ", "u")))


@dataclass(frozen=True)
class Quantity:
    """The names of one kind of column. Where several columns match, `fallbacks` give way to `names`."""

    names: str
    units: Mapping[str, Unit] = field(default_factory=dict)
    fallbacks: str = ""
    with_unit: str = ""
    """Names too vague to trust without a unit."""
    rarely_with_unit: str = ""
    """The same, but they give way to all others."""


@dataclass(frozen=True)
class Heading:
    """A column name, understood. `unit` is empty if none is stated, and may be one that is not known."""

    quantity: str
    unit: str = ""
    rank: int = 0
    volts: float | None = None


class Vocabulary:
    """The columns that one kind of table can have. `needs` lists sets of quantities of which it must have one.

    `pairs` names columns with two values in each cell, and their quantities where the name tells them.
    """

    def __init__(
        self,
        quantities: Mapping[str, Quantity],
        needs: Sequence[tuple[str, ...]],
        pairs: Mapping[str, tuple[str, str] | None] | None = None,
    ) -> None:
        self.quantities, self.needs = quantities, needs
        self.pairs = {name: both for names, both in (pairs or {}).items() for name in names.split()}
        self._headings: dict[str, Heading] = {}
        for key, quantity in quantities.items():
            fallbacks = dict.fromkeys(quantity.fallbacks.split())
            ranks = dict.fromkeys(quantity.names.split(), 0) | {name: k for k, name in enumerate(fallbacks, 1)}
            rare = {name: k for k, name in enumerate(quantity.rarely_with_unit.split(), len(fallbacks) + 1)}
            self._headings |= {name: Heading(key, "", rank) for name, rank in ranks.items()}
            for name, rank in (rare | dict.fromkeys(quantity.with_unit.split(), 0) | ranks).items():
                for unit in quantity.units:
                    for spelling in (name + unit, f"{name}in{unit}"):
                        self._headings.setdefault(spelling, Heading(key, unit, rank))

    def heading(self, name: str) -> Heading | None:
        """Understand a name such as `rate_w`, `Energy (Wh)` or `capacity mAh @ 3.7 V`."""
        name = name[:_LONGEST].strip()
        if found := self._headings.get(squashed(name)):
            return found
        stated = _STATED_VOLTAGE.search(name)
        if stated and (found := self._headings.get(squashed(name.replace(stated[0], "")))):
            return Heading(found.quantity, found.unit, found.rank, float(stated[1].replace(",", ".")))
        parts = _BRACKETS.fullmatch(name)
        if parts and (found := self._headings.get(squashed(parts[1]))):
            units, unit = self.quantities[found.quantity].units, squashed(parts[2])
            if unit in ("g", "kg") and not units:
                return None  # a mass is not a sensor's importance
            if not units or (found.unit and units.get(unit) == units[found.unit]):
                return found
            return Heading(found.quantity, f"{found.unit} {unit}".strip(), found.rank + 100)
        return None

    def quantity(self, name: str) -> str | None:
        heading = self.heading(name)
        return heading.quantity if heading else None

    def is_header(self, names: Sequence[object]) -> bool:
        found = {heading.quantity for name in names if isinstance(name, str) and (heading := self.heading(name))}
        return any(found.issuperset(need) for need in self.needs)
