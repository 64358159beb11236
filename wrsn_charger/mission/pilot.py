"""Takes a robot without Nav2 along the site's shortest path, and into and out of its dock."""

from __future__ import annotations

import math

from wrsn_charger.mission.equipment import Dock
from wrsn_charger.mission.follower import Follower
from wrsn_charger.mission.robot import POSE_DOUBT_M, Pose, Progress
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.site import Site
from wrsn_charger.model.ways.base import Leg

_PUSH_S = 2.0  # it pushes this long without getting on, and then takes it that the dock has stopped it
_GETS_ON_M = 0.02
_AT_THE_CONTACTS_M = 0.15  # the pose may be off by so much
NO_WAY = "the site leaves no way from here to the stop"


def way_from(at_m: Point, to_m: Point, site: Site) -> list[Leg] | None:
    """For a real robot, whose pose is never quite on its lane."""
    if site.lanes is not None and math.dist(at_m, to_m) <= POSE_DOUBT_M:
        return [Leg(to_m)]
    out_m = site.way_out(at_m, POSE_DOUBT_M)
    if (legs := site.way(out_m, to_m)) is None:
        return None
    # It joins its lane while it drives, without first turning towards it.
    near = [site.lanes is not None and math.dist(at_m, leg.to_m) <= POSE_DOUBT_M for leg in (Leg(out_m), *legs[:-1])]
    return [Leg(out_m), *legs][[*near, False].index(False) :]


class Pilot:
    """After each `step`, `follower` has the command to send."""

    def __init__(self, follower: Follower, site: Site, depot_m: Point, dock: Dock | None) -> None:
        self.follower = follower
        self.site = site
        self._depot_m = depot_m
        self._dock = dock
        self._is_staging = False
        self._pushing: tuple[Point, float] | None = None
        """On the final approach: where it last got on, and the seconds since."""
        self.progress = Progress.IDLE
        self.problem = ""

    def go(self, pose: Pose, to_m: Point, yaw_rad: float | None) -> None:
        legs = way_from(pose.at_m, to_m, self.site)
        self._is_staging, self._pushing = False, None
        if legs is None:
            self.halt()
            self.progress = Progress.FAILED
            self.problem = NO_WAY
        else:
            self.follower.follow(pose.at_m, [leg.to_m for leg in legs], yaw_rad, [leg.limit_m_s for leg in legs])
            self.progress = Progress.ACTIVE
            self.problem = ""

    def dock(self, pose: Pose) -> None:
        assert self._dock is not None
        self.go(pose, self._dock.staging_m(self._depot_m), self._dock.yaw_rad)
        self._is_staging = self.progress is Progress.ACTIVE

    def undock(self) -> None:
        self._is_staging, self._pushing = False, None
        self._creep(inwards=False)

    def halt(self) -> None:
        self.follower.halt()
        self._is_staging, self._pushing = False, None
        self.progress = Progress.IDLE

    def step(self, pose: Pose, period_s: float) -> None:
        self.follower.step(pose, period_s)
        if self._is_held_by_the_dock(pose, period_s):
            self.follower.halt()
        if self.follower.done and self._is_staging:
            self._is_staging, self._pushing = False, (pose.at_m, 0.0)
            self._creep(inwards=True)
        elif self.follower.done:
            self.progress = Progress.SUCCEEDED

    def _is_held_by_the_dock(self, pose: Pose, period_s: float) -> bool:
        if self._pushing is None:
            return False
        at_m, pushed_s = self._pushing
        self._pushing = (pose.at_m, 0.0) if math.dist(pose.at_m, at_m) > _GETS_ON_M else (at_m, pushed_s + period_s)
        return self._pushing[1] > _PUSH_S and math.dist(pose.at_m, self._depot_m) < _AT_THE_CONTACTS_M

    def _creep(self, *, inwards: bool) -> None:
        dock = self._dock
        assert dock is not None
        ends_m = dock.staging_m(self._depot_m), self._depot_m
        start_m, end_m = ends_m if inwards else ends_m[::-1]
        self.follower.creep(start_m, end_m, dock.speed_m_s, backwards=dock.is_backwards == inwards)
        self.progress = Progress.ACTIVE
