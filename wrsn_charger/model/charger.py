"""A charging robot: its figures, its transmitter and its power draw."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from wrsn_charger.config.declaration import ParameterGroup, declared
from wrsn_charger.config.world import ChargerParameters, DelayParameters
from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Floats, Point, checked_point
from wrsn_charger.model.network import Network
from wrsn_charger.model.omni import Omni
from wrsn_charger.model.plan import Aim, Stop
from wrsn_charger.model.site import RoundTrips
from wrsn_charger.model.transmitter import Transmitter, transmitter_of

_MOST_KNOWN = 20_000  # aims; a robot that runs for months keeps finding new ones
CHARGER_PARAMETERS = declared(ChargerParameters)
_DELAY_S = 30.0  # however short the way, the robot must come to a stand, and may have to send goals again
Length = TypeVar("Length", float, Floats)


@dataclass(frozen=True)
class PowerDraw:
    """The paper's bill: while it transmits, a charger pays for what the sensors receive."""

    driving_w: float
    waiting_w: float

    @property
    def least_transmitting_w(self) -> float:
        return self.waiting_w

    def transmitting_w(self, transmitter: Transmitter, aims: Sequence[Aim], network: Network) -> Floats:
        # A plan asks for the same few aims many times, and each answer is a sum over the whole field.
        known_w = network.totals_w.setdefault(transmitter, {})
        if len(known_w) > _MOST_KNOWN:
            known_w.clear()
        if new := [aim for aim in dict.fromkeys(aims) if aim not in known_w]:
            known_w.update(zip(new, transmitter.total_w(new, network).tolist(), strict=True))
        return np.array([known_w[aim] for aim in aims]) + self.waiting_w


@dataclass(frozen=True)
class ConstantDraw(PowerDraw):
    """A real transmitter's bill: the same whoever listens."""

    transmit_w: float

    @property
    def least_transmitting_w(self) -> float:
        return self.transmit_w + self.waiting_w

    def transmitting_w(self, transmitter: Transmitter, aims: Sequence[Aim], network: Network) -> Floats:
        return np.full(len(aims), self.least_transmitting_w)


def power_draw(figures: ChargerParameters) -> PowerDraw:
    driving_w = figures.move_w + figures.idle_w
    if figures.transmit_w is None:
        return PowerDraw(driving_w, figures.idle_w)
    return ConstantDraw(driving_w, figures.idle_w, figures.transmit_w)


@dataclass(frozen=True, kw_only=True)
class Charger(ChargerParameters):
    """One robot. Its figures mean what the settings of the same names do."""

    name: str
    depot_m: Point
    transmitter: Transmitter = field(default_factory=Omni, compare=False)
    """A mission fits every robot with the one that its settings describe."""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise InputError(f"a charger's name must be text, not {self.name!r}")
        super().__post_init__()
        object.__setattr__(self, "depot_m", checked_point(self.depot_m, "depot_m"))

    @classmethod
    def of(cls, settings: ParameterGroup, depot_m: Point, name: str = "charger") -> Charger:
        figures = vars(ChargerParameters.taken_from(settings))
        return cls(name=name, depot_m=depot_m, transmitter=transmitter_of(settings), **figures)

    def parameters(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in CHARGER_PARAMETERS}

    @cached_property
    def draw(self) -> PowerDraw:
        return power_draw(self)

    @property
    def travel_j_m(self) -> float:
        return self.draw.driving_w / self.speed_m_s

    def refill_s(self, missing_j: float) -> float:
        return 0.0 if self.recharge_w is None else max(missing_j, 0.0) / self.recharge_w

    def usable_share(self, battery_j: float) -> float:
        return (battery_j - self.reserve_j) / (self.battery_j - self.reserve_j)

    def homeward_s(self, home_m: Length) -> Length:
        """The time to allow for the way home before a shift ends."""
        return self.allowed_s(home_m / self.speed_m_s)

    def allowed_s(self, home_s: Length) -> Length:
        """The same, for a way that is expected to take `home_s`."""
        return home_s * self.return_factor + (self.return_factor - 1) * _DELAY_S

    def trip_s(self, trips: RoundTrips) -> Floats:
        """What a shift must hold for driving out, the shortest stop and coming back."""
        return trips.out_m / self.speed_m_s + self.transmitter.least_stop_s + self.homeward_s(trips.back_m)

    def home(self, dwell_s: float = 0.0) -> Stop:
        return Stop(self.depot_m, dwell_s, "depot")

    def setup_time_s(self, stop: Stop, after: Stop | None = None) -> float:
        """The wait before the dwell at `stop` begins. None is needed to carry on with the aim of the stop before."""
        if stop.kind != "charge" or not self.transmitter.setup_time_s:
            return 0.0
        carries_on = after is not None and after.kind == "charge" and after.aim == stop.aim
        return 0.0 if carries_on else self.transmitter.setup_time_s


@dataclass(frozen=True, kw_only=True)
class ChargerState:
    """Where a robot is and what it has left."""

    spec: Charger
    at_m: Point
    battery_j: float
    full_j: float
    """What the last refill reached; an old battery levels off below its capacity."""

    @classmethod
    def docked(cls, spec: Charger) -> ChargerState:
        return cls(spec=spec, at_m=spec.depot_m, battery_j=spec.battery_j, full_j=spec.battery_j)

    @property
    def usable_j(self) -> float:
        """What a refilled battery holds above the reserve."""
        return self.full_j - self.spec.reserve_j


def uniform_fleet(spec: Charger, count: int) -> tuple[Charger, ...]:
    """Return `count` robots like `spec`."""
    if count == 1:
        return (spec,)
    return tuple(dataclasses.replace(spec, name=f"{spec.name}_{k + 1}") for k in range(count))


def return_margin_j(spec: Charger, delays: DelayParameters, home_j: Length, draw_w: float) -> Length:
    """What a robot that draws `draw_w` keeps back beyond `home_j`, the modelled energy of its way home."""
    driving_w = spec.draw.driving_w
    # A doubted model must also cover a late battery reading, and goals that have to be sent again.
    delay_s = delays.settle_timeout_s + (delays.retries + 1) * delays.retry_pause_s
    delay_j = (draw_w + driving_w) * delays.battery_timeout_s + driving_w * delay_s
    return (spec.return_factor - 1) * (home_j + delay_j)
