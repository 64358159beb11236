"""The controller's state machine: which plan runs, whether the robot may move, and when it must go home."""

from __future__ import annotations

import math
from collections import deque

from wrsn_charger.mission.driver import StopDriver
from wrsn_charger.mission.execution import Execution
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.guards import Guards
from wrsn_charger.mission.robot import Pose, Robot
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.charger import Charger, ChargerState
from wrsn_charger.model.plan import Plan, Stop
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.status import ChargerStatus, Phase

_FAULT_SHOWN_S = 60.0


class Mission:
    """Call `step` whenever the robot has news, and no later than `wake_s`. Call it after every command too."""

    def __init__(self, robot: Robot, scenario: Scenario, spec: Charger, *, armed: bool, dry_run: bool = False) -> None:
        self._robot, self._spec, self._settings, self._dry_run = robot, spec, scenario.settings, dry_run
        self._guards = Guards(scenario, spec)
        self._driver = StopDriver(robot, self._guards, scenario, spec)
        self.armed, self.paused, self.stopped, self.recalled = armed and not dry_run, False, False, False
        self.execution: Execution | None = None
        self.wake_s = math.inf
        self._now_s = self._asked_s = self._fault_s = self._sighted_s = -math.inf
        self._pose, self._battery_j, self._full_j = Pose(spec.depot_m), 0.0, spec.battery_j
        self._blind: Fault | None = Fault.POSE_STALE
        self._fault: Fault | None = None
        self._requests, self._asking, self._late_s = 0, False, 0.0
        self._unreachable: deque[tuple[Point, float]] = deque(maxlen=100)

    # The operator's commands. Each returns why it was refused, or None.

    def arm(self) -> str | None:
        if self.stopped or self._dry_run:
            return "a stop is latched: reset it first" if self.stopped else "this is a dry run"
        if self._blind is not None:
            return f"{self._blind.name}: {self._blind.value}"
        self.armed = True
        return None

    def pause(self) -> str | None:
        self.paused = True
        return None

    def resume(self) -> str | None:
        if not self.armed:
            return "not armed"
        self.paused = self.recalled = False
        return None

    def send_home(self) -> str | None:
        if not self.armed:
            return "not armed"
        self.paused, self.recalled = False, True
        self._go_home(Fault.CANCELED)
        return None

    def stop(self) -> str | None:
        self.stopped, self.armed, self.paused, self.recalled = True, False, False, False
        self._finish(Fault.CANCELED)
        return None

    def reset(self) -> str | None:
        self.stopped = False
        return None

    # Plans.

    def accept(self, plan: Plan) -> Execution:
        """Start `plan` in place of the current one. A refused plan comes back finished, with its fault."""
        execution = Execution(plan.id, plan.stops)
        execution.fault = self._refusal(plan)
        if execution.fault is not None:
            execution.finished = True
            if execution.fault == Fault.DRY_RUN:
                self._asking, self._asked_s = False, self._now_s
            else:
                self._note(execution.fault)
            return execution
        execution.due_s = [visit.arrive_s for visit in self._guards.timeline(plan.stops, self._state(), self._now_s)]
        self._finish(Fault.PREEMPTED)
        self.execution, self._asking = execution, False
        return execution

    def cancel(self, execution: Execution) -> None:
        """Call off a plan. The robot holds, as if paused, or the planner would just send the next."""
        if execution is self.execution:
            self._finish(Fault.CANCELED)
            self.paused = True

    def step(self, now_s: float) -> None:
        self._now_s = now_s = max(now_s, self._now_s)
        if self.execution is not None:
            self._driver.count_dwell(self.execution, now_s)
        self._observe()
        self.wake_s = math.inf
        if self.armed and not self.paused and self._blind is None:
            self._work()
        else:
            self._driver.halt()
            if self._dry_run and not self._asking and now_s >= self._asked_s + self._settings.plan_timeout_s:
                self._ask()
        stop = self._transmitting()
        self._robot.transmit(stop is not None, stop.only if stop else None)

    @property
    def fault(self) -> Fault | None:
        recent = self._fault if self._now_s - self._fault_s <= _FAULT_SHOWN_S else None
        return self._blind or self._driver.trouble or recent

    def status(self) -> ChargerStatus:
        holds = {Phase.STOPPED: self.stopped, Phase.DISARMED: not self.armed, Phase.PAUSED: self.paused}
        phase = next((phase for phase, held in holds.items() if held), self._driver.phase)
        lost = self._now_s - self._sighted_s > self._settings.charger_timeout_s
        available = self._willing() and not lost and self._driver.trouble != Fault.HOME_UNREACHABLE
        execution, stop, fault = self.execution, self._transmitting(), self.fault
        return ChargerStatus(
            state=self._state(),
            time_s=self._now_s,
            phase=phase,
            available=available,
            request=self._requests if self._asking and available and self._blind is None else 0,
            plan_id=execution.plan_id if execution else "",
            stop_index=execution.index if execution else 0,
            transmitting=stop and Stop(stop.at_m, only=stop.only),
            late_s=self._late_s,
            fault=fault.name if fault else "",
            unreachable_m=tuple(at_m for at_m, until_s in self._unreachable if until_s > self._now_s),
        )

    def _willing(self) -> bool:
        return self._dry_run or (self.armed and not self.paused and not self.recalled)

    def _state(self) -> ChargerState:
        at_m = self._driver.reached_m or self._pose.at_m
        full_j = max(self._full_j, self._battery_j)
        return ChargerState(spec=self._spec, at_m=at_m, battery_j=self._battery_j, full_j=full_j)

    def _transmitting(self) -> Stop | None:
        if self.execution is None or self._driver.phase != Phase.DWELL:
            return None
        return self.execution.stop if self.execution.stop.kind == "charge" else None

    def _refusal(self, plan: Plan) -> Fault | None:
        if not self._willing():
            return Fault.NOT_READY
        if not abs(self._now_s - plan.made_s) <= self._settings.plan_expiry_s:
            return Fault.PLAN_STALE
        fault = self._blind or self._guards.refusal(plan.stops, self._state())
        return fault or (Fault.DRY_RUN if self._dry_run else None)

    def _observe(self) -> None:
        pose, battery, settings = self._robot.pose(), self._robot.battery(), self._settings
        self._blind = None
        if battery is not None and battery.age_s <= settings.battery_timeout_s and math.isfinite(battery.energy_j):
            self._battery_j = battery.energy_j
        else:
            self._blind = Fault.BATTERY_STALE
        if pose is not None and pose.age_s <= settings.pose_timeout_s and math.isfinite(sum(pose.at_m)):
            self._pose = pose
            self._driver.watch(pose, self._now_s)
        else:
            self._blind = Fault.POSE_STALE
        if self._blind is None:
            self._sighted_s = self._now_s

    def _work(self) -> None:
        while (execution := self.execution or self._idle()) is not None:
            ended = self._driver.step(execution, self._pose, self._battery_j, self._now_s)
            if execution.index < len(execution.due_s):
                self._late_s = max(self._now_s - execution.dwelt_s - execution.due_s[execution.index], 0.0)
            if ended is None:
                self.wake_s = self._driver.wake_s
                return
            self._after_stop(execution, ended.fault)

    def _idle(self) -> Execution | None:
        """Ask for a plan, and do not wait for it in the field for ever."""
        self._driver.halt()
        if not self._asking and not self.recalled:
            self._ask()
        overdue_s = self._asked_s + self._settings.plan_timeout_s
        if self._now_s >= overdue_s and not self.recalled:
            self._note(Fault.PLAN_TIMEOUT)
        if self._driver.reached_m == self._spec.depot_m:
            return None
        spare_s = self._guards.spare_j(self._pose.at_m, self._battery_j) / max(self._spec.idle_w, 1e-12)
        if self._now_s >= overdue_s or spare_s < 1e-3 or self.recalled:
            self._go_home(None)
        else:
            self.wake_s = min(overdue_s, self._now_s + spare_s)
        return self.execution

    def _after_stop(self, execution: Execution, fault: Fault | None) -> None:
        stop = execution.stop
        execution.outcomes.append(fault.name if fault else "done")
        execution.dwelt_s, rest = 0.0, execution.stops[execution.index :]
        self._driver.reset()
        if fault is not None:
            self._note(fault)
        if fault == Fault.STOP_UNREACHABLE:
            self._unreachable.append((stop.at_m, self._now_s + self._settings.avoid_s))
            self._ask()
        if stop.kind == "depot":
            self._full_j = self._battery_j
        if fault == Fault.BATTERY_LOW and not (rest and rest[0].kind == "depot"):
            self._go_home(fault)
        elif not rest:
            self._finish(None)
        elif fault == Fault.RECHARGE_STALLED and self._guards.refusal(rest, self._state()):
            self._finish(fault)

    def _go_home(self, fault: Fault | None) -> None:
        self._finish(fault)
        self.execution = Execution("", (Stop(self._spec.depot_m, kind="depot"),))
        # A plan that came now could only be turned back again.
        self._asking = self._asking and fault is None

    def _finish(self, fault: Fault | None) -> None:
        if self.execution is not None:
            self.execution.finished, self.execution.fault = True, fault
        self.execution, self._late_s = None, 0.0
        self._driver.reset()

    def _ask(self) -> None:
        self._requests, self._asking, self._asked_s = self._requests + 1, True, self._now_s

    def _note(self, fault: Fault) -> None:
        self._fault, self._fault_s = fault, self._now_s
