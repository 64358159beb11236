"""A whole run in one still picture."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from wrsn_charger.report import style
from wrsn_charger.report.canvas import canvas, image_format, legend_below, save, wrapped
from wrsn_charger.report.captions import counted, network_name, planner_text
from wrsn_charger.report.geometry import deaths_over_time, track
from wrsn_charger.report.ground import dot_area, draw_ground
from wrsn_charger.simulation.run import Run


def draw_run(run: Run, path: Path) -> Path | None:
    """Draw the final state, the routes, the deaths and the batteries. Return where an earlier file was kept."""
    image_format(path)
    scenario, network, duration_s = run.truth, run.truth.network, run.truth.settings.duration_s
    tracks = [track(charger, steps) for charger, steps in zip(scenario.fleet, run.steps, strict=True)]
    dead, area = np.isfinite(run.death_s), dot_area(len(network))
    x_m, y_m = network.xy_m.T
    with canvas(10, 5.8) as figure:
        panels = figure.subplot_mosaic("md;mb", width_ratios=[1.5, 1])
        field, deaths, battery = panels["m"], panels["d"], panels["b"]
        handles = draw_ground(field, scenario, [rows[:, 1:3] for rows in tracks], discs=False)
        for k, rows in enumerate(tracks):
            colour = style.ROUTES[k % len(style.ROUTES)]
            handles.setdefault("route", field.plot(*rows[:, 1:3].T, color=colour, lw=0.8, alpha=0.55)[0])
            if k < len(style.ROUTES):
                battery.plot(rows[:, 0], rows[:, 3] / 1000, color=colour, lw=1.2)
        percent = 100 * run.sample_energy_j[-1] / network.capacity_j
        look: dict[str, Any] = dict(s=area, cmap=style.ENERGY_SCALE, vmin=0, vmax=100, ec="#333333", lw=area / 90)
        living = field.scatter(x_m[~dead], y_m[~dead], c=percent[~dead], zorder=4, alpha=1 if area > 5 else 0.5, **look)
        figure.colorbar(living, ax=field, label="Energy at the end (% of capacity)", shrink=0.7, pad=0.02)
        if dead.any():
            look = dict(marker="x", s=max(area * 0.7, 6), c=style.DEAD, lw=np.clip(area / 8, 0.6, 1.1), zorder=5)
            handles["dead sensor"] = field.scatter(x_m[dead], y_m[dead], **look)
        deaths.step(*deaths_over_time(run.death_s, duration_s), where="post", color=style.DEAD, lw=1.4, clip_on=False)
        deaths.set(ylabel="Dead sensors", ylim=(0, max(1, dead.sum()) * 1.05))
        deaths.locator_params(axis="y", integer=True)
        whose = "Charger's battery" if len(tracks) <= len(style.ROUTES) else f"First {len(style.ROUTES)} batteries"
        battery.set(ylabel=f"{whose} (kJ)", xlabel="Time (s)", ylim=(0, None))
        for axes in (deaths, battery):
            axes.set_xlim(0, duration_s)
            axes.locator_params(axis="x", nbins=5)
            axes.grid()
        title = (
            f"{network_name(scenario)}, {planner_text(scenario)}, {counted(len(tracks), 'charger')}: "
            f"{dead.sum():,} of {counted(len(network), 'sensor')} dead after {duration_s:,.10g} s"
        )
        figure.suptitle(wrapped(title, 115))
        legend_below(figure, handles, 5)
        return save(figure, path)
