"""What a planner is given, and what it must do."""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from wrsn_charger.model.arrays import Floats, Ints, Point
from wrsn_charger.model.charger import ChargerState
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.power import Radio
from wrsn_charger.model.site import Site
from wrsn_charger.settings import Settings


@dataclass(frozen=True, eq=False, kw_only=True)
class Situation:
    """What the base station knows when a charger needs a plan."""

    now_s: float
    end_s: float | None
    """When the mission ends, or None if it is open-ended."""
    network: Network
    """Every sensor, with estimated rates and energies."""
    sensors: Ints
    """The places in `network` of the live sensors that this charger is to serve."""
    energy_sigma_j: Floats
    rate_sigma_w: Floats
    charger: ChargerState
    site: Site
    settings: Settings
    radio: Radio
    unreachable_m: tuple[Point, ...] = ()
    notes: list[str] = field(default_factory=list)
    """Append what the operator should know about the plan."""
    started_s: float = field(default_factory=time.monotonic)

    def nearest_stops_m(self, at_m: ArrayLike) -> Floats:
        """Move each place to the nearest one where this charger may stand."""
        return self.site.nearest_free(at_m, self.charger.spec.depot_m, self.unreachable_m, self.settings.avoid_m)

    def home(self, dwell_s: float = 0.0) -> Stop:
        return Stop(self.charger.spec.depot_m, dwell_s, "depot")

    def seconds_left(self) -> float:
        """The wall-clock time until `deadline_s` runs out."""
        limit_s = self.settings.deadline_s
        return math.inf if limit_s is None else self.started_s + limit_s - time.monotonic()


class Planner(ABC):
    """Plans for one charger. In a fleet each charger has its own instance and its share of the field."""

    rate_tolerance = 0.25
    """The first plan waits until rates are known to this fraction of their mean."""

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        self.settings, self.rng = settings, rng

    @abstractmethod
    def plan(self, situation: Situation) -> Sequence[Stop]:
        """Return the next stops. When they are done, this is called again. No stops means wait at the depot."""

    def wants_review(self, situation: Situation) -> bool:
        """Whether to replace the running plan now. Asked after each round of reports."""
        return False


class FleetPlanner(Planner):
    """Plans for all chargers at once; each situation then lists every live sensor."""

    @abstractmethod
    def plan_fleet(self, situations: Sequence[Situation]) -> Sequence[Sequence[Stop]]:
        """Return the stops of each charger."""

    def plan(self, situation: Situation) -> Sequence[Stop]:
        return self.plan_fleet([situation])[0]


class NoCharging(Planner):
    """Stays at the depot: the baseline of doing nothing."""

    def plan(self, situation: Situation) -> Sequence[Stop]:
        return [situation.home(self.settings.duration_s)]
