"""What the dispatcher and the on-demand planners can be told."""

from __future__ import annotations

from dataclasses import dataclass

from wrsn_charger.config.declaration import parameter
from wrsn_charger.config.world import DelayParameters, DutyParameters, ReportParameters, RunParameters

REQUEST_FRACTION = 0.4
"""That of inma's authors."""
QUEUES = ("edf", "fcfs", "partial")
QUEUE_REQUEST_FRACTION = 0.9
"""The best for each of them in benchmarks/baselines.py."""


@dataclass(frozen=True, kw_only=True)
class PlanningParameters(DutyParameters, DelayParameters, ReportParameters, RunParameters):
    """Every planner."""

    avoid_m: float = parameter(3.0, "Distance kept from a stop that proved unreachable", 0.01, 1e3)
    separation_m: float = parameter(1.0, "Least distance between the stops of two chargers", 0, 1e3)
    late_s: float = parameter(120.0, "Replan when a charger is this far behind its plan", 0.1)
    replan_gap_s: float = parameter(300.0, "Least time between replans on surprises")
    deadline_s: float | None = parameter(
        None, "Wall-clock limit of a search; unset: none in a simulation, plan_expiry_s / 6 on a robot", 1e-3, 1e6
    )


@dataclass(frozen=True, kw_only=True)
class BaselineParameters(ReportParameters, RunParameters):
    """The baselines."""

    spill_over: bool = parameter(False, "inma and njnp charge with the broadcast transmitter")
    request_fraction: float | None = parameter(
        None, "A sensor asks for charge below this share of capacity; unset: 0.4, or 0.9 for edf, fcfs, partial", 0, 1
    )
    partial_portion_fraction: float | None = parameter(
        None, "What a visit of partial gives, as a share of capacity; unset: 0.4, or 0.1 for a lifetime", 0.001, 1
    )
    periodic_life_fraction: float = parameter(0.2, "periodic's period, as a share of a hungry sensor's life", 0.001, 1)

    def request_fraction_or(self, usual: float) -> float:
        return usual if self.request_fraction is None else self.request_fraction

    @property
    def low_fraction(self) -> float:
        """A sensor's wait for a charger is measured from here. The queues ask long before it has to wait."""
        return REQUEST_FRACTION if self.planner in QUEUES else self.request_fraction_or(REQUEST_FRACTION)
