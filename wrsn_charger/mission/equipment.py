"""What a real robot has, and a modelled one lacks: a mount, a dock that must be hit, and signals that can forbid."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.robot import Pose
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.status import Claim

LEASE_S = 0.5
"""A transmitter's driver switches off after this much silence."""


@dataclass(frozen=True)
class Mount:
    """In the base's frame: x is ahead, and y to the left."""

    x_m: float = 0.0
    y_m: float = 0.0
    yaw_deg: float = 0.0

    def matters_at(self, stop: Stop) -> bool:
        """Whether the base's yaw decides who receives."""
        return stop.kind == "charge" and (stop.heading_deg is not None or bool(self.x_m or self.y_m))

    def goal(self, stop: Stop, from_m: Point) -> tuple[Point, float | None]:
        """The base's place for `stop`, and its yaw in radians if that matters."""
        if not self.matters_at(stop):
            return stop.at_m, None
        if stop.heading_deg is None:
            yaw_rad = cmath.phase(complex(*stop.at_m) - complex(*from_m))
        else:
            yaw_rad = math.radians(stop.heading_deg - self.yaw_deg)
        base = complex(*stop.at_m) - self._offset(yaw_rad)
        return (base.real, base.imag), yaw_rad

    def transmitter_m(self, pose: Pose) -> Point:
        place = complex(*pose.at_m) + self._offset(pose.yaw_rad)
        return place.real, place.imag

    def misses(self, stop: Stop, pose: Pose) -> tuple[float, float]:
        """By how many metres and degrees the robot is off."""
        if not self.matters_at(stop):
            return math.dist(pose.at_m, stop.at_m), 0.0
        heading_deg = math.degrees(pose.yaw_rad) + self.yaw_deg
        off_deg = 0.0 if stop.heading_deg is None else abs(math.remainder(heading_deg - stop.heading_deg, 360))
        return math.dist(self.transmitter_m(pose), stop.at_m), off_deg

    def _offset(self, yaw_rad: float) -> complex:
        return complex(self.x_m, self.y_m) * cmath.rect(1.0, yaw_rad)


CENTRED = Mount()


class Peer(NamedTuple):
    """A robot of the same dock."""

    name: str
    claim: Claim
    share: float
    """Of the battery above its reserve."""


@dataclass(frozen=True)
class Inputs:
    """The robot's signals at this moment."""

    emergency_stop: bool = False
    has_heard_emergency_stop: bool = False
    inhibit: bool = False
    is_listening: bool = False
    """It has just started, and may not have heard a safety input yet."""
    is_transmitting: bool | None = None
    """By the transmitter's driver, if that says."""
    ignores_keep_outs: bool = False
    """Its navigator does not read the keep-outs that it is given."""
    peers: tuple[Peer, ...] = ()


ALL_CLEAR = Inputs()


@dataclass(frozen=True)
class Dock:
    """One that takes a manoeuvre."""

    yaw_rad: float | None
    """The heading of the docked robot, unless only the navigator knows it."""
    approach_m: float
    speed_m_s: float
    is_backwards: bool = False

    @property
    def way_in_rad(self) -> float:
        """The direction in which the robot moves as it enters."""
        return (self.yaw_rad or 0.0) + math.pi * self.is_backwards

    def staging_m(self, depot_m: Point) -> Point:
        """Where the straight way in begins."""
        place = complex(*depot_m) - cmath.rect(self.approach_m, self.way_in_rad)
        return place.real, place.imag


@dataclass(frozen=True, kw_only=True)
class Equipment:
    """The defaults are those of a simulation."""

    inputs: Callable[[], Inputs] | None = None
    mount: Mount = CENTRED
    dock: Dock | None = None
    lease_s: float = math.inf
    """The transmitter goes off this long after the controller's last word."""
    max_pose_sigma_m: float = math.inf
    chooses_own_way: bool = False
    """Its navigator does not follow the site's path."""
    has_emergency_stop: bool = False
    is_configured: bool = True
    """Whether the user has stated all its figures."""
    needs_time_zone: bool = False
    """Its clock is a computer's, whose zone need not be the field's."""
    explain: Callable[[Fault], str] = attrgetter("value")
    """What a fault means, and what the drivers know of its cause."""

    @property
    def is_real(self) -> bool:
        return self.inputs is not None


MODELLED = Equipment()
