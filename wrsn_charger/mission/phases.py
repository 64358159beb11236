"""The states of one stop: setting off, undocking, travelling, settling, and dwelling or recharging."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from wrsn_charger.mission.attempts import Attempts
from wrsn_charger.mission.calibration import Calibration
from wrsn_charger.mission.charge_watch import LEAST_GAIN
from wrsn_charger.mission.context import Context
from wrsn_charger.mission.docking import Docking
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.guards import Driving
from wrsn_charger.mission.robot import Progress
from wrsn_charger.mission.state import Execution
from wrsn_charger.mission.travel import Move, Outcome, Travel
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.plan import Aim, Stop
from wrsn_charger.model.status import Claim, Phase

_INSTANT_S = 1e-6  # less time than this is rounding, and waiting for it would spin the clock
_SLOW_DOCK_POLL_S = 1.0  # for a dock that should have refilled at once, and has not


@dataclass(frozen=True)
class Ended:
    """The stop is over: done, or cut off by a fault."""

    fault: Fault | None = None


@dataclass
class Stance:
    """Where and how the robot stands."""

    reached_m: Point | None
    """The stop at which it stands, if any."""
    turned_for: Aim | None = None
    """The aim for which it was last told a yaw, if it has had no other goal since."""
    set_up_for: Stop | None = None
    """The last charging stop, while the robot has not moved since."""
    standing_since_s: float = math.inf


class Shared:
    """What outlasts a state."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.stance = Stance(context.spec.depot_m)
        self.docking = Docking(context.spec, context.senses, context.parameters, context.equipment)
        self.travel = Travel(context, self.docking)
        self.attempts = Attempts(context, self.travel)
        self.calibration = Calibration(context)

    def halt(self) -> SettingOff:
        """Stop the robot. The stop begins again with what is left of its dwell."""
        motion = self.context.robot.motion
        if motion.progress is Progress.ACTIVE:
            motion.halt()
        return SettingOff(self)

    def retry(self, stop: Stop, fault: Fault) -> StopState | Ended:
        progress = self.context.robot.motion.progress
        again = self.halt()
        verdict = self.attempts.fail(stop, fault, progress)
        return again if verdict is None else Ended(verdict)

    def setup_s(self, stop: Stop) -> float:
        return self.context.spec.setup_time_s(stop, self.stance.set_up_for)


class StopState(ABC):
    """Each has its timeout."""

    phase: ClassVar[Phase]

    def __init__(self, shared: Shared) -> None:
        self.shared = shared
        self.context = shared.context
        self.wake_s = math.inf

    @abstractmethod
    def step(self, execution: Execution) -> StopState | Ended:
        """Returns the next state, which is this one while there is something to wait for."""

    def wait_until(self, wake_s: float) -> StopState:
        self.wake_s = wake_s
        return self


