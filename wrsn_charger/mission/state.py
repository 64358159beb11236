"""What the operator has told a robot. Two switches, each of which survives a change of the other."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

from wrsn_charger.mission.execution import Execution
from wrsn_charger.mission.trip_meter import Driving
from wrsn_charger.model.status import Phase


class Arming(Enum):
    """Whether the robot may move at all."""

    STOPPED = auto()
    """Latched: it must be reset before it can be armed."""
    DISARMED = auto()
    ARMED = auto()


class Order(Enum):
    """What it does while it is armed."""

    WORK = auto()
    PAUSE = auto()
    """Stand still, and keep the plan."""
    RECALL = auto()
    """Go to the depot, and stay."""


@dataclass(frozen=True)
class State:
    """A setting of both switches."""

    arming: Arming
    order: Order = Order.WORK

    @property
    def hold(self) -> Phase | None:
        """The phase in which this state keeps the robot still, if it does."""
        if self.arming is Arming.STOPPED:
            return Phase.STOPPED
        if self.arming is Arming.DISARMED:
            return Phase.DISARMED
        return Phase.PAUSED if self.order is Order.PAUSE else None

    @property
    def takes_plans(self) -> bool:
        return self.arming is Arming.ARMED and self.order is Order.WORK


@dataclass(frozen=True)
class MissionSnapshot:
    """What outlives a restart. Being armed does not."""

    stopped: bool
    order: Order
    execution: Execution | None
    was_armed: bool = False
    """Then the restart was no operator's doing."""
    inputs: tuple[str, ...] = ()
    """The safety inputs that had been heard."""
    driven: Driving = Driving()  # noqa: RUF009
    """Since it left the depot."""
