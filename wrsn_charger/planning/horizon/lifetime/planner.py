"""Plans the whole fleet up to the end of the network's life, and again from time to time."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from wrsn_charger.config.horizon import HorizonParameters
from wrsn_charger.durations import duration_text
from wrsn_charger.model.arrays import Bools, Ints
from wrsn_charger.model.energy import forecast
from wrsn_charger.model.plan import Aim, Stop
from wrsn_charger.model.timeline import Visit, timeline, transmissions
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.lifetime import framing
from wrsn_charger.planning.horizon.lifetime.demand import Demand
from wrsn_charger.planning.horizon.lifetime.dwells import Solution
from wrsn_charger.planning.horizon.lifetime.framing import Frame, look_ahead
from wrsn_charger.planning.horizon.lifetime.rota import DEPOT, Problem, Rota, Route, tidy
from wrsn_charger.planning.horizon.lifetime.sacrifice import Sacrifice
from wrsn_charger.planning.horizon.lifetime.search import SOLVED, search
from wrsn_charger.planning.horizon.lifetime.shares import Shares, Supply

_DUTIES = (1.0, 0.95, 0.88, 0.75, 0.55, 0.3)  # of the chargers' time that drafts expect to spend dwelling
_FIRST_DRAFTS = 18
_LATER_DRAFTS = 6  # a review starts from a good plan
_SACRIFICES_A_DRAFT = 4
_WARNING = 0.15  # of the time between reviews: how far ahead a death calls for a new plan
_WARNING_PERIODS = 4  # of reports, at least
_MOST_DOUBTED = 0.1  # of what a sensor has left; less than a new plan keeps in hand, or each would call for the next


class Lifetime:
    """Keeps every sensor alive that the targets need, and lets them all run down together."""

    def __init__(self, parameters: HorizonParameters, rng: np.random.Generator) -> None:
        self._parameters = parameters
        self._rng = rng
        self._first_plan_s = math.inf
        self._next_review_s = -math.inf
        self.sees_end = False
        """Whether the last plan could not keep the network alive for its whole look-ahead."""
        self._alive_count = 0
        self._checked_s = -math.inf
        self._review_s = 0.0
        self._planned_until_s = -math.inf
        self._doomed: frozenset[int] = frozenset()
        self._visits: dict[str, list[tuple[Aim | None, Visit]]] = {}
        """With the aim of each visit's place, which is not always that of its spot."""

    def wants_review(self, situation: Situation) -> bool:
        if situation.now_s >= self._next_review_s or len(situation.sensors) < self._alive_count:
            return True
        is_checked, self._checked_s = situation.now_s == self._checked_s, situation.now_s
        return not is_checked and self._is_going_wrong(situation)

    def _is_going_wrong(self, situation: Situation) -> bool:
        """Whether, as the estimates now stand, the plans would soon let a sensor die that they mean to keep."""
        network, now_s = situation.network, situation.now_s
        warning_s = max(_WARNING * self._review_s, _WARNING_PERIODS * self._parameters.report_period_s)
        until_s = min(now_s + warning_s, self._planned_until_s - self._review_s)
        if until_s <= now_s:
            return False
        doubt_j = situation.energy_sigma_j + situation.rate_sigma_w * (until_s - now_s)
        spare_j = np.maximum(network.energy_j - network.minimum_j, 0.0)
        cautious = network.with_state(network.rate_w, network.energy_j - np.minimum(doubt_j, _MOST_DOUBTED * spare_j))
        charging = transmissions(visit for own in self._visits.values() for _, visit in own)
        dying = situation.sensors[
            ~forecast(cautious, charging, now_s, until_s, situation.seasons).alive[situation.sensors]
        ]
        return not self._doomed.issuperset(dying.tolist())

    def plan_fleet(self, situations: Sequence[Situation]) -> Sequence[Sequence[Stop]]:
        first = situations[0]
        alive = np.isin(np.arange(len(first.network)), first.sensors)
        drafts = math.ceil((_LATER_DRAFTS if self._visits else _FIRST_DRAFTS) * self._parameters.effort)
        until_s, offered = look_ahead(first, self._parameters, len(situations))
        aims = list(dict.fromkeys([*framing.offered_aims(situations, offered), *self._earlier_aims(first)]))
        supply = framing.supply(situations, aims)

        def is_late() -> bool:
            return first.seconds_left() <= 0

        demand = Sacrifice(first.network, alive, supply, until_s).best(
            self._doomed, drafts * _SACRIFICES_A_DRAFT, is_late
        )
        targets = [supply.longest(demand, until_s, duty) for duty in _DUTIES]
        horizon_s = targets[0].lifetime_s
        self._first_plan_s = min(self._first_plan_s, first.now_s)
        frame = Frame(first, self._parameters, horizon_s, first.now_s - self._first_plan_s)
        is_needy = demand.until_j(horizon_s + frame.window_s) + frame.doubt_j > supply.spare_j
        sensors = np.flatnonzero(is_needy & demand.rate_w.any(axis=1))
        places = self._places(first, aims, supply, targets, sensors)
        self._alive_count = len(first.sensors)
        self._doomed = demand.doomed
        self._next_review_s = first.now_s + frame.review_s
        best = None
        if len(places) and horizon_s > 0:
            chosen = [aims[place] for place in places]
            problem = framing.problem(situations, chosen, sensors, demand, frame, targets[1].price)
            targets = [Shares(own.lifetime_s, own.dwell_s[places], own.price[sensors]) for own in targets]
            best = search(problem, targets, self._earlier_routes(situations, chosen), drafts, self._rng, is_late)
        self._review_s = frame.review_s
        self._planned_until_s = first.now_s + (best.lifetime_s if best else horizon_s)
        self.sees_end = best is not None and best.lifetime_s < SOLVED * until_s
        _explain(first, alive, demand, sensors, best.lifetime_s if best else horizon_s)
        if best is None:
            self._visits = {}
            return [[situation.home(frame.review_s)] for situation in situations]
        self._next_review_s = min(
            self._next_review_s, first.now_s + max(best.lifetime_s / 2, self._parameters.report_period_s)
        )
        return self._stops(situations, problem, best, chosen)

    def _earlier_aims(self, situation: Situation) -> list[Aim]:
        ahead = (aim for own in self._visits.values() for aim, visit in own if visit.leave_s > situation.now_s)
        return [aim for aim in ahead if aim is not None and situation.can_transmit(aim)]

    def _places(
        self, situation: Situation, aims: list[Aim], supply: Supply, targets: list[Shares], sensors: Ints
    ) -> Ints:
        """Those that a target or the running plans use, and each sensor's best."""
        if not len(sensors) or not aims:
            return np.zeros(0, dtype=int)
        is_used = np.any([own.dwell_s > 0 for own in targets], axis=0)
        is_used[supply.power_w[sensors].argmax(axis=1)] = True
        is_used[[aims.index(aim) for aim in self._earlier_aims(situation)]] = True
        return np.flatnonzero(is_used)

    def _earlier_routes(self, situations: Sequence[Situation], aims: list[Aim]) -> list[Route]:
        now_s = situations[0].now_s
        place_of: dict[Aim | None, int] = {None: DEPOT} | {aim: place for place, aim in enumerate(aims)}
        return [
            tidy(
                [
                    (place_of[aim], visit.leave_s - max(visit.begin_s, now_s))
                    for aim, visit in self._visits.get(situation.charger.spec.name, ())
                    if visit.leave_s > now_s and aim in place_of
                ]
            )
            for situation in situations
        ]

    def _stops(
        self, situations: Sequence[Situation], problem: Problem, best: Solution, aims: list[Aim]
    ) -> list[list[Stop]]:
        rota = Rota(problem, best.routes)
        plans = []
        self._visits = {}
        for charger, situation in enumerate(situations):
            own = np.flatnonzero(rota.charger == charger).tolist()
            stops = [
                situation.home(rota.dwell_s[k])
                if rota.place[k] == DEPOT
                else problem.aims[rota.spot[k]].stop(rota.dwell_s[k])
                for k in own
            ]
            visits = timeline(stops, situation.charger, situation.now_s, situation.network, situation.site)
            places = [None if rota.place[k] == DEPOT else aims[rota.place[k]] for k in own]
            self._visits[situation.charger.spec.name] = list(zip(places, visits, strict=True))
            if problem.ranks > 1 and not situation.is_preview:
                count = problem.windows(best.routes[charger]).count(0)
                stops, visits = stops[:count], visits[:count]
            idle_s = self._next_review_s - (visits[-1].leave_s if visits else situation.now_s)
            plans.append(_until_review(situation, stops, idle_s))
        return plans


def _until_review(situation: Situation, stops: list[Stop], idle_s: float) -> list[Stop]:
    """A plan that ended before the review would have the whole fleet planned again."""
    if idle_s <= 0:
        return stops
    if stops and idle_s <= situation.settings.report_period_s:
        return [*stops[:-1], stops[-1].lasting(stops[-1].dwell_s + idle_s)]
    return [*stops, situation.home(idle_s)]


def _explain(situation: Situation, alive: Bools, demand: Demand, kept: Ints, lifetime_s: float) -> None:
    span = duration_text(lifetime_s)
    situation.reasons.skip(np.flatnonzero(alive), f"outlasts the {span} that are planned for")
    situation.reasons.visit(kept, f"gets what it needs to last the {span} that are planned for")
    situation.reasons.give_up(np.array(sorted(demand.doomed), dtype=int), "the targets stay covered longer without it")
