"""Times as people and machines write them, in Unix seconds."""

from __future__ import annotations

import functools
import math
import re
from datetime import datetime, timezone
from typing import NamedTuple
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
from dateutil import parser

from wrsn_charger.errors import InputError
from wrsn_charger.files.text import shown
from wrsn_charger.model.arrays import Floats

ORDERS = ("dmy", "mdy", "ymd")
"""Of day, month and year."""
CLOCK_SET_S = 978_307_200.0
"""2001. A clock that was never set counts from 1970, 1980 or 2000."""
NO_ZONE = "times that name no zone are taken for this computer's; mote_time_zone sets another"
CLOCK = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?([ap]\.?m\.?|z|utc|gmt|[-+][\d:]+))?", re.IGNORECASE)
"""A time of day alone."""
ZONE = re.compile(r"(?:utc|gmt)(?: ?[+-]\d\d?(?::?\d\d)?)?", re.IGNORECASE)
_UNIX_S = (946_684_800.0, 1e10)  # 2000 to 2286; the ranges of the four units below are then far apart
_TICKS_PER_S = (1, 1e3, 1e6, 1e9)
_LONGEST = 64
_PAST_THE_HOUR = re.compile(r"(?<=\d):(\d\d)(?::(\d\d(?:[.,]\d+)?))?")
_COUNT = re.compile(r"\d+(?:[.,]\d*)?(?:[eE]\+?\d+)?")
_THREE_NUMBERS = re.compile(r"(?<![\d:./-])(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?![\d:])")
# dateutil takes UTC+2 for two hours behind, as POSIX does. Some versions of mosquitto_sub write a Z before the offset.
_BEFORE_AN_OFFSET = re.compile(r"(?:Z|UTC|GMT) ?(?=[+-]\d)", re.IGNORECASE)
_TYPING_ERRORS = 0.05  # of the dates; more mean that a spreadsheet has swapped some
_NO_DATE = datetime(1, 1, 1)
_ABSURDLY_LONGER = 100  # with the year for the day, a log spans 365 times as long; with the month, only 30 times


class Hour(NamedTuple):
    """The start of the hour of a time, by each of `ORDERS`. NaN where that gives no date."""

    unix_s: tuple[float, ...]
    text: str = ""
    is_local: bool = False
    has_dots: bool = False


COUNTED = Hour((0.0, 0.0, 0.0))


