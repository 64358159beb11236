"""How far to look ahead, when to look again, and what each sensor needs and is worth."""

from __future__ import annotations

import math

import numpy as np

from wrsn_charger.config.horizon import HorizonParameters
from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.transmitter import anywhere
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.triage.ascent import TINY

# A "life" is that of a full, fairly hungry sensor. It is the time scale of the network.
_FAIRLY_HUNGRY = 0.6  # quantile of the drain
_LEAST_DRAIN = 0.5  # of the mean; counts where most sensors are nearly idle
_LONGEST_LIFE_S = 1e9
_MOST_ROUNDS = 100  # batteries' worth of dwelling in one life, which bounds the size of a plan
_LEAST_CROSSINGS = 10  # of the field in one life, or a plan could not tour it
_MOST_STRETCH = 3  # but a slow robot stretches a life by no more than this
_LEAST_LIFE_PERIODS = 20  # of reports
_DRAW_SAMPLES = 20

_END_WITHIN_LIVES = 2.5  # a nearer end is planned for whole
_REVIEWS_TO_THE_END = 3  # a review after each such part of what is left
_MOST_REVIEWS_A_LIFE = 8  # but not ever more often as the end nears
_REVIEWS_A_WINDOW = 5
_RENEW_AT_PARTS = 4  # the look-ahead moves on when one such part is left, while those due then can still be kept
_MOST_WINDOWS = 2  # an earlier look-ahead that is this much longer than the usual one is out of date
_MOVED = 0.01  # of the horizon; an end that moved less is the same end
_VAGUE_DRIFT = 0.004  # of a sensor's room: what the doubt about rates may add up to between reviews
_LEAST_REVIEW_PERIODS = 4  # of reports; sooner there is little news

_MARGIN_REVIEWS = 1.5  # a margin lasts until the next review, and until the charger can act on it
_LEAST_MARGIN = 2e-5  # of a sensor's room; covers the solver's tolerance
_CRITICAL_WORTH = 10  # times all sensors together, so that no bonus or jitter outweighs it
_CUSHION_LIVES = 0.2  # about the wait for a turn in the next tour
_MOST_CUSHION = 0.3  # of a sensor's room
_MOST_FINAL = 0.5  # of a sensor's room; fuller sensors would waste spill-over


