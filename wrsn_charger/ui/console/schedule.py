"""The settings that can be changed while the system runs, and the calendar that follows from them."""

from __future__ import annotations

from typing import Any

from wrsn_charger.config.settings import PARAMETERS
from wrsn_charger.durations import duration_text, is_duration, parse_duration_s
from wrsn_charger.field.edits import TUNABLE
from wrsn_charger.ui.console.live import Live

_DAYS = 14
_LABELS = {
    "work_hours": "Working hours",
    "work_days": "Working days",
    "closed_dates": "Closed dates",
    "closure_allowance_s": "Allowance for closures",
    "longest_dwell_s": "Longest stop",
    "comfort_fraction": "Comfort level",
    "margin_sigmas": "Safety margin",
    "sunless_s": "Time without sun",
    "silent_periods": "Patience with silence",
}


def settings_json(live: Live) -> list[dict[str, str]]:
    """Each value as it would be typed."""
    return [
        {
            "name": name,
            "label": _LABELS[name],
            "about": PARAMETERS[name].description,
            "value": _typed(name, getattr(live.settings, name)),
        }
        for name in TUNABLE
    ]


def calendar_json(live: Live) -> list[dict[str, Any]]:
    """The coming days, each with the shifts that begin on it."""
    hours, seasons = live.hours, live.settings.seasons()
    calendar = hours.calendar
    today = calendar.day_at(live.now_s)
    return [
        {
            "date": calendar.date(day).isoformat(),
            "shifts_s": hours.shifts_on(day),
            "is_closed": hours.is_closed(day),
            "rate_factor": seasons.factor_at(calendar.time_s(day)),
        }
        for day in range(today, today + _DAYS)
    ]


def _typed(name: str, value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    is_round = is_duration(name) and parse_duration_s(duration_text(value)) == value
    return duration_text(value) if is_round else f"{value:.12g}"
