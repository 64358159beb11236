"""How far a plan looks, when it is reviewed, and what it keeps in hand."""

from __future__ import annotations

import math

import numpy as np

from wrsn_charger.config.horizon import HorizonParameters
from wrsn_charger.model.arrays import Ints
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.outlook import typical_draw_w

_MOST_NEEDY = 120  # the look-ahead ends before more sensors than this need a charger
_MOST_FILLS = 80  # or before the needy take so many full batteries in all
_MOST_ROUNDS = 40  # or before the fleet can empty so many of its own
_DRAW_SAMPLES = 20
_MOST_OFFERED = 300  # of the sensors that run down first get places of their own
_LONGEST_S = 1e9

_REVIEWS = 5  # each after such a part of the life that is left
_VAGUE = 0.01  # of the rates; while they are less sure than this, reviews come early
_EARLY_REVIEW = 2  # times the time since the first plan
_MARGIN_REVIEWS = 1.5  # a margin lasts until the next review, and until a charger can act on it
_GUARD = 0.001  # of the look-ahead, by which a charger may be late
_LEAST_GUARD_S = 1.0


def look_ahead(situation: Situation, parameters: HorizonParameters, chargers: int) -> tuple[float, Ints]:
    """How far to plan at most, and the sensors that may need a charger in that time."""
    network, sensors = situation.network, situation.sensors
    drain_w = np.maximum(network.rate_w[sensors], 1e-30)
    life_s = (network.energy_j - network.minimum_j)[sensors] / drain_w
    order = np.argsort(life_s, kind="stable")
    limits_s = [_LONGEST_S, parameters.lookahead_s or math.inf, *life_s[order[_MOST_NEEDY:]][:1]]
    round_s = situation.charger.usable_j / typical_draw_w(situation, _DRAW_SAMPLES)
    limits_s.append(round_s * max(_MOST_ROUNDS / chargers, 1))
    if situation.end_s is not None:
        limits_s.append(situation.end_s - situation.now_s + parameters.report_period_s)
    if len(sensors):
        # Each sensor takes a fill whenever it has used a battery beyond what it holds.
        fills_per_s = (drain_w / (network.capacity_j - network.minimum_j)[sensors])[order]
        limits_s.append(((_MOST_FILLS + np.cumsum(fills_per_s * life_s[order])) / np.cumsum(fills_per_s)).min())
    until_s = max(float(min(limits_s)), parameters.report_period_s)
    # Any sensor of a relaying network may inherit a load.
    may_need = order if network.is_relaying else order[life_s[order] < 2 * until_s]
    return until_s, np.sort(sensors[may_need[:_MOST_OFFERED]])


class Frame:
    """The review and the margins of a plan that reaches `horizon_s`."""

    def __init__(self, situation: Situation, parameters: HorizonParameters, horizon_s: float, age_s: float) -> None:
        """`age_s` is the time since the first plan."""
        period_s = parameters.report_period_s
        self.horizon_s = horizon_s
        self.review_s = max(horizon_s / _REVIEWS, period_s)
        sensors = situation.sensors
        vagueness = situation.rate_sigma_w[sensors].sum() / max(situation.network.rate_w[sensors].sum(), 1e-30)
        if vagueness > _VAGUE:
            self.review_s = min(self.review_s, max(_EARLY_REVIEW * age_s, period_s))
        self.window_s = self.review_s + period_s
        unreviewed_s = min(_MARGIN_REVIEWS * self.review_s, horizon_s)
        self.doubt_j = parameters.margin_sigmas * (situation.energy_sigma_j + situation.rate_sigma_w * unreviewed_s)
        if situation.dark_j is not None:
            self.doubt_j = self.doubt_j + situation.dark_j
        self.guard_s = max(_GUARD * horizon_s, _LEAST_GUARD_S)
