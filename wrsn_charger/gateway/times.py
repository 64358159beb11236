"""The times that motes and their servers write, as Unix seconds."""

from __future__ import annotations

import re
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from wrsn_charger.errors import InputError
from wrsn_charger.gateway.notices import Notices, shown

_EARLIEST_S = 1e9  # 2001; anything smaller counts from a mote's own start
_LATEST_S = 1e10  # 2286; the ranges of the four units below are then far apart
_TICKS_PER_S = (1, 1e3, 1e6, 1e9)
DATE = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)|(\d\d?)\.(\d\d?)\.(\d{4})|(\d{4})(\d\d)(\d\d)(?=T)")
CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?|(\d\d)(\d\d)(\d\d)(?:\.(\d+))?")
# Some versions of mosquitto_sub write a Z before the real offset.
_ZONE = re.compile(r"(?:Z|UTC|GMT)?(?:([+-])(\d\d?):?(\d\d)?)?", re.IGNORECASE)


class Times:
    """Reads times, with one zone for those that name none."""

    def __init__(self, zone_name: str, notices: Notices) -> None:
        self._notices = notices
        try:
            self._zone = ZoneInfo(zone_name) if zone_name else None
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(f"mote_time_zone must be a name such as UTC or Europe/Lisbon, not {zone_name!r}") from None

    def unix_s(self, value: object, zone_text: str = "") -> float:
        """`zone_text` is the zone that the column's name states, if any."""
        text = str(value).strip()
        try:
            date = DATE.match(text)
            times_s = [self._of_calendar(text, date, zone_text)] if date else _of_count(text)
        except (ValueError, OverflowError, OSError):
            times_s = []
        for time_s in times_s:
            if _EARLIEST_S <= time_s < _LATEST_S:
                return time_s
        raise InputError(f"time must be Unix seconds (or ms, us, ns) or ISO 8601, not {shown(text)}")

    def _of_calendar(self, text: str, date: re.Match[str], zone_text: str) -> float:
        parts = [int(part) for part in date.groups() if part]
        year, month, day = parts[::-1] if date[4] else parts
        rest = text[date.end() :].lstrip("Tt_ ") or "0:00"
        clock = CLOCK.match(rest)
        if clock is None:
            raise ValueError(rest)
        hour, minute, second, decimals = clock.groups("0")[:4] if clock[1] else clock.groups("0")[4:]
        zone_text = rest[clock.end() :].strip() or zone_text
        zone = _zone(zone_text) if zone_text else self._zone
        moment = datetime(year, month, day, int(hour), int(minute), int(second), tzinfo=zone)
        if zone is None:
            self._notices.add("times that name no zone are taken for this computer's; mote_time_zone sets another")
        return moment.timestamp() + float(f"0.{decimals}")


def _of_count(text: str) -> list[float]:
    count = float(text.replace(",", "."))
    return [count / ticks for ticks in _TICKS_PER_S]


def _zone(text: str) -> tzinfo:
    match = _ZONE.fullmatch(text)
    if match is None:
        raise ValueError(text)
    offset = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
    return timezone(-offset if match[1] == "-" else offset)
