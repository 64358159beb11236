"""Gets the robot to a stop: out of the dock, along the leg, into the dock, or a little way back to start afresh."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from enum import Enum, auto

from shapely.geometry.base import BaseGeometry

from wrsn_charger.mission.context import Context
from wrsn_charger.mission.docking import Docking
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.fence import Fence
from wrsn_charger.mission.robot import Progress
from wrsn_charger.model.arrays import Point, point
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.status import Claim

_BACK_M = 1.0  # well beyond a navigator's goal tolerance
_MOVED_M = 0.3  # more than a pose jitters
_PATIENCE_S = 30.0  # with a goal, and without moving; a navigator may never give up by itself
_STUCK_S = 50.0  # of that, over several goals, are an error
_LONGEST_STEP_S = 1.0  # a longer gap is a stall of this process
_BACK_TURNS = (0.5, 0.25, -0.25, 0.0, 0.375, -0.375, 0.125, -0.125)  # of a circle, from straight ahead


class Move(Enum):
    """One goal of the navigator."""

    LEG = auto()
    DOCK = auto()
    UNDOCK = auto()
    BACK_OFF = auto()


class Outcome(Enum):
    """How the way to a stop stands, unless it has failed."""

    UNDER_WAY = auto()
    NEXT_MOVE = auto()
    ARRIVED = auto()


class ProgressChecker:
    """Times how long the robot has had a goal and not moved, whatever the plans.

    Turning is no progress: a robot that is boxed in can still do that.
    """

    def __init__(self, at_m: Point) -> None:
        self._moved_to_m = at_m
        self._watched_s = math.inf
        self._pushed_s = 0.0
        self._gives_up_s = math.inf
        self._allowance_s = 0.0
        self.stuck_at_m: Point | None = None
        self.unheard_goals = 0
        """In a row, since it last moved."""

    @property
    def has_given_up(self) -> bool:
        return self._pushed_s >= self._gives_up_s + self._allowance_s

    def note_goal(self, allowance_s: float) -> None:
        self._gives_up_s = self._pushed_s + _PATIENCE_S
        self._allowance_s = allowance_s

    def note_end(self, progress: Progress) -> None:
        self.unheard_goals = self.unheard_goals + 1 if progress is Progress.UNAVAILABLE else 0
        if progress in (Progress.SUCCEEDED, Progress.UNAVAILABLE):
            self._pushed_s = 0.0

    def watch(self, at_m: Point, has_goal: bool, now_s: float) -> None:
        if math.dist(at_m, self._moved_to_m) > _MOVED_M:
            self._moved_to_m = at_m
            self._pushed_s = 0.0
            self._gives_up_s = _PATIENCE_S
            self.unheard_goals = 0
        elif has_goal:
            self._pushed_s += min(max(now_s - self._watched_s, 0.0), _LONGEST_STEP_S)
        self._watched_s = now_s
        if self._pushed_s >= _STUCK_S + self._allowance_s:
            self.stuck_at_m = self.stuck_at_m or at_m
        if self.stuck_at_m is not None and math.dist(at_m, self.stuck_at_m) > _MOVED_M:
            self.stuck_at_m = None


class Travel:
    """`begin` makes the next move towards a stop, and `follow` takes in how it goes."""

    def __init__(self, context: Context, docking: Docking) -> None:
        self._context = context
        self._docking = docking
        self._checker = ProgressChecker(context.spec.depot_m)
        self._fence: Fence | None = None
        self._from_m = context.spec.depot_m
        self._back_offs = 0
        self.move = Move.LEG
        self.goal_m = context.spec.depot_m
        """Where the base was last sent for a stop."""
        self.deadline_s = -math.inf
        self.must_back_off = False
        self.has_backed_off = False
        """Just before this move, which shows that the robot can move."""

    def amend(self, drawn: Sequence[BaseGeometry]) -> None:
        is_needed = drawn and self._context.equipment.chooses_own_way and self._context.site.lanes is None
        self._fence = Fence(drawn, self._context.site.clearance_m) if is_needed else None

    @property
    def fault(self) -> Fault | None:
        """Lasts until the robot has moved."""
        retries = self._context.parameters.retries
        if self._checker.unheard_goals > retries:
            return Fault.NAVIGATOR_DOWN
        if self._docking.failed_undockings > retries:
            return Fault.UNDOCK_FAILED
        return self.barrier or (None if self._checker.stuck_at_m is None else Fault.STUCK)

    @property
    def barrier(self) -> Fault | None:
        """Why no goal may be given, if a drawn keep-out forbids it."""
        if self._fence is None:
            return None
        if self._context.senses.inputs.ignores_keep_outs:
            return Fault.KEEP_OUT_UNENFORCED
        return Fault.KEEP_OUT_AHEAD if self._fence.is_blocked else None

    def is_making(self, move: Move) -> bool:
        return self.move is move and self._context.robot.motion.progress is Progress.ACTIVE

    def watch(self) -> None:
        context = self._context
        at_m = context.senses.pose.at_m
        self._checker.watch(at_m, context.robot.motion.progress is Progress.ACTIVE, context.now_s)
        if self._fence is not None:
            self._fence.watch(at_m)

    def begin(self, stop: Stop, leg_m: float) -> None:
        context, docking = self._context, self._docking
        motion, parameters = context.robot.motion, context.parameters
        self._from_m = context.senses.pose.at_m
        if docking.must_undock:
            self.move, leg_m = Move.UNDOCK, 0.0
            docking.note_undocking(context.now_s)
            motion.undock()
        elif self.must_back_off and (behind_m := self._behind_m()) is not None:
            self.move, leg_m = Move.BACK_OFF, _BACK_M
            motion.go(behind_m)
        elif stop.kind == "depot" and docking.ask_for_dock():
            self.move = Move.DOCK
            self.goal_m = stop.at_m
            motion.dock()
        else:
            self._begin_leg(stop)
        allowance_s = docking.allowance_s if self.move in (Move.DOCK, Move.UNDOCK) else 0.0
        self._checker.note_goal(allowance_s)
        if self._fence is not None:
            self._fence.note_goal()
        leg_s = leg_m / context.spec.speed_m_s
        self.deadline_s = context.now_s + parameters.travel_factor * leg_s + parameters.travel_grace_s + allowance_s

    def follow(self) -> Outcome | Fault:
        progress = self._context.robot.motion.progress
        if self.move is Move.DOCK and self._docking.must_give_way:
            return Outcome.NEXT_MOVE
        if self._fence is not None and self._fence.is_trespassing:
            return Fault.NAVIGATION_FAILED
        if self.barrier is not None:
            return Outcome.NEXT_MOVE
        has_time = self._context.now_s < self.deadline_s and not self._checker.has_given_up
        if progress is Progress.ACTIVE and has_time:
            return Outcome.UNDER_WAY
        self._checker.note_end(progress)
        if progress is Progress.UNAVAILABLE:
            return Fault.NAVIGATION_FAILED
        if self.move is Move.BACK_OFF:
            return self._backed_off()
        has_succeeded = progress is Progress.SUCCEEDED
        if self.move is Move.UNDOCK:
            self._docking.end_undocking(has_succeeded)
        elif self.move is Move.DOCK:
            self._docking.end_docking(has_succeeded)
        if not has_succeeded:
            return Fault.NAVIGATION_TIMEOUT if progress is Progress.ACTIVE else Fault.NAVIGATION_FAILED
        return Outcome.NEXT_MOVE if self.move is Move.UNDOCK else Outcome.ARRIVED

    def _begin_leg(self, stop: Stop) -> None:
        context = self._context
        self.move = Move.LEG
        # With nowhere to back off to, there is nothing more to be learned.
        self.has_backed_off |= self.must_back_off
        self.must_back_off = False
        self.goal_m, yaw_rad = context.equipment.mount.goal(stop, self._from_m)
        if stop.kind != "depot":
            self._docking.note_leaving()
        elif self._docking.claim is Claim.WANTED:
            self.goal_m = point(context.site.nearest_free(self._docking.waiting_place_m(), context.spec.depot_m)[0])
        context.robot.motion.go(self.goal_m, yaw_rad)

    def _backed_off(self) -> Outcome | Fault:
        at_m = self._context.senses.pose.at_m
        self.must_back_off = False
        self.has_backed_off = math.dist(at_m, self._from_m) > _MOVED_M
        if self.has_backed_off:
            self._back_offs = 0
            return Outcome.NEXT_MOVE
        self._back_offs += 1
        if self._back_offs > 1:
            self._checker.stuck_at_m = self._checker.stuck_at_m or at_m
        return Fault.NAVIGATION_FAILED

    def _behind_m(self) -> Point | None:
        """A free place nearby: straight behind if it can be, and another after each failure."""
        site = self._context.site
        at_m, yaw_rad = site.way_out(self._from_m), self._context.senses.pose.yaw_rad
        around = (complex(*at_m) + cmath.rect(_BACK_M, yaw_rad + math.tau * turn) for turn in _BACK_TURNS)
        places_m = [(place.real, place.imag) for place in around]
        free_m = [to_m for to_m in places_m if site.distance_m(at_m, to_m) < 2 * _BACK_M]
        free_m = [to_m for to_m in free_m if site.allows(to_m)[0]]
        return free_m[self._back_offs % len(free_m)] if free_m else None
