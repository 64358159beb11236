"""Every parameter, declared once. The command line, ROS and the reference table read this."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wrsn_charger.errors import InputError, suggestion

_BOOLEANS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    """One setting's type, range and meaning."""

    name: str
    kind: type
    default: Any
    group: str
    description: str
    low: float = 0.0
    high: float = 1e12
    choices: tuple[str, ...] = ()

    def parse(self, value: object) -> Any:
        """Return `value` as this parameter's type, whether it came as text or as a number."""
        text = str(value).strip()
        if self.default is None and text.lower() in ("none", "unset", ""):
            return None
        if self.kind is str:
            if self.choices and text not in self.choices:
                raise InputError(f"{self.name} must be one of {', '.join(self.choices)}, not {text!r}")
            return text
        if self.kind is bool:
            if text.lower() not in _BOOLEANS:
                raise InputError(f"{self.name} must be true or false, not {text!r}")
            return _BOOLEANS[text.lower()]
        try:
            number = float(text)
        except ValueError:
            raise InputError(f"{self.name} must be a number, not {text!r}") from None
        if not (math.isfinite(number) and self.low <= number <= self.high):
            raise InputError(f"{self.name} must be between {self.low:g} and {self.high:g}, not {text}")
        if self.kind is int and not number.is_integer():
            raise InputError(f"{self.name} must be a whole number, not {text}")
        return self.kind(number)


def _p(default: Any, group: str, description: str, low: float = 0.0, high: float = 1e12) -> Any:
    return dataclasses.field(default=default, metadata=dict(group=group, description=description, low=low, high=high))


