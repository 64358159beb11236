"""Seasons that are known in advance: a factor on every sensor's rate, for each month."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

from wrsn_charger.config.dates import Calendar
from wrsn_charger.errors import InputError

_MONTHS = 12
_MOST_FACTOR = 1000.0
_LEAST_FACTOR = 0.01  # a rate that is seen in a month of rest must still say something of the next
_LONGEST_MONTH = datetime.timedelta(days=31)


@dataclass(frozen=True)
class Seasons:
    """Without factors, all months are alike."""

    factors: tuple[float, ...] = ()
    calendar: Calendar = field(default_factory=Calendar)

    @classmethod
    def of(cls, rate_by_month: str, calendar: Calendar) -> Seasons:
        return cls(_factors(rate_by_month), calendar)

    def __bool__(self) -> bool:
        return bool(self.factors)

    def factor_at(self, time_s: float) -> float:
        return self.factors[self.calendar.date_at(time_s).month - 1] if self.factors else 1.0

    def planning_factor_at(self, time_s: float) -> float:
        """Never zero, so that it can be divided by."""
        return max(self.factor_at(time_s), _LEAST_FACTOR)

    def change(self, from_s: float, to_s: float) -> float:
        """What a rate that holds at `from_s` must be multiplied by, to hold at `to_s`."""
        return self.planning_factor_at(to_s) / self.planning_factor_at(from_s)

    def month_s(self, time_s: float) -> tuple[float, float]:
        """When the month of `time_s` begins, and when it ends."""
        day = self.calendar.day_at(time_s)
        date = self.calendar.date(day)
        first = date.replace(day=1)
        following = (first + _LONGEST_MONTH).replace(day=1)
        return self.calendar.time_s(day + (first - date).days), self.calendar.time_s(day + (following - date).days)

    def stretches(self, from_s: float, until_s: float) -> Iterator[tuple[float, float]]:
        """From when to when the factor stays the same, for each such part of the span."""
        while self.factors and (end_s := self.month_s(from_s)[1]) < until_s:
            yield from_s, end_s
            from_s = end_s
        yield from_s, until_s

    def weighted_s(self, from_s: float, until_s: float) -> float:
        """How long the rate of factor 1 would take to use what that span uses."""
        return sum((end_s - start_s) * self.factor_at(start_s) for start_s, end_s in self.stretches(from_s, until_s))


@lru_cache(maxsize=64)
def _factors(rate_by_month: str) -> tuple[float, ...]:
    if rate_by_month.lower() in ("", "unset", "none"):
        return ()
    try:
        factors = tuple(map(float, rate_by_month.strip("[]").split(",")))
    except ValueError:
        factors = (math.nan,)
    if len(factors) != _MONTHS or not all(0 <= factor <= _MOST_FACTOR for factor in factors):
        wanted = f"{_MONTHS} factors from 0 to {_MOST_FACTOR:g}, from January on, with commas between"
        raise InputError(f"rate_by_month must be {wanted}, not {rate_by_month[:100]!r}")
    return factors if set(factors) != {1.0} else ()
