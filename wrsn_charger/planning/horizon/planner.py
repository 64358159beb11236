"""The `horizon` planner: keeps everybody up with the least driving, and chooses whom to save when it cannot."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence

import numpy as np

from wrsn_charger.config.horizon import HorizonParameters
from wrsn_charger.config.settings import Settings
from wrsn_charger.config.world import LIFETIME
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.transmitter import anywhere
from wrsn_charger.planning.base import FleetPlanner, Situation
from wrsn_charger.planning.horizon.lifetime.planner import Lifetime
from wrsn_charger.planning.horizon.triage import Triage
from wrsn_charger.planning.horizon.upkeep.crew import Crew
from wrsn_charger.planning.horizon.upkeep.keeper import OverloadError

_POWER_SAMPLES = 20
# Of what the chargers could give. Above it a lifetime is at stake, and driving less is not worth it.
_LIFETIME_LOAD = 0.2


class Horizon(FleetPlanner):
    """Plans upkeep for as long as that keeps everybody alive, and triage otherwise."""

    Parameters = HorizonParameters
    rate_tolerance = math.inf  # it carries the doubt as a margin, and every minute counts
    rests_after_hours = True

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(settings, rng)
        self._crew = Crew(self.parameters, rng)
        self._triage: Triage | Lifetime | None = None

    def wants_review(self, situation: Situation) -> bool:
        return (self._triage or self._crew).wants_review(situation)

    def plan_fleet(self, situations: Sequence[Situation]) -> Sequence[Sequence[Stop] | None]:
        first = situations[0]
        wants_lifetime = self.parameters.objective == LIFETIME
        # Neither knows shifts or restarts; with those, upkeep itself picks whom to keep.
        may_restart = first.network.has_restarts
        if wants_lifetime:
            # A relay that is down may have been let go on purpose.
            may_restart = len(first.down) > 0 and not first.network.is_relaying
        has_triage = first.hours.is_always and not may_restart
        is_decided = self._triage is not None and self._triage.sees_end
        is_pressed = _load(situations) > (_LIFETIME_LOAD if wants_lifetime else 1)
        if not has_triage or not (is_decided or is_pressed):
            with contextlib.suppress(OverloadError):
                plans = self._crew.plan(situations, may_refuse=has_triage)
                self._triage = None
                return plans
        for situation in situations:
            situation.reasons.clear()  # of an upkeep that some chargers could have kept up
        self._crew = Crew(self.parameters, self.rng)
        self._triage = self._triage or (Lifetime if wants_lifetime else Triage)(self.parameters, self.rng)
        return self._triage.plan_fleet(situations)


def _load(situations: Sequence[Situation]) -> float:
    """What the sensors use, as a share of what the chargers could give if they never moved."""
    first = situations[0]
    network, sensors = first.network, first.sensors
    if first.rate_known is not None:
        sensors = sensors[first.rate_known[sensors]]
    sample = sensors[:: len(sensors) // _POWER_SAMPLES + 1]
    most_w = first.transmitter.total_w(first.transmitter.aims_at(network, sample, anywhere), network).max(initial=0.0)
    return float(network.rate_w[sensors].sum() / (len(situations) * most_w)) if most_w > 0 else 0.0