@dataclass(frozen=True, kw_only=True)
class Settings:
    """All parameters of a mission. The defaults give the paper's world."""

    planner: str = _p("gr-gacs", "run", "Planner: gr-gacs, horizon, inma, njnp, none or an installed one")
    duration_s: float = _p(32000.0, "run", "Length of the mission", 1e-3, 1e9)
    open_ended: bool = _p(False, "run", "Do not tell the planner when the mission ends")
    seed: int = _p(0, "run", "Seed of all randomness", 0, 2**53)
    chargers: int = _p(1, "run", "Size of the fleet", 1, 1000)

    alpha: float = _p(3600.0, "model", "Received power is alpha / (distance + beta_m)^2, in W", 1e-9)
    beta_m: float = _p(30.0, "model", "Distance offset of the power law", 1e-6, 1e6)
    capacity_j: float = _p(10800.0, "model", "Capacity of a sensor whose file gives none", 1e-9)
    minimum_j: float = _p(540.0, "model", "Level below which a sensor dies, where its file gives none")
    point_w: float = _p(5.0, "model", "Power of one-to-one charging", 1e-9)
    clearance_m: float = _p(0.5, "model", "Distance kept from keep-outs and the site's boundary", 0, 1e3)

    battery_j: float = _p(108000.0, "charger", "Capacity of the charger's battery", 1e-3)
    speed_m_s: float = _p(5.0, "charger", "Cruising speed", 1e-3, 1e3)
    move_w: float = _p(1.0, "charger", "Drawn while moving")
    transmit_w: float | None = _p(None, "charger", "Drawn while transmitting; unset: the sum of received powers", 1e-9)
    idle_w: float = _p(0.0, "charger", "Drawn all the time, except while docked")
    recharge_w: float | None = _p(None, "charger", "Power of the dock; unset: refills at once", 1e-9)
    reserve_j: float = _p(0.0, "charger", "The battery never goes below this")
    return_factor: float = _p(1.0, "charger", "Keep this multiple of the modelled energy of the way home", 1, 100)

    report_period_s: float = _p(60.0, "reports", "Time between a sensor's reports", 0.01, 1e7)
    report_noise_j: float = _p(0.0, "reports", "Standard deviation of a reported energy")
    rate_drift: float = _p(0.0, "reports", "Relative standard deviation of a rate's change in an hour", 0, 1)

    report_loss: float = _p(0.0, "simulation", "Fraction of reports that are lost", 0, 1)
    assume_rate_w: float | None = _p(None, "simulation", "Consumption of sensors whose file gives none")
    assume_energy_j: float | None = _p(None, "simulation", "Initial energy of sensors whose file gives none")

    silent_periods: float = _p(3.5, "estimation", "Report periods without news before a sensor is silent", 1, 1e6)
    charge_uncertainty: float = _p(0.1, "estimation", "Relative error expected of the power law", 0, 10)
    max_reports_per_s: float = _p(50000.0, "estimation", "Reports beyond this rate are shed and counted", 1, 1e7)
    charger_timeout_s: float = _p(10.0, "estimation", "A charger that is silent this long has left", 0.1, 1e6)

    avoid_m: float = _p(3.0, "planning", "Distance kept from a stop that proved unreachable", 0.01, 1e3)
    separation_m: float = _p(1.0, "planning", "Least distance between the stops of two chargers", 0, 1e3)
    late_s: float = _p(120.0, "planning", "Replan when a charger is this far behind its plan", 0.1)
    replan_gap_s: float = _p(300.0, "planning", "Least time between replans on surprises")
    deadline_s: float | None = _p(None, "planning", "Wall-clock limit of a search; unset: reproducible", 1e-3, 1e6)

    population: int = _p(100, "gr-gacs", "Individuals in a generation", 2, 100000)
    generations: int = _p(500, "gr-gacs", "Most generations", 0, 1e7)
    stall_generations: int = _p(200, "gr-gacs", "Stop after this many generations without gain", 1, 1e7)
    crossover_rate: float = _p(0.9, "gr-gacs", "Probability of crossover, the paper's r_c", 0, 1)
    mutation_rate: float | None = _p(None, "gr-gacs", "The paper's r_m; unset: 1 / number of locations", 1e-12, 1)
    crossover_index: float = _p(2.0, "gr-gacs", "Distribution index of ESBX, the paper's h", 0, 1000)
    mutation_index: float = _p(20.0, "gr-gacs", "Distribution index of polynomial mutation", 0, 1000)

    effort: float = _p(1.0, "horizon", "Work limit of the search, as a multiple of the usual", 0.01, 100)
    lookahead_s: float | None = _p(None, "horizon", "Time planned in detail; unset: from the rates", 1, 1e9)
    margin_sigmas: float = _p(3.0, "horizon", "Safety margin, in standard deviations of the estimate", 0, 10)
    comfort_fraction: float = _p(0.25, "horizon", "No driving for a margin beyond this share of capacity", 0, 0.9)

    spill_over: bool = _p(False, "on-demand", "inma and njnp charge with the broadcast transmitter")
    request_fraction: float = _p(0.4, "on-demand", "A sensor asks for charge below this share of capacity", 0, 1)

    arrival_m: float = _p(1.0, "mission", "A stop counts as reached within this distance", 1e-3, 100)
    standstill_m_s: float = _p(0.02, "mission", "The robot stands when it is slower than this", 1e-6, 1)
    settle_s: float = _p(0.0, "mission", "Time at a standstill before transmitting", 0, 600)
    settle_timeout_s: float = _p(15.0, "mission", "Time allowed for coming to a standstill", 0.1, 3600)
    travel_factor: float = _p(3.0, "mission", "A leg may take this multiple of its modelled time", 1, 100)
    travel_grace_s: float = _p(30.0, "mission", "Extra time allowed for each leg", 0, 3600)
    retries: int = _p(2, "mission", "Further attempts at a stop before it is skipped", 0, 100)
    retry_pause_s: float = _p(2.0, "mission", "Pause before another attempt", 0.01, 3600)
    avoid_s: float = _p(3600.0, "mission", "An unreachable stop is planned around for this long", 0, 1e9)
    pose_timeout_s: float = _p(1.0, "mission", "An older pose stops the robot", 0.01, 3600)
    battery_timeout_s: float = _p(5.0, "mission", "An older battery reading stops the robot", 0.01, 3600)
    recharge_stall_s: float = _p(300.0, "mission", "Recharging ends after this long without gain", 0.1, 1e6)
    plan_timeout_s: float = _p(120.0, "mission", "Wait this long in the field for a plan, then go home", 0.1, 1e6)
    plan_expiry_s: float = _p(120.0, "mission", "A plan made from an older state is refused", 0.1, 1e6)

    def __post_init__(self) -> None:
        for name, parameter in PARAMETERS.items():
            object.__setattr__(self, name, parameter.parse(getattr(self, name)))
        if self.minimum_j >= self.capacity_j:
            raise InputError(f"minimum_j ({self.minimum_j:g}) must be below capacity_j ({self.capacity_j:g})")
        if self.reserve_j >= self.battery_j:
            raise InputError(f"reserve_j ({self.reserve_j:g}) must be below battery_j ({self.battery_j:g})")

    @property
    def mode(self) -> str:
        return "open-ended" if self.open_ended else "known end"

    def updated(self, values: Mapping[str, object]) -> Settings:
        """Return a copy with `values` applied. Text is converted, and unknown names are errors."""
        for name in values:
            if name not in PARAMETERS:
                raise InputError(f"unknown parameter {name!r}{suggestion(str(name), PARAMETERS)}")
        changes: dict[str, Any] = dict(values)
        return dataclasses.replace(self, **changes)


_KINDS = {"str": str, "bool": bool, "int": int, "float": float, "float | None": float}
PARAMETERS: dict[str, Parameter] = {
    field.name: Parameter(field.name, _KINDS[str(field.type)], field.default, **field.metadata)
    for field in dataclasses.fields(Settings)
}
