"""The advice of a comparison on the map."""

from __future__ import annotations

import numpy as np

from wrsn_charger.model.arrays import points
from wrsn_charger.report import style
from wrsn_charger.report.canvas import canvas, legend_below, rendered
from wrsn_charger.report.comparison_text import NOTABLE_SAVING
from wrsn_charger.report.ground import dot_area, draw_ground
from wrsn_charger.report.names import printable
from wrsn_charger.study.comparison.comparison import Comparison

_BLUE, _RED, _GREEN = style.SERIES[:3]


def advice_image(comparison: Comparison) -> bytes:
    advice = comparison.advice
    option = advice.subject.option
    scenario = option.scenario or comparison.person
    network, dock = scenario.network, "dock" if option.has_robots else "base"
    x_m, y_m = network.xy_m.T
    area = dot_area(len(network))
    with canvas(6, 6) as figure:
        axes = figure.add_subplot()
        handles = draw_ground(axes, scenario, [points([advice.dock_m, advice.second_dock_m])], discs=False)
        handles[f"{dock} as given"] = handles.pop("depot")
        handles["sensor"] = axes.scatter(x_m, y_m, s=area / 2, c=style.SENSOR, lw=0, zorder=4)
        if option.has_robots and advice.subject.given.by_hand:
            left = np.isin(network.ids, list(advice.subject.given.by_hand))
            handles["left to a person"] = axes.scatter(
                x_m[left], y_m[left], s=area, marker="x", c=style.DEAD, lw=1, zorder=5
            )
        for name in advice.hungry_shares:
            at_m = network.xy_m[network.index[name]]
            (handles["causes much driving"],) = axes.plot(*at_m, "o", ms=7, c=_RED, zorder=5)
            axes.annotate(printable(name, 20), at_m, (5, 5), textcoords="offset points", size=8, c=_RED, zorder=7)
        if advice.dock_m != advice.given_dock_m:
            (handles[f"better {dock}"],) = axes.plot(*advice.dock_m, "*", ms=16, c=_BLUE, zorder=6)
        if advice.second_dock_ratio >= NOTABLE_SAVING or advice.second_dock_reach > 0:
            (handles[f"second {dock}"],) = axes.plot(*advice.second_dock_m, "D", ms=8, c=_GREEN, zorder=6)
        legend_below(figure, handles, 3)
        return rendered(figure, "png")
