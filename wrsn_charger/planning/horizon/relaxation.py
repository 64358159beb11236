"""Chooses whom to save, where to stand and for how long, by annealing the dwell times of a long list of visits.

Visits that end up with no time are dropped. Refills enter only as a tax on dwelling; `rounds` makes them real.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.planning.horizon.annealing import Ascent, Blur
from wrsn_charger.planning.horizon.task import DEPOT, START, Schedule, Task

_STAGES = 16
_STEPS = 16
_REAL = 0.001  # of the horizon: a longer visit pays for its travel in full
_GONE = 0.0001  # of the horizon: a shorter visit is dropped
_CLOSING_STEPS = 45
_NEARLY = 0.1
_LEVEL_EDGE = 0.02


@dataclass(frozen=True)
class Relaxed:
    schedule: Schedule
    chosen: Bools
    """The goals that it is to meet."""
    left_s: float
    """The time that they leave over; negative if they do not fit."""
    slack: Floats


def refill_tax(task: Task, schedule: Schedule) -> Floats:
    """For each place, the time that one second of dwelling takes once its share of the refills is added."""
    state, weight_s = task.charger, schedule.dwell_s + 1e-9
    usable_j = max(state.full_j - state.spec.reserve_j, 1e-9)
    away_s = task.travel_s[DEPOT, schedule.place]
    # Refills are put where the route passes nearest to the depot.
    trip_s = (away_s.min() + np.average(away_s, weights=weight_s)) * 0.6
    needed_j = task.horizon_s * float(np.average(task.draw_w[schedule.place], weights=weight_s))
    refilled = max(1 - (state.battery_j - state.spec.reserve_j) / max(needed_j, 1e-9), 0.0)
    return 1 + task.draw_w * refilled * (trip_s + state.spec.refill_s(usable_j)) / usable_j


def relax(task: Task, schedule: Schedule, value: Floats, start: float, forced: Bools | None = None) -> Relaxed:
    """Anneal from progress `start` (0 to 1). The goals have this `value`, unless exactly the `forced` ones count."""
    tax = refill_tax(task, schedule)
    place = schedule.place
    time_s = np.maximum(schedule.dwell_s * tax[place], task.horizon_s * _GONE).astype(np.float32)
    ascent = Ascent(len(place))
    stages = np.linspace(start, 1, max(round(_STAGES * (1 - start)), 3))
    for number, progress in enumerate(stages):
        if number:
            keep = time_s > task.horizon_s * (_GONE if progress < 1 else _GONE * 3)
            keep[time_s.argmax()] = True
            place, time_s = place[keep], time_s[keep]
            ascent.keep(keep)
        stage = _Stage(task, place, time_s, tax, progress)
        blur = Blur.at(progress)
        time_s *= stage.total_s / time_s.sum()
        for _ in range(_STEPS):
            if forced is None or not forced.any():
                advantage = stage.advantage(time_s, blur, value)
            else:
                advantage = stage.levelling(time_s, forced, 4 * blur.edge + _LEVEL_EDGE)
            time_s = ascent.step(time_s, advantage, blur.step, stage.total_s)
    # Commit to the goals that are met or nearly so, and measure the time that they leave over, or lack.
    chosen = (stage.slack > -_NEARLY) & stage.wanted if forced is None else forced
    if chosen.any():
        stage = _Stage(task, place, time_s, tax, 1.0)
        for step in np.geomspace(0.08, 0.02, _CLOSING_STEPS):
            time_s = ascent.step(time_s, stage.levelling(time_s, chosen, _LEVEL_EDGE), step, stage.total_s)
    return Relaxed(Schedule(place, (time_s / tax[place]).astype(float)).merged(), chosen, stage.left_s, stage.slack)


class _Stage:
    """The energies as a function of the visits' times, with the travel held fixed. Single precision, in units."""

    def __init__(self, task: Task, place: Ints, time_s: Floats, tax: Floats, progress: float) -> None:
        real_s, unit_j = task.horizon_s * _REAL, task.unit_j
        legs_s, self._detour_s = _travel(task, place, (time_s > real_s) | (progress > 0.9))
        legs_s *= min(1.0, 0.8 * task.horizon_s / max(legs_s.sum(), 1e-9))
        self.total_s, self._real_s = float(task.horizon_s - legs_s.sum()), real_s * 8 ** (1 - progress)
        legs_s = np.append(legs_s, 0.0)
        arrive_s = np.cumsum(legs_s + np.append(0.0, time_s * (self.total_s / time_s.sum())))
        rate_w = task.rate_w[:, None]
        base_j = (task.spare_j - task.margin_j)[:, None] - rate_w * np.cumsum(legs_s) + task.outside_at(arrive_s)

        def single(values: Floats) -> Floats:
            return np.ascontiguousarray(values / unit_j, dtype=np.float32)

        self._base, self._rate, self._final = single(base_j), single(task.rate_w), single(task.final_j)
        self._power = single(task.power_w[:, place] / tax[place])
        self._net = self._power - self._rate[:, None]
        # Only a sensor that can use up a full battery in time has anything to fear from the clamp.
        self._clamped = np.flatnonzero(task.rate_w * task.horizon_s + task.final_j > task.room_j - task.comfort_j)
        self._brim = single((task.room_j - task.margin_j)[:, None] - rate_w * legs_s)[self._clamped]
        self._comfort, self._has_final = task.comfort_j / unit_j, bool(task.final_value.any())
        self._columns = np.arange(len(place), dtype=np.int16)
        self.wanted = task.goal_value > 0
        self.slack, self.left_s = np.zeros(2 * len(rate_w)), 0.0

    def advantage(self, time_s: Floats, blur: Blur, value: Floats) -> Floats:
        """How much each visit gains over the average, for the blurred count of goals."""
        self._evaluate(time_s)
        # Once everyone is safe, the least slack becomes the bar, which widens the margin.
        bar = min(max(float(self.slack[self.wanted].min()), 0.0), self._comfort)
        return self._gradient(time_s, value * blur.prices(self.slack - bar))

    def levelling(self, time_s: Floats, chosen: Bools, edge: float) -> Floats:
        """The same for the least slack of the chosen goals. Also estimates `left_s`."""
        self._evaluate(time_s)
        price = chosen * np.exp(np.minimum(np.maximum((self.slack[chosen].min() - self.slack) / edge, -30), 0))
        advantage = self._gradient(time_s, price)
        self.left_s = float(price @ np.minimum(self.slack, self._comfort)) / max(self._time_price, 1e-30)
        return advantage

    def _evaluate(self, time_s: Floats) -> None:
        clamped = self._clamped
        energy = self._base.copy()
        energy[:, 1:] += np.cumsum(self._net * time_s, axis=1)
        excess = energy[clamped] - self._brim
        # Few sensors ever fill up, and the running maximum is the dearest step.
        overflowing = excess.max(axis=1) > 0
        self._full, self._lost = clamped[overflowing], excess[overflowing]
        if len(self._full):
            self._lost = np.maximum.accumulate(np.maximum(self._lost, 0), axis=1)
            energy[self._full] -= self._lost
        self._worst = energy.argmin(axis=1)
        self.slack = np.concatenate([energy[np.arange(len(energy)), self._worst], energy[:, -1] - self._final])

    def _gradient(self, time_s: Floats, price: Floats) -> Floats:
        count, full, lost, worst = len(self._rate), self._full, self._lost, self._worst
        price = price.astype(np.float32)
        # A visit helps a sensor if it comes before its worst moment, and after it was last full.
        helps = self._columns < worst.astype(np.int16)[:, None]
        if len(full):
            helps[full] &= lost[:, :-1] >= lost[np.arange(len(full)), worst[full]][:, None]
        weight = helps * price[:count, None]
        if self._has_final:
            final = np.repeat(price[count:, None], len(time_s), axis=1)
            final[full] *= lost[:, :-1] >= lost[:, -1:]
            weight += final
        gain, drain = np.einsum("ij,ij->j", weight, self._power), self._rate @ weight
        self._time_price = float(gain @ time_s) / self.total_s
        cost = np.maximum(drain + (gain - drain) @ time_s / self.total_s, 0)
        # A visit's detour is spread over its time, which starves the visits that are not worth theirs.
        cost *= 1 + self._detour_s / (time_s + self._real_s)
        return (gain - cost) / (gain + cost + 1e-30)


def _travel(task: Task, place: Ints, real: Bools) -> tuple[Floats, Floats]:
    """The legs of the route through the real visits, and the detour that each visit is or would be."""
    route = np.concatenate([[START], place[real], place[real][-1:] if real.any() else [START]])
    passed = np.cumsum(real)
    before, after = route[passed - real], route[passed + 1]
    there_s = task.travel_s[before, place]
    detour_s = there_s + task.travel_s[place, after] - task.travel_s[before, after]
    return there_s * real, (1.5 * detour_s).astype(np.float32)
