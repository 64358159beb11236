"""What the base station can be told."""

from __future__ import annotations

from dataclasses import dataclass

from wrsn_charger.config.declaration import parameter
from wrsn_charger.config.world import CellParameters, ReportParameters, SensorParameters, SunParameters


@dataclass(frozen=True, kw_only=True)
class EstimationParameters(SunParameters, ReportParameters, CellParameters, SensorParameters):
    """The base station."""

    silent_periods: float = parameter(3.5, "Report periods without news before a sensor is silent", 1, 1e6)
    motes_may_join: bool = parameter(False, "A mote that the layout lacks joins by reporting a position, unasked")
    charge_uncertainty: float = parameter(0.1, "Relative error expected of the power law", 0, 10)
