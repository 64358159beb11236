"""How many sorties must go how far out, so that no sensor runs down."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints, distances_m
from wrsn_charger.model.charger import Charger
from wrsn_charger.planning.bound.needs import Needs

MOST_ROUTED = 200
"""With more needy sensors than this, only the radial floor is used, by straight lines."""
_FROM_AFAR = 0.5  # of its need, at most, reaches a sensor from beyond the distance that counts as a visit
_ROUNDING = 1e-7


class Budget(NamedTuple):
    """A shift in seconds, or a battery in joules, and what uses it up."""

    whole: float
    metre: float
    dwelling: Floats
    """For all that each sensor needs."""
    setup: float


class Sorties:
    """How many sorties must enter a set of the needy sensors. Of robots that differ, the best figures count."""

    def __init__(self, needs: Needs, fleet: Sequence[Charger], robots: int) -> None:
        network, sensors = needs.network, needs.sensors
        self.robots = robots
        self.speed_m_s = max(spec.speed_m_s for spec in fleet)
        self.travel_j_m = min(spec.travel_j_m for spec in fleet)
        self.usable_j = max(spec.battery_j - spec.reserve_j for spec in fleet)
        # Even the last sortie would be back by twice the duration.
        shift_s = min(needs.hours.length_s, 2 * needs.duration_s)
        waiting_w = min(spec.draw.waiting_w for spec in fleet)
        is_pad = needs.omni is None
        from_afar_j = np.zeros(len(sensors)) if is_pad else _FROM_AFAR * needs.need_j
        self.reach_m = needs.reach_m(from_afar_j / (self.robots * max(needs.working_s, _ROUNDING)))
        depots_m = np.unique([spec.depot_m for spec in fleet], axis=0)
        away_m = distances_m(needs.xy_m, depots_m).min(axis=1)
        self.out_m: Floats = np.maximum(away_m - self.reach_m, 0.0)
        self.between_m: Floats | None = None
        """The least way between each two, unless they are too many."""
        if len(sensors) <= MOST_ROUTED:
            ways_m = needs.least_ways_m(depots_m, self.reach_m)[: len(sensors)]
            self.between_m, self.out_m = ways_m[:, : len(sensors)], ways_m[:, len(sensors) :].min(axis=1)
        self.home_m = float(np.maximum(away_m + self.reach_m, self.out_m).max())
        """The longest way back, which the end of the run may spare each robot."""

        longest_s = min(shift_s, self.usable_j / waiting_w if waiting_w else math.inf, needs.duration_s)
        most_j = (network.capacity_j - network.minimum_j)[sensors] + needs.most_rate_w[sensors] * longest_s
        self.visit_share: Floats = most_j / (needs.need_j - from_afar_j)
        """The most of its need that one sortie can bring each."""
        self.visits: Floats = np.maximum(np.ceil(1 / self.visit_share - _ROUNDING), 1)
        # A broadcast serves many at once, so their times do not add up.
        dwell_s = is_pad * needs.need_j / needs.most_w
        setup_s = is_pad * fleet[0].transmitter.setup_time_s
        draw_w = min(spec.draw.least_transmitting_w for spec in fleet)
        self.budgets = [
            Budget(shift_s, 1 / self.speed_m_s, dwell_s, setup_s),
            Budget(self.usable_j, self.travel_j_m, dwell_s * draw_w, setup_s * waiting_w),
        ]
        self.work_s, self.work_j = (budget.dwelling + budget.setup * self.visits for budget in self.budgets)
        self._loads = list(map(self._load, self.budgets, (self.work_s, self.work_j)))

    def along(self, order: Ints) -> Floats:
        """For the first sensor of `order`, the first two, and so on. `order` may have a row for each of several."""
        count = np.maximum.accumulate(self.visits[order], axis=-1)
        for share, spared in self._loads:
            unreturned = self.robots * np.maximum.accumulate(spared[order], axis=-1)
            count = np.maximum(count, share[order].cumsum(axis=-1) - unreturned)
        return np.ceil(count - _ROUNDING)

    def _load(self, budget: Budget, work: Floats) -> tuple[Floats, Floats]:
        """How many full sorties each sensor's work is, and how much more one holds that does not come back."""
        way = self.out_m * budget.metre
        room = budget.whole - 2 * way
        is_near = room > 0
        is_beyond_help = ~is_near & (work > self.robots * (budget.whole - way))
        share = np.divide(work, room, out=np.where(is_beyond_help, np.inf, 0.0), where=is_near)
        return share, np.divide(way, room, out=np.zeros(len(way)), where=is_near)

    def radial_m(self) -> float:
        """Every circle round the depots is crossed twice by each sortie that the sensors beyond it need."""
        order = np.argsort(-self.out_m, kind="stable")
        gaps_m = -np.diff(self.out_m[order], append=0.0)
        count = np.maximum.accumulate(self.along(order))
        return math.inf if np.isinf(count).any() else 2 * float(count @ gaps_m)