class SettingOff(StopState):
    """Checks that the stop can be afforded, and makes the next move towards it."""

    phase = Phase.IDLE

    def step(self, execution: Execution) -> StopState | Ended:
        shared, context, stop = self.shared, self.context, execution.stop
        now_s, guards = context.now_s, context.guards
        if now_s < shared.attempts.next_s:
            return self.wait_until(shared.attempts.next_s)
        if stop.kind == "depot" and shared.travel.is_making(Move.DOCK):
            return Travelling(shared)
        opens_s = guards.hours.shift_at(now_s).opens_s
        is_home = shared.stance.reached_m == context.spec.depot_m
        if stop.kind != "depot" and is_home and now_s < opens_s - _INSTANT_S:
            return Ended(Fault.SHIFT_OVER) if shared.docking.should_move(now_s) else self.wait_until(opens_s)
        is_there = self._is_at(stop)
        if not is_there:
            shared.stance.set_up_for = None
        leg_m = guards.leg_m(context.senses.pose.at_m, stop.at_m)
        if stop.kind != "depot" and (fault := self._objection(stop, leg_m)) is not None:
            return Ended(fault)
        if is_there:
            return Settling(shared, stop)
        if context.senses.inputs.is_transmitting or shared.travel.barrier is not None:
            shared.halt()
            return self.wait_until(math.inf)
        return self._move(stop, leg_m)

    def _turn_for(self, stop: Stop) -> Aim | None:
        return stop.aim if self.context.equipment.mount.matters_at(stop) else None

    def _is_at(self, stop: Stop) -> bool:
        shared, stance = self.shared, self.shared.stance
        if stance.reached_m != stop.at_m or stance.turned_for != self._turn_for(stop) or shared.travel.must_back_off:
            return False
        return stop.kind != "depot" or not shared.docking.should_move(self.context.now_s)

    def _objection(self, stop: Stop, leg_m: float) -> Fault | None:
        """Why the robot could not get there, get ready, and still get home."""
        context, spec = self.context, self.context.spec
        setup_s = self.shared.setup_s(stop)
        waiting_s = context.parameters.settle_s + setup_s
        ready_j = context.senses.battery_j - leg_m * spec.travel_j_m - waiting_s * spec.draw.waiting_w
        if context.guards.spare_j(stop.at_m, ready_j) < 0:
            return Fault.BATTERY_LOW if math.isfinite(leg_m) else Fault.STOP_UNREACHABLE
        ready_s = leg_m / spec.speed_m_s + setup_s
        return Fault.SHIFT_OVER if context.guards.shift_left_s(stop.at_m, context.now_s) < ready_s else None

    def _move(self, stop: Stop, leg_m: float) -> StopState:
        shared, context = self.shared, self.context
        at_m = context.senses.pose.at_m
        shared.stance.reached_m = None
        shared.stance.turned_for = self._turn_for(stop)
        # The navigator may know a way that the site does not.
        shared.travel.begin(stop, leg_m if math.isfinite(leg_m) else math.dist(at_m, stop.at_m))
        if shared.travel.move is Move.UNDOCK:
            return Undocking(shared)
        shared.calibration.note_leg()
        context.guards.meter.begin_leg(leg_m, context.senses.battery_j, context.now_s)
        return Travelling(shared)


class Undocking(StopState):
    """Whatever the stop: it goes on under a new plan, and its failure is not the stop's."""

    phase = Phase.TRAVEL

    def step(self, execution: Execution) -> StopState:
        shared = self.shared
        outcome = shared.travel.follow()
        if outcome is Outcome.UNDER_WAY:
            return self.wait_until(shared.travel.deadline_s)
        if isinstance(outcome, Fault):
            shared.attempts.pause(outcome, shared.docking.failed_undockings)
        return shared.halt()


class Travelling(StopState):
    """Follows one move, and turns back while the battery and the shift still cover the way home."""

    phase = Phase.TRAVEL

    def step(self, execution: Execution) -> StopState | Ended:
        shared, context, stop = self.shared, self.context, execution.stop
        guards, at_m, battery_j = context.guards, context.senses.pose.at_m, context.senses.battery_j
        if stop.kind != "depot":
            guards.meter.count(guards.leg_m(at_m, stop.at_m), battery_j, context.now_s)
            if guards.spare_j(at_m, battery_j) < 0:
                return Ended(Fault.BATTERY_LOW)
            if guards.shift_left_s(at_m, context.now_s) < 0:
                return Ended(Fault.SHIFT_OVER)
        outcome = shared.travel.follow()
        if isinstance(outcome, Fault):
            return shared.retry(stop, outcome)
        if outcome is Outcome.ARRIVED:
            return Settling(shared, stop)
        return shared.halt() if outcome is Outcome.NEXT_MOVE else self.wait_until(shared.travel.deadline_s)


