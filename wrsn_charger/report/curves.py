"""A study's means as curves, for the page and for the figures."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from wrsn_charger.config.declaration import point_text, value_text
from wrsn_charger.report import style
from wrsn_charger.report.captions import time_unit
from wrsn_charger.simulation.scores import SCORES
from wrsn_charger.study.design import NETWORK
from wrsn_charger.study.display import Display, reference_text
from wrsn_charger.study.result import StudyResult
from wrsn_charger.study.statistics import Interval

_MOST_SURVIVAL_PANELS = 6
_AXIS_TITLES = {
    "sensors": "Number of sensors",
    "mean_rate_w": "Mean consumption rate (W)",
    "side_m": "Side of the field (m)",
    "chargers": "Number of chargers",
    "duration_s": "Duration (s)",
    "targets": "Number of targets",
    NETWORK: "Network",
}


@dataclass(frozen=True)
class Curve:
    """One series in one panel, or one reference value."""

    label: str
    series: int
    colour: str
    x: list[float]
    y: list[float]
    below: list[float]
    """How far the interval reaches under each mean, cut at what is possible."""
    above: list[float]
    texts: list[str]
    """Each mean as the tables have it, and of how many runs it is."""
    reference: bool = False


@dataclass(frozen=True)
class Axis:
    """The x axis: numbers, or categories at 0, 1, 2 and so on."""

    title: str
    ticks: list[float]
    labels: list[str]
    numeric: bool


@dataclass(frozen=True)
class SurvivalCurve:
    """One series' share that is alive, in percent, over time."""

    label: str
    series: int
    colour: str
    x: list[float]
    y: list[float]


@dataclass(frozen=True)
class SurvivalPanel:
    """The curves of one point, with their times in `unit`."""

    title: str
    unit: str
    curves: list[SurvivalCurve]


def x_axis(result: StudyResult) -> Axis:
    name = result.samples.x_axis
    if name is None:
        return Axis("", [0.0], [""], numeric=False)
    values = result.design.axes[name]
    numeric = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    ticks = list(map(float, values if numeric else range(len(values))))
    return Axis(_AXIS_TITLES.get(name, name), ticks, list(map(value_text, values)), numeric)


def panels(result: StudyResult, metric: str) -> list[tuple[str, list[Curve]]]:
    """Each panel's title and curves. Ratios are in percent."""
    design, axis = result.design, x_axis(result)
    display = Display(result.samples, metric)
    score = display.score
    scale = score.scale
    least = 0.0 if metric in SCORES else -math.inf
    most = 1.0 if score.unit == "%" else math.inf
    references = result.study.references if metric == "failure_ratio" else ()
    found = []
    for at, points in result.samples.panels:
        curves = []
        for series, label in enumerate(design.labels):
            # Categories have no curve to follow, so their series stand side by side.
            shift = 0.0 if axis.numeric else 0.6 * ((series + 0.5) / len(design.labels) - 0.5)
            places = sorted((x + shift, point) for x, point in zip(axis.ticks, points, strict=True))
            means = [(x, mean) for x, point in places if (mean := result.samples.mean(metric, point, series))]
            own: dict[str, Any] = dict(series=series, colour=style.SERIES[series % len(style.SERIES)])
            curves.append(
                Curve(
                    label=label,
                    x=[x for x, _ in means],
                    y=[scale * m.mean for _, m in means],
                    below=[0.0 if m.low is None else scale * max(m.mean - max(m.low, least), 0.0) for _, m in means],
                    above=[0.0 if m.high is None else scale * max(min(m.high, most) - m.mean, 0.0) for _, m in means],
                    texts=[_mean_text(display, m) for _, m in means],
                    **own,
                )
            )
            for r in references:
                for x in (x for x, point in places if r.series == label and r.at == design.points[point]):
                    value: dict[str, Any] = dict(x=[x], y=[scale * r.failure_ratio], below=[0.0], above=[0.0])
                    value["texts"] = [reference_text(r)]
                    curves.append(Curve(label=f"{label}: {r.label}", reference=True, **value, **own))
        found.append((point_text(at), curves))
    return found


def _mean_text(display: Display, mean: Interval) -> str:
    text = display.text(mean).replace("+/-", "±")
    return f"{text} ({mean.n} runs)" if mean.n > 1 else text


def survival_panels(result: StudyResult, most: int = _MOST_SURVIVAL_PANELS) -> list[SurvivalPanel]:
    """Of many points, evenly spaced ones are taken, always with the last."""
    design = result.design
    found = []
    for point in sorted(set(np.linspace(len(design.points) - 1, 0, most).round().astype(int).tolist())):
        means = [result.samples.survival(point, series) for series in range(len(design.labels))]
        unit, unit_s = time_unit(max(max(own, default=0.0) for own in means))
        curves = [
            SurvivalCurve(
                label=label,
                series=series,
                colour=style.SERIES[series % len(style.SERIES)],
                x=[time_s / unit_s for time_s in own],
                y=[100 * mean.mean for mean in own.values()],
            )
            for series, (label, own) in enumerate(zip(design.labels, means, strict=True))
        ]
        found.append(SurvivalPanel(point_text(design.points[point]), unit, curves))
    return found


def survival_title(result: StudyResult) -> str:
    return "Networks still alive (%)" if result.samples.is_of_lifetimes else "Never ran down (%)"


def caption(result: StudyResult, metric: str) -> str:
    """What a reader of the curves alone must know."""
    counts = [row["n"] for row in result.samples.means([metric])] or [0]
    runs = f"{min(counts)} to {max(counts)}" if min(counts) < max(counts) else str(counts[0])
    what = {"0": "No results", "1": "One run a point"}.get(runs, f"Means of {runs} runs with 95% intervals")
    if counts != [0] and result.samples.is_partial(metric):
        what += ", without the runs that have no value"
    incomplete = f". Incomplete: {result.status()}" if result.completed < result.total else ""
    return "; ".join(filter(None, [what, result.conditions])) + incomplete
