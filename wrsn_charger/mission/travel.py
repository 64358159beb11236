"""Gets the robot to a stop: out of the dock, along the leg, into the dock, or a little way back to start afresh."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from enum import Enum, auto

from shapely.geometry.base import BaseGeometry

from wrsn_charger.config.mission import MissionParameters
from wrsn_charger.mission.berth import Berth
from wrsn_charger.mission.detours import Detours
from wrsn_charger.mission.equipment import Equipment
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.robot import Navigation, Robot
from wrsn_charger.mission.senses import Senses
from wrsn_charger.model.arrays import Point, point
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.site import Site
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
    BEND = auto()
    DOCK = auto()
    UNDOCK = auto()
    BACK_OFF = auto()


class Progress(Enum):
    """How the way to a stop stands, unless it has failed."""

    UNDER_WAY = auto()
    NEXT_MOVE = auto()
    ARRIVED = auto()


class Travel:
    """`begin` makes the next move towards a stop, and `follow` says how it goes."""

    def __init__(
        self,
        robot: Robot,
        senses: Senses,
        berth: Berth,
        spec: Charger,
        site: Site,
        parameters: MissionParameters,
        equipment: Equipment,
    ) -> None:
        self._robot = robot
        self._senses = senses
        self._berth = berth
        self._spec = spec
        self._site = site
        self._parameters = parameters
        self._equipment = equipment
        self._detours: Detours | None = None
        self._move = Move.LEG
        self._from_m = spec.depot_m
        self._back_offs = 0
        self._failed_undockings = 0
        self._stuck_at_m: Point | None = None
        self._last_moved_m = spec.depot_m
        self._watched_s = math.inf
        self._pushed_s = 0.0
        """For so long it has had a goal and not moved, whatever the plans."""
        self._gives_up_s = math.inf
        self._allowance_s = 0.0
        self.goal_m = spec.depot_m
        """Where the base was last sent for a stop."""
        self.deadline_s = -math.inf
        self.must_back_off = False
        self.has_backed_off = False
        """Just before this move, which shows that the robot can move."""

    def amend(self, site: Site, drawn: Sequence[BaseGeometry]) -> None:
        self._site = site
        is_needed = drawn and self._equipment.has_own_map
        self._detours = Detours(site, drawn, self._parameters.arrival_m) if is_needed else None

    @property
    def fault(self) -> Fault | None:
        """Lasts until the robot has moved."""
        if self._failed_undockings > self._parameters.retries:
            return Fault.UNDOCK_FAILED
        if self.is_blocked:
            return Fault.KEEP_OUT_AHEAD
        return None if self._stuck_at_m is None else Fault.STUCK

    @property
    def is_blocked(self) -> bool:
        return self._detours is not None and self._detours.is_blocked(self._senses.pose.at_m)

    def watch(self, now_s: float) -> None:
        """Turning is no progress: a robot that is boxed in can still do that."""
        at_m = self._senses.pose.at_m
        if math.dist(at_m, self._last_moved_m) > _MOVED_M:
            self._last_moved_m, self._pushed_s = at_m, 0.0
            self._gives_up_s = _PATIENCE_S
        elif self._robot.navigation == Navigation.ACTIVE:
            self._pushed_s += min(max(now_s - self._watched_s, 0.0), _LONGEST_STEP_S)
        self._watched_s = now_s
        if self._pushed_s >= _STUCK_S + self._allowance_s:
            self._stuck_at_m = self._stuck_at_m or at_m
        if self._stuck_at_m is not None and math.dist(at_m, self._stuck_at_m) > _MOVED_M:
            self._stuck_at_m = None
        if self._failed_undockings and not self._berth.must_undock:
            self._failed_undockings = 0

    def begin(self, stop: Stop, leg_m: float, now_s: float) -> None:
        berth, wiring = self._berth, self._equipment.wiring
        self._from_m = self._senses.pose.at_m
        allowance_s = 0.0
        if wiring is not None and berth.must_undock:
            self._move, leg_m, allowance_s = Move.UNDOCK, 0.0, berth.allowance_s
            berth.note_undocking(now_s)
            wiring.undock()
        elif self.must_back_off and (behind_m := self._behind_m()) is not None:
            self._move, leg_m = Move.BACK_OFF, _BACK_M
            self._robot.navigate(behind_m)
        elif self._detours is not None and (bend_m := self._detours.bend_m(self._from_m, stop.at_m)) is not None:
            self._move = Move.BEND
            if stop.kind != "depot":
                berth.note_leaving()
            self._robot.navigate(bend_m)
        elif wiring is not None and stop.kind == "depot" and berth.goes_for_dock():
            self._move, allowance_s = Move.DOCK, berth.allowance_s
            self.goal_m = stop.at_m
            wiring.dock()
        else:
            self._begin_leg(stop)
        self._gives_up_s = self._pushed_s + _PATIENCE_S
        self._allowance_s = allowance_s
        leg_s = leg_m / self._spec.speed_m_s
        self.deadline_s = now_s + self._parameters.travel_factor * leg_s + self._parameters.travel_grace_s + allowance_s

    def follow(self, now_s: float) -> Progress | Fault:
        navigation = self._robot.navigation
        if self._move is Move.DOCK and self._berth.must_give_way:
            return Progress.NEXT_MOVE
        if self._detours is not None and self._detours.is_trespassing(self._senses.pose.at_m):
            return Fault.NAVIGATION_FAILED
        has_time = now_s < self.deadline_s and self._pushed_s < self._gives_up_s + self._allowance_s
        if navigation == Navigation.ACTIVE and has_time:
            return Progress.UNDER_WAY
        fault = None
        if navigation != Navigation.SUCCEEDED:
            fault = Fault.NAVIGATION_TIMEOUT if navigation == Navigation.ACTIVE else Fault.NAVIGATION_FAILED
        if self._move is Move.UNDOCK:
            return self._undocked(fault)
        if self._move is Move.BACK_OFF:
            return self._backed_off()
        if fault is None:
            self._pushed_s = 0.0
        if self._move is Move.BEND:
            return fault or Progress.NEXT_MOVE
        if self._move is Move.DOCK:
            if fault is None:
                self._berth.note_docked()
            else:
                self._berth.note_not_docked()
        return fault or Progress.ARRIVED

    def _begin_leg(self, stop: Stop) -> None:
        self._move = Move.LEG
        # With nowhere to back off to, there is nothing more to be learned.
        self.has_backed_off |= self.must_back_off
        self.must_back_off = False
        self.goal_m, yaw_rad = self._equipment.mount.goal(stop, self._from_m)
        if stop.kind != "depot":
            self._berth.note_leaving()
        elif self._berth.claim is Claim.WANTED:
            self.goal_m = point(self._site.nearest_free(self._berth.waiting_place_m(), self._spec.depot_m)[0])
        self._robot.navigate(self.goal_m, yaw_rad)

    def _undocked(self, fault: Fault | None) -> Progress | Fault:
        is_out = self._senses.inputs.was_not_docked and not self._senses.battery.is_charging
        if fault is not None and not is_out:
            self._failed_undockings += 1
            return fault
        self._failed_undockings = 0
        self._berth.note_undocked()
        return Progress.NEXT_MOVE

    def _backed_off(self) -> Progress | Fault:
        self.must_back_off = False
        self.has_backed_off = math.dist(self._senses.pose.at_m, self._from_m) > _MOVED_M
        if self.has_backed_off:
            self._back_offs = 0
            return Progress.NEXT_MOVE
        self._back_offs += 1
        if self._back_offs > 1:
            self._stuck_at_m = self._stuck_at_m or self._senses.pose.at_m
        return Fault.NAVIGATION_FAILED

    def _behind_m(self) -> Point | None:
        """A free place nearby: straight behind if it can be, and another after each failure."""
        at_m, yaw_rad = self._site.way_out(self._from_m), self._senses.pose.yaw_rad
        around = (complex(*at_m) + cmath.rect(_BACK_M, yaw_rad + math.tau * turn) for turn in _BACK_TURNS)
        places_m = [(place.real, place.imag) for place in around]
        free_m = [to_m for to_m in places_m if self._site.distance_m(at_m, to_m) < 2 * _BACK_M]
        free_m = [to_m for to_m in free_m if self._site.allows(to_m)[0]]
        return free_m[self._back_offs % len(free_m)] if free_m else None
