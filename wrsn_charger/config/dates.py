"""Which day it is: on a real robot by the system's clock, and in a simulation counted from `start_date`."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from wrsn_charger.durations import DAY_S
from wrsn_charger.errors import InputError

FIRST_DAY = "2027-01-04"
"""A Monday."""
DATED_FROM_S = 1.1e9
"""Beyond the longest run. An earlier clock is a simulation's, which starts at midnight and has no summer time."""
_FIRST_DATE = datetime.date.fromisoformat(FIRST_DAY)
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_YEARS = range(1970, 2200)


@dataclass(frozen=True)
class Calendar:
    """Days go by their numbers, which count from the zero of the clock."""

    start: datetime.date = _FIRST_DATE
    zone: ZoneInfo | None = None
    """None is the computer's."""
    clock_offset_s: float = 0.0
    """The system's time less the mission's."""

    @classmethod
    def of(cls, start_date: str, time_zone: str = "", clock_offset_s: float = 0.0) -> Calendar:
        try:
            zone = ZoneInfo(time_zone) if time_zone else None
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(f"time_zone must be a name such as Europe/Lisbon, not {time_zone!r}") from None
        return cls(parse_date(start_date, "start_date"), zone, clock_offset_s)

    def day_at(self, time_s: float) -> int:
        day = int((time_s + self.clock_offset_s) // DAY_S)
        if time_s < self.time_s(day):
            return day - 1
        return day + (time_s >= self.time_s(day + 1))

    def time_s(self, day: int, after_midnight_s: float = 0.0) -> float:
        """When the clocks show that time of that day. A time that they show twice counts the first time."""
        return _system_s(day * DAY_S + after_midnight_s, self.zone) - self.clock_offset_s

    def time_of_s(self, moment: datetime.datetime, now_s: float) -> float:
        """When the clocks show that, on the clock that now reads `now_s`."""
        today = self.day_at(now_s)
        since = moment - datetime.datetime.combine(self.date(today), datetime.time())
        return self.time_s(today, since.total_seconds())

    def ordinal(self, day: int) -> int:
        """As `datetime` counts days."""
        return day + (_EPOCH if day * DAY_S >= DATED_FROM_S else self.start.toordinal())

    def date(self, day: int) -> datetime.date:
        return datetime.date.fromordinal(min(self.ordinal(day), datetime.date.max.toordinal()))

    def date_at(self, time_s: float) -> datetime.date:
        return self.date(self.day_at(time_s))


def parse_date(text: str, name: str) -> datetime.date:
    try:
        date = datetime.datetime.strptime(text.strip(), "%Y-%m-%d").date()
    except ValueError:
        raise InputError(f"{name} takes dates as year-month-day, such as {FIRST_DAY}, not {text[:40]!r}") from None
    if date.year not in _YEARS:
        raise InputError(f"{name} takes dates from {_YEARS[0]} to {_YEARS[-1]}, not {date}")
    return date


def simulated_moment(start_date: str, time_s: float) -> datetime.datetime:
    """The local time, to the second."""
    midnight = datetime.datetime.combine(parse_date(start_date, "start_date"), datetime.time())
    latest_s = (datetime.datetime.max - midnight).days * DAY_S
    return midnight + datetime.timedelta(seconds=round(min(time_s, latest_s)))


def moment_text(start_date: str, time_s: float) -> str:
    """Such as "Mon 2027-01-04 08:00"."""
    return f"{simulated_moment(start_date, time_s):%a %Y-%m-%d %H:%M}"


@lru_cache(maxsize=1024)
def _system_s(wall_s: float, zone: ZoneInfo | None) -> float:
    if wall_s < DATED_FROM_S:
        return wall_s
    shown = datetime.datetime.fromtimestamp(wall_s, datetime.timezone.utc)
    return shown.replace(tzinfo=zone).timestamp()
