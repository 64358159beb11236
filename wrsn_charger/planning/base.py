"""What a planner is given, and what it must do."""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from wrsn_charger.config.declaration import ParameterGroup
from wrsn_charger.config.hours import Hours
from wrsn_charger.config.plugins import PLANNERS
from wrsn_charger.config.seasons import Seasons
from wrsn_charger.config.settings import Settings, added_parameters
from wrsn_charger.config.world import RunParameters
from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Bools, Floats, Ints, Point
from wrsn_charger.model.charger import ChargerState
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import GIVEN_UP, Aim, Reason, Stop
from wrsn_charger.model.radio import Radio
from wrsn_charger.model.site import Site
from wrsn_charger.model.transmitter import Transmitter


class Reasons:
    """Where a planner says what it intends. `sensors` is an index or several, and the last word on each counts."""

    def __init__(self) -> None:
        self.said: dict[int, Reason] = {}
        self.in_this_plan: set[int] = set()
        """Those whose time of visit the stops will tell."""
        self.leaves_s: float | None = None
        """When the charger will next leave its dock, if the plan ends before that."""

    def visit(self, sensors: ArrayLike, why: str, at_s: float | None = None, due_s: float | None = None) -> None:
        """Why this plan's stops serve them, or with `at_s`, why a later plan will. They need it by `due_s`."""
        self._say(sensors, Reason(str(why), _time_s(at_s), _time_s(due_s)), is_in_this_plan=at_s is None)

    def skip(self, sensors: ArrayLike, why: str, due_s: float | None = None) -> None:
        """Why no visit is planned yet."""
        self._say(sensors, Reason(str(why), due_s=_time_s(due_s)))

    def give_up(self, sensors: ArrayLike, why: str) -> None:
        """Why they are left to run down."""
        self._say(sensors, Reason(f"{GIVEN_UP}{why}"))

    def clear(self) -> None:
        self.said.clear()
        self.in_this_plan.clear()
        self.leaves_s = None

    def _say(self, sensors: ArrayLike, reason: Reason, *, is_in_this_plan: bool = False) -> None:
        for j in [sensors] if isinstance(sensors, int) else np.ravel(sensors).tolist():
            self.said[j] = reason
            if is_in_this_plan:
                self.in_this_plan.add(j)
            else:
                self.in_this_plan.discard(j)


def _time_s(said_s: float | None) -> float | None:
    return float(said_s) if said_s is not None and math.isfinite(said_s) else None


