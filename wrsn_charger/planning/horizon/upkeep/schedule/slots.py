"""The times at which a schedule's sorties may leave. They count from now."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wrsn_charger.model.arrays import Floats
from wrsn_charger.planning.horizon.upkeep.schedule.kernel import Slot
from wrsn_charger.planning.horizon.upkeep.visits import Visits

_LIVES = 0.6  # median ones are looked ahead; more dilutes the search
_LEAST_SORTIES = 4  # but at least so many full ones
_TO_THE_END = 2.0  # a known end that is within so many look-aheads is planned for
_MOST_SLOTS = 60
_OVERHEAD = 0.2  # of a sortie goes on ways and set-ups, until there are sorties to tell
_SLOTS_TO_CHOOSE = 4.0  # for each full sortie, so that it can choose its day
_SLOTS_TO_PACE = 10.0  # for each life of the hungriest zone; with fewer, the others' lives are rounded down too far
_LEAST_LIFE = 1.15  # times what a full sortie lasts the network
_LEAST_SPAN = 0.5  # of a full sortie; less of a shift is no slot
_EARLY = 0.01  # of the shortest life
_SOON_S = 1.0  # after a shift has closed


class Slots:
    """Spaces them by how fast the zones use up what a sortie brings."""

    def __init__(self, visits: Visits, overheads: Sequence[tuple[float, float]], left_s: float) -> None:
        """`overheads` are the joules and seconds that known sorties spend on other things than dwelling."""
        self._left_s = left_s
        limits = self._limits = visits.limits
        self.span_s = visits.longest_span_s
        most_j = self.span_s * max(limits.spec.draw.driving_w, float(visits.draw_w.max()))
        self._turn_s = self.span_s + limits.spec.refill_s(min(most_j, limits.battery_j))
        self._margin_s = limits.homeward_margin_s(float(visits.trips.back_m.max()))
        whole = np.array([limits.battery_j, limits.longest_s - self._margin_s])
        left = whole - (np.mean(overheads, axis=0) if overheads else _OVERHEAD * whole)
        lasts_s = float((left / [visits.growth @ visits.draw_w, visits.growth.sum()]).min())
        self._most_gap_s = (1 - _EARLY) * float(visits.life_s.min()) - self.span_s / 2
        # Otherwise sorties are full, and the battery or the shift sets the pace.
        self._is_paced_by_a_zone = self._most_gap_s < _LEAST_LIFE * lasts_s
        cycle_s = min(lasts_s, self._most_gap_s)
        self._gap_s = cycle_s / (_SLOTS_TO_PACE if self._is_paced_by_a_zone else _SLOTS_TO_CHOOSE)
        self._ahead_s = max(_LIVES * float(np.median(visits.life_s)), _LEAST_SORTIES * cycle_s)
        if left_s < min(_TO_THE_END * self._ahead_s, _MOST_SLOTS * self._gap_s):
            self._ahead_s = left_s
        self._first_due_s = float((visits.due_s + self.head_starts_s(visits)).min())
        self._first_s = self._soonest_s(limits.refilled_s)
        self.soonest = self.slot(self._first_s)

    def head_starts_s(self, visits: Visits) -> Floats:
        """How long before the end of its sortie each zone is reached. One that sets the pace can come first."""
        head_start_s = np.zeros(len(visits.zones))
        if self._is_paced_by_a_zone:
            k = visits.due_s.argmin()
            reached_s = visits.trips.out_m[k] / self._limits.spec.speed_m_s + visits.fixed_s[k]
            # It must not seem to last until the mission ends, if it does not.
            head_start_s[k] = max(min(self.span_s - reached_s, self._left_s - visits.due_s[k] - _SOON_S), 0.0)
        return head_start_s

    def slot(self, leave_s: float) -> Slot:
        """The last of several in a shift is kept for surprises: it serves nobody who could not wait for the next."""
        limits = self._limits
        next_s = self._soonest_s(leave_s + self._turn_s)
        follows_another = leave_s - limits.shift_opens_s(leave_s) > _LEAST_SPAN * self.span_s
        is_spare = follows_another and next_s > limits.closing_s(leave_s) and leave_s > self._first_s
        last_s = next_s if is_spare else leave_s
        return Slot(
            usual_s=leave_s + self.span_s / 2,
            by_s=min(last_s + self.span_s, self._left_s),
            postponed_s=min(limits.postponed_s(last_s) + self.span_s, self._left_s),
            longest_s=min(self.span_s, limits.left_of_shift_s(leave_s) - self._margin_s),
        )

    def extended(self, leave_s: Sequence[float], owed_s: float) -> tuple[list[float], float]:
        """With more after the last. Shifts bring slots forward; `owed_s` is what that has cost, and is made up."""
        times_s = list(leave_s) or [self._first_s]
        if self._is_paced_by_a_zone:
            times_s, owed_s = [self._just_in_time_s()], 0.0
        while times_s[-1] < self._ahead_s and len(times_s) < _MOST_SLOTS:
            wanted_s = times_s[-1] + min(self._gap_s + owed_s, self._most_gap_s)
            times_s.append(max(self._start_s(wanted_s), self._soonest_s(times_s[-1] + self._turn_s)))
            owed_s = max(wanted_s - times_s[-1], 0.0)
        return times_s, owed_s

    def another_s(self, leave_s: Sequence[float], due_s: float) -> float | None:
        """The latest further slot that is in time for `due_s`, or else the first of all, if that is free."""
        by_s = due_s - self.span_s
        for taken_s in (*reversed(leave_s), -np.inf):
            time_s = self._start_s(by_s)
            if time_s >= taken_s + self._turn_s:
                break
            by_s = min(by_s, taken_s - self._turn_s)
        if time_s >= self._limits.refilled_s:
            return time_s
        return self._first_s if self._first_s + self._turn_s <= leave_s[0] else None

    def _just_in_time_s(self) -> float:
        """For the first deadline, with a little in hand, so that the search at that time need not put it off again."""
        early_s = _EARLY * self._most_gap_s
        time_s = self._start_s(self._first_due_s - self.span_s)
        time_s = max(time_s - early_s, self._limits.shift_opens_s(time_s))
        return time_s if time_s > self._first_s + early_s else self._first_s

    def _start_s(self, by_s: float) -> float:
        """With shifts, the start of one, which leaves room for more sorties in it. A zone's pace needs room for one."""
        limits = self._limits
        if self._is_paced_by_a_zone:
            return limits.latest_s(by_s, self._turn_s + self.span_s)
        return by_s if limits.hours.is_always else limits.shift_opens_s(limits.latest_s(by_s, self.span_s))

    def _soonest_s(self, after_s: float) -> float:
        limits = self._limits
        time_s = limits.opening_s(after_s)
        if limits.closing_s(time_s) - time_s < _LEAST_SPAN * self.span_s:
            return limits.opening_s(limits.closing_s(time_s) + _SOON_S)
        return time_s
