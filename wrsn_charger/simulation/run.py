"""The record of a finished run."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.scenario import Scenario


@dataclass(frozen=True)
class Step:
    """A stop as it was really made. The charger drove straight to it."""

    stop: Stop
    arrive_s: float
    arrive_j: float
    leave_j: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Run:
    """What the chargers did and what became of the sensors."""

    scenario: Scenario
    steps: tuple[tuple[Step, ...], ...]
    """One sequence for each charger of the scenario."""
    death_s: Floats
    """When each sensor died; infinite for survivors."""
    stored_j: Floats
    """The received energy that each sensor could use."""
    radiated_j: float
    """All the power that reached a sensor, full and dead ones too."""
    sample_s: Floats
    sample_energy_j: Floats
    """One row of sensor energies for each time in `sample_s`."""
    planning_s: float
    """Wall-clock time spent in the planner."""

    @property
    def dead(self) -> tuple[str, ...]:
        """The ids of the sensors that are dead at the end."""
        return tuple(self.scenario.network.ids[j] for j in np.flatnonzero(np.isfinite(self.death_s)))

    def summary(self) -> dict[str, Any]:
        """The run's metrics, as plain JSON values."""
        settings, sensors, dead = self.scenario.settings, len(self.scenario.network), len(self.dead)
        distance_m = 0.0
        for charger, steps in zip(self.scenario.fleet, self.steps, strict=True):
            route = [charger.depot_m, *(step.stop.at_m for step in steps)]
            distance_m += sum(map(math.dist, route, route[1:]))
        return {
            "planner": settings.planner,
            "mode": settings.mode,
            "duration_s": settings.duration_s,
            "chargers": len(self.steps),
            "sensors": sensors,
            "dead": dead,
            "failure_ratio": dead / sensors,
            "first_death_s": float(self.death_s.min()) if dead else None,
            "distance_m": distance_m,
            "delivered_j": float(self.stored_j.sum()),
            "wasted_j": max(self.radiated_j - float(self.stored_j.sum()), 0.0),
            "planning_s": self.planning_s,
        }