@dataclass(frozen=True, eq=False, kw_only=True)
class Situation:
    """What the base station knows when a charger needs a plan."""

    now_s: float
    end_s: float | None
    """When the mission ends, or None if it is open-ended."""
    network: Network
    """Every sensor, with estimated rates and energies."""
    sensors: Ints
    """The places in `network` of the live sensors that this charger is to serve."""
    energy_sigma_j: Floats
    rate_sigma_w: Floats
    charger: ChargerState
    site: Site
    settings: Settings
    radio: Radio
    unreachable_m: tuple[Point, ...] = ()
    notes: list[str] = field(default_factory=list)
    """Append what the operator should know about the plan."""
    reasons: Reasons = field(default_factory=Reasons)
    """Record here why each sensor is visited, or why not."""
    started_s: float = field(default_factory=time.monotonic)
    down: Ints = field(default_factory=lambda: np.empty(0, dtype=int))
    """Those of its sensors that have run down, and would start again if they were charged."""
    gain: Floats | None = None
    """The share of the modelled charging power that each sensor has been seen to get."""
    rate_known: Bools | None = None
    """Where it is not, the rate is a cautious guess."""
    hours: Hours = field(default_factory=Hours)
    seasons: Seasons = field(default_factory=Seasons)
    """How the rates, which are today's, will change."""
    needs_plan: bool = True
    """False for a charger whose plan could go on, in a fleet that is planned as one."""
    is_preview: bool = False
    """The plan is only to be read, so it should show as much of the future as it can."""
    unfinished: tuple[Stop, ...] = ()
    """After an edit of the field has started the planner afresh: the stops that are left, and still fit."""
    dark_j: Floats | None = None
    """What each sensor may lose beyond its rate, in a night and a dull spell."""
    kept_back_j: float = 0.0
    """What has been added to the charger's reserve for doubt about the way home."""
    remembered: dict[Any, Any] = field(default_factory=dict)
    """What has been worked out from the layout and the site. It is emptied when either changes."""

    @property
    def transmitter(self) -> Transmitter:
        return self.radio.transmitter

    @property
    def left_s(self) -> float:
        """Until the mission ends."""
        return math.inf if self.end_s is None else self.end_s - self.now_s

    def nearest_stops_m(self, at_m: ArrayLike, *, reach_m: float = 0.0) -> Floats:
        """Move each place to the nearest one where this charger may stand, or the handiest within `reach_m`."""
        depot_m = self.charger.spec.depot_m
        return self.site.nearest_free(at_m, depot_m, self.unreachable_m, self.settings.avoid_m, reach_m)

    def aims_at(self, sensors: Ints, *, alone: bool = False) -> list[Aim]:
        """The best aim for each of `sensors`, from where this charger may stand. With `alone`, one-to-one."""
        find = self.transmitter.lone_aims_at if alone else self.transmitter.aims_at
        return find(self.network, sensors, self.nearest_stops_m)

    def can_transmit(self, aim: Aim) -> bool:
        return bool(self.can_transmit_each([aim])[0])

    def can_transmit_each(self, aims: Sequence[Aim]) -> Bools:
        is_silent = self.site.is_silent([aim.at_m for aim in aims])
        return self.transmitter.allows_each(aims, self.network) & ~is_silent

    def intake_w(self, received_w: Floats, sensors: Ints) -> Floats:
        """What `sensors` (last axis) are expected to take in of the modelled power."""
        taken_w = self.network.taken_w(received_w, sensors)
        if self.gain is None:
            return taken_w
        gain = self.gain[sensors]
        # A transmitter that is weaker than stated also falls below the sensitivity sooner.
        return np.where(gain * received_w < self.network.sensitivity_w[sensors], 0.0, gain * taken_w)

    def paired_intake_w(self, aims: Sequence[Aim], sensors: Ints) -> Floats:
        """The same for the k-th of `sensors` under the k-th aim."""
        return self.intake_w(self.transmitter.paired_w(aims, self.network, sensors), sensors)

    def home(self, dwell_s: float = 0.0) -> Stop:
        return self.charger.spec.home(dwell_s)

    def seconds_left(self) -> float:
        """The wall-clock time until `deadline_s` runs out."""
        limit_s = self.settings.deadline_s
        return math.inf if limit_s is None else self.started_s + limit_s - time.monotonic()


class Planner(ABC):
    """Plans for one charger. In a fleet each charger has its own instance and its share of the field."""

    Parameters: ClassVar[type[ParameterGroup]] = ParameterGroup
    """Declares the planner's own parameters."""
    rate_tolerance = 0.25
    """The first plan waits until rates are known to this fraction of their mean."""

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        self.settings = settings
        self.rng = rng

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        added_parameters(cls.Parameters)  # a faulty declaration shows where it is made

    @cached_property
    def parameters(self) -> Any:
        """The values of `Parameters` in this mission."""
        return self.Parameters.taken_from(self.settings)

    @abstractmethod
    def plan(self, situation: Situation) -> Sequence[Stop]:
        """Return the next stops. When they are done, this is called again. No stops means wait at the depot."""

    def wants_review(self, situation: Situation) -> bool:
        """Whether to replace the running plan now. Asked after each round of reports."""
        return False

    def quiet_until_s(self, situation: Situation) -> float:
        """No report before this time would make it change the running plan, so a simulation need not ask after each."""
        return situation.now_s


def planner_class(name: str) -> type[Planner]:
    return PLANNERS.load(name, Planner)


def settings_for(settings: Settings, planner: type[Planner] | None = None) -> Settings:
    """Return `settings` with all parameters of the planner that they name, or of the class that takes its place."""
    if planner is None:
        planner = planner_class(settings.planner)
    elif isinstance(planner, type) and issubclass(planner, Planner):
        settings = settings.updated({"planner": planner.__name__})
    else:
        raise InputError(f"planner must be a subclass of wrsn_charger.Planner, not {planner!r}")
    return settings.including(added_parameters(planner.Parameters).values())


class FleetPlanner(Planner):
    """Plans for all chargers at once; each situation then lists every live sensor."""

    @abstractmethod
    def plan_fleet(self, situations: Sequence[Situation]) -> Sequence[Sequence[Stop] | None]:
        """Return the stops of each charger. None lets one that needs no plan carry on."""

    def plan(self, situation: Situation) -> Sequence[Stop]:
        return self.plan_fleet([situation])[0] or []


class NoCharging(Planner):
    """Stays at the depot: the baseline of doing nothing."""

    def plan(self, situation: Situation) -> Sequence[Stop]:
        # Without an end, a plan of the usual length still says who dies next.
        return [situation.home(RunParameters.duration_s if self.settings.open_ended else self.settings.duration_s)]
