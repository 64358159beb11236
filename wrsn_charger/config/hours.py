"""Working hours: when a robot may be out of its dock."""

from __future__ import annotations

import datetime
import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from wrsn_charger.durations import DAY_S
from wrsn_charger.errors import InputError

_SHIFT = re.compile(r"(\d{1,2})(?::(\d\d))? *[-\u2013] *(\d{1,2})(?::(\d\d))?")
_DATED_FROM_S = 1.1e9  # beyond the longest run; an earlier clock is a simulation's, which starts at midnight


class Shift(NamedTuple):
    """One stretch of working time."""

    opens_s: float
    closes_s: float


_ALWAYS = Shift(-math.inf, math.inf)


@dataclass(frozen=True)
class Hours:
    """The same times of day, every day. Without them, always."""

    start_s: float | None = None
    """After midnight."""
    length_s: float = math.inf
    zone: ZoneInfo | None = None
    """None is the computer's."""
    clock_offset_s: float = 0.0
    """The system's time less the mission's."""

    @classmethod
    def of(cls, work_hours: str, time_zone: str = "") -> Hours:
        try:
            zone = ZoneInfo(time_zone) if time_zone else None
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(f"time_zone must be a name such as Europe/Lisbon, not {time_zone!r}") from None
        if work_hours.lower() in ("", "unset", "none", "always"):
            return cls()
        start_s, end_s = _times_of_day_s(work_hours)
        if end_s - start_s == DAY_S:
            return cls()
        if not (end_s - start_s) % DAY_S:
            raise InputError(f"work_hours {work_hours} end when they start; leave them unset to work all day")
        return cls(start_s % DAY_S, (end_s - start_s) % DAY_S, zone)

    @property
    def is_always(self) -> bool:
        return self.start_s is None

    @property
    def share(self) -> float:
        """Of all time."""
        return min(self.length_s / DAY_S, 1.0)

    def shift_at(self, time_s: float) -> Shift:
        """The shift that is under way at `time_s`, or else the next."""
        if self.start_s is None or math.isinf(time_s):
            return _ALWAYS
        day = self._day(time_s) - 2
        while (shift := self._shift(day)).closes_s <= max(time_s, shift.opens_s):
            day += 1
        return shift

    def latest_start_s(self, by_s: float, span_s: float) -> float:
        """The last moment up to `by_s` from which `span_s` fit into a shift; a longer span starts with one."""
        if self.start_s is None or math.isinf(by_s):
            return by_s
        day = self._day(by_s) + 2
        while (shift := self._shift(day)).opens_s > by_s:
            day -= 1
        return max(min(by_s, shift.closes_s - span_s), shift.opens_s)

    def _day(self, time_s: float) -> int:
        return int((time_s + self.clock_offset_s) // DAY_S)

    def _shift(self, day: int) -> Shift:
        start_s = day * DAY_S + (self.start_s or 0.0)
        edges_s = (_system_s(wall_s, self.zone) for wall_s in (start_s, start_s + self.length_s))
        return Shift(*(edge_s - self.clock_offset_s for edge_s in edges_s))


def _times_of_day_s(work_hours: str) -> tuple[float, float]:
    found = _SHIFT.fullmatch(work_hours)
    if found:
        numbers = [int(text or 0) for text in found.groups()]
        start_s, end_s = (3600.0 * hour + 60 * minute for hour, minute in (numbers[:2], numbers[2:]))
        if max(numbers[1::2]) < 60 and max(start_s, end_s) <= DAY_S:
            return start_s, end_s
    raise InputError(f"work_hours must be two times of day, such as 22:00-06:00, not {work_hours!r}")


@lru_cache(maxsize=256)
def _system_s(wall_s: float, zone: ZoneInfo | None) -> float:
    """When the zone's clocks show `wall_s`. A time that they show twice counts the first time."""
    if wall_s < _DATED_FROM_S:
        return wall_s
    shown = datetime.datetime.fromtimestamp(wall_s, datetime.timezone.utc)
    return shown.replace(tzinfo=zone).timestamp()
