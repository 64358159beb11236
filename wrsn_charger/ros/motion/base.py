"""What a way of moving owes the controller's node, beyond the mission's `Motion`."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from wrsn_charger.field.ground import Field
from wrsn_charger.mission.equipment import Dock
from wrsn_charger.mission.robot import Motion, Pose
from wrsn_charger.model.charger import Charger
from wrsn_charger.ros.node import ChargerNode


@dataclass(frozen=True)
class Base:
    """The robot that is to be moved."""

    node: ChargerNode
    spec: Charger
    dock: Dock | None
    pose: Callable[[], Pose]
    """The last that is known."""


class RosMotion(Motion, Protocol):
    """A module of this package offers one as `create(base)`. It is given a field before any goal."""

    chooses_own_way: bool
    """Its navigator does not follow the site's path."""

    @property
    def problem(self) -> str:
        """Why the last goal failed, for a person."""

    @property
    def ignores_keep_outs(self) -> bool: ...

    def follow_field(self, field: Field) -> None: ...

    def step(self, *, may_move: bool) -> None:
        """Called at the control rate."""

    def call_off(self) -> None:
        """End every goal, such as one that a controller left running when it died."""

    def has_called_off(self) -> bool: ...

    def is_quiet(self) -> bool:
        """Whether the last halt has had time to reach the robot."""


def create_motion(name: str, base: Base) -> RosMotion:
    motion: RosMotion = importlib.import_module(f"{__package__}.{name}").create(base)
    return motion
