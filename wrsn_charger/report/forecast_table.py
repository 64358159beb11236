"""Forecasts and a backtest in words, for the terminal and the page alike."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from wrsn_charger.durations import DAY_S
from wrsn_charger.estimation.backtest import CUTS, Backtest
from wrsn_charger.estimation.hindsight import Outlook
from wrsn_charger.estimation.swaps import swap_times_s
from wrsn_charger.files.tabular.times import CLOCK_SET_S, Times

_LONGEST_S = 36500 * DAY_S  # no cell keeps its charge for longer
_MOST_SWAP_DAYS = 12  # a month of rounds, or a year of monthly ones
_MOST_SWAPPED = 50  # on one day; more than a person does in a shift
_UNTAUGHT = (
    "With no finished discharge to learn from, the range is wide: the shape of a discharge is only a guess. "
    "A log that reaches back to earlier batteries narrows it."
)


def days_text(span_s: float) -> str:
    if span_s > _LONGEST_S:
        return "many"
    days = span_s / DAY_S
    return f"{days:.0f}" if days >= 10 or not days else f"{days:.1f}" if days >= 0.1 else f"{days:.2f}"


def date_text(time_s: float, times: Times) -> str | None:
    """None for the time of a clock that was never set."""
    return f"{times.local(time_s):%Y-%m-%d}" if time_s >= CLOCK_SET_S else None


def forecast_rows(outlooks: Mapping[str, Outlook], usable_j: Mapping[str, float], times: Times) -> list[dict[str, str]]:
    """`usable_j` has the sensors whose capacity is stated. Without any, there is no column of watts."""
    rows = []
    for sensor, outlook in outlooks.items():
        readings, cell, _ = outlook.logged
        row = dict.fromkeys(
            ("sensor", "readings", "last", "level", "rate_mw", "days_left", "90% range", "runs down"), "-"
        )
        row |= {"sensor": sensor, "readings": str(len(readings.level)), "confidence": outlook.confidence}
        row["basis"] = outlook.basis
        level = outlook.cleaned.discharges[-1].level[-1]
        row["level"] = f"{level:.2f} V" if cell.is_in_volts else f"{level:.0%}"
        is_dated = outlook.last_s >= CLOCK_SET_S
        if is_dated:
            row["last"] = f"{times.local(outlook.last_s):%Y-%m-%d %H:%M}"
        if (forecast := outlook.forecast) is not None and forecast.most_s:
            least, most = days_text(forecast.least_s), days_text(forecast.most_s)
            row["90% range"] = f"{least} or more" if most == "many" else f"{least} to {most}"
        if forecast is not None and forecast.is_known:
            row["days_left"] = days_text(forecast.likely_s)
            if is_dated and forecast.likely_s <= _LONGEST_S:
                row["runs down"] = f"{times.local(outlook.runs_down_s):%Y-%m-%d}"
            if sensor in usable_j and math.isfinite(forecast.pace):
                rate_mw = 1000 * forecast.pace * usable_j[sensor]
                row["rate_mw"] = np.format_float_positional(rate_mw, 3, fractional=False, trim="-")
        if not usable_j:
            del row["rate_mw"]
        rows.append(row)
    return rows


def forecast_notes(outlooks: Mapping[str, Outlook], times: Times) -> list[str]:
    zone = times.zone or "this computer's zone"
    notes = [f"Days count from each sensor's last reading. Times are in {zone}."]
    notes += [_UNTAUGHT] * any(own.forecast and not own.shape.taught for own in outlooks.values())
    return notes + [f"Batteries {line}." for line in swap_lines(outlooks, times)]


def swap_lines(outlooks: Mapping[str, Outlook], times: Times) -> list[str]:
    """Such as "swapped on 2027-01-04: gate, well", for each of the latest days with a swap."""
    by_date: dict[str, dict[str, None]] = {}
    for sensor in sorted(outlooks):
        for time_s in swap_times_s(outlooks[sensor]):
            by_date.setdefault(date_text(time_s, times) or "", {})[sensor] = None
    dates = sorted(by_date)
    lines = []
    if earlier := dates[:-_MOST_SWAP_DAYS]:
        count = sum(len(by_date[date]) for date in earlier)
        lines.append(f"swapped before {dates[len(earlier)]}: {count}, which replay --json lists")
    for date in dates[len(earlier) :]:
        names = list(by_date[date])
        more = f" and {len(names) - _MOST_SWAPPED} more" if len(names) > _MOST_SWAPPED else ""
        lines.append(f"swapped on {date or 'an unknown day'}: {', '.join(names[:_MOST_SWAPPED])}{more}")
    return lines


def backtest_rows(backtest: Backtest) -> list[dict[str, str]]:
    summary = backtest.summary()
    methods = {"forecast": "median_error", "straight line": "line_median_error"}
    return [
        {"median error": method}
        | {f"at {cut:.0%}": f"{error:.0%}" for cut, error in zip(CUTS, summary[key], strict=True)}
        for method, key in (methods.items() if backtest.trials else ())
    ]


def backtest_notes(backtest: Backtest) -> list[str]:
    """What was tried, and how the ranges fared."""
    summary = backtest.summary()
    if not backtest.trials:
        return ["No discharge in the log is long enough for a backtest."]
    count = f"{summary['discharges']} discharge{'s' * (summary['discharges'] > 1)}"
    end = "ran down" if backtest.ran_down else "never ran down, so that the lowest level stands in for empty"
    inside = sum(trial.is_inside for trial in backtest.trials)
    width = summary["median_width"]
    return [
        f"The log was cut at a quarter, a half and three quarters of {count} that {end}.",
        f"{inside} of {len(backtest.trials)} outcomes lay in the range. "
        + (
            "Most ranges had no long end."
            if width is None
            else f"Its median width was {width:.1f} times the time left."
        ),
    ]
