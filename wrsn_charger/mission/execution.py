"""The progress of one plan."""

from __future__ import annotations

from dataclasses import dataclass, field

from wrsn_charger.mission.faults import Fault
from wrsn_charger.model.plan import Stop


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

    @property
    def index(self) -> int:
        return len(self.outcomes)

    @property
    def stop(self) -> Stop:
        return self.stops[self.index]

    @property
    def dwell_left_s(self) -> float:
        return self.stop.dwell_s - self.dwelt_s

    def end_stop(self, fault: Fault | None) -> None:
        self.outcomes.append(fault.name if fault else "done")
        self.dwelt_s = 0.0

    def finish(self, fault: Fault | None) -> None:
        self.finished = True
        self.fault = fault
