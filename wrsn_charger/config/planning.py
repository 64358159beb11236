"""What the dispatcher and the on-demand planners can be told."""

from __future__ import annotations

from dataclasses import dataclass

from wrsn_charger.config.declaration import parameter
from wrsn_charger.config.world import DutyParameters, HesitationParameters, ReportParameters, RunParameters


@dataclass(frozen=True, kw_only=True)
class PlanningParameters(DutyParameters, HesitationParameters, ReportParameters, RunParameters):
    """Every planner."""

    avoid_m: float = parameter(3.0, "Distance kept from a stop that proved unreachable", 0.01, 1e3)
    separation_m: float = parameter(1.0, "Least distance between the stops of two chargers", 0, 1e3)
    late_s: float = parameter(120.0, "Replan when a charger is this far behind its plan", 0.1)
    replan_gap_s: float = parameter(300.0, "Least time between replans on surprises")
    deadline_s: float | None = parameter(None, "Wall-clock limit of a search; unset: reproducible", 1e-3, 1e6)


@dataclass(frozen=True, kw_only=True)
class OnDemandParameters(ReportParameters):
    """The planners inma and njnp."""

    spill_over: bool = parameter(False, "inma and njnp charge with the broadcast transmitter")
    request_fraction: float = parameter(0.4, "A sensor asks for charge below this share of capacity", 0, 1)


@dataclass(frozen=True, kw_only=True)
class EdfParameters(ReportParameters):
    """The planner edf."""

    edf_request_fraction: float = parameter(0.9, "A sensor asks edf for charge below this share of capacity", 0, 1)


@dataclass(frozen=True, kw_only=True)
class FcfsParameters(ReportParameters):
    """The planner fcfs."""

    fcfs_request_fraction: float = parameter(0.9, "A sensor asks fcfs for charge below this share of capacity", 0, 1)


@dataclass(frozen=True, kw_only=True)
class PartialParameters(ReportParameters, RunParameters):
    """The planner partial."""

    partial_request_fraction: float = parameter(0.9, "A sensor asks for charge below this share of capacity", 0, 1)
    partial_portion_fraction: float | None = parameter(
        None, "What a visit gives, as a share of capacity; unset: 0.4, or 0.1 for objective=lifetime", 0.001, 1
    )


@dataclass(frozen=True, kw_only=True)
class PeriodicParameters(ReportParameters):
    """The planner periodic."""

    periodic_life_fraction: float = parameter(0.2, "The period, as a share of a hungry sensor's life", 0.001, 1)


@dataclass(frozen=True, kw_only=True)
class BaselineParameters(PeriodicParameters, PartialParameters, FcfsParameters, EdfParameters, OnDemandParameters):
    """Whichever of them is chosen."""
