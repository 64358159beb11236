"""A charging robot's figures."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from wrsn_charger.model.arrays import Point
from wrsn_charger.settings import PARAMETERS, Settings

CHARGER_PARAMETERS = tuple(name for name, parameter in PARAMETERS.items() if parameter.group == "charger")


@dataclass(frozen=True, kw_only=True)
class Charger:
    """One robot. The fields after `depot_m` mean what the settings of the same names do."""

    name: str
    depot_m: Point
    battery_j: float
    speed_m_s: float
    move_w: float
    transmit_w: float | None
    idle_w: float
    recharge_w: float | None
    reserve_j: float
    return_factor: float

    @classmethod
    def of(cls, settings: Settings, depot_m: Point, name: str = "charger") -> Charger:
        return cls(name=name, depot_m=depot_m, **{key: getattr(settings, key) for key in CHARGER_PARAMETERS})

    def parameters(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in CHARGER_PARAMETERS}

    @property
    def travel_j_m(self) -> float:
        return (self.move_w + self.idle_w) / self.speed_m_s

    def refill_s(self, missing_j: float) -> float:
        return 0.0 if self.recharge_w is None else max(missing_j, 0.0) / self.recharge_w


@dataclass(frozen=True, kw_only=True)
class ChargerState:
    """Where a robot is and what it has left."""

    spec: Charger
    at_m: Point
    battery_j: float
    full_j: float
    """What the last refill reached; an old battery levels off below its capacity."""

    @classmethod
    def docked(cls, spec: Charger) -> ChargerState:
        return cls(spec=spec, at_m=spec.depot_m, battery_j=spec.battery_j, full_j=spec.battery_j)


def uniform_fleet(settings: Settings, depot_m: Point) -> tuple[Charger, ...]:
    """Return `settings.chargers` equal robots at one depot."""
    if settings.chargers == 1:
        return (Charger.of(settings, depot_m),)
    return tuple(Charger.of(settings, depot_m, f"charger_{k + 1}") for k in range(settings.chargers))
