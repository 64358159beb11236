"""What the horizon planner can be told."""

from __future__ import annotations

from dataclasses import dataclass

from wrsn_charger.config.declaration import parameter
from wrsn_charger.config.world import ReportParameters, RunParameters


@dataclass(frozen=True, kw_only=True)
class HorizonParameters(ReportParameters, RunParameters):
    """The planner horizon."""

    effort: float = parameter(1.0, "Work limit of the search, as a multiple of the usual", 0.01, 100)
    lookahead_s: float | None = parameter(None, "Time planned in detail; unset: from the rates", 1, 1e9)
    margin_sigmas: float = parameter(3.0, "Safety margin, in standard deviations of the estimate", 0, 10)
    comfort_fraction: float = parameter(0.25, "It keeps each sensor this share of the way from empty to full", 0, 0.9)
