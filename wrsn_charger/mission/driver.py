"""Carries out one stop: travel, settle, then dwell or recharge. Every phase has its timeout."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from shapely.geometry.base import BaseGeometry

from wrsn_charger.config.mission import MissionParameters
from wrsn_charger.mission.berth import Berth
from wrsn_charger.mission.charge_watch import LEAST_GAIN
from wrsn_charger.mission.equipment import Equipment
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.guards import Driving, Guards
from wrsn_charger.mission.robot import Navigation, Pose, Robot
from wrsn_charger.mission.senses import Senses
from wrsn_charger.mission.state import Execution
from wrsn_charger.mission.travel import Progress, Travel
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.plan import Aim, Stop
from wrsn_charger.model.site import Site
from wrsn_charger.model.status import Claim, Phase

_INSTANT_S = 1e-6  # less time than this is rounding, and waiting for it would spin the clock
_SLOW_DOCK_POLL_S = 1.0  # for a dock that should have refilled at once, and has not
_OF_NAVIGATION = (Fault.NAVIGATION_FAILED, Fault.NAVIGATION_TIMEOUT)
_MISSES = (Fault.NO_POWER, Fault.NO_RESPONSE)


@dataclass(frozen=True)
class Ended:
    """The stop is over: done, or cut off by a fault."""

    fault: Fault | None = None


class StopDriver:
    """The phases of the current stop. Each handler moves `phase` on, sets `wake_s`, or ends the stop."""

    def __init__(
        self,
        robot: Robot,
        senses: Senses,
        guards: Guards,
        spec: Charger,
        site: Site,
        parameters: MissionParameters,
        equipment: Equipment,
    ) -> None:
        self.berth = Berth(spec, senses, parameters, equipment)
        self.travel = Travel(robot, senses, self.berth, spec, site, parameters, equipment)
        self._mount = equipment.mount
        self._lease_s = equipment.lease_s
        self._robot = robot
        self._senses = senses
        self._guards = guards
        self._spec = spec
        self._site = site
        self._parameters = parameters
        self.phase = Phase.IDLE
        self.reached_m: Point | None = spec.depot_m
        """The stop at which the robot stands, if any."""
        self._turned_for: Aim | None = None
        """The aim for which it was last told a yaw, if it has had no other goal since."""
        self.wake_s = math.inf
        self.trouble: Fault | None = None
        """Why the last attempt at this stop failed."""
        self.missed: Fault | None = None
        """Set this during a dwell that turns out to deliver nothing."""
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

    def amend(self, site: Site, drawn: Sequence[BaseGeometry]) -> None:
        """A leg that is under way begins again, by the new site's way."""
        self._site = site
        self.travel.amend(site, drawn)
        if self.phase is Phase.TRAVEL:
            self.halt()

    def reset(self, *, is_preempted: bool = False) -> None:
        """Get ready for another stop."""
        self.phase = Phase.IDLE
        if is_preempted and self.trouble in _OF_NAVIGATION:
            # A robot that is held falls behind and gets plan after plan, and would never run out of attempts.
            return
        self.trouble = None
        self._attempts = 0
        self._retry_at_s = -math.inf
        self.travel.must_back_off = self.travel.has_backed_off = False

    @property
    def is_standing(self) -> bool:
        return math.isfinite(self._standing_since_s)

    def count_dwell(self, execution: Execution, now_s: float) -> float:
        """Returns the time that counts. Call it before the senses take in anything new."""
        span_s = max(now_s - self._counted_until_s, 0.0) if self.phase in (Phase.DWELL, Phase.RECHARGE) else 0.0
        if self.phase is Phase.DWELL and execution.stop.kind == "charge":
            inputs = self._senses.inputs
            # While the controller was frozen, the transmitter's driver had switched off.
            span_s = 0.0 if inputs.inhibit or inputs.is_transmitting is False else min(span_s, self._lease_s)
        execution.dwelt_s += span_s
        self._counted_until_s = now_s
        return span_s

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
        if self.reached_m is not None and math.dist(pose.at_m, self.travel.goal_m) > self._parameters.arrival_m:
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
            if self.berth.should_move(now_s):
                return Ended(Fault.SHIFT_OVER)
            self.wake_s = opens_s
            return None
        turned_for = stop.aim if self._mount.matters_at(stop) else None
        is_there = self.reached_m == stop.at_m and self._turned_for == turned_for and not self.travel.must_back_off
        if is_there and stop.kind == "depot":
            is_there = not self.berth.should_move(now_s)
        if not is_there:
            self._set_up_for = None
        leg_m = self._guards.leg_m(pose.at_m, stop.at_m)
        if stop.kind != "depot" and not self._can_afford(stop, leg_m, battery_j):
            return Ended(Fault.BATTERY_LOW if math.isfinite(leg_m) else Fault.STOP_UNREACHABLE)
        ready_s = leg_m / self._spec.speed_m_s + self._setup_s(stop)
        if stop.kind != "depot" and self._guards.shift_left_s(stop.at_m, now_s) < ready_s:
            return Ended(Fault.SHIFT_OVER)
        if is_there:
            self._begin_settling(stop, now_s)
            return None
        if self._senses.inputs.is_transmitting or self.travel.is_blocked:
            return None
        self.reached_m = None
        self._turned_for = turned_for
        # The navigator may know a way that the site does not.
        self.travel.begin(stop, leg_m if math.isfinite(leg_m) else math.dist(pose.at_m, stop.at_m), now_s)
        self._guards.meter.begin_leg(leg_m, battery_j, now_s)
        self.phase = Phase.TRAVEL
        return None

    def _can_afford(self, stop: Stop, leg_m: float, battery_j: float) -> bool:
        """Whether the robot can get there, get ready, and still get home."""
        waiting_s = self._parameters.settle_s + self._setup_s(stop)
        ready_j = battery_j - leg_m * self._spec.travel_j_m - waiting_s * self._spec.draw.waiting_w
        return not self._guards.spare_j(stop.at_m, ready_j) < 0

    def _travel(self, execution: Execution, pose: Pose, battery_j: float, now_s: float) -> Ended | None:
        self.wake_s = self.travel.deadline_s
        if execution.stop.kind != "depot":
            self._guards.meter.count(self._guards.leg_m(pose.at_m, execution.stop.at_m), battery_j, now_s)
            if self._guards.spare_j(pose.at_m, battery_j) < 0:
                return Ended(Fault.BATTERY_LOW)
            if self._guards.shift_left_s(pose.at_m, now_s) < 0:
                return Ended(Fault.SHIFT_OVER)
        progress = self.travel.follow(now_s)
        if isinstance(progress, Fault):
            return self._retry(execution, progress, now_s)
        if progress is Progress.ARRIVED:
            self._begin_settling(execution.stop, now_s)
        elif progress is Progress.NEXT_MOVE:
            self.halt()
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
        self.trouble = self.missed = None
        self.phase = Phase.RECHARGE if stop.kind == "depot" else Phase.DWELL
        if stop.kind == "charge":
            self._set_up_for = stop
        elif stop.kind == "depot":
            # Or one bad trip could keep the robot from ever leaving again.
            self._guards.meter.total = Driving()
        self._note_highest(battery_j, now_s)
        return None

    def _is_off_target(self, stop: Stop, pose: Pose) -> bool:
        if stop.kind == "depot" and self.berth.claim is Claim.WANTED:
            return math.dist(pose.at_m, self.travel.goal_m) > self._parameters.arrival_m
        off_m, off_deg = self._mount.misses(stop, pose)
        if off_m > self._parameters.arrival_m or off_deg > self._parameters.arrival_deg:
            return True
        # Near enough to the stop may still be inside a zone beside it.
        return stop.kind == "charge" and bool(self._site.is_silent(self._mount.transmitter_m(pose))[0])

    def _dwell(self, execution: Execution, pose: Pose, battery_j: float, now_s: float) -> Ended | None:
        if self.missed is not None:
            execution.dwelt_s = 0.0 if self.missed is Fault.NO_RESPONSE else execution.dwelt_s
            return self._retry(execution, self.missed, now_s)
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
        if self.berth.should_move(now_s):
            self.reached_m = None
            self.phase = Phase.IDLE
            return None
        capacity_j = self._spec.battery_j
        is_waiting = self.berth.claim is Claim.WANTED
        if is_waiting or battery_j > self._highest_j + LEAST_GAIN * capacity_j:
            self._note_highest(battery_j, now_s)
        stalled_s = self._highest_at_s + self._parameters.recharge_stall_s
        is_full = self.berth.is_full or (now_s >= stalled_s and self.berth.levels_off())
        if self.berth.awaits_proof:
            self.wake_s = now_s + _SLOW_DOCK_POLL_S
        elif not is_full and now_s < stalled_s:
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
        could_move, self.travel.has_backed_off = self.travel.has_backed_off, False
        # A navigator that is within its tolerance already would not move at all.
        self.travel.must_back_off = fault in _MISSES or (fault is Fault.OFF_TARGET and execution.stop.kind == "charge")
        if self._attempts <= self._parameters.retries:
            return None
        if execution.stop.kind == "depot":
            self.trouble = Fault.HOME_UNREACHABLE
            return None
        if fault in _OF_NAVIGATION and not could_move and not self._senses.inputs.goal_is_blocked:
            # It may be the robot that is stuck. Backing off will tell, and every other try is for the stop again.
            self.travel.must_back_off = (self._attempts - self._parameters.retries) % 2 == 1
            return None
        return Ended(fault if fault in _MISSES else Fault.STOP_UNREACHABLE)
