"""Searches for the coming calls, and says which sortie leaves now."""

from __future__ import annotations

import itertools
import math

import numpy as np

from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon.upkeep.rescue import kernel
from wrsn_charger.planning.horizon.upkeep.rescue.framing import Framing, Target
from wrsn_charger.planning.horizon.upkeep.rescue.kernel import DOCK, Call
from wrsn_charger.planning.horizon.upkeep.search import GLANCE, Course
from wrsn_charger.planning.horizon.upkeep.visits import Visits

_STEPS = 6000  # of the search before a sortie leaves, at effort 1; four times as many save under 1% of the downtime
_STEPS_A_TARGET = 400  # but a handful of targets need fewer
_SOON = 0.002  # of the look-ahead; a sortie that is to leave within it does not wait for another search


class Rescue:
    """For a charger in its dock. Each search starts from the last plan."""

    def __init__(self, rng: np.random.Generator, effort: float) -> None:
        self._rng = rng
        self._effort = effort
        self._calls: list[tuple[Target | None, float, float]] = []
        """Each one's target, or None for the dock; its fill; and its time on the mission's clock."""

    def course(self, situation: Situation, visits: Visits) -> Course:
        limits, now_s = visits.limits, situation.now_s
        framing = Framing(situation, visits)
        problem, targets = framing.problem(), framing.targets
        place_of: dict[Target | None, int] = {None: DOCK} | {target: k for k, target in enumerate(targets)}
        earlier = [Call(place_of[own], fill, time_s - now_s) for own, fill, time_s in self._calls if own in place_of]
        may_leave = limits.opening_s(limits.refilled_s) <= limits.refilled_s
        steps = math.ceil(self._effort * min(_STEPS, _STEPS_A_TARGET * len(targets)) * (1.0 if may_leave else GLANCE))
        calls, is_down = kernel.improved(problem, earlier, steps, situation.seconds_left(), self._rng)
        charges = [call for call in calls if call.aim != DOCK]
        sorties = [list(own) for _, own in itertools.groupby(charges, lambda call: call.sortie)]
        ways_s = problem.distances_m[DOCK] / limits.spec.speed_m_s + limits.setup_s
        leave_s = [float(first.begin_s - ways_s[first.aim]) for first, *_ in sorties]
        soon_s = min(limits.refilled_s + _SOON * problem.terms.end_s, limits.closing_s(limits.refilled_s))
        leaving: list[Call] = []
        if may_leave and sorties and leave_s[0] < soon_s:
            leaving, leave_s = sorties[0], leave_s[1:]
            calls = calls[calls.index(leaving[-1]) + 1 :]
        self._calls = [(None if own.aim == DOCK else targets[own.aim], own.fill, now_s + own.begin_s) for own in calls]
        fixed_s = situation.transmitter.fixed_dwell_s
        zones = [visits.zones[k] for k in framing.zones]
        return Course(
            stops=[targets[call.aim].aim.stop(fixed_s or call.dwell_s) for call in leaving],
            leaving={zones[call.aim] for call in leaving},
            leave_s=leave_s,
            visit_after_s={zones[call.aim]: call.begin_s for call in reversed(charges)},
            given_up=framing.given_up(is_down, {framing.zones[call.aim] for call in charges}, problem.terms.end_s),
        )
