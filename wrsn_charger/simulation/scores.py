"""Every score of a run, defined once. Summaries, pages and studies all read this table."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from wrsn_charger.model.arrays import fixed_text

if TYPE_CHECKING:
    from wrsn_charger.simulation.run import Run


@dataclass(frozen=True)
class Score:
    """One number that judges a run. No score is negative."""

    name: str
    title: str
    measure: Callable[[Run], float | None]
    text: Callable[[Any], str] | None = None
    """How summaries and the run's page show it. Without this, or for an empty text, they leave it out."""
    unit: str = ""
    """With one, studies average, compare and draw it. A ratio has "%"."""

    @property
    def axis_title(self) -> str:
        return f"{self.title} ({self.unit})"


def _dead(run: Run) -> int:
    return int(np.isfinite(run.death_s).sum())


def _first_death_s(run: Run) -> float | None:
    return float(run.death_s.min()) if _dead(run) else None


def lifetime_s(first_death_s: float | None, duration_s: float) -> float:
    """Leaving out the runs without a death would make the best planner look the worst."""
    return duration_s if first_death_s is None else first_death_s


def _downtime_ratio(run: Run) -> float:
    duration_s = run.scenario.settings.duration_s
    return float(np.maximum(duration_s - run.death_s, 0.0).mean()) / duration_s


def _distance_m(run: Run) -> float:
    distance_m = 0.0
    for charger, steps in zip(run.scenario.fleet, run.steps, strict=True):
        route = [charger.depot_m, *(step.stop.at_m for step in steps)]
        distance_m += sum(map(math.dist, route, route[1:]))
    return distance_m


def _delivered_j(run: Run) -> float:
    # Rounding can leave the sum a hair below zero.
    return max(float(run.stored_j.sum()), 0.0)


def _wasted_j(run: Run) -> float:
    return max(run.radiated_j - _delivered_j(run), 0.0)


def _percent(ratio: float) -> str:
    return f"{fixed_text(100 * ratio, 1)}%"


def _kilojoules(energy_j: float) -> str:
    return f"{fixed_text(energy_j / 1000, 1, ',')} kJ"


SCORES = {
    score.name: score
    for score in (
        Score("dead", "Dead at the end", _dead, "{:,}".format),
        Score("failure_ratio", "Dead sensors", lambda run: _dead(run) / len(run.death_s), _percent, "%"),
        Score("first_death_s", "First death", _first_death_s, lambda s: "none" if s is None else f"{s:,.0f} s"),
        Score(
            "lifetime_s",
            "Time to the first death or the end",
            lambda run: lifetime_s(_first_death_s(run), run.scenario.settings.duration_s),
            unit="s",
        ),
        Score("downtime_ratio", "Downtime", _downtime_ratio, _percent, "%"),
        Score("distance_m", "Distance driven", _distance_m, "{:,.0f} m".format, "m"),
        Score("delivered_j", "Energy delivered", _delivered_j, _kilojoules, "J"),
        Score("wasted_j", "Energy wasted", _wasted_j, _kilojoules, "J"),
        Score("stranded", "Chargers stranded", lambda run: len(run.stranded), lambda n: str(n) if n else ""),
        Score("planning_s", "Planning time", lambda run: run.planning_s, "{:,.2f} s".format, "s"),
    )
}


def compared_scores() -> dict[str, Score]:
    return {name: score for name, score in SCORES.items() if score.unit}


def shown_scores(summary: Mapping[str, Any]) -> dict[str, str]:
    """The title and the text of each score that people are shown."""
    texts = {score.title: score.text(summary[name]) for name, score in SCORES.items() if score.text}
    return {title: text for title, text in texts.items() if text}
