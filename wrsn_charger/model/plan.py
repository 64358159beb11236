"""Stops, and the plans made of them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from wrsn_charger.model.arrays import Point

StopKind = Literal["charge", "wait", "depot"]


@dataclass(frozen=True)
class Stop:
    """Drive to `at_m`, then stay for `dwell_s`. A depot stop also lasts until the battery is full."""

    at_m: Point
    dwell_s: float = 0.0
    kind: StopKind = "charge"
    only: str | None = None
    """The sensor that alone receives, in one-to-one charging."""


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What one charger is to do next, and what should come of it. Times are on the mission's clock."""

    charger: str
    stops: tuple[Stop, ...]
    id: str = ""
    made_s: float = 0.0
    end_s: float = 0.0
    distance_m: float = 0.0
    energy_j: float = 0.0
    """Drawn from the charger's battery, over all refills."""
    deaths_s: Mapping[str, float] = field(default_factory=dict)
    """The sensors expected to die while the plan looks ahead, and when."""
    unserved: tuple[str, ...] = ()
    """Sensors that this charger cannot keep alive from any place that it can reach."""
    notes: tuple[str, ...] = ()
