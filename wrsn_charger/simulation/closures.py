"""The closures that only the simulated world knows of, such as rain. Each is made known when its day begins."""

from __future__ import annotations

import math

from wrsn_charger.config.hours import Hours
from wrsn_charger.durations import DAY_S

_TOLD_DAYS = 2  # yesterday's night shift lasts into today


class Closures:
    """`dates` has the latest. Call `follow` no later than `next_check_s`."""

    def __init__(self, stated: Hours, true: Hours) -> None:
        self._stated = stated
        self._true = true
        self.dates: tuple[str, ...] = ()
        self.next_check_s = math.inf if true.closed == stated.closed else 0.0
        self.follow(0.0)

    def follow(self, now_s: float) -> None:
        if now_s < self.next_check_s:
            return
        day = int(now_s // DAY_S)
        self.next_check_s = (day + 1) * DAY_S
        if self._true.is_closed(day) and not self._stated.is_closed(day):
            self.dates = (*self.dates, self._true.calendar.date(day).isoformat())[-_TOLD_DAYS:]
