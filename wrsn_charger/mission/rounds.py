"""Works through a plan stop by stop, asks for the next, and goes home when there is nothing better to do."""

from __future__ import annotations

import math
from collections import deque

from wrsn_charger.mission.context import Context
from wrsn_charger.mission.driver import StopDriver
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.monitor import TransmitterCheck
from wrsn_charger.mission.state import Execution, PlanRequest
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.charger import ChargerState
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.status import Phase

_FAULT_SHOWN_S = 60.0  # a fault that is over stays in the status long enough for a person to see it
_MOST_UNREACHABLE = 100  # keeps the status small; the oldest are forgotten first
_LEAST_WAIT_S = 1e-3  # waiting in the field for less than this would only spin the clock


class Rounds:
    """It has an `execution`, or else an open `request`."""

    def __init__(self, context: Context, driver: StopDriver, transmitter: TransmitterCheck) -> None:
        self._context = context
        self._driver = driver
        self._transmitter = transmitter
        self._full_j = context.spec.battery_j
        self._past_fault: tuple[Fault, float] | None = None
        self.execution: Execution | None = None
        self.request = PlanRequest(context.parameters.plan_timeout_s)
        self.avoided_until_s: deque[tuple[Point, float]] = deque(maxlen=_MOST_UNREACHABLE)

    @property
    def charger_state(self) -> ChargerState:
        senses = self._context.senses
        return ChargerState(
            spec=self._driver.calibration.spec,
            at_m=self._driver.stance.reached_m or self._context.guards.start_m(senses.pose.at_m),
            battery_j=senses.battery_j,
            full_j=max(self._full_j, senses.battery_j),
        )

    @property
    def aim(self) -> Aim | None:
        """Where the transmitter should point now; None is off."""
        if self.execution is None or self._driver.phase is not Phase.DWELL or self._context.senses.inputs.inhibit:
            return None
        stop = self.execution.stop
        return stop.aim if stop.kind == "charge" else None

    @property
    def recent_fault(self) -> Fault | None:
        if self._past_fault is None:
            return None
        fault, time_s = self._past_fault
        return fault if self._context.now_s - time_s <= _FAULT_SHOWN_S else None

    def note(self, fault: Fault) -> None:
        self._past_fault = fault, self._context.now_s

    def start(self, execution: Execution) -> None:
        visits = self._context.guards.timeline(execution.stops, self.charger_state, self._context.now_s)
        execution.due_s = [visit.begin_s for visit in visits]
        self.finish(Fault.PREEMPTED)
        self.execution = execution
        self.request.grant()

    def work(self, *, is_recalled: bool) -> float:
        """Go through as many stops as this instant allows. Returns when to go on."""
        while True:
            wake_s = math.inf if self.execution else self._wait(is_recalled)
            if (execution := self.execution) is None:
                return wake_s
            ended = self._driver.step(execution)
            execution.note_time(self._context.now_s)
            if ended is None:
                return self._driver.state.wake_s
            self._after_stop(execution, ended.fault)

    def rest(self, fault: Fault | None) -> None:
        """The transmitter has failed: there is no use in driving on."""
        self._transmitter.rest(self._context.now_s)
        self.go_home(fault)

    def go_home(self, fault: Fault | None) -> None:
        self.finish(fault)
        self.execution = Execution("", (self._context.spec.home(),))
        if fault is not None:
            # A plan that came now could only be turned back again.
            self.request.close()

    def finish(self, fault: Fault | None) -> None:
        if self.execution is not None:
            self.execution.finish(fault)
        self.execution = None
        self._driver.reset(is_preempted=fault is Fault.PREEMPTED)

    def _wait(self, is_recalled: bool) -> float:
        """Ask for a plan, and do not wait for it in the field for ever. Returns until when."""
        context, now_s = self._context, self._context.now_s
        self._driver.hold()
        if not self.request.is_open and not is_recalled:
            self.request.open(now_s)
        is_overdue = now_s >= self.request.overdue_s
        if is_overdue and not is_recalled:
            self.note(Fault.PLAN_TIMEOUT)
        if self._driver.is_home:
            if self._driver.docking.should_move(now_s):
                self.go_home(None)
            return math.inf
        at_m = context.senses.pose.at_m
        affordable_s = context.guards.affordable_s(at_m, context.senses.battery_j, context.spec.draw.waiting_w)
        spare_s = min(affordable_s, context.guards.shift_left_s(at_m, now_s))
        if is_overdue or is_recalled or spare_s < _LEAST_WAIT_S:
            self.go_home(None)
        return min(self.request.overdue_s, now_s + spare_s)

    def _after_stop(self, execution: Execution, fault: Fault | None) -> None:
        context, stop = self._context, execution.stop
        execution.end_stop(fault)
        self._driver.reset()
        if fault is not None:
            self.note(fault)
        has_failed = fault in (Fault.NO_POWER, Fault.NO_RESPONSE) and self._transmitter.fault is not None
        # A pad that finds no receiver may be right about this one sensor.
        is_local = fault is Fault.NO_POWER and stop.only is not None
        if is_local or (fault in (Fault.STOP_UNREACHABLE, Fault.NO_RESPONSE) and not has_failed):
            self.avoided_until_s.append((stop.at_m, context.now_s + context.parameters.avoid_s))
            self.request.open(context.now_s)
        if stop.kind == "depot":
            self._full_j = context.senses.battery_j
        rest = execution.stops[execution.index :]
        # Any other rest, a wait in the dock above all, was planned on a visit that did not happen.
        is_over = rest == (context.spec.home(),)
        if has_failed:
            self.rest(fault)
        elif fault in (Fault.BATTERY_LOW, Fault.SHIFT_OVER) and not is_over:
            self.go_home(fault)
        elif not rest:
            self.finish(None)
        elif fault is Fault.RECHARGE_STALLED and context.guards.refusal(rest, self.charger_state):
            self.finish(fault)
