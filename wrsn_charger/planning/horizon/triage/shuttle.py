"""Schedules made by playing a simple rule forward, for a battery so small that refills shape the whole route.

The relaxation sees refills only as a tax on dwelling, which is far off once one sensor takes several batteries.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.planning.horizon.triage.task import DEPOT, START, STAY, Schedule, Task

MOST_SENSORS = 30
"""The work grows with the cube of their number, and with more of them the relaxation does better."""
_MOST_VISITS = 600  # a rule that needs more is dithering
_TINY = 1e-30


class _Rule(NamedTuple):
    patience: float
    """The share of the time that the others can wait for which a dwell may last."""
    least_gift: float
    """The share of a refilled battery's dwell below which it refills first."""


_RULES = (_Rule(0.6, 0.5), _Rule(np.inf, 0.99), _Rule(0.25, 0.1))


def shuttle(task: Task) -> tuple[Schedule, Bools]:
    """The best schedule found, and the sensors that it keeps. It takes them on one by one, in several orders."""
    player = _Player(task)
    best = STAY, player.need_j <= 0
    for order in player.orders():
        schedule, kept = STAY, player.need_j <= 0
        for sensor in order[~kept[order]]:
            more = kept.copy()
            more[sensor] = True
            played = next(filter(None, (player.play(more, rule) for rule in _RULES)), None)
            if played is not None:
                schedule, kept = played, more
        best = max(best, (schedule, kept), key=lambda found: task.value[found[1]].sum())
        if kept.all():
            break
    return best


class _Player:
    def __init__(self, task: Task) -> None:
        self._task = task
        self._spec = task.charger.spec
        self._spare_j = task.spare_j - task.firm_j
        self._final_j = task.final_j * (task.final_value > 0)
        self.need_j = task.rate_w * task.horizon_s + self._final_j - self._spare_j
        home_s = task.travel_s[:, DEPOT]
        driving_j = self._spec.draw.driving_w * (task.travel_s[DEPOT] + home_s)
        self._refilled_dwell_s = (task.charger.usable_j - driving_j) / np.maximum(task.draw_w, _TINY)
        cycle_s = self._refilled_dwell_s + task.travel_s[DEPOT] + home_s + self._spec.refill_s(task.charger.usable_j)
        self._duty = np.maximum(self._refilled_dwell_s / cycle_s, _TINY)[:START]
        self._place: Ints = task.power_w[:, :START].argmax(axis=1)

    def orders(self) -> list[Ints]:
        """The cheapest for their worth first; then the same without the first, which may be what blocks two others."""
        task = self._task
        mean_w = (task.power_w[:, :START] * self._duty)[np.arange(len(self._place)), self._place]
        by_cost = np.argsort(self.need_j / np.maximum(mean_w, _TINY) / task.value, kind="stable")
        by_cost = by_cost[self.need_j[by_cost] > 0]
        by_life = by_cost[np.argsort(-(self._spare_j / (task.rate_w + _TINY))[by_cost], kind="stable")]
        return [by_cost, np.roll(by_cost, -1), by_life]

    def play(self, kept: Bools, rule: _Rule) -> Schedule | None:
        """Serve whoever runs down first. None if one of `kept` runs down all the same."""
        task, spec = self._task, self._spec
        place, power_w, rate_w = self._place[kept], task.power_w[kept], task.rate_w[kept]
        held_j, room_j, final_j = self._spare_j[kept], (task.room_j - task.firm_j)[kept], self._final_j[kept]
        now_s, here, battery_j = 0.0, START, task.charger.battery_j
        places: list[int] = []
        dwells_s: list[float] = []
        while len(places) < _MOST_VISITS:
            need_j = rate_w * (task.horizon_s - now_s) + final_j - held_j
            if (need_j <= task.firm_j[kept] / 2).all():
                return Schedule(np.array(places, dtype=int), np.array(dwells_s))
            lasts_s = np.where(need_j > task.firm_j[kept] / 2, held_j / (rate_w + _TINY), np.inf)
            j = int((lasts_s - task.travel_s[here, place]).argmin())
            there = int(place[j])
            leg_s = task.travel_s[here, there]
            net_w = max(power_w[j, there] - rate_w[j], _TINY)
            wanted_s = min(
                need_j[j] / max(power_w[j, there], _TINY), (room_j[j] - held_j[j] + rate_w[j] * leg_s) / net_w
            )
            wanted_s = min(wanted_s, self._others_wait_s(lasts_s, j, place, power_w[:, there] < rate_w, leg_s, rule))
            left_j = battery_j - spec.reserve_j - spec.draw.driving_w * (leg_s + task.travel_s[there, DEPOT])
            dwell_s = min(wanted_s, left_j / max(task.draw_w[there], _TINY))
            is_refilled = battery_j >= task.charger.full_j and task.travel_s[here, DEPOT] == 0
            if not is_refilled and dwell_s < min(wanted_s, rule.least_gift * self._refilled_dwell_s[there]):
                there, leg_s = DEPOT, task.travel_s[here, DEPOT]
                dwell_s = spec.refill_s(task.charger.full_j - battery_j + spec.draw.driving_w * leg_s)
            elif dwell_s <= 0:
                return None
            held_j = held_j - rate_w * leg_s
            lowest_j = held_j.min()
            held_j = np.minimum(held_j + (power_w[:, there] - rate_w) * dwell_s, room_j)
            now_s += leg_s + dwell_s
            if min(lowest_j, held_j.min()) < -task.firm_j[kept].min() / 2 or now_s > task.horizon_s:
                return None
            battery_j -= spec.draw.driving_w * leg_s + task.draw_w[there] * dwell_s
            battery_j = task.charger.full_j if there == DEPOT else battery_j
            here = there
            places.append(there)
            dwells_s.append(dwell_s)
        return None

    def _others_wait_s(self, lasts_s: Floats, j: int, place: Ints, drains: Bools, leg_s: float, rule: _Rule) -> float:
        """How long it may dwell at sensor `j`; never less than the way to it and on takes."""
        onward_s = self._task.travel_s[place[j], place]
        wait_s = np.where(drains, lasts_s - leg_s - onward_s, np.inf)
        wait_s[j] = np.inf
        first = int(wait_s.argmin())
        if np.isinf(rule.patience) or np.isinf(wait_s[first]):
            return np.inf
        return max(rule.patience * float(wait_s[first]), min(leg_s + onward_s[first], float(wait_s[first])), 1.0)
