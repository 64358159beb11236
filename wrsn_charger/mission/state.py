"""A controller's state: what the operator has told it, the plan that it carries out, and its request for the next."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import Enum, auto

from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.guards import Driving
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.status import Phase


@dataclass(eq=False)
class Execution:
    """A plan that is being carried out, or that is over."""

    plan_id: str
    stops: tuple[Stop, ...]
    due_s: list[float] = field(default_factory=list)
    """The planned beginning of each dwell, where there is a plan to be late for."""
    dwelt_s: float = 0.0
    """Spent so far at the current stop."""
    outcomes: list[str] = field(default_factory=list)
    """For each stop that is over: "done", or the name of the fault that ended it."""
    finished: bool = False
    fault: Fault | None = None
    late_s: float = 0.0

    @property
    def index(self) -> int:
        return len(self.outcomes)

    @property
    def stop(self) -> Stop:
        return self.stops[self.index]

    @property
    def dwell_left_s(self) -> float:
        return self.stop.dwell_s - self.dwelt_s

    def note_time(self, now_s: float) -> None:
        if self.index < len(self.due_s):
            self.late_s = max(now_s - self.dwelt_s - self.due_s[self.index], 0.0)

    def end_stop(self, fault: Fault | None) -> None:
        self.outcomes.append(fault.name if fault else "done")
        self.dwelt_s = 0.0

    def finish(self, fault: Fault | None) -> None:
        self.finished = True
        self.fault = fault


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


@dataclass(kw_only=True)
class Controls:
    """The operator's switches."""

    is_dry_run: bool
    arms_itself: bool
    """As soon as its set-up is complete, and only once."""
    arming: Arming = Arming.DISARMED
    order: Order = Order.WORK

    @property
    def hold(self) -> Phase | None:
        """The phase in which they keep the robot still, if they do."""
        if self.arming is Arming.STOPPED:
            return Phase.STOPPED
        if self.arming is Arming.DISARMED:
            return Phase.DISARMED
        return Phase.PAUSED if self.order is Order.PAUSE else None

    @property
    def is_working(self) -> bool:
        return self.arming is Arming.ARMED and self.order is Order.WORK

    @property
    def takes_plans(self) -> bool:
        return self.is_dry_run or self.is_working

    def give(self, order: Order) -> str | None:
        """An order that moves the robot. Returns why it was refused, or None."""
        if self.arming is not Arming.ARMED:
            return "not armed"
        self.order = order
        return None

    def disarm(self) -> None:
        self.arms_itself = False
        if self.arming is Arming.ARMED:
            self.arming = Arming.DISARMED

    def latch_stop(self) -> None:
        self.arms_itself = False
        self.arming = Arming.STOPPED
        self.order = Order.WORK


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


class PlanRequest:
    """Each new wish has a new number, so that the planner can tell it from one that it has answered."""

    def __init__(self, timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self.number = 0
        self.is_open = False
        self.overdue_s = -math.inf
        self.has_had_answer = False
        self.plans_taken = 0

    def open(self, now_s: float) -> None:
        self.number += 1
        self.is_open = True
        self.overdue_s = now_s + self._timeout_s

    def close(self) -> None:
        self.is_open = False

    def grant(self) -> None:
        self.close()
        self.plans_taken += 1

    def postpone(self, now_s: float) -> None:
        """Close it, and be due again a timeout from now."""
        self.is_open = False
        self.overdue_s = now_s + self._timeout_s
