"""Planning for an overload: all chargers over a long look-ahead, and again from time to time."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from wrsn_charger.config.horizon import HorizonParameters
from wrsn_charger.durations import duration_text
from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.timeline import Visit, remainder, timeline
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon import fleet
from wrsn_charger.planning.horizon.triage.ascent import TINY
from wrsn_charger.planning.horizon.triage.jobs import Jobs
from wrsn_charger.planning.horizon.triage.look_ahead import LookAhead
from wrsn_charger.planning.horizon.triage.turns import Turns

_FIRST_TRIES = 16  # relaxations for a new look-ahead, at effort 1
_LATER_TRIES = 4  # a review starts from a good plan; twice as many saved 1 of 460 on generated networks
_FIRST_REVIEW = 0.02  # of the horizon; the gaps double from there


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
        self._queue: list[int] = []
        """The chargers, first those that have waited longest for a search."""
        self._unsearched: set[int] = set()
        """Those that have had none for this look-ahead."""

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
        jobs = Jobs(first, ahead, self._sustained, self.rng)
        self._share_out(situations, ahead, jobs.load_s)
        self._schedule_review(first.now_s, ahead)
        is_review = bool(self._visits) and not ahead.is_new
        tries = (_LATER_TRIES if is_review else _FIRST_TRIES) * self.parameters.effort
        plans = [remainder(self._visits.get(s.charger.spec.name, []), s.now_s) for s in situations]
        if len(situations) == 1:
            job = jobs.job(first, first.sensors, None, may_choose=True)
            plans[0], saved = job.searched(plans[0], tries, self.rng, lambda: first.seconds_left() <= 0)
            _explain(first, ahead, first.sensors, ~np.isin(np.arange(len(first.network)), saved))
        else:
            plans = self._in_turns(situations, jobs, plans, tries, is_review=is_review)
        self._visits = {
            s.charger.spec.name: timeline(stops, s.charger, s.now_s, s.network, s.site)
            for stops, s in zip(plans, situations, strict=True)
        }
        return [stops or [s.home(ahead.horizon_s)] for stops, s in zip(plans, situations, strict=True)]

    def _share_out(self, situations: Sequence[Situation], ahead: LookAhead, load_s: Floats) -> None:
        """Give each sensor an owner anew, if the fleet has changed or a live sensor has none."""
        alive = situations[0].sensors
        is_same_fleet = list(self._visits) == [situation.charger.spec.name for situation in situations]
        if not is_same_fleet:
            self._visits = {}
            self._queue = list(range(len(situations)))
        if not is_same_fleet or len(self._owner) != len(load_s) or self._owner[alive].min() < 0:
            self._owner = fleet.triage_owners(situations, ahead, load_s[alive])

    def _schedule_review(self, now_s: float, ahead: LookAhead) -> None:
        self._first_plan_s = min(self._first_plan_s, now_s)
        self._next_review_s = now_s + ahead.review_s
        if ahead.sees_end:
            # Early reviews add search time while the sensors that are given up can still be taken back.
            doubled_s = 2 * now_s - self._first_plan_s + _FIRST_REVIEW * ahead.horizon_s
            self._next_review_s = min(self._next_review_s, doubled_s)

    def _in_turns(
        self, situations: Sequence[Situation], jobs: Jobs, plans: list[list[Stop]], tries: float, *, is_review: bool
    ) -> list[list[Stop]]:
        turns = Turns(situations, jobs, self._owner, plans, self.rng)
        turns.take(tries, self._queue)
        self._queue.sort(key=lambda k: k in turns.searched)
        alive = situations[0].sensors
        for k in turns.searched:
            _explain(situations[k], jobs.ahead, alive[self._owner[alive] == k], turns.given_up)
        passed_over = set(self._owner[alive].tolist()) - turns.searched
        self._unsearched = self._unsearched & passed_over if is_review else passed_over
        for k in self._unsearched:
            situations[k].notes.append(fleet.PASSED_OVER)
            self._next_review_s = situations[k].now_s
        return turns.plans


def _explain(situation: Situation, ahead: LookAhead, sensors: Ints, given_up: Bools) -> None:
    reasons = situation.reasons
    needs_help = (ahead.spare_j < ahead.rate_w * ahead.horizon_s)[sensors]
    reasons.skip(sensors[~needs_help], f"outlasts the {duration_text(ahead.horizon_s)} that are planned for")
    needy = sensors[needs_help]
    reasons.give_up(needy[given_up[needy]], "not all can be kept, and the time that it needs saves more elsewhere")
    for j in needy[~given_up[needy]].tolist():
        life_s = max(ahead.spare_j[j], 0.0) / max(ahead.rate_w[j], TINY)
        reasons.visit(j, "chosen to be kept", due_s=situation.now_s + life_s)
