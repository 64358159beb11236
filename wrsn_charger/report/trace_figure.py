"""Recorded readings, with the estimate and a forecast: a panel for each sensor."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import dates

from wrsn_charger.durations import DAY_S
from wrsn_charger.estimation.hindsight import SIGMAS, Hindsight
from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.report import style
from wrsn_charger.report.canvas import canvas, image_format, legend_below, printable, save

MOST_PANELS = 24
_COLUMNS = 3
_MOST_DOTS = 3000  # in a panel
_AHEAD = 1.0  # times the length of a sensor's trace, at most
_BEYOND = 1.2  # times its life


def draw_traces(hindsight: Hindsight, sensors: Ints, path: Path) -> Path | None:
    """Draw the first `MOST_PANELS` of `sensors`. Return where an earlier file of that name was kept."""
    image_format(path)
    sensors = sensors[:MOST_PANELS]
    columns = min(len(sensors), _COLUMNS)
    rows = math.ceil(len(sensors) / columns)
    with canvas(max(4.0 * columns, 6.5), 2.3 * rows + 0.7) as figure:
        for place, sensor in enumerate(sensors.tolist(), 1):
            axes = figure.add_subplot(rows, columns, place)
            handles = _draw_panel(axes, hindsight, sensor)
            axes.set_ylabel("Level (%)" if (place - 1) % columns == 0 else "")
        legend_below(figure, handles, len(handles))
        return save(figure, path)


def _draw_panel(axes: Any, hindsight: Hindsight, sensor: int) -> dict[str, Any]:
    estimate, network = hindsight.estimate, hindsight.estimate.network
    percent = 100 / network.capacity_j[sensor]
    own = hindsight.readings.only(hindsight.readings.sensors == sensor)
    last_s = hindsight.last_s[sensor]
    shown = slice(None, None, len(own.time_s) // _MOST_DOTS + 1)
    (dots,) = axes.plot(_days(own.time_s[shown]), percent * own.energy_j[shown], ".", ms=2.5, color=style.SERIES[7])
    (line,) = axes.plot(
        _days(last_s - hindsight.before_s), percent * hindsight.energy_j[:, sensor], color=style.SERIES[0], lw=1.2
    )
    ahead_s = np.linspace(0, min(_AHEAD * np.ptp(own.time_s), _BEYOND * hindsight.life_s()[sensor]), 50)
    lines = map(hindsight.line, (SIGMAS, 0, -SIGMAS))
    lower_j, expected_j, upper_j = (energy_j[sensor] - rate_w[sensor] * ahead_s for energy_j, rate_w in lines)
    ahead = _days(last_s + ahead_s)
    band = axes.fill_between(ahead, percent * lower_j, percent * upper_j, color=style.SERIES[1], alpha=0.2, lw=0)
    is_known = estimate.rate_known[sensor]
    shown = slice(None if is_known else 0)
    (forecast,) = axes.plot(ahead[shown], percent * expected_j[shown], "--", color=style.SERIES[1], lw=1.2)
    floor = axes.axhline(percent * network.minimum_j[sensor], color=style.DEAD, lw=0.8, ls=":")
    left = f"{hindsight.life_s()[sensor] / DAY_S:,.1f} days left" if is_known else "rate not known"
    axes.set_title(f"{printable(network.ids[sensor], 24)}: {left}", fontsize="medium")
    axes.set_ylim(-2, 102)
    locator = dates.AutoDateLocator(minticks=2, maxticks=7)
    axes.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    axes.grid()
    return {"readings": dots, "estimate": line, "forecast": forecast, "3σ": band, "minimum": floor}


def _days(unix_s: Floats) -> Floats:
    """Matplotlib's dates."""
    return unix_s / DAY_S
