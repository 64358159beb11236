"""Carries out one stop: travel, settle, then dwell or recharge. Every phase has its timeout."""

from __future__ import annotations

import math
from dataclasses import dataclass

from wrsn_charger.mission.execution import Execution
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.guards import Guards
from wrsn_charger.mission.robot import Navigation, Pose, Robot
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.status import Phase

_INSTANT_S = 1e-6
_LEAST_GAIN = 0.001  # of capacity; less is measurement noise


@dataclass(frozen=True)
class Ended:
    """The stop is over: done, or cut off by a fault."""

    fault: Fault | None = None


class StopDriver:
    def __init__(self, robot: Robot, guards: Guards, scenario: Scenario, spec: Charger) -> None:
        self._robot, self._guards, self._spec = robot, guards, spec
        self._settings, self._site = scenario.settings, scenario.site
        self.phase = Phase.IDLE
        self.reached_m: Point | None = spec.depot_m
        """The stop at which the robot stands, if any."""
        self.wake_s = math.inf
        self.attempts = 0
        self.trouble: Fault | None = None
        """Why the last attempt at this stop failed."""
        self._deadline_s = self._standing_s = self._pause_until_s = self._counted_s = self._gain_s = -math.inf
        self._best_j = 0.0

    def reset(self) -> None:
        """Get ready for another stop."""
        self.phase, self.attempts, self.trouble, self._pause_until_s = Phase.IDLE, 0, None, -math.inf

    def count_dwell(self, execution: Execution, now_s: float) -> None:
        if self.phase in (Phase.DWELL, Phase.RECHARGE):
            execution.dwelt_s += max(now_s - self._counted_s, 0.0)
        self._counted_s = now_s

    def halt(self) -> None:
        """Stop the robot. The stop begins again with what is left of its dwell."""
        if self._robot.navigation == Navigation.ACTIVE:
            self._robot.stop()
        self.phase = Phase.IDLE

    def watch(self, pose: Pose, now_s: float) -> None:
        """Note whether the robot stands, and whether it is still where it arrived."""
        if not pose.speed_m_s <= self._settings.standstill_m_s or self._robot.navigation == Navigation.ACTIVE:
            self._standing_s = math.inf
        elif not math.isfinite(self._standing_s):
            self._standing_s = now_s
        if self.reached_m is not None and math.dist(pose.at_m, self.reached_m) > self._settings.arrival_m:
            self.reached_m = None

    def step(self, execution: Execution, pose: Pose, battery_j: float, now_s: float) -> Ended | None:
        """Go through as many phases as this instant allows."""
        handlers = {
            Phase.IDLE: self._set_off,
            Phase.TRAVEL: self._travel,
            Phase.SETTLE: self._settle,
            Phase.DWELL: self._dwell,
            Phase.RECHARGE: self._recharge,
        }
        while True:
            before = self.phase
            ended = handlers[before](execution, pose, battery_j, now_s)
            if ended is not None or self.phase == before:
                return ended

    def _set_off(self, execution: Execution, pose: Pose, battery_j: float, now_s: float) -> Ended | None:
        stop, settings = execution.stop, self._settings
        if now_s < self._pause_until_s:
            self.wake_s = self._pause_until_s
            return None
        leg_m = self._site.distance_m(pose.at_m, stop.at_m)
        if stop.kind != "depot" and self._guards.spare_j(stop.at_m, battery_j - leg_m * self._spec.travel_j_m) < 0:
            return Ended(Fault.BATTERY_LOW if math.isfinite(leg_m) else Fault.STOP_UNREACHABLE)
        if self.reached_m == stop.at_m:
            self.phase, self._deadline_s = Phase.SETTLE, now_s + settings.settle_timeout_s + settings.settle_s
            return None
        self.reached_m = None
        self._robot.navigate(stop.at_m)
        leg_s = (leg_m if math.isfinite(leg_m) else math.dist(pose.at_m, stop.at_m)) / self._spec.speed_m_s
        self.phase, self._deadline_s = Phase.TRAVEL, now_s + settings.travel_factor * leg_s + settings.travel_grace_s
        return None

    def _travel(self, execution: Execution, pose: Pose, battery_j: float, now_s: float) -> Ended | None:
        self.wake_s = self._deadline_s
        if execution.stop.kind != "depot" and self._guards.spare_j(pose.at_m, battery_j) < 0:
            return Ended(Fault.BATTERY_LOW)
        if self._robot.navigation == Navigation.SUCCEEDED:
            settings = self._settings
            self.phase, self._deadline_s = Phase.SETTLE, now_s + settings.settle_timeout_s + settings.settle_s
        elif self._robot.navigation != Navigation.ACTIVE:
            return self._retry(execution, Fault.NAVIGATION_FAILED, now_s)
        elif now_s >= self._deadline_s:
            return self._retry(execution, Fault.NAVIGATION_TIMEOUT, now_s)
        return None

    def _settle(self, execution: Execution, pose: Pose, battery_j: float, now_s: float) -> Ended | None:
        stop, settled_s = execution.stop, self._standing_s + self._settings.settle_s
        if now_s < settled_s:
            self.wake_s = min(settled_s, self._deadline_s)
            return self._retry(execution, Fault.NOT_STANDING, now_s) if now_s >= self._deadline_s else None
        if math.dist(pose.at_m, stop.at_m) > self._settings.arrival_m:
            return self._retry(execution, Fault.OFF_TARGET, now_s)
        self.reached_m, self.trouble = stop.at_m, None
        self.phase = Phase.RECHARGE if stop.kind == "depot" else Phase.DWELL
        self._best_j, self._gain_s = battery_j, now_s
        return None

    def _dwell(self, execution: Execution, pose: Pose, battery_j: float, now_s: float) -> Ended | None:
        stop = execution.stop
        left_s = stop.dwell_s - execution.dwelt_s
        if left_s <= _INSTANT_S:
            return Ended()
        if self.reached_m is None or math.isinf(self._standing_s):
            return self._retry(execution, Fault.NOT_STANDING, now_s)
        draw_w = self._guards.draw_w(stop)
        affordable_s = self._guards.spare_j(pose.at_m, battery_j, draw_w) / max(draw_w, 1e-12)
        if affordable_s <= _INSTANT_S:
            return Ended(Fault.BATTERY_LOW)
        self.wake_s = now_s + min(left_s, affordable_s)
        return None

    def _recharge(self, execution: Execution, pose: Pose, battery_j: float, now_s: float) -> Ended | None:
        if self.reached_m is None:
            return self._retry(execution, Fault.OFF_TARGET, now_s)
        spec, left_s = self._spec, execution.stop.dwell_s - execution.dwelt_s
        if battery_j > self._best_j + _LEAST_GAIN * spec.battery_j:
            self._best_j, self._gain_s = battery_j, now_s
        full, stall_s = battery_j >= spec.battery_j * (1 - 1e-12), self._gain_s + self._settings.recharge_stall_s
        if not full and now_s < stall_s:
            # A dock that is slower than stated is looked at once a second.
            pause_s = spec.refill_s(spec.battery_j - battery_j) or (1.0 if execution.dwelt_s else _INSTANT_S)
            self.wake_s = min(now_s + max(pause_s, _INSTANT_S), stall_s)
        elif left_s > _INSTANT_S:
            self.wake_s = now_s + left_s
        else:
            return Ended(None if full else Fault.RECHARGE_STALLED)
        return None

    def _retry(self, execution: Execution, fault: Fault, now_s: float) -> Ended | None:
        self.halt()
        self.attempts += 1
        self.trouble, self._pause_until_s = fault, now_s + self._settings.retry_pause_s
        if self.attempts <= self._settings.retries:
            return None
        if execution.stop.kind != "depot":
            return Ended(Fault.STOP_UNREACHABLE)
        self.trouble = Fault.HOME_UNREACHABLE
        return None
