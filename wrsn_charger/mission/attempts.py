"""What a failed attempt at a stop leads to: another try, backing off first, or skipping the stop."""

from __future__ import annotations

import math

from wrsn_charger.mission.context import Context
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.robot import Progress
from wrsn_charger.mission.travel import Travel
from wrsn_charger.model.plan import Stop

_OF_NAVIGATION = (Fault.NAVIGATION_FAILED, Fault.NAVIGATION_TIMEOUT)
_MISSES = (Fault.NO_POWER, Fault.NO_RESPONSE)
_MOST_DOUBLINGS = 4  # of retry_pause_s; half a minute by default, so that a robot that is freed soon goes on


class Attempts:
    """The failures at the current stop."""

    def __init__(self, context: Context, travel: Travel) -> None:
        self._context = context
        self._travel = travel
        self._count = 0
        self.trouble: Fault | None = None
        """Why the last one failed."""
        self.next_s = -math.inf

    def reset(self, *, is_preempted: bool) -> None:
        if is_preempted and self.trouble in _OF_NAVIGATION:
            # A robot that is held falls behind and gets plan after plan, and would never run out of attempts.
            return
        self.trouble = None
        self._count = 0
        self.next_s = -math.inf
        self._travel.must_back_off = self._travel.has_backed_off = False

    def pause(self, fault: Fault, failures: int) -> None:
        """Once the retries are used up, each pause is twice the last."""
        parameters = self._context.parameters
        doublings = min(max(failures - parameters.retries - 1, 0), _MOST_DOUBLINGS)
        self.trouble = fault
        self.next_s = self._context.now_s + parameters.retry_pause_s * 2**doublings

    def fail(self, stop: Stop, fault: Fault, progress: Progress) -> Fault | None:
        """`progress` is the navigator's last word. Returns why the stop is given up, if it is."""
        travel, retries = self._travel, self._context.parameters.retries
        is_of_navigation = fault in _OF_NAVIGATION
        if is_of_navigation and progress is Progress.UNAVAILABLE:
            # That says nothing of the stop.
            self.pause(fault, 0)
            return None
        self._count += 1
        if is_of_navigation and progress is Progress.NO_WAY and stop.kind != "depot":
            # The navigator has made retries of its own before it says so.
            self._count = max(self._count, retries + 1)
        self.pause(fault, self._count)
        could_move, travel.has_backed_off = travel.has_backed_off, False
        # A navigator that is within its tolerance already would not move at all.
        travel.must_back_off = fault in _MISSES or (fault is Fault.OFF_TARGET and stop.kind == "charge")
        if self._count <= retries:
            return None
        if stop.kind == "depot":
            self.trouble = Fault.HOME_UNREACHABLE
            return None
        if is_of_navigation and not could_move and progress is not Progress.BLOCKED:
            # It may be the robot that is stuck. Backing off will tell, and every other try is for the stop again.
            travel.must_back_off = (self._count - retries) % 2 == 1
            return None
        return fault if fault in _MISSES else Fault.STOP_UNREACHABLE
