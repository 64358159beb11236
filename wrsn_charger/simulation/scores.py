"""Every score of a run, defined once. Summaries, pages and studies all read this table."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wrsn_charger.durations import HOUR_S, duration_text
from wrsn_charger.model.arrays import fixed_text
from wrsn_charger.simulation import extremes
from wrsn_charger.simulation.extremes import Extreme
from wrsn_charger.simulation.record import Record, Step

_SHOWN_AS_ZERO = 0.001
_NO_ENERGY_J = 1e-3  # what rounding can leave of the difference of two large sums
_NO_TIME_S = 1e-4  # a run that ends with a death ends a microsecond after it
_TITLES_BY_HAND = {"out_s": "Hours of work", "wasted_j": "Left in old batteries"}


@dataclass(frozen=True)
class Score:
    """One number that judges a run. No score is negative."""

    name: str
    title: str
    measure: Callable[[Record], float | None]
    text: Callable[[Any], str] | None = None
    """How summaries and the run's page show it. Without this, or for an empty text, they leave it out."""
    unit: str = ""
    """In which studies show it. A ratio has "%", and a count has none."""
    is_gain: bool | None = False
    """Whether more is better. None where that is not known."""
    extreme: Callable[[Record], Extreme | None] = lambda _: None
    """The sensor and the time behind it."""
    noise: float = 0.0
    """Studies take a value nearer to zero than this for zero."""

    @property
    def scale(self) -> float:
        return {"%": 100.0, "h": 1 / HOUR_S}.get(self.unit, 1.0)

    @property
    def axis_title(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


def _dead(run: Record) -> int:
    return int(np.isfinite(run.death_s).sum())


def _first_death_s(run: Record) -> float | None:
    first_s = float(run.first_death_s.min())
    return first_s if math.isfinite(first_s) else None


def lifetime_s(first_death_s: float | None, duration_s: float) -> float:
    """Leaving out the runs without a death would make the best planner look the worst."""
    return duration_s if first_death_s is None else first_death_s


def _target_lost_s(run: Record) -> float | None:
    lost_s = math.inf if run.coverage is None else float(run.coverage.lost_s.min())
    return lost_s if math.isfinite(lost_s) else None


def _lifetime_s(run: Record) -> float:
    ended_s = _first_death_s(run) if run.coverage is None else _target_lost_s(run)
    return lifetime_s(ended_s, run.scenario.settings.duration_s)


def _downtime_ratio(run: Record) -> float:
    return float(np.where(run.down_s > _NO_TIME_S, run.down_s, 0.0).mean()) / run.scenario.settings.duration_s


def _lowest_ratio(run: Record) -> float:
    return float((run.lowest_j / run.truth.network.capacity_j).min())


def _trips(run: Record) -> int:
    count = 0
    for steps in run.steps:
        docked = [True, *(step.stop.kind == "depot" for step in steps)]
        count += sum(before and not after for before, after in zip(docked, docked[1:], strict=False))
    return count


def _out_s(run: Record) -> float:
    docked_s = sum(step.stop.dwell_s for steps in run.steps for step in steps if step.stop.kind == "depot")
    return max(len(run.steps) * run.scenario.settings.duration_s - docked_s, 0.0)


def _refills_j(steps: Sequence[Step]) -> float:
    return sum(step.leave_j - step.arrive_j for step in steps if step.stop.kind == "depot")


def _dock_j(run: Record) -> float | None:
    return None if run.scenario.is_by_hand else sum(map(_refills_j, run.steps))


def _batteries(run: Record) -> int | None:
    if not run.scenario.is_by_hand:
        return None
    return sum(step.stop.kind == "charge" for steps in run.steps for step in steps)


def utilisation(run: Record) -> float:
    """The share of the working hours in which the chargers were out or refilling."""
    settings = run.scenario.settings
    hours = settings.hours()
    busy_s = _out_s(run)
    for spec, steps in zip(run.truth.fleet, run.steps, strict=True):
        for step in steps:
            if step.stop.kind == "depot":
                shift = hours.shift_at(step.arrive_s)
                full_s = step.arrive_s + spec.refill_s(step.leave_j - step.arrive_j)
                busy_s += max(min(full_s, shift.closes_s) - max(step.arrive_s, shift.opens_s), 0.0)
    working_s = len(run.steps) * hours.working_s(0.0, settings.duration_s)
    return min(busy_s / working_s, 1.0) if working_s else 0.0


def _distance_m(run: Record) -> float:
    distance_m = 0.0
    for charger, steps in zip(run.scenario.fleet, run.steps, strict=True):
        route = [charger.depot_m, *(step.stop.at_m for step in steps)]
        distance_m += sum(map(math.dist, route, route[1:]))
    return run.scenario.site.detour_factor * distance_m


def _delivered_j(run: Record) -> float:
    # Rounding can leave the sum a hair below zero.
    return max(float(run.stored_j.sum()), 0.0)


def _efficiency_ratio(run: Record) -> float | None:
    """What the sensors could use, of all that the chargers drew."""
    if (drawn_j := _dock_j(run)) is None:
        return None
    for spec, steps in zip(run.truth.fleet, run.steps, strict=True):
        drawn_j += spec.battery_j - steps[-1].leave_j if steps else 0.0
    return _delivered_j(run) / drawn_j if drawn_j > 0 else None


def _wasted_j(run: Record) -> float:
    """What sensors would have taken in, had they not been full or dead."""
    return max(run.radiated_j - _delivered_j(run), 0.0)


def _percent(ratio: float) -> str:
    return f"{fixed_text(100 * ratio, 1)}%"


def small_percent(ratio: float) -> str:
    """A little must not look like none."""
    return f"{100 * ratio:.2g}%" if 0 < ratio < _SHOWN_AS_ZERO else _percent(ratio)


def _amount(value: float, digits: int, unit: str) -> str:
    return f"{fixed_text(value, digits, ',')} {unit}"


def _energy_text(energy_j: float) -> str:
    if 0 < round(energy_j, 1) < 1e3:
        return _amount(energy_j, 1, "J")
    return _amount(energy_j / 1e3, 1, "kJ") if energy_j < 1e7 else _amount(energy_j / 1e6, 1, "MJ")


def _unless_none(text: Callable[[float], str]) -> Callable[[float | None], str]:
    return lambda value: "" if value is None else text(value)


SCORES = {
    score.name: score
    for score in (
        Score("dead", "Dead at the end", _dead, "{:,}".format),
        Score("failure_ratio", "Dead sensors", lambda run: _dead(run) / len(run.death_s), _percent, "%"),
        # The means of these two leave out the runs without a loss, and so name no winner. The lifetime's do.
        Score(
            "first_death_s",
            "First death",
            _first_death_s,
            lambda s: "none" if s is None else duration_text(s),
            "s",
            is_gain=None,
            extreme=extremes.first_death,
        ),
        Score(
            "target_lost_s",
            "First target lost",
            _target_lost_s,
            _unless_none(duration_text),
            "s",
            is_gain=None,
            extreme=extremes.first_lost_target,
        ),
        Score("lifetime_s", "Lifetime", _lifetime_s, unit="s", is_gain=True),
        Score("downtime_ratio", "Downtime", _downtime_ratio, small_percent, "%", extreme=extremes.most_downtime),
        Score(
            "lowest_ratio", "Lowest charge", _lowest_ratio, _percent, "%", is_gain=True, extreme=extremes.lowest_charge
        ),
        Score("distance_m", "Distance driven", _distance_m, lambda m: _amount(m, 0, "m"), "m"),
        Score("trips", "Trips", _trips, "{:,}".format),
        Score("out_s", "Robot hours", _out_s, lambda s: _amount(s / HOUR_S, 1, "h"), "h"),
        Score("batteries", "Batteries swapped", _batteries, _unless_none("{:,}".format)),
        Score("dock_j", "Energy from the dock", _dock_j, _unless_none(_energy_text), "J"),
        Score("delivered_j", "Energy delivered", _delivered_j, _energy_text, "J", is_gain=True, noise=_NO_ENERGY_J),
        Score("wasted_j", "Energy wasted", _wasted_j, _energy_text, "J", noise=_NO_ENERGY_J),
        Score(
            "efficiency_ratio", "Energy efficiency", _efficiency_ratio, _unless_none(small_percent), "%", is_gain=True
        ),
        Score(
            "delay_s",
            # Papers call it the charging delay. But horizon lets sensors get low on purpose, to save trips.
            "Time working on low charge",
            lambda run: run.delay_s,
            _unless_none(lambda s: f"{duration_text(s)} on average"),
            "s",
            extreme=extremes.longest_wait,
        ),
        Score("stranded", "Chargers stranded", lambda run: len(run.stranded), lambda n: str(n) if n else ""),
        Score("planning_s", "Planning time", lambda run: run.planning_s, lambda s: _amount(s, 2, "s"), "s"),
    )
}


def shown_scores(summary: Mapping[str, Any]) -> dict[str, str]:
    """The title and the text of each score that people are shown."""
    titles = {} if summary["batteries"] is None else _TITLES_BY_HAND
    texts = {titles.get(name, own.title): own.text(summary[name]) for name, own in SCORES.items() if own.text}
    return {title: text for title, text in texts.items() if text}


def shown_extremes(run: Record) -> dict[str, Extreme]:
    """By the titles of their scores."""
    return {score.title: extreme for score in SCORES.values() if (extreme := score.extreme(run))}
