"""Says of each sensor when upkeep means to visit it, and why then."""

from __future__ import annotations

from collections.abc import Sequence

from wrsn_charger.model.arrays import Ints
from wrsn_charger.model.plan import RATE_UNKNOWN
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.upkeep.search import Course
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


def explain_course(situation: Situation, visits: Visits, course: Course) -> None:
    reasons, wording, now_s = situation.reasons, _Wording(visits, situation.now_s), situation.now_s
    reasons.leaves_s = next((now_s + leave_s for leave_s in course.leave_s), None)
    for k, zone in enumerate(visits.zones):
        after_s = course.visit_after_s.get(zone)
        for j in zone.sensors.tolist():
            if after_s is None:
                reasons.skip(j, wording.why_not(j), wording.due_s(j))
            else:
                at_s = None if zone in course.leaving else now_s + after_s
                reasons.visit(j, wording.why_then(j, k, after_s), at_s, wording.due_s(j))
    reasons.give_up(course.given_up, _NO_TIME)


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
