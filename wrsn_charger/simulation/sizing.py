"""How many chargers a field needs: a count proved too few, and a count shown to be enough."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.planning.bound.driving import distance_at_least_m, robots_at_least
from wrsn_charger.planning.bound.floor import run_down_at_least
from wrsn_charger.planning.by_hand import beyond_reach, left_to_robots
from wrsn_charger.simulation.episode import Episode
from wrsn_charger.simulation.scores import utilisation

T = TypeVar("T")
_HOPELESS_AFTER = 3  # larger fleets in a row that lose no fewer


@dataclass(frozen=True)
class FleetSize:
    """One count that was tried."""

    chargers: int
    dead_at_least: int
    dead: int
    """That ran down at any time, whether or not they restarted."""
    downtime_ratio: float
    distance_m: float
    utilisation: float
    """The share of their working hours in which the chargers were out or refilling."""
    distance_at_least_m: float | None = None
    """For any schedule without downtime; given where this one had none."""


@dataclass(frozen=True)
class Sizing:
    """The answer, and the counts that it rests on."""

    allowed_deaths: int
    too_few: int | None
    """The largest count that is proved too few."""
    enough: int | None
    """The smallest count that a simulation showed to be enough."""
    curve: list[FleetSize]
    by_hand_reasons: dict[str, str]
    """By id, why no robot can keep a sensor alive. The counts are for the other sensors."""


def _proved(floor: Callable[[Scenario], T], scenario: Scenario) -> T | None:
    """Nothing is proved where the floors' model does not hold."""
    try:
        return None if scenario.network.is_relaying else floor(scenario)
    except InputError:
        return None


def size_fleet(
    scenario: Scenario, actual: Mapping[str, object], percent: float, most: int, progress: Callable[[FleetSize], None]
) -> Sizing:
    """Try equal chargers at the network's depot, from none up to `most`."""
    allowed, tried = math.floor(len(scenario.network) * percent / 100 + 1e-9), {}
    by_hand = beyond_reach(scenario)
    if len(by_hand) == len(scenario.network):
        return Sizing(allowed, too_few=None, enough=0, curve=[], by_hand_reasons=by_hand)
    scenario = left_to_robots(scenario, by_hand)

    def is_enough(count: int) -> bool:
        changes = {"chargers": count} if count else {"chargers": 1, "planner": "none"}
        sized = Scenario.of(scenario.network, scenario.settings.updated(changes), site=scenario.site).completed()
        run = Episode(sized, actual=actual).run()
        dead = int(np.isfinite(run.first_death_s).sum())
        # Without a charger the run is its own proof, and a run without deaths needs none.
        floor = (_proved(run_down_at_least, run.truth) or 0) if count and dead else dead
        least_m = None
        if count and not run.truth.settings.rate_drift:
            if not dead:
                least_m = _proved(distance_at_least_m, run.truth)
            elif count < (_proved(robots_at_least, run.truth) or 0):
                floor = max(floor, 1)
        scores = run.summary()
        figures = scores["downtime_ratio"], scores["distance_m"], utilisation(run)
        tried[count] = FleetSize(count, floor, dead, *figures, least_m)
        progress(tried[count])
        return dead <= allowed

    failed, count, stalled = -1, 0, 0
    while not (found := is_enough(count)):
        stalled = stalled + 1 if failed >= 0 and tried[count].dead >= tried[failed].dead else 0
        if count >= most or stalled >= _HOPELESS_AFTER:
            break
        failed, count = count, min(max(count + 1, round(count * 1.5)), most)
    while found and count - failed > 1:
        middle = (failed + count) // 2
        failed, count = (failed, middle) if is_enough(middle) else (middle, count)
    too_few = max((size.chargers for size in tried.values() if size.dead_at_least > allowed), default=None)
    return Sizing(allowed, too_few, count if found else None, [tried[count] for count in sorted(tried)], by_hand)
