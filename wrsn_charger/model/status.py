"""What the base station knows: the estimate of the network and the word from each charger."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, IntEnum

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats, Ints, Point, unstated
from wrsn_charger.model.charger import ChargerState
from wrsn_charger.model.mesh import Routing
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Aim


class Health(IntEnum):
    """What the base station makes of a sensor."""

    UNKNOWN = 0
    """Fewer than two reports so far."""
    OK = 1
    SILENT = 2
    """Not heard lately, though it should have energy left."""
    PREDICTED_DEAD = 3
    CUT_OFF = 4
    """In a relaying network: not heard, since it has nobody left to send through."""


class Phase(str, Enum):
    """What a robot is doing."""

    DISARMED = "disarmed"
    IDLE = "idle"
    TRAVEL = "travel"
    SETTLE = "settle"
    DWELL = "dwell"
    RECHARGE = "recharge"
    PAUSED = "paused"
    STOPPED = "stopped"


class Claim(IntEnum):
    """A robot's claim to a dock that it may share."""

    UNWANTED = 0
    WANTED = 1
    """It waits for its turn."""
    COMING = 2
    HELD = 3


@dataclass(frozen=True, kw_only=True)
class ChargerStatus:
    """A controller's word to the base station."""

    state: ChargerState
    time_s: float
    phase: Phase = Phase.IDLE
    available: bool = True
    """Whether the planner may count on it."""
    request: int = 0
    """Not zero while it wants a plan; each new wish has a new number."""
    plan_id: str = ""
    stop_index: int = 0
    transmitting: Aim | None = None
    late_s: float = 0.0
    fault: str = ""
    unreachable_m: tuple[Point, ...] = ()
    claim: Claim = Claim.UNWANTED
    ignores_keep_outs: bool = False
    """Its navigator would not keep out of a drawn area."""
    field_revision: int = 0
    closed_dates: tuple[str, ...] = ()
    """The latest days on which, unannounced, it may not go out."""

    @property
    def name(self) -> str:
        return self.state.spec.name


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """The network as the base station believes it to be at `time_s`."""

    time_s: float
    started_s: float
    network: Network
    health: Ints
    energy_sigma_j: Floats
    rate_sigma_w: Floats
    chargers: tuple[ChargerStatus, ...] = ()
    gain: Floats = field(default_factory=unstated)
    """The share of the modelled charging power that really arrives; 1 if not given."""
    rate_known: Bools = field(default_factory=unstated)
    """Where it is not, the rate is a cautious guess."""
    clock_offset_s: float = 0.0
    """The system's time less the mission's."""
    field_revision: int = 0
    """Of the edits that the network has."""
    harvest_w: Floats = field(default_factory=unstated)
    """The daily mean of what each sensor gains by itself. Its rate is what remains after that."""
    dark_j: Floats = field(default_factory=unstated)
    """What it may lose beyond that rate, in a night and a dull spell."""

    def __post_init__(self) -> None:
        if not len(self.gain):
            object.__setattr__(self, "gain", np.ones(len(self.health)))
        for name in ("harvest_w", "dark_j"):
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.zeros(len(self.health)))
        if not len(self.rate_known):
            object.__setattr__(self, "rate_known", self.health != Health.UNKNOWN.value)

    @property
    def revivable(self) -> Bools:
        """The sensors that are down, and would start again if they were charged."""
        return (self.health == Health.PREDICTED_DEAD.value) & (self.network.energy_j < self.network.restart_j)

    def routing(self) -> Routing:
        """Of a relaying network. A sensor that has not been heard yet is taken to work."""
        return self.network.mesh.routing(self.alive | (self.health == Health.UNKNOWN.value))

    @property
    def alive(self) -> Bools:
        return (self.health == Health.OK.value) | (self.health == Health.SILENT.value)
