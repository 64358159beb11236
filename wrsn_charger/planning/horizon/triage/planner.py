"""Planning for an overload: all chargers over a long look-ahead, and again from time to time."""

from __future__ import annotations

import dataclasses
import itertools
import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from wrsn_charger.config.horizon import HorizonParameters
from wrsn_charger.durations import duration_text
from wrsn_charger.model.arrays import Bools, Floats, Ints, distances_m
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.timeline import Visit, remainder, timeline
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon import fleet
from wrsn_charger.planning.horizon.triage.ascent import TINY, sustainable
from wrsn_charger.planning.horizon.triage.framing import build_task, to_schedule, to_stops
from wrsn_charger.planning.horizon.triage.look_ahead import LookAhead
from wrsn_charger.planning.horizon.triage.relaxation import refill_tax
from wrsn_charger.planning.horizon.triage.search import Search
from wrsn_charger.planning.horizon.triage.task import START, Energies, Schedule, Task

USUAL_SENSORS = 300  # in one charger's task
MOST_SENSORS = 1500  # where so many need little or share their stops; the work grows with the square
_USUAL_DEADLINE_S = 1.0  # twice what the least search for the usual task takes, which cannot be cut short
_MOST_LOAD = 1.5  # horizons; loads are rough, so those that take up to this long are worth considering
_SEEDS = 2**63
_FIRST_TRIES = 16  # relaxations for a new look-ahead, at effort 1
_LATER_TRIES = 4  # a review starts from a good plan; twice as many saved 1 of 460 on generated networks
_TURN_SHARES = (0.25, 0.5, 0.0)  # of the tries in each turn of a fleet; the last only fits dwell times together
_LARGE_FLEET = 25  # with more chargers each gets fewer tries, so that the plans are still fresh when all are made
_ADOPTIONS = 15  # of the sensors that others give up, a charger tries the nearest so many
_FIRST_REVIEW = 0.02  # of the horizon; the gaps double from there
_SUSTAINED_WORTH = 1.3  # times that of a sensor whose death is only put off
_FINAL_WORTH = 0.3  # of a sustained sensor's worth, for its level at the horizon
_DWELLING = 0.95  # the share of a steady tour that is not spent driving
_FIRST_SUSTAIN_TRIES = 8
_LATER_SUSTAIN_TRIES = 2  # the earlier set is a good start


