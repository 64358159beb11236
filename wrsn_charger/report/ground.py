"""What every map has in common: the site, the discs and the depots."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.network import Network
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.ways.lanes import Lanes
from wrsn_charger.report import style
from wrsn_charger.report.geometry import disc_radius_m, extent_m, rings_m


def draw_ground(axes: Axes, scenario: Scenario, routes_m: list[Floats], *, discs: bool) -> dict[str, Any]:
    """Frame the map and draw its background; return the legend's entries."""
    handles: dict[str, Any] = {}
    low_m, high_m = extent_m(scenario, routes_m)
    axes.set(xlim=(low_m[0], high_m[0]), ylim=(low_m[1], high_m[1]), xlabel="x (m)", ylabel="y (m)", aspect="equal")
    if scenario.network.origin_deg:
        lon, lat = scenario.network.origin_deg
        axes.set(xlabel=f"metres east of longitude {lon:.9g}°", ylabel=f"metres north of latitude {lat:.9g}°")
    axes.spines[:].set_visible(True)
    axes.locator_params(nbins=6)
    if (
        discs
        and not scenario.network.is_relaying
        and len(scenario.network) <= style.MOST_DISCS
        and scenario.settings.transmitter == "omni"
    ):
        across_m = 2 * disc_radius_m(scenario)
        faint = min(1.0, 60 / len(across_m))
        colours: dict[str, Any] = dict(
            facecolors=[to_rgba(style.DISC, 0.08 * faint)], edgecolors=[to_rgba(style.DISC, 0.7 * faint**0.5)]
        )
        place: dict[str, Any] = dict(units="xy", offsets=scenario.network.xy_m, offset_transform=axes.transData)
        axes.add_collection(EllipseCollection(across_m, across_m, 0, linewidths=0.5, **place, **colours), autolim=False)
        handles["preferred disc"] = Line2D([], [], ls="", marker="o", ms=11, mfc="none", mec=style.DISC)
    site = scenario.site
    if rings := rings_m(shapely.union_all(site.keep_out)):
        outline = Outline.make_compound_path(*(Outline(ring, closed=True) for ring in rings))
        handles["keep-out"] = axes.add_patch(PathPatch(outline, fc=style.KEEP_OUT, ec="#777777", lw=0.6, zorder=1.5))
    for ring in rings_m(shapely.union_all(site.no_transmit)):
        (handles["no transmission"],) = axes.plot(*ring.T, color=style.NO_TRANSMIT, lw=1.2, ls=":")
    for ring in rings_m(site.boundary):
        (handles["boundary"],) = axes.plot(*ring.T, color="#777777", lw=1, ls="--")
    if site.lanes is not None:
        handles |= _draw_lanes(axes, site.lanes)
    x_m, y_m = np.unique([charger.depot_m for charger in scenario.fleet], axis=0).T
    (handles["depot"],) = axes.plot(x_m, y_m, "s", ms=8, mfc="white", mec="black", mew=1.6, zorder=6)
    return handles


def _draw_lanes(axes: Axes, lanes: Lanes) -> dict[str, Any]:
    lines = lanes.lines_m()
    collection = LineCollection([line_m for line_m, _ in lines], colors=style.LANE, linewidths=0.6, zorder=1.6)
    axes.add_collection(collection, autolim=False)
    handles: dict[str, Any] = {"lane": Line2D([], [], color=style.LANE, lw=1)}
    # Each one-way gets an arrowhead, on its middle segment.
    if pairs_m := [line_m[len(line_m) // 2 - 1 :][:2] for line_m, is_one_way in lines if is_one_way]:
        starts_m, ends_m = np.transpose(pairs_m, (1, 0, 2))
        ahead = (ends_m - starts_m) / np.hypot(*(ends_m - starts_m).T)[:, None]
        heads: dict[str, Any] = dict(units="dots", scale_units="inches", scale=14, headlength=5, headaxislength=4.5)
        axes.quiver(
            *((starts_m + ends_m) / 2).T, *ahead.T, color=style.ONE_WAY, pivot="mid", width=2, zorder=1.7, **heads
        )
        handles["one-way"] = Line2D([], [], color=style.LANE, lw=1, marker=">", ms=4, mfc=style.ONE_WAY, mew=0)
    return handles


def draw_relaying(axes: Axes, network: Network, next_hop: Ints, is_covered: Bools) -> dict[str, Any]:
    """Draw the links in use and the targets; return the legend's entries."""
    links = LineCollection(list(network.links_m(next_hop)), colors=style.LINK, linewidths=1.0, zorder=2.5)
    handles: dict[str, Any] = {"link": axes.add_collection(links, autolim=False)}
    for name, targets, colour, size in (
        ("target", is_covered, style.TARGET, 4),
        ("lost target", ~is_covered, style.LOST_TARGET, 6.5),
    ):
        if targets.any():
            (handles[name],) = axes.plot(*network.targets_m[targets].T, "^", color=colour, ms=size, mew=0, zorder=3.5)
    return handles


def dot_area(sensors: int) -> float:
    """A marker size, in square points, at which sensors stay apart."""
    return float(np.clip(9000 / sensors, 2, 34))
