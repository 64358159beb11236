"""Recorded readings with their forecasts, and how earlier forecasts would have fared."""

from __future__ import annotations

import math
from collections.abc import Mapping
from datetime import tzinfo
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import dates, ticker

from wrsn_charger.durations import DAY_S
from wrsn_charger.estimation.backtest import Backtest
from wrsn_charger.estimation.hindsight import Outlook
from wrsn_charger.report import style
from wrsn_charger.report.canvas import canvas, image_format, legend_below, rendered, save
from wrsn_charger.report.forecast_table import days_text
from wrsn_charger.report.names import labels_apart

MOST_PANELS = 24
_COLUMNS = 3
_PANEL_IN = (4.0, 2.3)
_MOST_DOTS = 3000  # in a panel
_BEHIND = 2.5  # times the likely life of the present discharge
_AHEAD = 1.5  # times the readings that are shown, at most


def draw_traces(outlooks: Mapping[str, Outlook], zone: tzinfo | None, path: Path) -> Path | None:
    """Draw the first `MOST_PANELS`. Return where an earlier file of that name was kept."""
    image_format(path)
    sensors = list(outlooks)[:MOST_PANELS]
    labels = labels_apart(sensors, 24)
    columns = min(len(sensors), _COLUMNS)
    rows = math.ceil(len(sensors) / columns)
    handles: dict[str, Any] = {}
    with canvas(max(_PANEL_IN[0] * columns, 6.5), _PANEL_IN[1] * rows + 0.7) as figure:
        for place, sensor in enumerate(sensors, 1):
            axes = figure.add_subplot(rows, columns, place)
            handles |= _draw_panel(axes, outlooks[sensor], zone)
            forecast = outlooks[sensor].forecast
            left = f"{days_text(forecast.likely_s)} days left" if forecast and forecast.is_known else "no fall seen"
            axes.set_title(f"{labels[sensor]}: {left}", fontsize="medium")
        legend_below(figure, handles, len(handles))
        return save(figure, path)


def trace_image(outlook: Outlook, zone: tzinfo | None) -> bytes:
    """One panel, as PNG."""
    with canvas(*_PANEL_IN) as figure:
        _draw_panel(figure.add_subplot(), outlook, zone)
        return rendered(figure, "png", figure.bbox_inches)


def backtest_image(backtest: Backtest) -> bytes:
    """Each forecast against what happened, as PNG."""
    left, least, likely, most, line = np.array([trial[3:] for trial in backtest.trials]).T / DAY_S
    top = 2.5 * left.max()
    with canvas(5.5, 4.0) as figure:
        axes = figure.add_subplot()
        handles = {
            "90% range": axes.vlines(left, least, np.minimum(most, top), color=style.SERIES[1], alpha=0.35),
            "forecast": axes.plot(left, np.minimum(likely, top), "o", ms=4, color=style.SERIES[1], clip_on=False)[0],
            "straight line": axes.plot(left, np.minimum(line, top), "x", ms=4, color=style.SERIES[0], clip_on=False)[0],
            "exactly right": axes.axline((0, 0), slope=1, color=style.SERIES[7], lw=0.8),
        }
        axes.set(xlim=(0, 1.05 * left.max()), ylim=(0, top))
        axes.set(xlabel="Days that were really left", ylabel="Days forecast (any more are at the top)")
        axes.grid()
        legend_below(figure, handles, len(handles))
        return rendered(figure, "png")


def _draw_panel(axes: Any, outlook: Outlook, zone: tzinfo | None) -> dict[str, Any]:
    """In volts or per cent, as the readings came."""
    readings, cell, _ = outlook.logged
    forecast, scale = outlook.forecast, outlook.shape.scale
    factor = 1.0 if cell.is_in_volts else 100.0
    life_s = outlook.cleaned.discharges[-1].duration_s + (forecast.likely_s if forecast else math.inf)
    readings = readings.only(readings.time_s >= outlook.last_s - max(_BEHIND * life_s, DAY_S))
    shown = readings.only(slice(None, None, -(len(readings.level) // _MOST_DOTS + 1)))
    handles = {"readings": axes.plot(shown.time_s / DAY_S, factor * shown.level, ".", ms=2, color=style.SERIES[7])[0]}
    if forecast is not None and forecast.share > 0:
        end_s = min(forecast.most_s, max(_AHEAD * readings.duration_s, forecast.likely_s if forecast.is_known else 0))
        ahead_s = np.linspace(0, end_s, 100)
        ahead = (outlook.last_s + ahead_s) / DAY_S
        lower, likely, upper = (
            factor * scale.level(forecast.share * np.maximum(1 - ahead_s / max(left_s, 1.0), 0.0))
            for left_s in (forecast.least_s, forecast.likely_s, forecast.most_s)
        )
        handles["90% range"] = axes.fill_between(ahead, lower, upper, color=style.SERIES[1], alpha=0.2, lw=0)
        if forecast.is_known:
            likely = np.where(ahead_s <= forecast.likely_s, likely, np.nan)
            handles["forecast"] = axes.plot(ahead, likely, "--", color=style.SERIES[1], lw=1.2)[0]
    handles["empty"] = axes.axhline(factor * scale.empty, color=style.DEAD, lw=0.8, ls=":")
    if not cell.is_in_volts:
        axes.set_ylim(-2, 102)
    axes.yaxis.set_major_formatter(ticker.FormatStrFormatter("%g V" if cell.is_in_volts else "%g%%"))
    locator = dates.AutoDateLocator(zone, minticks=2, maxticks=7)
    axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator, zone))
    axes.grid()
    return handles