class Triage:
    """Chooses whom to keep over a long look-ahead, and gives those just enough."""

    def __init__(self, parameters: HorizonParameters, rng: np.random.Generator) -> None:
        self.parameters = parameters
        self.rng = rng
        self._first_plan_s = math.inf
        self._next_review_s = -math.inf
        self._ahead: LookAhead | None = None
        self._visits: dict[str, list[Visit]] = {}
        self._owner: Ints = np.zeros(0, dtype=int)
        self._sustained: set[int] = set()

    @property
    def sees_end(self) -> bool:
        return self._ahead is not None and self._ahead.sees_end

    def wants_review(self, situation: Situation) -> bool:
        return situation.now_s >= self._next_review_s

    def plan_fleet(self, situations: Sequence[Situation]) -> Sequence[Sequence[Stop]]:
        first = situations[0]
        if not len(first.sensors):
            self._next_review_s = math.inf
            return [[] for _ in situations]
        ahead = LookAhead(first, self.parameters, self._ahead)
        self._ahead = ahead
        load_s = np.zeros(len(first.network))
        load_s[first.sensors] = fleet.loads_s(first, ahead)
        self._share_out(situations, ahead, load_s)
        is_review = bool(self._visits) and not ahead.is_new
        tries = (_LATER_TRIES if is_review else _FIRST_TRIES) * self.parameters.effort
        tries *= min(math.sqrt(_LARGE_FLEET / len(situations)), 1.0)
        plans = [remainder(self._visits.get(s.charger.spec.name, []), s.now_s) for s in situations]
        if len(situations) == 1:
            plans[0], saved = self._job(first, ahead, first.sensors, load_s, None, plans[0], tries, self.rng)()
            given_up = ~np.isin(np.arange(len(load_s)), saved)
        else:
            given_up = self._improve_in_turn(situations, ahead, load_s, plans, tries)
        for k, situation in enumerate(situations):
            own = first.sensors if len(situations) == 1 else first.sensors[self._owner[first.sensors] == k]
            _explain(situation, ahead, own, given_up)
        plans = [stops or [s.home(ahead.horizon_s)] for stops, s in zip(plans, situations, strict=True)]
        self._schedule_review(first.now_s, ahead)
        self._visits = {
            s.charger.spec.name: timeline(stops, s.charger, s.now_s, s.network, s.site)
            for stops, s in zip(plans, situations, strict=True)
        }
        return plans

    def _share_out(self, situations: Sequence[Situation], ahead: LookAhead, load_s: Floats) -> None:
        """Give each sensor an owner anew, if the fleet has changed or a live sensor has none."""
        alive = situations[0].sensors
        is_same_fleet = list(self._visits) == [situation.charger.spec.name for situation in situations]
        if not is_same_fleet:
            self._visits = {}
        if not is_same_fleet or len(self._owner) != len(load_s) or self._owner[alive].min() < 0:
            self._owner = fleet.triage_owners(situations, ahead, load_s[alive])

    def _schedule_review(self, now_s: float, ahead: LookAhead) -> None:
        self._first_plan_s = min(self._first_plan_s, now_s)
        self._next_review_s = now_s + ahead.review_s
        if ahead.sees_end:
            # Early reviews add search time while the sensors that are given up can still be taken back.
            doubled_s = 2 * now_s - self._first_plan_s + _FIRST_REVIEW * ahead.horizon_s
            self._next_review_s = min(self._next_review_s, doubled_s)

    def _improve_in_turn(
        self, situations: Sequence[Situation], ahead: LookAhead, load_s: Floats, plans: list[list[Stop]], tries: float
    ) -> Bools:
        """Each charger replans on what the others' plans give, and may adopt sensors. Returns who is given up."""
        alive, xy_m = situations[0].sensors, situations[0].network.xy_m
        spill = fleet.SpillOver(situations, ahead.horizon_s)
        for k, stops in enumerate(plans):
            spill.book(k, stops)
        given_up = np.zeros(len(xy_m), dtype=bool)
        waves = fleet.waves(self._owner, xy_m, len(situations))
        with ThreadPoolExecutor(_cores()) as pool:
            for share, wave in itertools.product(_TURN_SHARES, waves):
                # Within a wave nobody sees another's new plan, so the number of cores changes nothing.
                is_stray = given_up[alive] & ~np.isin(self._owner[alive], wave) & bool(share)
                strays = alive[is_stray]
                jobs = {}
                for k in wave:
                    own = alive[self._owner[alive] == k]
                    adopted = _nearest(strays, own, xy_m)
                    sensors = np.concatenate([own, adopted])
                    if not len(sensors) or (plans[k] and situations[k].seconds_left() <= 0):
                        continue
                    strays = np.setdiff1d(strays, adopted)
                    outside_j = spill.received_j(k, sensors)
                    rng = np.random.default_rng(self.rng.integers(_SEEDS))
                    job = self._job(situations[k], ahead, sensors, load_s, outside_j, plans[k], tries * share, rng)
                    jobs[k] = own, pool.submit(job)
                for k, (own, future) in jobs.items():
                    plans[k], saved = future.result()
                    spill.book(k, plans[k])
                    given_up[own] = True
                    given_up[saved] = False
                    self._owner[saved] = k
        return given_up

    def _job(
        self,
        situation: Situation,
        ahead: LookAhead,
        sensors: Ints,
        load_s: Floats,
        outside_j: Floats | None,
        previous: list[Stop],
        tries: float,
        rng: np.random.Generator,
    ) -> Callable[[], tuple[list[Stop], Ints]]:
        """The search for one charger's best stops, and for those of `sensors` that then live until the horizon.

        It shares nothing with the planner, so it may run in any thread.
        """
        considered = _considered(load_s[sensors], ahead.value[sensors], ahead.horizon_s, _most_sensors(situation))
        sensors = sensors[considered]
        task = build_task(situation, ahead, sensors, None if outside_j is None else outside_j[considered])
        if not ahead.sees_end:
            if tries > 0 and task.aims:
                self._revise_sustained(task, ahead, sensors)
            task = self._with_sustained(task, ahead, sensors)

        def job() -> tuple[list[Stop], Ints]:
            search = Search(task.needing_help(), rng, lambda: situation.seconds_left() <= 0)
            schedule = search.run(to_schedule(task, previous), math.ceil(tries))
            survives = Energies(task, schedule).slack_j[: len(sensors)] >= 0
            return to_stops(task, schedule), sensors[survives]

        return job

    def _revise_sustained(self, task: Task, ahead: LookAhead, sensors: Ints) -> None:
        """Choose which of `sensors` to keep for good."""
        everywhere = Schedule(np.arange(len(task.aims)), np.ones(len(task.aims)))
        power_w = (task.power_w / refill_tax(task, everywhere))[:, :START] * _DWELLING
        need_w = ahead.steady_need_w()[sensors]
        if task.outside_j is not None:
            need_w = need_w - task.outside_j[:, -1] / task.horizon_s
        before = np.isin(sensors, list(self._sustained))
        tries = _LATER_SUSTAIN_TRIES if before.any() else _FIRST_SUSTAIN_TRIES
        kept = sustainable(power_w, need_w, task.value, before, self.rng, tries)
        self._sustained.difference_update(sensors.tolist())
        self._sustained.update(sensors[kept].tolist())

    def _with_sustained(self, task: Task, ahead: LookAhead, sensors: Ints) -> Task:
        """Give those that are kept for good a final level, and more worth than those only delayed."""
        kept = np.isin(sensors, list(self._sustained))
        return dataclasses.replace(
            task,
            value=task.value * np.where(kept, _SUSTAINED_WORTH, 1.0),
            final_j=ahead.final_j()[sensors] * kept,
            final_value=task.value * kept * _FINAL_WORTH,
        )


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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


def _explain(situation: Situation, ahead: LookAhead, sensors: Ints, given_up: Bools) -> None:
    reasons = situation.reasons
    needs_help = (ahead.spare_j < ahead.rate_w * ahead.horizon_s)[sensors]
    reasons.skip(sensors[~needs_help], f"outlasts the {duration_text(ahead.horizon_s)} that are planned for")
    needy = sensors[needs_help]
    reasons.give_up(needy[given_up[needy]], "not all can be kept, and the time that it needs saves more elsewhere")
    for j in needy[~given_up[needy]].tolist():
        life_s = max(ahead.spare_j[j], 0.0) / max(ahead.rate_w[j], TINY)
        reasons.visit(j, "chosen to be kept", due_s=situation.now_s + life_s)


def _nearest(strays: Ints, own: Ints, xy_m: Floats) -> Ints:
    gaps_m = distances_m(xy_m[strays], xy_m[own]).min(axis=1, initial=np.inf)
    return strays[np.argsort(gaps_m, kind="stable")[:_ADOPTIONS]]