class LookAhead:
    """The frame of one plan. Arrays have an entry for every sensor of the network."""

    def __init__(self, situation: Situation, parameters: HorizonParameters, earlier: LookAhead | None) -> None:
        network, sensors = situation.network, situation.sensors
        self.rate_w = network.rate_w
        self.spare_j = network.energy_j - network.minimum_j
        self.room_j = network.capacity_j - network.minimum_j
        self.left_s = situation.left_s
        self._life_s = _typical_life_s(situation, parameters, self.room_j)
        self.sees_end = self.left_s <= (parameters.lookahead_s or _END_WITHIN_LIVES * self._life_s)
        self.horizon_s: float = self.left_s
        self.window_s: float = self.left_s
        """What `horizon_s` was when its end was chosen."""
        if not self.sees_end:
            self._look_ahead(situation.now_s, parameters.lookahead_s or self._life_s, earlier)
        self.until_s: float = situation.now_s + self.horizon_s
        self.is_new = earlier is None or self.until_s > earlier.until_s + _MOVED * self.horizon_s
        self.review_s = self._review_s(situation, parameters)
        self.margin_j = self._margin_j(situation, parameters)
        self.comfort_j = parameters.comfort_fraction * float(np.median(self.room_j[sensors]))
        self.value = network.weight + network.critical * _CRITICAL_WORTH * network.weight[sensors].sum()

    def final_j(self) -> Floats:
        """What a sustained sensor should hold at the horizon: enough to wait for its turn in the next tour."""
        if self.sees_end:
            return np.zeros(len(self.rate_w))
        cushion_s = _CUSHION_LIVES * self._life_s
        waiting_j = np.minimum(self.rate_w * cushion_s, _MOST_CUSHION * self.room_j)
        if math.isinf(self.left_s):
            return waiting_j
        # Towards a far end, what a sensor holds now is spent evenly.
        unspent_j = self.spare_j * (1 - self.horizon_s / self.left_s)
        return np.maximum(waiting_j, np.minimum(unspent_j, _MOST_FINAL * self.room_j))

    def steady_need_w(self) -> Floats:
        """The mean power that keeps each sensor alive to the end, or for ever."""
        return self.rate_w - self.spare_j / self.left_s

    def _look_ahead(self, now_s: float, usual_s: float, earlier: LookAhead | None) -> None:
        """A horizon that slid on at each review would keep dropping sensors that it had just spent time on."""
        self.horizon_s = usual_s
        self.window_s = usual_s
        if earlier is None:
            return
        remaining_s = earlier.until_s - now_s
        if earlier.window_s / _RENEW_AT_PARTS < remaining_s < _MOST_WINDOWS * usual_s:
            self.horizon_s = remaining_s
            self.window_s = earlier.window_s

    def _review_s(self, situation: Situation, parameters: HorizonParameters) -> float:
        if self.sees_end:
            shortest_s = min(self._life_s, parameters.duration_s) / _MOST_REVIEWS_A_LIFE
            usual_s = max(self.left_s / _REVIEWS_TO_THE_END, shortest_s)
        else:
            usual_s = self.window_s / _REVIEWS_A_WINDOW
        # While the rates are still vague, look again before they can mislead by much.
        sensors = situation.sensors
        drift_per_s = float(np.median(situation.rate_sigma_w[sensors] / self.room_j[sensors]))
        trusted_s = _VAGUE_DRIFT / max(drift_per_s, TINY)
        return max(min(usual_s, trusted_s), _LEAST_REVIEW_PERIODS * parameters.report_period_s)

    def _margin_j(self, situation: Situation, parameters: HorizonParameters) -> Floats:
        unreviewed_s = min(_MARGIN_REVIEWS * self.review_s, self.horizon_s)
        doubt_j = situation.energy_sigma_j + situation.rate_sigma_w * unreviewed_s
        dark_j = 0.0 if situation.dark_j is None else situation.dark_j
        return parameters.margin_sigmas * doubt_j + dark_j + _LEAST_MARGIN * self.room_j


def typical_draw_w(situation: Situation, samples: int) -> float:
    """The battery's mean drain while transmitting, from about so many of the sensors."""
    sensors = situation.sensors if len(situation.sensors) else np.arange(len(situation.network))
    sample = sensors[:: len(sensors) // samples + 1]
    aims = situation.transmitter.aims_at(situation.network, sample, anywhere)
    return max(float(situation.radio.transmitting_w(situation.charger.spec, aims).mean()), TINY)


def _typical_life_s(situation: Situation, parameters: HorizonParameters, room_j: Floats) -> float:
    network, sensors, spec = situation.network, situation.sensors, situation.charger.spec
    drain_per_s = (network.rate_w + situation.rate_sigma_w)[sensors] / room_j[sensors]
    hungry_per_s = float(np.quantile(drain_per_s, _FAIRLY_HUNGRY))
    life_s = 1 / max(hungry_per_s, _LEAST_DRAIN * float(drain_per_s.mean()), 1 / _LONGEST_LIFE_S)
    rounds_s = _MOST_ROUNDS * (spec.battery_j - spec.reserve_j) / typical_draw_w(situation, _DRAW_SAMPLES)
    span_m = np.ptp(np.vstack([network.xy_m[sensors], spec.depot_m]), axis=0)
    crossing_s = float(np.hypot(*span_m)) / spec.speed_m_s
    touring_s = min(_LEAST_CROSSINGS * crossing_s, _MOST_STRETCH * life_s)
    return max(min(life_s, rounds_s), touring_s, _LEAST_LIFE_PERIODS * parameters.report_period_s)
