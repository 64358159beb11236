"""One charger's planning problem, and a schedule for it. Times count from now, energies from a sensor's minimum."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.charger import ChargerState
from wrsn_charger.model.plan import Aim

START, DEPOT = -2, -1
"""A task's places are its aims, then where the charger is, and then its depot."""
_UNIT = (0.25, 0.4)  # of a sensor's room: keeps the tolerances sane where shortfalls are tiny or hopeless
_HOPELESS = 0.1  # of a sensor's room: a deficit that no error of the estimate explains
_COMFORT_MARGINS = 0.5  # a sensor that stays this far above the comfort level needs no thought
_BY_SENSOR = (
    *("power_w", "rate_w", "spare_j", "room_j", "margin_j", "firm_j"),
    *("value", "final_j", "final_value", "outside_j"),
)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Visits in their order, each to one of the task's places."""

    place: Ints
    dwell_s: Floats

    def merged(self) -> Schedule:
        """Visits that follow one another at one place become one."""
        if not len(self.place):
            return self
        first = np.flatnonzero(np.diff(self.place, prepend=self.place[0] - 1))
        return Schedule(self.place[first], np.add.reduceat(self.dwell_s, first))

    def only(self, keep: np.ndarray) -> Schedule:
        if keep.dtype == bool and keep.all() and (self.place[1:] != self.place[:-1]).all():
            return self
        return Schedule(self.place[keep], self.dwell_s[keep]).merged()


STAY = Schedule(np.zeros(0, dtype=int), np.zeros(0))


@dataclass(frozen=True, eq=False, kw_only=True)
class Task:
    """The sensors, the places and the battery, as plain arrays."""

    horizon_s: float
    charger: ChargerState
    aims: list[Aim]
    travel_s: Floats
    draw_w: Floats
    power_w: Floats
    """A row for each sensor, a column for each place."""
    rate_w: Floats
    spare_j: Floats
    room_j: Floats
    margin_j: Floats
    """What the estimate's doubt asks each sensor to keep."""
    firm_j: Floats
    """The part of that which must fit for a sensor to count as saved. The rest is kept as time allows."""
    comfort_j: float
    """No margin wider than this is worth driving for."""
    value: Floats
    """The worth of each sensor's living until the horizon."""
    final_j: Floats
    final_value: Floats
    """The worth of its holding `final_j` then, so that it can be sustained afterwards."""
    outside_j: Floats | None = None
    """Energy from other chargers so far, at evenly spaced times from now to the horizon."""

    @cached_property
    def goal_value(self) -> Floats:
        """The goals are every sensor's survival, then every sensor's final level."""
        return np.concatenate([self.value, self.final_value])

    @cached_property
    def goal_margin_j(self) -> Floats:
        return np.tile(self.margin_j, 2)

    @cached_property
    def goal_firm_j(self) -> Floats:
        return np.tile(self.firm_j, 2)

    def sensors_of(self, goals: Ints) -> Ints:
        return goals % len(self.rate_w)

    def is_final(self, goals: Ints) -> Bools:
        return goals >= len(self.rate_w)

    @cached_property
    def unit_j(self) -> float:
        """A typical shortfall: the scale of every tolerance of the search."""
        short_j = self.rate_w * self.horizon_s + self.final_j - self.spare_j
        least_j, most_j = np.multiply(_UNIT, np.median(self.room_j))
        return float(np.clip(np.median(short_j), least_j, most_j))

    def needing_help(self) -> Task:
        """The task without the sensors that are comfortable as they are, or that nothing can save."""
        unaided_j = Energies(self, STAY).slack_j.reshape(2, len(self.rate_w)).min(axis=0)
        keep = (unaided_j < self.comfort_j + _COMFORT_MARGINS * self.margin_j) & ~self._hopeless()
        kept = {name: values[keep] for name in _BY_SENSOR if (values := getattr(self, name)) is not None}
        return replace(self, **kept)

    def _hopeless(self) -> Bools:
        """The best that can happen to a sensor is that the charger comes at once, and stays."""
        best_w = self.power_w.max(axis=1)
        first_s = np.minimum(self.travel_s[START, self.power_w.argmax(axis=1)], self.horizon_s)
        on_arrival_j = -self.rate_w * first_s
        at_horizon_j = best_w * (self.horizon_s - first_s) - self.rate_w * self.horizon_s
        outside_j = 0.0 if self.outside_j is None else self.outside_j[:, -1]
        lowest_j = self.spare_j + outside_j + np.minimum(on_arrival_j, at_horizon_j)
        return (lowest_j < -_HOPELESS * self.room_j) | (best_w <= 0)

    def levels(self, schedule: Schedule) -> Energies:
        """A schedule is judged by several steps in a row, so the latest is kept."""
        if schedule not in self._latest:
            self._latest.clear()
            self._latest[schedule] = Energies(self, schedule)
        return self._latest[schedule]

    @cached_property
    def _latest(self) -> dict[Schedule, Energies]:
        return {}

    def legs_s(self, place: Ints) -> Floats:
        """The time to reach each visit from the one before."""
        return self.travel_s[np.append(START, place)[:-1], place]

    def outside_at(self, time_s: Floats, sensors: Ints | slice = slice(None)) -> Floats | float:
        """For every sensor (row) at each time, or for the k-th of `sensors` at the k-th time."""
        if self.outside_j is None:
            return 0.0
        cells = self.outside_j.shape[1] - 1
        at = np.clip(time_s / self.horizon_s * cells, 0, cells)
        below = np.minimum(at.astype(int), cells - 1)
        return self.outside_j[sensors, below] * (below + 1 - at) + self.outside_j[sensors, below + 1] * (at - below)


class Energies:
    """Each sensor's energy at every arrival of a schedule, and at the horizon. Death is left out of it."""

    def __init__(self, task: Task, schedule: Schedule) -> None:
        legs_s = task.legs_s(schedule.place)
        leave_s = np.append(0.0, np.cumsum(legs_s + schedule.dwell_s))
        self.time_s = np.append(leave_s[1:] - schedule.dwell_s, task.horizon_s)
        self.leave_s = leave_s
        received_j = np.zeros((len(task.rate_w), len(leave_s)))
        np.cumsum(task.power_w[:, schedule.place] * schedule.dwell_s, axis=1, out=received_j[:, 1:])
        held_j = task.spare_j[:, None] + received_j
        rate_w = task.rate_w[:, None]
        excess_j = held_j - rate_w * leave_s + task.outside_at(leave_s) - task.room_j[:, None]
        self.lost_j = np.maximum.accumulate(np.maximum(excess_j, 0.0), axis=1)
        """What has overflowed by the departure before each arrival."""
        self.energy_j = held_j - rate_w * self.time_s + task.outside_at(self.time_s) - self.lost_j
        self.slack_j = np.concatenate([self.energy_j.min(axis=1), self.energy_j[:, -1] - task.final_j])
        """How far each goal is met."""
