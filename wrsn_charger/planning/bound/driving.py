"""The least driving, and the fewest robots, with which no sensor ever runs down. docs/bound.md has the proofs."""

from __future__ import annotations

import math

from wrsn_charger.model.scenario import Scenario
from wrsn_charger.planning.bound.crossings import routed_m
from wrsn_charger.planning.bound.loading import loaded_m
from wrsn_charger.planning.bound.needs import Needs
from wrsn_charger.planning.bound.sorties import Sorties

MOST_ROUTED = 200
"""With more needy sensors than this, only the radial floor is used."""
MOST_ROBOTS = 1000


def distance_at_least_m(scenario: Scenario) -> float:
    """Infinite if it is proved that a sensor runs down however far they drive."""
    needs = Needs(scenario)
    if needs.dead or not len(needs.sensors):
        return math.inf if needs.dead else 0.0
    sorties = Sorties(needs, scenario.fleet, len(scenario.fleet))
    closed_m = sorties.radial_m()
    if math.isinf(closed_m) or len(needs.sensors) > MOST_ROUTED:
        return _open_m(closed_m, sorties)
    least_m = _open_m(max(closed_m, routed_m(needs.xy_m, sorties)), sorties)
    return max(least_m, loaded_m(sorties)) if needs.omni is None else least_m


def robots_at_least(scenario: Scenario) -> int | None:
    """Of robots like those of the fleet. None if no number up to `MOST_ROBOTS` is enough."""
    needs = Needs(scenario)
    if needs.dead or not len(needs.sensors):
        return None if needs.dead else 0
    fleet = scenario.fleet
    recharge_w = max(spec.recharge_w or math.inf for spec in fleet)
    if (needs.need_j > MOST_ROBOTS * needs.working_s * needs.most_w).any():
        return None
    for count in range(1, MOST_ROBOTS + 1):
        sorties = Sorties(needs, fleet, count)
        way_m = _open_m(sorties.radial_m(), sorties)
        dwell_s = max(float(sorties.work_s.sum()), float((needs.need_j / needs.most_w).max()))
        busy_s = dwell_s + way_m / sorties.speed_m_s
        refilled_j = float(sorties.work_j.sum()) + way_m * sorties.travel_j_m - count * sorties.usable_j
        if busy_s <= count * needs.working_s and busy_s + max(refilled_j, 0) / recharge_w <= count * needs.duration_s:
            return count
    return None


def _open_m(closed_m: float, sorties: Sorties) -> float:
    """Each robot's last sortie need not come back."""
    return max(closed_m - sorties.robots * sorties.home_m, closed_m / 2)