class Settling(StopState):
    """Waits for a standstill, and then for the transmitter to be set up."""

    phase = Phase.SETTLE

    def __init__(self, shared: Shared, stop: Stop) -> None:
        super().__init__(shared)
        parameters = self.context.parameters
        self._arrived_s = self.context.now_s
        self._setup_s = shared.setup_s(stop)
        self._deadline_s = self._arrived_s + parameters.settle_timeout_s + parameters.settle_s + self._setup_s

    def step(self, execution: Execution) -> StopState | Ended:
        shared, context, stop = self.shared, self.context, execution.stop
        settled_s = max(shared.stance.standing_since_s + context.parameters.settle_s, self._arrived_s)
        ready_s = settled_s + self._setup_s
        if context.now_s < ready_s:
            if context.now_s >= self._deadline_s:
                return shared.retry(stop, Fault.NOT_STANDING)
            return self.wait_until(min(ready_s, self._deadline_s))
        if self._is_off_target(stop):
            shared.stance.reached_m = None
            return shared.retry(stop, Fault.OFF_TARGET)
        shared.stance.reached_m = stop.at_m
        shared.attempts.trouble = None
        if stop.kind == "depot":
            # Or one bad trip could keep the robot from ever leaving again.
            context.guards.meter.total = Driving()
            shared.calibration.end_sortie()
            return Recharging(shared)
        if stop.kind == "charge":
            shared.stance.set_up_for = stop
            shared.calibration.note_stop(self._setup_s)
        return Dwelling(shared)

    def _is_off_target(self, stop: Stop) -> bool:
        context = self.context
        pose, mount, parameters = context.senses.pose, context.equipment.mount, context.parameters
        if stop.kind == "depot" and self.shared.docking.claim is Claim.WANTED:
            return math.dist(pose.at_m, self.shared.travel.goal_m) > parameters.arrival_m
        off_m, off_deg = mount.misses(stop, pose)
        if off_m > parameters.arrival_m or off_deg > parameters.arrival_deg:
            return True
        # Near enough to the stop may still be inside a zone beside it.
        return stop.kind == "charge" and bool(context.site.is_silent(mount.transmitter_m(pose))[0])


class Dwelling(StopState):
    """Charges or waits, for as long as the plan, the battery and the shift allow."""

    phase = Phase.DWELL

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self.missed: Fault | None = None
        """Set this if the dwell turns out to deliver nothing."""

    def step(self, execution: Execution) -> StopState | Ended:
        shared, context, stop = self.shared, self.context, execution.stop
        guards, at_m = context.guards, context.senses.pose.at_m
        if self.missed is not None:
            execution.dwelt_s = 0.0 if self.missed is Fault.NO_RESPONSE else execution.dwelt_s
            return shared.retry(stop, self.missed)
        if execution.dwell_left_s <= _INSTANT_S:
            return Ended()
        if shared.stance.reached_m is None or math.isinf(shared.stance.standing_since_s):
            return shared.retry(stop, Fault.NOT_STANDING)
        affordable_s = guards.affordable_s(at_m, context.senses.battery_j, guards.draw_w(stop))
        if affordable_s <= _INSTANT_S:
            return Ended(Fault.BATTERY_LOW)
        shift_left_s = guards.shift_left_s(at_m, context.now_s)
        if shift_left_s <= _INSTANT_S:
            return Ended(Fault.SHIFT_OVER)
        return self.wait_until(context.now_s + min(execution.dwell_left_s, affordable_s, shift_left_s))


class Recharging(StopState):
    """Stays until the battery is full or has stalled, and the plan's wait is over."""

    phase = Phase.RECHARGE

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self._highest_j = self.context.senses.battery_j
        self._rose_s = self.context.now_s

    def step(self, execution: Execution) -> StopState | Ended:
        shared, context, docking = self.shared, self.context, self.shared.docking
        now_s, battery_j, capacity_j = context.now_s, context.senses.battery_j, context.spec.battery_j
        if shared.stance.reached_m is None:
            return shared.retry(execution.stop, Fault.OFF_TARGET)
        if docking.should_move(now_s):
            shared.stance.reached_m = None
            return SettingOff(shared)
        if docking.claim is Claim.WANTED or battery_j > self._highest_j + LEAST_GAIN * capacity_j:
            self._highest_j, self._rose_s = battery_j, now_s
        stalled_s = self._rose_s + context.parameters.recharge_stall_s
        if now_s >= stalled_s and not docking.is_full:
            docking.note_levelled_off()
        if docking.awaits_proof:
            return self.wait_until(now_s + _SLOW_DOCK_POLL_S)
        if not docking.is_full and now_s < stalled_s:
            pause_s = context.spec.refill_s(capacity_j - battery_j)
            if not pause_s and execution.dwelt_s:
                pause_s = _SLOW_DOCK_POLL_S
            return self.wait_until(min(now_s + max(pause_s, _INSTANT_S), stalled_s))
        if execution.dwell_left_s > _INSTANT_S:
            return self.wait_until(now_s + execution.dwell_left_s)
        return Ended(None if docking.is_full else Fault.RECHARGE_STALLED)
