"""The baseline of most networks today: a person swaps every battery in each round."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from wrsn_charger.config.horizon import HorizonParameters
from wrsn_charger.config.settings import Settings
from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.timeline import timeline
from wrsn_charger.planning.base import Planner, Situation
from wrsn_charger.planning.horizon.upkeep.levels import NEVER_S, Levels
from wrsn_charger.planning.horizon.upkeep.limits import Limits
from wrsn_charger.planning.horizon.upkeep.schedule.kernel import grouped
from wrsn_charger.planning.reach import is_workable
from wrsn_charger.planning.tours import short_tour

_STEPS = 20_000  # of the search for the trips, which runs once
_KICKS = 20
_REVIEW = 0.1  # of the time so far; it then looks again, since rates become better known
_EARLY_S = 1.0  # so that rounding cannot put a round off once it is due


class Fixed(Planner):
    """Makes the same trips in each round, and begins a round as late as keeps every sensor above its comfort.

    With steady rates, that is the fixed schedule with the latest start and the longest period.
    """

    Parameters = HorizonParameters

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        super().__init__(settings, rng)
        self._trips: list[Ints] = []
        self._left: list[Ints] = []
        """The trips of the round that is under way."""
        self._grouped: Ints | None = None
        self._first_s = math.inf

    def plan(self, situation: Situation) -> Sequence[Stop]:
        if not situation.transmitter.fixed_dwell_s:
            raise InputError("the planner fixed swaps batteries: it needs --preset technician, or transmitter swap")
        self._first_s = min(self._first_s, situation.now_s)
        limits = Limits(situation, NEVER_S)
        if not self._left:
            self._group(situation, limits)
            if not self._trips:
                return []
            if (wait_s := self._wait_s(situation, limits)) > 0:
                return [situation.home(wait_s)]
            self._left = list(self._trips)
        stops = _stops(situation, self._left[0])
        if (closed_s := _next_start_s(limits, _times_s(situation, stops)[-1])) > 0:
            return [situation.home(closed_s)]
        situation.reasons.visit(self._left.pop(0), "every battery is swapped in each round")
        return stops

    def _group(self, situation: Situation, limits: Limits) -> None:
        """Into trips that a shift holds. The one with the most urgent sensor comes first."""
        # Alone, a person also goes to those that are not heard.
        is_alone = self.settings.chargers == 1
        sensors = np.arange(len(situation.network)) if is_alone else np.union1d(situation.sensors, situation.down)
        if self._grouped is not None and np.array_equal(sensors, self._grouped):
            return
        self._grouped = sensors
        sensors = sensors[is_workable(situation, situation.aims_at(sensors))]
        self._trips = []
        if not len(sensors):
            return
        distances_m = limits.distances_m(situation.aims_at(sensors))
        longest_s = limits.longest_s - limits.homeward_margin_s(float(distances_m[:, -1].max()))
        speed_m_s, seconds = limits.spec.speed_m_s, situation.seconds_left()
        for trip in grouped(distances_m, limits.setup_s, longest_s, speed_m_s, _STEPS, seconds, self.rng):
            places = np.array([-1, *trip])
            order = short_tour(distances_m[np.ix_(places, places)], self.rng, _KICKS)
            self._trips.append(sensors[places[order[1:]]])
        self._trips.sort(key=lambda trip: self._due_s(situation, trip).min())

    def _wait_s(self, situation: Situation, limits: Limits) -> float:
        start_s = NEVER_S
        for trip in reversed(self._trips):
            times_s = _times_s(situation, _stops(situation, trip))
            by_s = min(float((self._due_s(situation, trip) - times_s[:-1]).min()), start_s - times_s[-1])
            start_s = limits.latest_s(by_s, times_s[-1])
        if not limits.hours.is_always:
            start_s = limits.shift_opens_s(start_s)
        if start_s < _EARLY_S:
            return 0.0
        return min(start_s, max(_REVIEW * (situation.now_s - self._first_s), self.settings.report_period_s))

    def _due_s(self, situation: Situation, trip: Ints) -> Floats:
        """With the margins that horizon keeps."""
        levels = Levels(situation, trip, self.parameters, self.parameters.comfort_fraction)
        is_known = np.isin(trip, situation.down) | (np.isin(trip, situation.sensors) & ~levels.is_vague)
        return np.where(is_known, levels.until_s(levels.floor_j), NEVER_S)


def _stops(situation: Situation, trip: Ints) -> list[Stop]:
    return [*(aim.stop(situation.transmitter.fixed_dwell_s) for aim in situation.aims_at(trip)), situation.home()]


def _times_s(situation: Situation, stops: Sequence[Stop]) -> Floats:
    """From leaving until the end of each stop."""
    return np.array(
        [visit.leave_s for visit in timeline(stops, situation.charger, 0.0, situation.network, situation.site)]
    )


def _next_start_s(limits: Limits, span_s: float) -> float:
    """The first time from which a trip fits into a shift."""
    start_s = limits.opening_s(0.0)
    return start_s if limits.closing_s(start_s) - start_s >= span_s else limits.next_shift_s
