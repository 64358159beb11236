"""A plan on its map, after the paper's Fig. 1."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from wrsn_charger.model.arrays import Floats, Point, points
from wrsn_charger.model.itinerary import trip_spans
from wrsn_charger.model.plan import Plan, Stop, unserved_by
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.report import style
from wrsn_charger.report.canvas import canvas, image_format, legend_below, save, wrapped
from wrsn_charger.report.captions import counted, network_name, planner_text
from wrsn_charger.report.ground import dot_area, draw_ground, draw_relaying
from wrsn_charger.report.names import labels_apart

_MOST_NUMBERS, _MOST_NAMES = 40, 15
_HEADING_POINTS = 20


def draw_plan(scenario: Scenario, plans: Sequence[Plan], path: Path | str) -> Path | None:
    """Draw plans that start at their depots. Return where an earlier file of that name was kept."""
    path = Path(path)
    image_format(path)
    scenario = scenario.completed()
    network, depots_m = scenario.network, {charger.name: charger.depot_m for charger in scenario.fleet}
    tours = [_rounds_m(scenario, plan, depots_m[plan.charger]) for plan in plans]
    stops = [[stop for stop in plan.stops if stop.kind == "charge"] for plan in plans]
    count = sum(map(len, stops))
    longest_s = max((stop.dwell_s for own in stops for stop in own), default=0.0) or 1.0
    lost = {name for plan in plans for name in plan.deaths_s}
    dying = np.array([name in lost for name in network.ids]) | (network.energy_j < network.minimum_j)
    x_m, y_m = network.xy_m.T
    with canvas(7, 7.8) as figure:
        axes = figure.add_subplot()
        handles = draw_ground(axes, scenario, [line for rounds in tours for line in rounds], discs=True)
        if network.is_relaying:
            routing = network.mesh.routing(network.energy_j >= network.minimum_j)
            handles |= draw_relaying(axes, network, routing.next_hop, routing.is_covered)
        area = dot_area(len(network))
        handles["sensor"] = axes.scatter(x_m[~dying], y_m[~dying], s=area / 2.5, c=style.SENSOR, lw=0, zorder=4)
        if dying.any():
            cross: dict[str, Any] = dict(
                marker="x", s=max(area, 6), c=style.DEAD, lw=np.clip(area / 8, 0.6, 1.3), zorder=5
            )
            handles["expected to die"] = axes.scatter(x_m[dying], y_m[dying], **cross)
        named = np.flatnonzero(dying | (len(network) <= _MOST_NAMES))
        labels = labels_apart((network.ids[j] for j in named), 20)
        for j in named if len(named) <= _MOST_NAMES else ():
            colour = style.DEAD if dying[j] else style.SENSOR
            _note(axes, labels[network.ids[j]], network.xy_m[j], (4, -11), colour)
        chargers = labels_apart((plan.charger for plan in plans), 24)
        for k, (plan, rounds, own) in enumerate(zip(plans, tours, stops, strict=True)):
            colour = style.ROUTES[k % len(style.ROUTES)]
            name = "tour" if len(plans) == 1 else chargers[plan.charger]
            name = name if len(plans) <= len(style.ROUTES) else "tours, a colour a charger"
            for line in rounds[1:]:
                axes.plot(*line.T, color=colour, lw=0.7, ls=(0, (4, 2)), alpha=0.7, zorder=2)
                handles["later rounds"] = Line2D([], [], color=colour if len(plans) == 1 else "grey", lw=0.7, ls="--")
            for line in rounds[:1]:
                handles.setdefault(name, axes.plot(*line.T, color=colour, lw=1.4 if count < 500 else 0.6, zorder=3)[0])
                if count < 500:
                    _arrows(axes, line, colour)
            sizes = [min(1.0, max(60 / count, 0.1)) * (45 + 160 * stop.dwell_s / longest_s) for stop in own]
            at_m = points([stop.at_m for stop in own])
            axes.scatter(at_m[:, 0], at_m[:, 1], s=sizes, c=colour, ec="white", lw=0.5, zorder=3.5)
            _headings(axes, own, colour)
            numbers = _numbers(plan, depots_m[plan.charger]) if count <= _MOST_NUMBERS else {}
            for place_m, visits in numbers.items():
                _note(axes, ", ".join(visits), place_m, (5, 5), colour)
        if count:
            dot = Line2D([], [], ls="", marker="o", color=style.ROUTES[0])
            handles[f"stop (largest: {longest_s:,.0f} s)"] = dot
        heading = wrapped(f"{network_name(scenario)}: plan by {planner_text(scenario)}", 80)
        distance_m = sum(plan.distance_m for plan in plans)
        unserved = len(set(unserved_by(plans)) - lost)
        axes.set_title(
            f"{heading}\n{counted(count, 'charging stop')}, {distance_m:,.0f} m, "
            f"{dying.sum():,} of {counted(len(network), 'sensor')} expected to die"
            + (f", {unserved:,} beyond help" if unserved else "")
        )
        legend_below(figure, handles, 4)
        return save(figure, path)


def _numbers(plan: Plan, depot_m: Point) -> dict[Point, list[str]]:
    """As they are printed: of several trips, 2.1 is the second one's first stop."""
    spans = trip_spans(plan.stops, depot_m)
    numbers: dict[Point, list[str]] = {}
    for trip, span in enumerate(spans, 1):
        for order, stop in enumerate(plan.stops[span.start : span.stop], 1):
            if stop.kind == "charge":
                numbers.setdefault(stop.at_m, []).append(f"{trip}.{order}" if len(spans) > 1 else str(order))
    return numbers


def _rounds_m(scenario: Scenario, plan: Plan, depot_m: Point) -> list[Floats]:
    """The way driven, cut at each depot visit."""
    rounds = [[depot_m]]
    site = scenario.site.at_speed(scenario.charger(plan.charger).speed_m_s)
    for stop in plan.stops:
        if stop.at_m != rounds[-1][-1]:
            rounds[-1] += site.path(rounds[-1][-1], stop.at_m) or [stop.at_m]
        if stop.kind == "depot":
            rounds.append([stop.at_m])
    return [points(line) for line in rounds if len(line) > 1]


def _arrows(axes: Axes, line_m: Floats, colour: str) -> None:
    """Show the direction on the longest legs."""
    legs_m = np.diff(line_m, axis=0)
    for k in np.argsort(-np.hypot(*legs_m.T))[:5]:
        head = dict(arrowstyle="-|>", color=colour, lw=0, mutation_scale=14, shrinkA=0, shrinkB=0)
        axes.annotate("", line_m[k] + 0.55 * legs_m[k], line_m[k] + 0.5 * legs_m[k], arrowprops=head, zorder=3)


def _headings(axes: Axes, stops: Sequence[Stop], colour: str) -> None:
    for stop in stops:
        if stop.heading_deg is not None:
            tip = _HEADING_POINTS * np.array(
                [np.cos(np.radians(stop.heading_deg)), np.sin(np.radians(stop.heading_deg))]
            )
            line = dict(arrowstyle="<-", color=colour, lw=1, shrinkA=0, shrinkB=0)
            axes.annotate("", stop.at_m, tuple(tip), textcoords="offset points", arrowprops=line, zorder=3.6)


def _note(axes: Axes, text: str, at_m: Any, offset: Point, colour: str) -> None:
    halo = [withStroke(linewidth=2, foreground="white")]
    axes.annotate(text, at_m, offset, textcoords="offset points", size=7.5, color=colour, path_effects=halo, zorder=7)
