"""All that the controller knows of a robot."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol

from wrsn_charger.model.arrays import Point
from wrsn_charger.model.plan import Aim

POSE_DOUBT_M = 0.4
"""A real robot that is this far past a stop or a junction is still at it, and need not go round a one-way."""


class Progress(IntEnum):
    """How a goal stands. The last three are failures whose cause the navigator has told."""

    IDLE = 0
    ACTIVE = 1
    SUCCEEDED = 2
    FAILED = 3
    BLOCKED = 4
    """The goal is in an obstacle, or off the map."""
    NO_WAY = 5
    """There is no path. Either end may be shut in."""
    UNAVAILABLE = 6
    """The navigator did not take the goal, or has gone."""


@dataclass(frozen=True)
class Pose:
    """Where the robot was `age_s` ago, in the map frame."""

    at_m: Point
    speed_m_s: float = 0.0
    age_s: float = 0.0
    yaw_rad: float = 0.0
    sigma_m: float = 0.0


@dataclass(frozen=True)
class Battery:
    """What the robot held `age_s` ago."""

    energy_j: float
    age_s: float = 0.0
    is_charging: bool | None = None
    """By its own word, if it gives one. A full battery in a live dock counts as charging."""
    is_full: bool = False
    is_healthy: bool = True


class Motion(Protocol):
    """A way of moving. No call may block, and each goal takes the place of the one before."""

    @property
    def progress(self) -> Progress:
        """How the latest goal stands."""

    def go(self, to_m: Point, yaw_rad: float | None = None) -> None:
        """Given a yaw, it turns to that at the end."""

    def dock(self) -> None:
        """From anywhere."""

    def undock(self) -> None:
        """From the dock, or from anywhere on the way into it."""

    def halt(self) -> None:
        """Give up the goal. The robot may still roll for a while."""


class Robot(Protocol):
    """No call may block."""

    @property
    def motion(self) -> Motion: ...

    def pose(self) -> Pose | None: ...

    def battery(self) -> Battery | None: ...

    def transmit(self, aim: Aim | None) -> None:
        """None is off. Called at every step, so that a driver can treat silence as off."""
