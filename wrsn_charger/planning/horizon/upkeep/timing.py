"""When sorties must leave, and how they then go."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.upkeep.visits import Visits

_SLOWNESS = 1.05  # times the modelled length of a sortie, in fitting it to deadlines
_EARLY = 0.02  # of the shortest life on a sortie: it may leave this much sooner than it must


@dataclass(frozen=True)
class Route:
    """Zones in their order."""

    zones: Ints
    fits_until_s: float
    """After that, battery or shift no longer hold all that they need."""


@dataclass(frozen=True)
class Trip:
    """A route as it goes if it leaves at a given time."""

    arrive_s: Floats
    """After leaving."""
    length_m: float
    used_j: float
    span_s: float
    shift_s: float
    """What it needs of a shift, with the margin for the way home."""
    refill_s: float


def trip(situation: Situation, visits: Visits, zones: Ints, leave_s: float) -> Trip:
    limits, spec = visits.limits, visits.limits.spec
    legs_m = situation.site.legs_m([spec.depot_m, *(visits.aims[k].at_m for k in zones), spec.depot_m])
    length_m = float(legs_m.sum() + visits.extra_m[zones].sum())
    setups = visits.setups[zones]
    fixed_j = length_m * spec.travel_j_m + visits.standing_j[zones].sum()
    dwell_s = visits.dwell_s(leave_s)[zones]
    used_j = fixed_j + float(dwell_s @ visits.draw_w[zones])
    stay_s = dwell_s + setups * limits.setup_s + visits.extra_m[zones] / spec.speed_m_s
    done_s = np.cumsum(legs_m[:-1] / spec.speed_m_s + stay_s)
    span_s = float(done_s[-1] + legs_m[-1] / spec.speed_m_s)
    return Trip(
        arrive_s=done_s - dwell_s,
        length_m=length_m,
        used_j=used_j,
        span_s=span_s,
        shift_s=span_s + limits.homeward_margin_s(float(visits.trips.back_m[zones].max())),
        refill_s=spec.refill_s(min(used_j, limits.battery_j)),
    )


def departures_s(situation: Situation, visits: Visits, routes: Sequence[Route]) -> list[float]:
    """As late as deadlines, shifts and the sorties after each allow, but none before it can."""
    limits = visits.limits
    trips = [trip(situation, visits, route.zones, route.fits_until_s) for route in routes]
    latest_s: list[float] = []
    following_s = math.inf
    for own, route in zip(reversed(trips), reversed(routes), strict=True):
        in_time_s = float((visits.due_s[route.zones] - _SLOWNESS * own.arrive_s).min())
        by_s = min(route.fits_until_s, in_time_s, following_s - _SLOWNESS * own.span_s - own.refill_s)
        # The shift must hold one more like it, since the next search may split the work differently.
        following_s = limits.latest_s(by_s, own.shift_s + own.refill_s + own.span_s)
        latest_s.insert(0, following_s)
    leave_s: list[float] = []
    ready_s = limits.refilled_s
    for own, route, last_s in zip(trips, routes, latest_s, strict=True):
        early_s = _EARLY * float(visits.life_s[route.zones].min())
        opens_s = limits.shift_opens_s(last_s)
        # Half the allowance is held back, so that the search at that time need not put it off again.
        wanted_s = ready_s if max(last_s - early_s, opens_s) <= ready_s else max(last_s - early_s / 2, opens_s)
        leave_s.append(limits.opening_s(max(wanted_s, float(visits.worthwhile_s[route.zones].min()))))
        ready_s = leave_s[-1] + own.span_s + own.refill_s
    return leave_s


def _delays_s(visits: Visits, zones: Ints, leave_s: float, own: Trip) -> Floats:
    """Zones drain while they wait for their turn, so each visit takes longer, and holds up those after it."""
    spare_s = (visits.most_s - visits.dwell_s(leave_s))[zones]
    delays_s = np.zeros(len(zones))
    for k in range(1, len(zones)):
        longer_s = visits.growth[zones[k - 1]] * (own.arrive_s[k - 1] + delays_s[k - 1])
        delays_s[k] = delays_s[k - 1] + min(longer_s, spare_s[k - 1])
    return delays_s


def too_late(situation: Situation, visits: Visits, routes: Sequence[Route], leave_s: Sequence[float]) -> list[int]:
    """The zones in which a sensor runs down before its visit, though a charger that went straight there would do."""
    limits = visits.limits
    soonest_s = limits.opening_s(limits.refilled_s) + visits.trips.out_m / limits.spec.speed_m_s + limits.setup_s
    can_be_helped = visits.lasts_s >= soonest_s
    late: list[int] = []
    for route, time_s in zip(routes, leave_s, strict=True):
        own = trip(situation, visits, route.zones, time_s)
        closing_s = visits.limits.closing_s(time_s)
        arrive_s = time_s + own.arrive_s + _delays_s(visits, route.zones, time_s, own)
        if time_s + own.shift_s > closing_s:
            # Any of them may be the one that is left for the next shift.
            arrive_s = visits.limits.opening_s(closing_s) + own.arrive_s
        late += route.zones[(arrive_s > visits.empty_s[route.zones]) & can_be_helped[route.zones]].tolist()
    return late
