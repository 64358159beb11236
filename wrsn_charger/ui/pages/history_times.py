"""Moments of a history as people type and read them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from wrsn_charger.config.dates import DATED_FROM_S, FIRST_DAY, moment_text, simulated_moment
from wrsn_charger.durations import DAY_S, HOUR_S, MINUTE_S, parse_duration_s
from wrsn_charger.errors import InputError, within

_TIME_OF_DAY = r"([01]?\d|2[0-3]):([0-5]\d)"
_SIMULATED_DAY = re.compile(rf"day *(\d{{1,6}})(?:[, ]+{_TIME_OF_DAY})?")


@dataclass(frozen=True)
class Clock:
    """The time of a history that runs from `first_s` to `last_s`. No zone means the computer's."""

    first_s: float
    last_s: float
    zone: ZoneInfo | None = None
    start_date: str = FIRST_DAY
    """Of a simulation."""

    @classmethod
    def of(cls, first_s: float, last_s: float, time_zone: str, start_date: str = FIRST_DAY) -> Clock:
        try:
            return cls(first_s, last_s, ZoneInfo(time_zone) if time_zone else None, start_date)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(f"this computer does not know the history's time zone, {time_zone!r}") from None

    @property
    def is_simulated(self) -> bool:
        return self.last_s < DATED_FROM_S

    @property
    def name(self) -> str:
        return "simulated time" if self.is_simulated else f"{self.zone or 'local'} time"

    def text(self, time_s: float) -> str:
        if time_s < DATED_FROM_S:
            return moment_text(self.start_date, time_s)
        return f"{datetime.fromtimestamp(time_s, self.zone):%Y-%m-%d %H:%M}"

    def range_s(self, since: str | None, until: str | None) -> tuple[float, float]:
        """The part of the range that the history covers."""
        with within("--until"):
            until_s = self.last_s if until is None else min(self._moment_s(until, self.last_s), self.last_s)
        with within("--since"):
            # A second earlier, so that 06:00 to 06:00 is a day.
            since_s = until_s - DAY_S if since is None else self._moment_s(since, until_s - 1)
        covered = f"the history runs from {self.text(self.first_s)} to {self.text(self.last_s)}"
        if until_s < self.first_s:
            raise InputError(f"--until {until} is too early: {covered}")
        if since_s > self.last_s:
            raise InputError(f"--since {since} is too late: {covered}")
        if since_s >= until_s:
            raise InputError(f"--since {since} must be before the range's end, {self.text(until_s)}")
        return max(since_s, self.first_s), until_s

    def _moment_s(self, text: str, latest_s: float) -> float:
        """A time of day is the last such up to `latest_s`."""
        text = text.strip()
        if (span_s := parse_duration_s(text)) is not None:
            return self.last_s - span_s
        if found := re.fullmatch(_TIME_OF_DAY, text):
            return self._last_such_s(time(int(found[1]), int(found[2])), latest_s)
        if self.is_simulated and (found := _SIMULATED_DAY.fullmatch(text.lower())):
            day, hour, minute = map(int, found.groups("0"))
            return (day - 1) * DAY_S + hour * HOUR_S + minute * MINUTE_S
        try:
            moment = datetime.fromisoformat(re.sub("Z$", "+00:00", text))  # Python 3.10 knows no Z
            if self.is_simulated:
                return (moment.replace(tzinfo=None) - simulated_moment(self.start_date, 0.0)).total_seconds()
            return moment.replace(tzinfo=moment.tzinfo or self.zone).timestamp()
        except (ValueError, OverflowError, OSError):
            raise InputError(f"give 12h, 30d, 18:00, 2026-03-01 or 2026-03-01T18:00, not {text!r}") from None

    def _last_such_s(self, of_day: time, latest_s: float) -> float:
        if self.is_simulated:
            return latest_s - (latest_s - of_day.hour * HOUR_S - of_day.minute * MINUTE_S) % DAY_S
        today = datetime.fromtimestamp(max(latest_s, self.first_s), self.zone).date()
        today_s = datetime.combine(today, of_day, self.zone).timestamp()
        # By the calendar, since the day on which the clocks change has no 24 hours.
        yesterday_s = datetime.combine(today - timedelta(days=1), of_day, self.zone).timestamp()
        return today_s if today_s <= latest_s else yesterday_s
