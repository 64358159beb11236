"""Working hours: the shifts, and the days, in which a robot may be out of its dock."""

from __future__ import annotations

import dataclasses
import itertools
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from wrsn_charger.config.dates import Calendar, parse_date
from wrsn_charger.durations import DAY_S
from wrsn_charger.errors import InputError

_SHIFT = re.compile(r"(\d{1,2})(?::(\d\d))? *[-\u2013] *(\d{1,2})(?::(\d\d))?")
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_EVERY_DAY = frozenset(range(7))
_UNSET = ("", "unset", "none", "always")
_MOST_CLOSURES = 5000
_REMEMBERED_DAYS = 2000  # more than a plan looks at; it bounds a node that runs for years
_ROUNDING_S = 1.0  # a time near midnight may count to either day
_NEAR_DAYS = 2  # a shift that passes midnight, in a zone far from UTC, begins within so many days of the clock's


class Shift(NamedTuple):
    """One stretch of working time."""

    opens_s: float
    closes_s: float


class Daily(NamedTuple):
    """A shift that every working day has."""

    after_midnight_s: float
    length_s: float


_ALWAYS = Shift(-math.inf, math.inf)
_ALL_DAY = (Daily(0.0, DAY_S),)


@dataclass(frozen=True)
class Hours:
    """A shift belongs to the day on which it begins. Without any, the robot may always be out."""

    daily: tuple[Daily, ...] = ()
    weekdays: frozenset[int] = _EVERY_DAY
    """Monday is 0."""
    closed: tuple[range, ...] = ()
    """Of dates, as ordinals."""
    spare_days: int = 0
    """The working days that may be lost without warning."""
    calendar: Calendar = field(default_factory=Calendar)

    @classmethod
    def of(
        cls,
        work_hours: str,
        calendar: Calendar,
        work_days: str = "",
        closed_dates: str = "",
        allowance_s: float = 0.0,
    ) -> Hours:
        daily, weekdays, closed = _shifts(work_hours), _weekdays(work_days), _closures(closed_dates)
        hours = cls(daily, weekdays, closed, math.ceil(allowance_s / DAY_S), calendar)
        # Where a day may be closed, the robot is docked at every midnight.
        return dataclasses.replace(hours, daily=daily or _ALL_DAY) if hours.has_days_off else hours

    def closed_on(self, dates: Iterable[str]) -> Hours:
        """With these dates closed too."""
        if not (more := _closures(",".join(dates))):
            return self
        return dataclasses.replace(self, daily=self.daily or _ALL_DAY, closed=self.closed + more)

    @property
    def is_always(self) -> bool:
        return not self.daily

    @property
    def has_days_off(self) -> bool:
        """Known ones, or such as it must allow for."""
        return self.weekdays != _EVERY_DAY or bool(self.closed or self.spare_days)

    @cached_property
    def length_s(self) -> float:
        """Of the longest shift."""
        return max((own.length_s for own in self.daily), default=math.inf)

    @property
    def weekday_share(self) -> float:
        return len(self.weekdays) / len(_EVERY_DAY)

    @cached_property
    def longest_turn_s(self) -> float:
        """From one working day to the next, at most, in a week without closures. Zero if it may always work."""
        days = sorted(self.weekdays)
        steps = (later - day for day, later in itertools.pairwise([*days, days[0] + len(_EVERY_DAY)]))
        return 0.0 if self.is_always else max(steps) * DAY_S

    def is_closed(self, day: int) -> bool:
        """By its date, whatever its weekday."""
        ordinal = self.calendar.ordinal(day)
        return any(ordinal in dates for dates in self.closed)

    def shift_at(self, time_s: float) -> Shift:
        """The shift that is under way at `time_s`, or else the next."""
        if self.is_always or math.isinf(time_s):
            return _ALWAYS
        day = self._near_day(time_s)
        if day not in self._shifts_near:
            if len(self._shifts_near) > _REMEMBERED_DAYS:
                self._shifts_near.clear()
            self._shifts_near[day] = self._shifts_through(day)
        for shift in self._shifts_near[day]:
            if shift.closes_s > time_s:
                break
        return shift

    @cached_property
    def _shifts_near(self) -> dict[int, list[Shift]]:
        """By day. A planner asks for the same few days many thousand times."""
        return {}

    def _shifts_through(self, day: int) -> list[Shift]:
        """From before that day of the clock until after it."""
        midnight_s = day * DAY_S - self.calendar.clock_offset_s
        shifts = []
        for shift in self.shifts_from(midnight_s - _ROUNDING_S):
            shifts.append(shift)
            if shift.closes_s > midnight_s + DAY_S + _ROUNDING_S:
                break
        return shifts

    def shifts_from(self, time_s: float) -> Iterator[Shift]:
        """That shift, and all after it."""
        if self.is_always:
            yield _ALWAYS
            return
        for day in self._working_days(self._near_day(time_s) - _NEAR_DAYS, 1):
            for shift in self._shifts_of(day):
                if shift.closes_s > max(time_s, shift.opens_s):
                    yield shift

    def shifts_on(self, day: int) -> list[Shift]:
        """Those that begin on that day."""
        if self.is_always:
            return [Shift(self.calendar.time_s(day), self.calendar.time_s(day + 1))]
        return self._shifts_of(day) if next(self._working_days(day, 1)) == day else []

    def working_date(self, time_s: float) -> str:
        """That of the shift that is under way, or else today's."""
        day = self.calendar.day_at(time_s)
        if not self.is_always:
            begun, shift = self._last_begun(time_s)
            day = begun if time_s < shift.closes_s else day
        return self.calendar.date(day).isoformat()

    def working_s(self, from_s: float, until_s: float) -> float:
        shifts = itertools.takewhile(lambda shift: shift.opens_s < until_s, self.shifts_from(from_s))
        return sum(min(shift.closes_s, until_s) - max(shift.opens_s, from_s) for shift in shifts)

    def latest_start_s(self, by_s: float, span_s: float) -> float:
        """The last moment up to `by_s` from which `span_s` fit into a shift; a longer span starts with one."""
        if self.is_always or math.isinf(by_s):
            return by_s
        _, shift = self._last_begun(by_s)
        return max(min(by_s, shift.closes_s - span_s), shift.opens_s)

    def moved_s(self, time_s: float, days: int) -> float:
        """The same time of day, so many working days after that of the last shift that has begun, or before it."""
        if self.is_always or not days or math.isinf(time_s):
            return time_s
        day, _ = self._last_begun(time_s)
        others = self._working_days(day, 1 if days > 0 else -1)
        return time_s + (next(itertools.islice(others, abs(days), None)) - day) * DAY_S

    def _near_day(self, time_s: float) -> int:
        return int((time_s + self.calendar.clock_offset_s) // DAY_S)

    def _last_begun(self, by_s: float) -> tuple[int, Shift]:
        days = self._working_days(self._near_day(by_s) + _NEAR_DAYS, -1)
        return next((day, own) for day in days for own in reversed(self._shifts_of(day)) if own.opens_s <= by_s)

    def _working_days(self, day: int, step: int) -> Iterator[int]:
        while True:
            ordinal = self.calendar.ordinal(day)
            closure = next((dates for dates in self.closed if ordinal in dates), None) if self.closed else None
            if closure is not None:
                day += closure[-1 if step > 0 else 0] - ordinal
            elif (ordinal - 1) % len(_EVERY_DAY) in self.weekdays:
                yield day
            day += step

    def _shifts_of(self, day: int) -> list[Shift]:
        time_s = self.calendar.time_s
        return [Shift(time_s(day, start_s), time_s(day, start_s + length_s)) for start_s, length_s in self.daily]


@lru_cache(maxsize=64)
def _shifts(work_hours: str) -> tuple[Daily, ...]:
    if work_hours.lower() in _UNSET:
        return ()
    daily = sorted(_daily(text.strip(), work_hours) for text in work_hours.split(","))
    if len(daily) == 1 and daily[0].length_s == DAY_S:
        return ()
    next_starts_s = [*(own.after_midnight_s for own in daily[1:]), daily[0].after_midnight_s + DAY_S]
    if any(sum(own) > next_s for own, next_s in zip(daily, next_starts_s, strict=True)):
        raise InputError(f"work_hours {work_hours} overlap")
    return tuple(daily)


def _daily(text: str, work_hours: str) -> Daily:
    if found := _SHIFT.fullmatch(text):
        numbers = [int(digits or 0) for digits in found.groups()]
        start_s, end_s = (3600.0 * hour + 60 * minute for hour, minute in (numbers[:2], numbers[2:]))
        if max(numbers[1::2]) < 60 and max(start_s, end_s) <= DAY_S:
            length_s = DAY_S if end_s - start_s == DAY_S else (end_s - start_s) % DAY_S
            if not length_s:
                raise InputError(f"work_hours {text} end when they start; leave them unset to work all day")
            return Daily(start_s % DAY_S, length_s)
    examples = "such as 22:00-06:00, or several as in 06:00-10:00,16:00-20:00"
    raise InputError(f"work_hours must be two times of day, {examples}, not {work_hours[:80]!r}")


@lru_cache(maxsize=64)
def _weekdays(work_days: str) -> frozenset[int]:
    if work_days.lower() in _UNSET:
        return _EVERY_DAY
    days: set[int] = set()
    for span in work_days.split(","):
        ends = [_weekday(word) for word in re.split("[-\u2013]", span, maxsplit=1)]
        # A span may pass the weekend, as sun-thu does.
        count = (ends[-1] - ends[0]) % len(_WEEKDAYS) + 1
        days.update((ends[0] + k) % len(_WEEKDAYS) for k in range(count))
    return frozenset(days)


def _weekday(word: str) -> int:
    start = word.strip().lower()
    for day, name in enumerate(_WEEKDAYS):
        if len(start) >= len("mon") and name.startswith(start):
            return day
    raise InputError(f"work_days must be weekdays, such as mon-fri or mon,wed-fri, and {word[:40]!r} is none")


@lru_cache(maxsize=64)
def _closures(closed_dates: str) -> tuple[range, ...]:
    spans = [] if closed_dates.lower() in _UNSET else [span for span in closed_dates.split(",") if span.strip()]
    if len(spans) > _MOST_CLOSURES:
        raise InputError(f"closed_dates lists more than the limit of {_MOST_CLOSURES}")
    closures = []
    for span in spans:
        ends = [parse_date(text, "closed_dates") for text in span.split("..", maxsplit=1)]
        if ends[-1] < ends[0]:
            raise InputError(f"closed_dates {span.strip()} end before they begin")
        closures.append(range(ends[0].toordinal(), ends[-1].toordinal() + 1))
    return tuple(closures)
