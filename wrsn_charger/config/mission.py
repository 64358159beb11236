"""What a controller can be told."""

from __future__ import annotations

from dataclasses import dataclass

from wrsn_charger.config.declaration import parameter
from wrsn_charger.config.world import DelayParameters, DutyParameters, ReportParameters


@dataclass(frozen=True, kw_only=True)
class MissionParameters(DutyParameters, DelayParameters, ReportParameters):
    """The controller."""

    arrival_m: float = parameter(1.0, "A stop counts as reached within this distance", 1e-3, 100)
    arrival_deg: float = parameter(20.0, "And its heading within this angle", 0.1, 180)
    standstill_m_s: float = parameter(0.02, "The robot stands when it is slower than this", 1e-6, 1)
    settle_s: float = parameter(1.0, "Time at a standstill before transmitting", 0, 600, paper=0.0)
    travel_factor: float = parameter(3.0, "A leg may take this multiple of its modelled time", 1, 100)
    travel_grace_s: float = parameter(30.0, "Extra time allowed for each leg", 0, 3600)
    avoid_s: float = parameter(3600.0, "An unreachable stop is planned around for this long", 0, 1e9)
    pose_timeout_s: float = parameter(1.0, "An older pose stops the robot", 0.01, 3600)
    recharge_stall_s: float = parameter(300.0, "Recharging ends after this long without gain", 0.1, 1e6)
    plan_timeout_s: float = parameter(120.0, "Wait this long in the field for a plan, then go home", 0.1, 1e6)
    plan_expiry_s: float = parameter(120.0, "A plan made from an older state is refused", 0.1, 1e6)
