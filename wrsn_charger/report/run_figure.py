"""A whole run in one still picture."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from wrsn_charger.durations import duration_text
from wrsn_charger.model.ledger import Spell
from wrsn_charger.report import style
from wrsn_charger.report.canvas import canvas, image_format, legend_below, save, wrapped
from wrsn_charger.report.captions import counted, network_name, planner_text, time_unit
from wrsn_charger.report.geometry import down_over_time, track
from wrsn_charger.report.ground import dot_area, draw_ground, draw_relaying
from wrsn_charger.simulation.downtime import downtimes
from wrsn_charger.simulation.run import Run


def draw_run(run: Run, path: Path | str) -> Path | None:
    """Draw the final state, the routes, the deaths and the batteries. Return where an earlier file was kept."""
    path = Path(path)
    image_format(path)
    scenario, network, duration_s = run.truth, run.truth.network, run.truth.settings.duration_s
    tracks = [track(charger, steps) for charger, steps in zip(scenario.fleet, run.steps, strict=True)]
    dead, area = np.isfinite(run.death_s), dot_area(len(network))
    unit, unit_s = time_unit(duration_s)
    x_m, y_m = network.xy_m.T
    with canvas(10, 5.8) as figure:
        panels = figure.subplot_mosaic("md;mb", width_ratios=[1.5, 1])
        field, deaths, battery = panels["m"], panels["d"], panels["b"]
        handles = draw_ground(field, scenario, [rows[:, 1:3] for rows in tracks], discs=False)
        if run.coverage is not None:
            next_hop = run.coverage.next_hops(len(network), duration_s)
            handles |= draw_relaying(field, network, next_hop, np.isinf(run.coverage.lost_s))
        for k, rows in enumerate(tracks):
            colour = style.ROUTES[k % len(style.ROUTES)]
            handles.setdefault(
                "route", field.plot(*rows[:, 1:3].T, color=colour, lw=0.8, alpha=0.55 if len(rows) < 1000 else 0.3)[0]
            )
            if k < len(style.ROUTES):
                battery.plot(rows[:, 0] / unit_s, rows[:, 3] / 1000, color=colour, lw=1.2 if len(rows) < 1000 else 0.5)
        percent = 100 * run.sample_energy_j[-1] / network.capacity_j
        look: dict[str, Any] = dict(s=area, cmap=style.ENERGY_SCALE, vmin=0, vmax=100, ec="#333333", lw=area / 90)
        living = field.scatter(x_m[~dead], y_m[~dead], c=percent[~dead], zorder=4, alpha=1 if area > 5 else 0.5, **look)
        figure.colorbar(living, ax=field, label="Energy at the end (% of capacity)", shrink=0.7, pad=0.02)
        if dead.any():
            look = dict(marker="x", s=max(area * 0.7, 6), c=style.DEAD, lw=np.clip(area / 8, 0.6, 1.1), zorder=5)
            handles["dead sensor"] = field.scatter(x_m[dead], y_m[dead], **look)
        if run.down_s.any():
            _draw_deaths(deaths, run, unit_s)
        else:
            history = 100 * run.sample_energy_j / network.capacity_j
            deaths.fill_between(
                run.sample_s / unit_s, history.min(axis=1), history.max(axis=1), color=style.DISC, alpha=0.4, lw=0
            )
            deaths.plot(run.sample_s / unit_s, np.median(history, axis=1), color=style.SENSOR, lw=1.2)
            deaths.set(ylabel="Sensors' charge (%):\nrange and median", ylim=(0, 100))
        whose = "Charger's battery" if len(tracks) <= len(style.ROUTES) else f"First {len(style.ROUTES)} batteries"
        battery.set(ylabel=f"{whose} (kJ)", xlabel=f"Time ({unit})", ylim=(0, None))
        for axes in (deaths, battery):
            axes.set_xlim(0, duration_s / unit_s)
            axes.locator_params(axis="x", nbins=5)
            axes.grid()
        title = (
            f"{network_name(scenario)}, {planner_text(scenario)}, {counted(len(tracks), 'charger')}: "
            f"{dead.sum():,} of {counted(len(network), 'sensor')} dead after {duration_text(duration_s)}"
        )
        title = wrapped(title, 115)
        if (lost_s := run.summary()["target_lost_s"]) is not None:
            title += f"\nThe first target is lost at {duration_text(lost_s)}"
            deaths.axvline(lost_s / unit_s, color=style.LOST_TARGET, ls="--", lw=1.2, clip_on=False)
        figure.suptitle(title)
        legend_below(figure, handles, 5)
        return save(figure, path)


def _draw_deaths(axes: Axes, run: Run, unit_s: float) -> None:
    duration_s = run.scenario.settings.duration_s
    every = downtimes(run)
    spells = [spell for own in every for spell in own.spells]
    untold = [Spell(*own.untold_s) for own in every if own.untold_s]
    look: dict[str, Any] = dict(where="post", color=style.DEAD, clip_on=False)
    time_s, count = down_over_time(spells, duration_s)
    axes.step(time_s / unit_s, count, lw=1.4, **look)
    if untold:
        time_s, count = down_over_time([*spells, *untold], duration_s)
        axes.step(time_s / unit_s, count, lw=0.8, ls="--", **look)
    axes.set(ylabel="Dead sensors" + "\n(dashed: at most)" * bool(untold), ylim=(0, max(1, count.max()) * 1.05))
    axes.locator_params(axis="y", integer=True)
