"""The `horizon` planner: keeps everybody up with the least driving, and chooses whom to save when it cannot."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence

import numpy as np

from wrsn_charger.config.horizon import HorizonParameters
from wrsn_charger.config.settings import Settings
from wrsn_charger.config.world import LIFETIME
from wrsn_charger.durations import DAY_S
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.transmitter import anywhere
from wrsn_charger.planning.base import FleetPlanner, Situation
from wrsn_charger.planning.horizon.lifetime.planner import Lifetime
from wrsn_charger.planning.horizon.triage.planner import Triage
from wrsn_charger.planning.horizon.upkeep.charger import OverloadError
from wrsn_charger.planning.horizon.upkeep.fleet import FleetUpkeep

_POWER_SAMPLES = 20
# Of what the chargers could give. Above it a lifetime is at stake, and driving less is not worth it.
_LIFETIME_LOAD = 0.2
_SURGE = 2.0  # times its highest likely rate
_LAST_CHANCE = 0.25  # of a shift, before it closes
_LONGEST_QUIET_S = 7 * DAY_S  # the seasons may change the rates
_TINY = 1e-30


class Horizon(FleetPlanner):
    """Plans upkeep for as long as that keeps everybody alive, and triage otherwise."""

    Parameters = HorizonParameters
    rate_tolerance = math.inf  # it carries the doubt as a margin, and every minute counts

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(settings, rng)
        self._upkeep = FleetUpkeep(self.parameters, rng)
        self._triage: Triage | Lifetime | None = None

    def wants_review(self, situation: Situation) -> bool:
        return (self._triage or self._upkeep).wants_review(situation)

    def quiet_until_s(self, situation: Situation) -> float:
        """While no sensor could run down, even if it drained far faster than it is known to, and then after hours."""
        network, until_s = situation.network, situation.now_s
        if self._triage is None and len(situation.sensors) == len(network):
            dark_j = 0.0 if situation.dark_j is None else situation.dark_j
            spare_j = np.maximum(network.energy_j - network.minimum_j - dark_j, 0.0)
            high_w = network.rate_w + self.parameters.margin_sigmas * situation.rate_sigma_w
            until_s += float((spare_j / (_SURGE * high_w + _TINY)).min(initial=_LONGEST_QUIET_S))
        hours = situation.hours
        if (opens_s := hours.shift_at(until_s).opens_s) <= until_s:
            return until_s
        # News that comes before a night or a weekend must be heard while a sortie can still leave.
        last_chance_s = hours.latest_start_s(until_s, _LAST_CHANCE * hours.length_s)
        return last_chance_s if last_chance_s > situation.now_s + self.parameters.report_period_s else opens_s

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
        most_load = _LIFETIME_LOAD if wants_lifetime else 1
        if not has_triage or not (is_decided or _load(situations) > most_load):
            with contextlib.suppress(OverloadError):
                plans = self._upkeep.plan(situations, may_refuse=has_triage)
                self._triage = None
                return plans
        for situation in situations:
            situation.reasons.clear()  # of an upkeep that some chargers could have kept up
        self._upkeep = FleetUpkeep(self.parameters, self.rng)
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
