"""Carries out one stop: travel, settle, then dwell or recharge. Every phase has its timeout."""

from __future__ import annotations

import math
from dataclasses import dataclass

from wrsn_charger.mission.execution import Execution
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.guards import Guards
from wrsn_charger.mission.mount import Mount
from wrsn_charger.mission.parameters import MissionParameters
from wrsn_charger.mission.robot import Navigation, Pose, Robot
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.plan import Aim, Stop
from wrsn_charger.model.site import Site
from wrsn_charger.model.status import Phase

_INSTANT_S = 1e-6  # less time than this is rounding, and waiting for it would spin the clock
_LEAST_GAIN = 0.001  # of capacity; less is measurement noise
_FULL = 1 - 1e-12  # of capacity; the rest is rounding
_SLOW_DOCK_POLL_S = 1.0  # for a dock that should have refilled at once, and has not


@dataclass(frozen=True)
class Ended:
    """The stop is over: done, or cut off by a fault."""

    fault: Fault | None = None


class StopDriver:
    """The phases of the current stop. Each handler moves `phase` on, sets `wake_s`, or ends the stop."""

    def __init__(
        self, robot: Robot, guards: Guards, spec: Charger, site: Site, parameters: MissionParameters, mount: Mount
    ) -> None:
        self._mount = mount
        self._robot = robot
        self._guards = guards
        self._spec = spec
        self._site = site
        self._parameters = parameters
        self.phase = Phase.IDLE
        self.reached_m: Point | None = spec.depot_m
        """The stop at which the robot stands, if any."""
        self._goal_m = spec.depot_m
        """Where its base was last sent."""
        self._turned_for: Aim | None = None
        """The aim for which it was last told a yaw, if it has had no other goal since."""
        self.wake_s = math.inf
        self.trouble: Fault | None = None
        """Why the last attempt at this stop failed."""
        self._attempts = 0
        self._deadline_s = -math.inf
        self._retry_at_s = -math.inf
        self._arrived_s = -math.inf
        self._standing_since_s = -math.inf
        self._counted_until_s = -math.inf
        self._set_up_for: Stop | None = None
        """The last charging stop, while the robot has not moved since."""
        self._highest_j = 0.0
        self._highest_at_s = -math.inf

    def reset(self) -> None:
        """Get ready for another stop."""
        self.phase = Phase.IDLE
        self.trouble = None
        self._attempts = 0
        self._retry_at_s = -math.inf

    def count_dwell(self, execution: Execution, now_s: float) -> None:
        if self.phase in (Phase.DWELL, Phase.RECHARGE):
            execution.dwelt_s += max(now_s - self._counted_until_s, 0.0)
        self._counted_until_s = now_s

    def halt(self) -> None:
        """Stop the robot. The stop begins again with what is left of its dwell."""
        if self._robot.navigation == Navigation.ACTIVE:
            self._robot.stop()
        self.phase = Phase.IDLE

    def watch(self, pose: Pose, now_s: float) -> None:
        """Note whether the robot stands, and whether it is still where it arrived."""
        is_slow = pose.speed_m_s <= self._parameters.standstill_m_s
        if not is_slow or self._robot.navigation == Navigation.ACTIVE:
            self._standing_since_s = math.inf
        elif not math.isfinite(self._standing_since_s):
            self._standing_since_s = now_s
        if self.reached_m is not None and math.dist(pose.at_m, self._goal_m) > self._parameters.arrival_m:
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
        if now_s < self._retry_at_s:
            self.wake_s = self._retry_at_s
            return None
        stop = execution.stop
        opens_s = self._guards.hours.shift_at(now_s).opens_s
        if stop.kind != "depot" and self.reached_m == self._spec.depot_m and now_s < opens_s - _INSTANT_S:
            self.wake_s = opens_s
            return None
        turned_for = stop.aim if self._mount.matters_at(stop) else None
        is_there = self.reached_m == stop.at_m and self._turned_for == turned_for
        if not is_there:
            self._set_up_for = None
        leg_m = self._site.distance_m(pose.at_m, stop.at_m)
        if stop.kind != "depot" and not self._can_afford(stop, leg_m, battery_j):
            return Ended(Fault.BATTERY_LOW if math.isfinite(leg_m) else Fault.STOP_UNREACHABLE)
        ready_s = leg_m / self._spec.speed_m_s + self._setup_s(stop)
        if stop.kind != "depot" and self._guards.shift_left_s(stop.at_m, now_s) < ready_s:
            return Ended(Fault.SHIFT_OVER)
        if is_there:
            self._begin_settling(stop, now_s)
            return None
        self.reached_m = None
        self._turned_for = turned_for
        self._goal_m, yaw_rad = self._mount.goal(stop, pose.at_m)
        self._robot.navigate(self._goal_m, yaw_rad)
        if math.isinf(leg_m):
            # The navigator may know a way that the site does not.
            leg_m = math.dist(pose.at_m, stop.at_m)
        leg_s = leg_m / self._spec.speed_m_s
        self.phase = Phase.TRAVEL
        self._deadline_s = now_s + self._parameters.travel_factor * leg_s + self._parameters.travel_grace_s
        return None

    def _can_afford(self, stop: Stop, leg_m: float, battery_j: float) -> bool:
        """Whether the robot can get there, get ready, and still get home."""
        waiting_s = self._parameters.settle_s + self._setup_s(stop)
        ready_j = battery_j - leg_m * self._spec.travel_j_m - waiting_s * self._spec.draw.waiting_w
        return not self._guards.spare_j(stop.at_m, ready_j) < 0

    def _travel(self, execution: Execution, pose: Pose, battery_j: float, now_s: float) -> Ended | None:
        self.wake_s = self._deadline_s
        if execution.stop.kind != "depot" and self._guards.spare_j(pose.at_m, battery_j) < 0:
            return Ended(Fault.BATTERY_LOW)
        if execution.stop.kind != "depot" and self._guards.shift_left_s(pose.at_m, now_s) < 0:
            return Ended(Fault.SHIFT_OVER)
        if self._robot.navigation == Navigation.SUCCEEDED:
            self._begin_settling(execution.stop, now_s)
        elif self._robot.navigation != Navigation.ACTIVE:
            return self._retry(execution, Fault.NAVIGATION_FAILED, now_s)
        elif now_s >= self._deadline_s:
            return self._retry(execution, Fault.NAVIGATION_TIMEOUT, now_s)
        return None

    def _setup_s(self, stop: Stop) -> float:
        return self._spec.setup_time_s(stop, self._set_up_for)

    def _begin_settling(self, stop: Stop, now_s: float) -> None:
        self.phase = Phase.SETTLE
        self._arrived_s = now_s
        self._deadline_s = now_s + self._parameters.settle_timeout_s + self._parameters.settle_s + self._setup_s(stop)

    def _settle(self, execution: Execution, pose: Pose, battery_j: float, now_s: float) -> Ended | None:
        """Wait for a standstill, and then for the transmitter to be set up."""
        stop = execution.stop
        settled_s = max(self._standing_since_s + self._parameters.settle_s, self._arrived_s)
        ready_s = settled_s + self._setup_s(stop)
        if now_s < ready_s:
            self.wake_s = min(ready_s, self._deadline_s)
            return self._retry(execution, Fault.NOT_STANDING, now_s) if now_s >= self._deadline_s else None
        if self._is_off_target(stop, pose):
            self.reached_m = None
            return self._retry(execution, Fault.OFF_TARGET, now_s)
        self.reached_m = stop.at_m
        self.trouble = None
        self.phase = Phase.RECHARGE if stop.kind == "depot" else Phase.DWELL
        if stop.kind == "charge":
            self._set_up_for = stop
        self._note_highest(battery_j, now_s)
        return None

    def _is_off_target(self, stop: Stop, pose: Pose) -> bool:
        off_m, off_deg = self._mount.misses(stop, pose)
        if off_m > self._parameters.arrival_m or off_deg > self._parameters.arrival_deg:
            return True
        # Near enough to the stop may still be inside a zone beside it.
        return stop.kind == "charge" and bool(self._site.is_silent(self._mount.transmitter_m(pose))[0])

    def _dwell(self, execution: Execution, pose: Pose, battery_j: float, now_s: float) -> Ended | None:
        if execution.dwell_left_s <= _INSTANT_S:
            return Ended()
        if self.reached_m is None or math.isinf(self._standing_since_s):
            return self._retry(execution, Fault.NOT_STANDING, now_s)
        affordable_s = self._guards.affordable_s(pose.at_m, battery_j, self._guards.draw_w(execution.stop))
        if affordable_s <= _INSTANT_S:
            return Ended(Fault.BATTERY_LOW)
        shift_left_s = self._guards.shift_left_s(pose.at_m, now_s)
        if shift_left_s <= _INSTANT_S:
            return Ended(Fault.SHIFT_OVER)
        self.wake_s = now_s + min(execution.dwell_left_s, affordable_s, shift_left_s)
        return None

    def _recharge(self, execution: Execution, pose: Pose, battery_j: float, now_s: float) -> Ended | None:
        if self.reached_m is None:
            return self._retry(execution, Fault.OFF_TARGET, now_s)
        capacity_j = self._spec.battery_j
        if battery_j > self._highest_j + _LEAST_GAIN * capacity_j:
            self._note_highest(battery_j, now_s)
        is_full = battery_j >= capacity_j * _FULL
        stalled_s = self._highest_at_s + self._parameters.recharge_stall_s
        if not is_full and now_s < stalled_s:
            pause_s = self._spec.refill_s(capacity_j - battery_j)
            if not pause_s and execution.dwelt_s:
                pause_s = _SLOW_DOCK_POLL_S
            self.wake_s = min(now_s + max(pause_s, _INSTANT_S), stalled_s)
        elif execution.dwell_left_s > _INSTANT_S:
            self.wake_s = now_s + execution.dwell_left_s
        else:
            return Ended(None if is_full else Fault.RECHARGE_STALLED)
        return None

    def _note_highest(self, battery_j: float, now_s: float) -> None:
        self._highest_j = battery_j
        self._highest_at_s = now_s

    def _retry(self, execution: Execution, fault: Fault, now_s: float) -> Ended | None:
        self.halt()
        self.trouble = fault
        self._attempts += 1
        self._retry_at_s = now_s + self._parameters.retry_pause_s
        if self._attempts <= self._parameters.retries:
            return None
        if execution.stop.kind != "depot":
            return Ended(Fault.STOP_UNREACHABLE)
        self.trouble = Fault.HOME_UNREACHABLE
        return None
