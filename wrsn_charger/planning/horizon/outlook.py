"""How far to look ahead, when to look again, and what each sensor needs and is worth."""

from __future__ import annotations

import math

import numpy as np

from wrsn_charger.model.arrays import Floats
from wrsn_charger.planning.base import Situation

_MOST_ROUNDS = 100  # batteries' worth of dwelling in one look-ahead


class Outlook:
    """Arrays have an entry for every sensor of the network."""

    def __init__(self, situation: Situation, earlier: Outlook | None) -> None:
        network, settings, sensors = situation.network, situation.settings, situation.sensors
        self.rate_w = network.rate_w
        self.spare_j, self.room_j = network.energy_j - network.minimum_j, network.capacity_j - network.minimum_j
        self.left_s = math.inf if situation.end_s is None else situation.end_s - situation.now_s
        life_s = _typical_life_s(situation, self.room_j)
        self.sees_end = self.left_s <= (settings.lookahead_s or 2.5 * life_s)
        self.window_s: float = self.left_s
        if self.sees_end:
            self.horizon_s, self.review_s = self.left_s, max(self.left_s / 3, min(life_s, settings.duration_s) / 8)
        else:
            # A horizon that slid on at each review would keep dropping sensors that it had just spent time on.
            # It moves before it is reached, while the sensors that are due to run out then can still be kept.
            usual_s = settings.lookahead_s or life_s
            if earlier is None or not earlier.window_s / 4 < earlier.until_s - situation.now_s < 2 * usual_s:
                self.horizon_s = self.window_s = usual_s
            else:
                self.horizon_s, self.window_s = earlier.until_s - situation.now_s, earlier.window_s
            self.review_s = self.window_s / 5
        self.until_s: float = situation.now_s + self.horizon_s
        self.is_new = earlier is None or self.until_s > earlier.until_s + 0.01 * self.horizon_s
        self._cushion_s = 0.2 * life_s
        # While the rates are still vague, look again before they can mislead by much.
        vague_w = float(np.median(situation.rate_sigma_w[sensors] / self.room_j[sensors]))
        self.review_s = max(min(self.review_s, 0.004 / max(vague_w, 1e-30)), 4 * settings.report_period_s)
        doubt_j = situation.energy_sigma_j + situation.rate_sigma_w * min(1.5 * self.review_s, self.horizon_s)
        self.margin_j = settings.margin_sigmas * doubt_j + 2e-5 * self.room_j
        self.comfort_j = settings.comfort_fraction * float(np.median(self.room_j[sensors]))
        # One critical sensor outweighs all the others.
        self.value = network.weight + network.critical * 10 * network.weight[sensors].sum()

    def final_j(self) -> Floats:
        """What a sustained sensor should hold at the horizon: enough to wait for its turn in the next tour."""
        if self.sees_end:
            return np.zeros(len(self.rate_w))
        waiting_j = np.minimum(self.rate_w * self._cushion_s, 0.3 * self.room_j)
        if math.isinf(self.left_s):
            return waiting_j
        return np.maximum(waiting_j, np.minimum(self.spare_j * (1 - self.horizon_s / self.left_s), 0.5 * self.room_j))

    def steady_need_w(self) -> Floats:
        """The mean power that keeps each sensor alive to the end, or for ever."""
        return self.rate_w - self.spare_j / self.left_s


def _typical_life_s(situation: Situation, room_j: Floats) -> float:
    """About the life of a full, fairly hungry sensor; but time enough to cross the field often."""
    network, sensors, state = situation.network, situation.sensors, situation.charger
    drain = (network.rate_w + situation.rate_sigma_w)[sensors] / room_j[sensors]
    life_s = 1 / max(float(np.quantile(drain, 0.6)), float(drain.mean()) / 2, 1e-9)
    span_m = np.ptp(np.vstack([network.xy_m[sensors], state.spec.depot_m]), axis=0)
    crossing_s = float(np.hypot(*span_m)) / state.spec.speed_m_s
    draw_w = situation.radio.broadcast_draw_w(state.spec, network.xy_m[sensors[:: len(sensors) // 20 + 1]]).mean()
    rounds_s = _MOST_ROUNDS * (state.spec.battery_j - state.spec.reserve_j) / float(draw_w)
    return max(min(life_s, rounds_s), min(10 * crossing_s, 3 * life_s), 20 * situation.settings.report_period_s)
