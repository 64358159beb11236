"""A silent sensor that can restart may have run down, whatever was predicted. Only a charge can tell."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from wrsn_charger.durations import DAY_S
from wrsn_charger.estimation.filter import Filter
from wrsn_charger.estimation.records import ENERGY
from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.energy import Transmission
from wrsn_charger.model.network import Network

GRACE_S = DAY_S  # beyond the usual patience, so that a run of lost reports costs no trip
_BACKOFF = 4  # each wait is so many times the last: a broken sensor gets about five visits in its first year
_TRIES_BEFORE_REST = 2  # after one charge, a hungry sensor may just have run down again before it could report
_MOST_AT_ONCE = 3  # if more fall silent and none is left, it is the gateway that has failed


class Silence:
    """Has the filter take such sensors for empty, and ever more rarely if charging does not bring them back."""

    def __init__(self, kalman: Filter) -> None:
        self._filter = kalman
        self._outage_s = -math.inf
        """When the gateway last seemed to be out."""

    def follow(
        self,
        now_s: float,
        network: Network,
        silent: Ints,
        quiet_s: Floats,
        patience_s: Floats,
        log: Sequence[Transmission],
    ) -> Bools:
        """`silent` are the sensors that should have been heard. Returns which of all get no charge for now."""
        records = self._filter.records
        is_resting = np.zeros(len(network), dtype=bool)
        is_familiar = records["reports"] > 1
        if is_familiar.sum() > _MOST_AT_ONCE and (quiet_s > patience_s).all():
            self._outage_s = now_s
        wait_s = patience_s + GRACE_S
        sensors = silent[network.restarts[silent] & (now_s - self._outage_s > wait_s[silent])]
        if not len(sensors):
            return is_resting
        ahead = self._filter.predict(sensors, np.full(len(sensors), now_s), log)
        was_down = ahead.lowest_j <= network.minimum_j[sensors]
        is_tried = records["retry_after_s"][sensors] > 0
        charged = sensors[was_down & ~is_tried & (ahead.mean[:, ENERGY] >= network.restart_j[sensors])]
        pause_s = wait_s[charged] * _BACKOFF ** records["revivals"][charged]
        records["retry_after_s"][charged] = quiet_s[charged] + pause_s
        records["revivals"][charged] += 1
        # Without a rate there is no prediction to give the benefit of the doubt.
        is_overdue = ~was_down & (quiet_s > np.where(is_familiar, wait_s, patience_s))[sensors]
        is_due = np.where(is_tried, quiet_s[sensors] > records["retry_after_s"][sensors], is_overdue)
        self._filter.presume(sensors[is_due], now_s, 0.0)
        is_resting[sensors] = records["retry_after_s"][sensors] > 0
        return is_resting & (records["revivals"] >= _TRIES_BEFORE_REST)