class Times:
    """A time is read as an hour, which dateutil parses once for all its readings, and the seconds past it."""

    def __init__(self, zone_name: str = "", order: str = "") -> None:
        try:
            self.zone = ZoneInfo(zone_name) if zone_name else None
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(f"mote_time_zone must be a name such as UTC or Europe/Lisbon, not {zone_name!r}") from None
        self._order = order
        self.has_assumed_the_zone = False
        self.hour = functools.lru_cache(maxsize=4096)(self._hour)

    def unix_s(self, value: object, zone_text: str = "") -> float:
        """Of one time by itself. `zone_text` is the zone that the column's name states, if any."""
        text = str(value).strip()
        hour_text, past_s = split(text)
        hours = [self.hour(hour_text, zone_text) if hour_text else COUNTED]
        time_s = float(self.settled_s(hours)[0]) + past_s
        if not CLOCK_SET_S <= time_s < _UNIX_S[1]:
            raise InputError(f"time must be Unix seconds (or ms, us, ns) or a date since 2001, not {shown(text)}")
        return time_s

    def settled_s(self, hours: list[Hour]) -> Floats:
        """The start of each, by the one order of day and month that suits them all."""
        unix_s = np.array([hour.unix_s for hour in hours]).T
        self.has_assumed_the_zone |= self.zone is None and any(hour.is_local for hour in hours)
        if self._order:
            return unix_s[ORDERS.index(self._order)]
        dates = np.isfinite(unix_s).sum(axis=1)
        orders = np.flatnonzero(dates == dates.max())
        if (is_other := np.isnan(unix_s[orders[0]]) & np.isfinite(unix_s).any(axis=0)).mean() > _TYPING_ERRORS:
            date = _date_in(hours[int(is_other.argmax())])
            raise InputError(f"dates such as {date} have day and month in another order than the rest")
        if not (is_open := np.ptp(unix_s[orders], axis=0) > 0).any():
            return unix_s[orders[0]]
        spans_s = np.ptp(unix_s[orders][:, is_open], axis=1)
        orders = orders[spans_s <= _ABSURDLY_LONGER * spans_s.min()]
        example = hours[int(is_open.argmax())]
        if (np.ptp(unix_s[orders], axis=0) > 0).any() and not (example.has_dots and orders[0] == 0):
            date = _date_in(example)
            choices = " or ".join(ORDERS[order] for order in orders)
            raise InputError(f"cannot tell the day from the month in {date}; set the parameter date_order to {choices}")
        return unix_s[orders[0]]

    def _hour(self, text: str, zone_text: str = "") -> Hour:
        numbers = _THREE_NUMBERS.search(text)
        if numbers is None:
            unix_s, is_local = self._parsed(text, zone_text)
            return Hour((unix_s,) * len(ORDERS), text, is_local)
        first, mark, second, third = numbers.groups()
        dates = [(third, second, first), (third, first, second), (first, second, third)]
        before, after = text[: numbers.start()], text[numbers.end() :]
        # Spelt out, since dateutil changes the order that it is told wherever a date would not fit.
        found = [self._parsed(f"{before}{_iso(*date)}{after}", zone_text) for date in dates]
        return Hour(tuple(unix_s for unix_s, _ in found), text, any(is_local for _, is_local in found), mark == ".")

    def _parsed(self, text: str, zone_text: str) -> tuple[float, bool]:
        try:
            moment = _datetime(text)
            if moment.tzinfo is None and zone_text:
                moment = moment.replace(tzinfo=_datetime(f"2001-01-01 00:00 {zone_text.upper()}").tzinfo)
            is_local = moment.tzinfo is None
            return (moment.replace(tzinfo=self.zone) if is_local else moment).timestamp(), is_local
        except (ValueError, ArithmeticError, OSError):
            return math.nan, False

    def local(self, unix_s: float) -> datetime:
        return datetime.fromtimestamp(unix_s, timezone.utc).astimezone(self.zone)


def split(text: str, unit_s: float | None = None) -> tuple[str, float]:
    """The text of a time's hour, and the seconds past it. A count has no hour; `unit_s` is that of its column."""
    if len(text) > _LONGEST:
        return "", math.nan
    if (past := _PAST_THE_HOUR.search(text)) is not None:
        minutes, seconds = past.groups("0")
        past_s = 60 * int(minutes) + float(seconds.replace(",", "."))
        return f"{text[: past.start()]}:00{text[past.end() :]}", past_s if past_s <= 3600 else math.nan
    if not _COUNT.fullmatch(text):
        return text, 0.0 if text else math.nan
    count = float(text.replace(",", "."))
    if unit_s is not None and count * unit_s < _UNIX_S[1]:
        return "", count * unit_s
    for ticks in _TICKS_PER_S:
        if _UNIX_S[0] <= count / ticks < _UNIX_S[1]:
            return "", count / ticks
    # Such as 202608130600, or the time since a mote's start in some unit.
    return (text, 0.0) if count >= _UNIX_S[1] or re.fullmatch(r"20\d\d[01]\d[0-3]\d", text) else ("", -count - 1)


def rejoined(cells: list[str]) -> list[str]:
    """Join a date and a time of day that a space has parted."""
    for k, cell in enumerate(cells[1:]):
        if CLOCK.fullmatch(cell):
            return [*cells[:k], f"{cells[k]} {cell}", *cells[k + 2 :]]
    return cells


def _date_in(hour: Hour) -> str:
    match = _THREE_NUMBERS.search(hour.text)
    return shown(match[0] if match else hour.text)


def _iso(year: str, month: str, day: str) -> str:
    is_possible = len(year) > 1 and int(month) <= 12 and int(day) <= 31
    century = "" if len(year) == 4 else "20" if int(year) < 69 else "19"  # as POSIX has it
    return f"{century}{year}-{month:0>2}-{day:0>2}" if is_possible else "no date"


def _datetime(text: str) -> datetime:
    """Of a zone's letters only UTC is known, since the others mean different things around the world."""
    text = _BEFORE_AN_OFFSET.sub("", text.replace("_", " "))
    moment = parser.parse(text, default=_NO_DATE, tzinfos=lambda _, offset_s: offset_s)
    if moment.year == _NO_DATE.year:
        raise ValueError(text)
    return moment
