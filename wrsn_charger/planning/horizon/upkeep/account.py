"""Says of each sensor when upkeep means to visit it, and why then."""

from __future__ import annotations

from collections.abc import Sequence

from wrsn_charger.model.arrays import Ints
from wrsn_charger.model.plan import RATE_UNKNOWN, Stop
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.upkeep.rescue.course import Course
from wrsn_charger.planning.horizon.upkeep.routing import Agenda
from wrsn_charger.planning.horizon.upkeep.timing import trip
from wrsn_charger.planning.horizon.upkeep.visits import Visits
from wrsn_charger.planning.horizon.upkeep.zones import Zone

_EARLY = 0.1  # of a full sensor's life; a visit that comes more before the deadline is not made because of it
_NO_TIME = "the robot has no time for it, and it needs the most for its weight"
_FAR_OFF_S = 3e8  # about ten years; a longer span says nothing


def explain_unzoned(situation: Situation, sensors: Ints, zones: Sequence[Zone]) -> None:
    """For those of `sensors` that no zone holds."""
    zoned = {j for zone in zones for j in zone.sensors.tolist()}
    for j in set(sensors.tolist()) - zoned:
        if situation.rate_known is None or situation.rate_known[j]:
            situation.reasons.give_up(j, "no stop within reach gives it more than it uses")
        else:
            situation.reasons.skip(j, RATE_UNKNOWN)


def explain_agenda(situation: Situation, zones: Sequence[Zone], coming: Agenda, stops: Sequence[Stop]) -> None:
    """`zones` includes those that the agenda gives up. `stops` are those of a sortie that leaves now."""
    reasons, visits = situation.reasons, coming.visits
    for zone in set(zones).difference(visits.zones):
        reasons.give_up(zone.sensors, _NO_TIME)
    # A sortie that is due now has become `stops`, which need not hold the same zones.
    later = slice(1 if coming.leaves_now else 0, None)
    reasons.leaves_s = next((situation.now_s + leave_s for leave_s in coming.leave_s[later]), None)
    aims = {stop.aim for stop in stops}
    leaving = {k for k, zone in enumerate(visits.zones) if aims and aims.issuperset(zone.aims)}
    visit_after_s = dict.fromkeys(leaving, visits.limits.refilled_s)
    for route, leave_s in zip(coming.routes[later], coming.leave_s[later], strict=True):
        if any(k not in visit_after_s for k in route.zones.tolist()):
            arrive_s = leave_s + trip(situation, visits, route.zones, leave_s).arrive_s
            visit_after_s = dict(zip(route.zones.tolist(), arrive_s.tolist(), strict=True)) | visit_after_s
    _explain_visits(situation, visits, visit_after_s, leaving)


def explain_course(situation: Situation, visits: Visits, course: Course) -> None:
    situation.reasons.leaves_s = next((situation.now_s + leave_s for leave_s in course.leave_s), None)
    _explain_visits(situation, visits, course.visit_after_s, course.leaving)
    situation.reasons.give_up(course.given_up, _NO_TIME)


def _explain_visits(situation: Situation, visits: Visits, visit_after_s: dict[int, float], leaving: set[int]) -> None:
    reasons, wording = situation.reasons, _Wording(visits, situation.now_s)
    for k, zone in enumerate(visits.zones):
        for j in zone.sensors.tolist():
            if k not in visit_after_s:
                reasons.skip(j, wording.why_not(j), wording.due_s(j))
            else:
                at_s = None if k in leaving else situation.now_s + visit_after_s[k]
                reasons.visit(j, wording.why_then(j, k, visit_after_s[k]), at_s, wording.due_s(j))


class _Wording:
    def __init__(self, visits: Visits, now_s: float) -> None:
        self._now_s = now_s
        levels = visits.levels
        sensors = levels.sensors.tolist()
        self._due_s = dict(zip(sensors, levels.until_s(levels.floor_j).tolist(), strict=True))
        self._down = set(levels.sensors[levels.is_down].tolist())
        self._vague = set(levels.sensors[levels.is_vague].tolist())
        self._zone_due_s = visits.due_s.tolist()
        self._early_s = (_EARLY * visits.full_life_s).tolist()
        self._level = "comfort level" if levels.comfort else "safety margin"

    def due_s(self, sensor: int) -> float | None:
        """On the mission's clock, if that is still to come and means anything."""
        is_told = sensor not in self._vague and 0 < self._due_s[sensor] < _FAR_OFF_S
        return self._now_s + self._due_s[sensor] if is_told else None

    def why_then(self, sensor: int, zone: int, after_s: float) -> str:
        if sensor in self._down:
            return "has run down, and restarts when it is charged"
        if sensor in self._vague:
            return f"{RATE_UNKNOWN}, so it is visited to be safe"
        due_s = self._due_s[sensor]
        soon_s = after_s + self._early_s[zone]
        if due_s <= 0:
            return f"is down to its {self._level}"
        if due_s <= soon_s:
            return f"is visited before it reaches its {self._level}"
        if self._zone_due_s[zone] <= soon_s:
            return "shares a stop with a sensor that is due sooner"
        return "taken along, to save driving later"

    def why_not(self, sensor: int) -> str:
        if sensor in self._down:
            return "has run down, and waits for a later sortie"
        if sensor in self._vague:
            return RATE_UNKNOWN
        due_s = self._due_s[sensor]
        if due_s <= 0:
            return f"is down to its {self._level}, and no sortie holds it yet"
        return "can wait for a later plan" if due_s < _FAR_OFF_S else "not due for years"
