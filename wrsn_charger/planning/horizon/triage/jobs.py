"""Which sensors one charger searches over, and which of them it is to keep for good."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.model.plan import Stop
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.fleet import loads_s
from wrsn_charger.planning.horizon.triage.ascent import sustainable
from wrsn_charger.planning.horizon.triage.framing import build_task, to_schedule, to_stops
from wrsn_charger.planning.horizon.triage.look_ahead import LookAhead
from wrsn_charger.planning.horizon.triage.relaxation import refill_tax
from wrsn_charger.planning.horizon.triage.search import Search
from wrsn_charger.planning.horizon.triage.task import START, Energies, Schedule, Task

USUAL_SENSORS = 300  # in one charger's task
MOST_SENSORS = 1500  # where so many need little or share their stops; the work grows with the square
_USUAL_DEADLINE_S = 1.0  # twice what the least search for the usual task takes, which cannot be cut short
_MOST_LOAD = 1.5  # horizons; loads are rough, so those that take up to this long are worth considering
_SUSTAINED_WORTH = 1.3  # times that of a sensor whose death is only put off
_FINAL_WORTH = 0.3  # of a sustained sensor's worth, for its level at the horizon
_DWELLING = 0.95  # the share of a steady tour that is not spent driving
_FIRST_SUSTAIN_TRIES = 8
_LATER_SUSTAIN_TRIES = 2  # the earlier set is a good start


@dataclasses.dataclass(frozen=True)
class Job:
    """It shares nothing with the planner, so it may be worked on in any thread."""

    task: Task
    sensors: Ints

    def drafted(self, rng: np.random.Generator) -> list[Stop]:
        return to_stops(self.task, Search(self.task.needing_help(), rng, lambda: False).draft())

    def searched(
        self, previous: list[Stop], tries: float, rng: np.random.Generator, out_of_time: Callable[[], bool]
    ) -> tuple[list[Stop], Ints]:
        """The best stops, and the sensors that then live until the horizon."""
        task = self.task
        schedule = Search(task.needing_help(), rng, out_of_time).run(to_schedule(task, previous), math.ceil(tries))
        survives = Energies(task, schedule).slack_j[: len(self.sensors)] >= 0
        return to_stops(task, schedule), self.sensors[survives]


class Jobs:
    """Makes the jobs of one plan. `sustained` are the sensors that are kept for good, and is kept up to date."""

    def __init__(self, situation: Situation, ahead: LookAhead, sustained: set[int], rng: np.random.Generator) -> None:
        self.ahead = ahead
        self.load_s = np.zeros(len(situation.network))
        self.load_s[situation.sensors] = loads_s(situation, ahead)
        self._sustained = sustained
        self._rng = rng

    def job(self, situation: Situation, sensors: Ints, outside_j: Floats | None, *, may_choose: bool) -> Job:
        """With `may_choose`, it is decided anew which of `sensors` are kept for good."""
        ahead = self.ahead
        considered = _considered(self.load_s[sensors], ahead.value[sensors], ahead.horizon_s, _most_sensors(situation))
        sensors = sensors[considered]
        task = build_task(situation, ahead, sensors, None if outside_j is None else outside_j[considered])
        if ahead.sees_end:
            return Job(task, sensors)
        if may_choose and task.aims:
            self._revise_sustained(task, sensors)
        return Job(self._with_sustained(task, sensors), sensors)

    def _revise_sustained(self, task: Task, sensors: Ints) -> None:
        everywhere = Schedule(np.arange(len(task.aims)), np.ones(len(task.aims)))
        power_w = (task.power_w / refill_tax(task, everywhere))[:, :START] * _DWELLING
        need_w = self.ahead.steady_need_w()[sensors]
        if task.outside_j is not None:
            need_w = need_w - task.outside_j[:, -1] / task.horizon_s
        before = np.isin(sensors, list(self._sustained))
        tries = _LATER_SUSTAIN_TRIES if before.any() else _FIRST_SUSTAIN_TRIES
        kept = sustainable(power_w, need_w, task.value, before, self._rng, tries)
        self._sustained.difference_update(sensors.tolist())
        self._sustained.update(sensors[kept].tolist())

    def _with_sustained(self, task: Task, sensors: Ints) -> Task:
        """Give those that are kept for good a final level, and more worth than those only delayed."""
        kept = np.isin(sensors, list(self._sustained))
        return dataclasses.replace(
            task,
            value=task.value * np.where(kept, _SUSTAINED_WORTH, 1.0),
            final_j=self.ahead.final_j()[sensors] * kept,
            final_value=task.value * kept * _FINAL_WORTH,
        )


def _most_sensors(situation: Situation) -> int:
    deadline_s = situation.settings.deadline_s
    if deadline_s is None:
        return MOST_SENSORS
    return int(np.clip(USUAL_SENSORS * math.sqrt(deadline_s / _USUAL_DEADLINE_S), USUAL_SENSORS, MOST_SENSORS))


def _considered(load_s: Floats, value: Floats, horizon_s: float, most: int) -> Ints:
    """The places of the sensors that are cheapest for their worth, and of all that a charger might have time for."""
    order = np.argsort(np.where(load_s > 0, load_s / value, np.inf), kind="stable")
    affordable = int(((np.cumsum(load_s[order]) <= _MOST_LOAD * horizon_s) & (load_s[order] > 0)).sum())
    return np.sort(order[: min(max(affordable, USUAL_SENSORS), most)])
