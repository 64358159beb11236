"""What the page of a run shows."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.colors import to_hex
from numpy.typing import ArrayLike

from wrsn_charger.config.declaration import point_text, value_text
from wrsn_charger.config.settings import PAPER_VALUES
from wrsn_charger.durations import duration_text
from wrsn_charger.files.geo import to_degrees
from wrsn_charger.files.stored.plans import aim_json
from wrsn_charger.files.stored.runs import entry_json
from wrsn_charger.report import style
from wrsn_charger.report.captions import counted, extreme_text, network_name, planner_text, time_unit
from wrsn_charger.report.geometry import extent_m, rings_m, track
from wrsn_charger.simulation.downtime import downtimes
from wrsn_charger.simulation.record import Step
from wrsn_charger.simulation.run import Run
from wrsn_charger.simulation.scores import SCORES, shown_extremes, shown_scores
from wrsn_charger.ui.pages.accounts import accounts
from wrsn_charger.ui.web.earth import earth_json
from wrsn_charger.ui.web.lanes import drawn_lanes

_ENERGY_SHADES = 51  # one for every two percent, which the eye takes for a smooth scale
_DEGREE_DECIMALS = 7  # a centimetre
_HEADLINES = ("target_lost_s", "first_death_s", "lowest_ratio")  # the first that a run has goes with the answer


def run_page(run: Run) -> dict[str, Any]:
    """Return the template's values."""
    scenario, summary = run.scenario, run.summary()
    notices = list(scenario.network.notices)
    if run.actual:
        notices.append(f"in the world alone, unknown to base station and robots: {point_text(run.actual)}")
    notices += [f"{name} ran flat in the field" for name in run.stranded]
    figures = shown_scores(summary)
    extremes = {
        title: {"sensor": own.sensor, "time_s": own.time_s, "text": extreme_text(scenario, own)}
        for title, own in shown_extremes(run).items()
    }
    return {
        "title": network_name(scenario),
        "subtitle": (
            f"{planner_text(scenario)}, {counted(summary['sensors'], 'sensor')}, "
            f"{counted(summary['chargers'], 'charger')}, {duration_text(summary['duration_s'])}"
        ),
        "notices": notices,
        "answer": _answer(run),
        "headline": next(title for name in _HEADLINES if (title := SCORES[name].title) in extremes),
        "figures": figures,
        "extremes": extremes,
        "settings": {
            name: value_text(value)
            for name, value in vars(scenario.settings).items()
            if name not in PAPER_VALUES or value != PAPER_VALUES[name]
        },
        "data": _data(run),
    }


def _answer(run: Run) -> str:
    ran_down, dead = int(np.isfinite(run.first_death_s).sum()), len(run.dead)
    answer = f"{ran_down:,} of {counted(len(run.death_s), 'sensor')} ran down" if ran_down else "No sensor ran down"
    if dead < ran_down:
        answer += f", and {dead or 'none'} {'are' if dead > 1 else 'is'} dead at the end"
    return f"{answer}." + f" {counted(len(run.stranded), 'charger')} ran flat." * bool(run.stranded)


def _data(run: Run) -> dict[str, Any]:
    scenario, network, settings = run.truth, run.truth.network, run.truth.settings
    tracks = [track(charger, steps) for charger, steps in zip(scenario.fleet, run.steps, strict=True)]
    frame, down = network.frame, downtimes(run)
    return {
        "duration_s": settings.duration_s,
        "time_unit": dict(zip(("name", "s"), time_unit(settings.duration_s), strict=True)),
        "has_discs": settings.transmitter == "omni",
        "beam_deg": settings.beam_deg if settings.transmitter == "beam" else None,
        "drifts": settings.rate_drift > 0 or network.is_relaying or bool(settings.seasons()),
        "extent_m": np.transpose(extent_m(scenario, [rows[:, 1:3] for rows in tracks])).tolist(),
        "earth": frame and earth_json(network.xy_m.mean(axis=0), frame),
        "keep_out_m": [ring.round(2).tolist() for ring in rings_m(shapely.union_all(scenario.site.keep_out))],
        "no_transmit_m": [ring.round(2).tolist() for ring in rings_m(shapely.union_all(scenario.site.no_transmit))],
        "boundary_m": [ring.round(2).tolist() for ring in rings_m(scenario.site.boundary)],
        "lanes": drawn_lanes(scenario.site.lanes),
        "start_date": settings.start_date,
        "sensors": {
            "id": network.ids,
            "x_m": _numbers(network.xy_m[:, 0]),
            "y_m": _numbers(network.xy_m[:, 1]),
            "lon_lat_deg": frame and to_degrees(network.xy_m, *frame).round(_DEGREE_DECIMALS).tolist(),
            "rate_w": network.rate_w.tolist(),
            "start_j": _numbers(network.energy_j),
            "capacity_j": network.capacity_j.tolist(),
            "minimum_j": _numbers(network.minimum_j),
            "end_j": _numbers(run.sample_energy_j[-1]),
            "lowest_j": _numbers(run.lowest_j),
            "lowest_s": _times(run.lowest_s),
            "has_sun": (network.solar_w > 0).tolist(),
            "radius_m": _numbers(scenario.fleet[0].transmitter.disc_radius_m(network.rate_w)),
            "spells": [[[*_times(spell[:2]), spell.restart_j] for spell in own.spells] for own in down],
            "untold_s": [own.untold_s and _times(own.untold_s) for own in down],
            "down_s": _numbers(run.down_s),
            "reasons": [list(map(entry_json, run.reasons.get(name, ()))) for name in network.ids],
        },
        "relaying": _relaying(run),
        "sample_s": run.sample_s.tolist(),
        "permille": (1000 * run.sample_energy_j / network.capacity_j).round().astype(int).tolist(),
        "accounts": accounts(run),
        "chargers": [
            {
                "name": charger.name,
                "depot_m": charger.depot_m,
                **dict(zip(("time_s", "x_m", "y_m", "battery_j"), map(_numbers, rows.T), strict=True)),
                "stays": [_stay(step) for step in steps if step.stop.dwell_s > 0 or step.stop.kind == "depot"],
            }
            for charger, steps, rows in zip(scenario.fleet, run.steps, tracks, strict=True)
        ],
        "style": {
            "routes": style.ROUTES,
            "energy": list(map(to_hex, colormaps[style.ENERGY_SCALE](np.linspace(0, 1, _ENERGY_SHADES)))),
            "dead": style.DEAD,
            "disc": style.DISC,
            "most_discs": style.MOST_DISCS,
        },
    }


def _relaying(run: Run) -> dict[str, Any] | None:
    if run.coverage is None:
        return None
    network = run.truth.network
    return {
        "base_m": network.depot_m,
        "targets_m": network.targets_m.round(3).tolist(),
        "lost_s": _times(run.coverage.lost_s),
        "next_hops": run.coverage.changes,
    }


def _stay(step: Step) -> dict[str, Any]:
    stop = step.stop
    numbers = (round(value, 3) for value in (step.arrive_s, step.arrive_s + stop.dwell_s, *stop.at_m))
    return {"kind": stop.kind, **aim_json(stop), **dict(zip(("from_s", "to_s", "x_m", "y_m"), numbers, strict=True))}


def _numbers(values: ArrayLike) -> list[float | None]:
    """Short JSON numbers, with null for infinity."""
    return _times(np.asarray(values, dtype=float).round(3))


def _times(values: ArrayLike) -> list[float | None]:
    """Not rounded, so that the clock can be set to the very moment of an event."""
    return [value if math.isfinite(value) else None for value in np.asarray(values, dtype=float).tolist()]
