"""The reasons to make a new plan."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from wrsn_charger.config.planning import PlanningParameters
from wrsn_charger.config.world import WARM_UP_PERIODS
from wrsn_charger.model.status import ChargerStatus, Estimate, Health

_RESEND_S = 5.0  # by then a plan has reached its robot, or never will
_LEAST_RATE_W = 1e-30  # keeps a tolerance positive where no sensor uses anything
_RATE_JUMP = 0.5  # of the rate that the plans were made for
_SMALL_RATE = 0.5  # of the mean: a jump counts from here, so that a nearly idle sensor does not cause plans
_JUMP_SIGMAS = 4  # noise must hardly ever pass for a jump, among thousands of sensors


@dataclass
class _Answer:
    request: int
    repeated_since_s: float | None = None


class Triggers:
    """Remembers what the running plans were made from, and compares each estimate with it."""

    def __init__(self, parameters: PlanningParameters, rate_tolerance: float) -> None:
        self._parameters = parameters
        self._rate_tolerance = rate_tolerance
        self._answers: dict[str, _Answer] = {}
        self.basis: Estimate | None = None
        """The estimate from which the whole fleet was last planned."""

    def is_warming_up(self, estimate: Estimate) -> bool:
        """Whether it is too early for the first plan."""
        if self.basis is not None:
            return False
        alive = estimate.alive
        if not alive.any():
            return not (estimate.health == Health.PREDICTED_DEAD).any()
        if estimate.time_s - estimate.started_s >= WARM_UP_PERIODS * self._parameters.report_period_s:
            return False
        mean_w = max(float(estimate.network.rate_w[alive].mean()), _LEAST_RATE_W)
        return bool(np.median(estimate.rate_sigma_w[alive]) > self._rate_tolerance * mean_w)

    def is_asking(self, status: ChargerStatus) -> bool:
        """A request that was answered counts again only if it outlives the plan's way to the robot."""
        if not status.request:
            return False
        answer = self._answers.get(status.name)
        if answer is None or answer.request != status.request:
            return True
        if answer.repeated_since_s is None:
            answer.repeated_since_s = status.time_s
        return status.time_s - answer.repeated_since_s >= _RESEND_S

    def note_answer(self, status: ChargerStatus) -> None:
        self._answers[status.name] = _Answer(status.request)

    def is_late(self, status: ChargerStatus, first_arrival_s: float = -math.inf) -> bool:
        has_had_time = status.time_s - first_arrival_s >= self._parameters.replan_gap_s
        return has_had_time and status.late_s > self._parameters.late_s

    def is_surprised(self, estimate: Estimate) -> bool:
        """Whether a sensor has joined or come back, or a rate has jumped. The basis's sensors must all be there."""
        basis = self.basis
        if basis is None or estimate.time_s - basis.time_s < self._parameters.replan_gap_s:
            return False
        count = len(basis.network)
        alive = estimate.alive
        if alive[count:].any() or (alive[:count] & ~basis.alive).any():
            return True
        before_w = basis.network.rate_w
        doubt_w = _JUMP_SIGMAS * (basis.rate_sigma_w + estimate.rate_sigma_w[:count])
        jump_w = _RATE_JUMP * np.maximum(before_w, _SMALL_RATE * before_w.mean()) + doubt_w
        risen_w = estimate.network.rate_w[:count] - before_w
        return bool((alive[:count] & (risen_w > jump_w)).any())
