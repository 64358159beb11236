"""A sensor network as a file describes it."""

from __future__ import annotations

import copy
import dataclasses
import math
from collections import Counter
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wrsn_charger.config.declaration import ParameterGroup, declared
from wrsn_charger.config.world import Assumptions, RadioParameters, SensorParameters
from wrsn_charger.errors import InputError, within
from wrsn_charger.model.arrays import (
    MAX_COORDINATE_M,
    Bools,
    Floats,
    Ints,
    Point,
    checked_point,
    metres_text,
    point,
    points,
    unstated,
)
from wrsn_charger.model.mesh import NO_ROUTE, Mesh

_EXAMPLE_LIFE_S = 5e6  # two months, for the rate that a hint suggests
MAX_SENSORS = 100_000
MAX_ID_CHARACTERS = 200
BELIEVED = "network_state"
"""The `source` of a network as the base station sees it. A file's name or a seed would give the truth away."""
GAUGE = ("report_step_j", "voltage_step_v", "empty_v")
"""The columns that say how a sensor measures its level."""
HARDWARE = (
    *("restart_j", "height_m", "sensitivity_w", "max_charge_w", "parking_x_m", "parking_y_m", "heading_deg"),
    *("solar_w", "report_period_s", *GAUGE, "altitude_m"),
)
"""The columns that the paper's world does without."""
TEXTS = ("discharge_curve", "notes")
"""The columns of text, which is empty where none is stated."""
_COLUMNS = ("rate_w", "energy_j", "capacity_j", "minimum_j", "weight", "critical", *HARDWARE)
_UNSIGNED = (
    *("rate_w", "energy_j", "capacity_j", "minimum_j", "restart_j", "sensitivity_w", "max_charge_w"),
    *("solar_w", "report_period_s", *GAUGE),
)
UTM = "utm"
PROJECTIONS = (UTM, "local_cartesian")
"""The two modes of robot_localization, for an origin that is stated."""
GUESSED = ""
"""The projection of a network whose origin was guessed from its sensors."""


class Frame(NamedTuple):
    """How metres lie on the Earth."""

    origin_deg: Point
    projection: str = GUESSED


@dataclass(frozen=True, eq=False, kw_only=True)
class Network:
    """Sensors and a depot, in metres. NaN marks a value that is not stated. Build one with `Network.of`."""

    ids: tuple[str, ...]
    xy_m: Floats
    depot_m: Point
    rate_w: Floats
    energy_j: Floats
    capacity_j: Floats
    minimum_j: Floats
    weight: Floats
    critical: Bools
    restart_j: Floats = field(default_factory=unstated)
    height_m: Floats = field(default_factory=unstated)
    altitude_m: Floats = field(default_factory=unstated)
    """Of the ground on which a robot stands for it."""
    sensitivity_w: Floats = field(default_factory=unstated)
    max_charge_w: Floats = field(default_factory=unstated)
    parking_x_m: Floats = field(default_factory=unstated)
    parking_y_m: Floats = field(default_factory=unstated)
    """Where the robot must stand to serve the sensor."""
    heading_deg: Floats = field(default_factory=unstated)
    """Where its transmitter must point then."""
    solar_w: Floats = field(default_factory=unstated)
    """What its solar cell gives at noon on a clear day."""
    report_period_s: Floats = field(default_factory=unstated)
    report_step_j: Floats = field(default_factory=unstated)
    voltage_step_v: Floats = field(default_factory=unstated)
    empty_v: Floats = field(default_factory=unstated)
    discharge_curve: tuple[str, ...] = ()
    """A chemistry's name or a table, for readings in volts. Empty text where none is stated."""
    notes: tuple[str, ...] = ()
    """For whoever visits the sensor, such as how to get in."""
    targets_m: Floats = field(default_factory=unstated)
    """What the sensors watch. With these and the radio's figures, they relay, and traffic decides their rates."""
    radio: RadioParameters = field(default_factory=RadioParameters)
    depot_altitude_m: float | None = None
    origin_deg: Point | None = None
    """Longitude and latitude of the point 0,0, if the network came in degrees."""
    projection: str = GUESSED
    """One of `PROJECTIONS`, if the origin was stated."""
    is_papers: bool = False
    """It was generated, or is in the benchmark format: the paper's world applies to it."""
    source: str = "network"
    notices: tuple[str, ...] = ()
    """What was assumed or skipped on the way here."""
    depot_notice: str = ""
    """The one of `notices` that says that the depot was assumed, if it was."""

    @classmethod
    def of(
        cls,
        xy_m: ArrayLike,
        rate_w: ArrayLike = np.nan,
        energy_j: ArrayLike = np.nan,
        *,
        ids: Sequence[str] | None = None,
        depot_m: Point | None = None,
        capacity_j: ArrayLike = np.nan,
        minimum_j: ArrayLike = np.nan,
        weight: ArrayLike = 1.0,
        critical: ArrayLike = False,
        depot_altitude_m: float | None = None,
        origin_deg: Point | None = None,
        projection: str = GUESSED,
        is_papers: bool = False,
        source: str = "network",
        notices: Sequence[str] = (),
        discharge_curve: Sequence[str] = (),
        notes: Sequence[str] = (),
        targets_m: ArrayLike = (),
        radio: RadioParameters | None = None,
        **hardware: ArrayLike,
    ) -> Network:
        """Build a network from positions. A single number stands for every sensor. `hardware` are further fields."""
        for name in hardware.keys() - HARDWARE:
            raise TypeError(f"Network.of() got an unexpected keyword argument {name!r}")
        xy = np.array(xy_m, dtype=float)
        if xy.ndim != 2 or xy.shape[1] != 2 or not len(xy):
            raise InputError(f"{source}: a network needs at least one sensor, each with an x and a y")

        def column(name: str, values: ArrayLike) -> Floats:
            try:
                return np.broadcast_to(np.asarray(values, dtype=float), len(xy)).copy()
            except ValueError:
                raise InputError(f"{source}: {name} must be one number, or one for each of {len(xy)} sensors") from None

        depot_notice = ""
        if depot_m is None:
            depot_m = point((xy.min(axis=0) + xy.max(axis=0)) / 2)
            depot_notice = assumed_depot_notice(",".join(map(metres_text, depot_m)), "--depot")
            notices = (*notices, depot_notice)
        columns: dict[str, Any] = {name: column(name, values) for name, values in hardware.items()}
        return cls(
            ids=tuple(map(str, range(1, len(xy) + 1) if ids is None else ids)),
            xy_m=xy,
            depot_m=depot_m,
            rate_w=column("rate_w", rate_w),
            energy_j=column("energy_j", energy_j),
            capacity_j=column("capacity_j", capacity_j),
            minimum_j=column("minimum_j", minimum_j),
            weight=column("weight", weight),
            critical=column("critical", critical) != 0,
            depot_altitude_m=depot_altitude_m,
            origin_deg=origin_deg,
            projection=projection,
            is_papers=is_papers,
            source=source,
            notices=tuple(notices),
            depot_notice=depot_notice,
            discharge_curve=tuple(discharge_curve),
            notes=tuple(notes),
            targets_m=np.array(targets_m, dtype=float),
            radio=radio or RadioParameters(),
            **columns,
        )

    def __post_init__(self) -> None:
        if len(self.ids) != len(self.xy_m) or len(self.ids) > MAX_SENSORS:
            raise InputError(f"{self.source}: needs one id a sensor, and at most {MAX_SENSORS} sensors")
        if len(set(self.ids)) < len(self.ids):
            raise InputError(f"{self.source}: the id {Counter(self.ids).most_common(1)[0][0]!r} is used twice")
        for name in HARDWARE:
            if not np.size(getattr(self, name)):
                object.__setattr__(self, name, np.full(len(self), np.nan))
        for name in TEXTS:
            if not getattr(self, name):
                object.__setattr__(self, name, ("",) * len(self))
            if len(getattr(self, name)) != len(self):
                raise InputError(f"{self.source}: {name} needs a text for each of {len(self)} sensors")
        for name, shape in (("xy_m", (len(self), 2)), *((name, (len(self),)) for name in _COLUMNS)):
            if getattr(getattr(self, name), "shape", None) != shape:
                raise InputError(f"{self.source}: {name} must be an array of shape {shape}; Network.of makes one")
        self._refuse(~np.all(np.abs(self.xy_m) <= MAX_COORDINATE_M, axis=1), "has no usable position")
        object.__setattr__(self, "depot_m", checked_point(self.depot_m, f"{self.source}: the depot"))
        for name in _UNSIGNED:
            values = getattr(self, name)
            self._refuse((values < 0) | np.isinf(values), f"has a negative or infinite {name}")
        self._refuse(~((self.weight > 0) & np.isfinite(self.weight)), "needs a positive weight")
        self._check_capacities()
        self._check_hardware()
        self._check_targets()
        if self.projection != GUESSED and (self.origin_deg is None or self.projection not in PROJECTIONS):
            raise InputError(f"{self.source}: a projection needs origin_deg, and must be {' or '.join(PROJECTIONS)}")
        if len(self) > 1 and not self.xy_m.any():
            raise InputError(f"{self.source}: every sensor is at 0,0, as after a failed coordinate conversion")

    def _check_hardware(self) -> None:
        self._refuse(self.restart_j <= self.minimum_j, "has a restart_j that is not above its minimum_j")
        self._refuse(self.restart_j > self.capacity_j, "has a restart_j above its capacity_j")
        self._refuse(self.max_charge_w == 0, "has a max_charge_w of zero")
        self._refuse(self.empty_v == 0, "has an empty_v of zero")
        self._refuse(self.report_period_s == 0, "has a report_period_s of zero")
        self._refuse(np.isnan(self.parking_x_m) != np.isnan(self.parking_y_m), "has half a parking place")
        for name in ("height_m", "altitude_m", "parking_x_m", "parking_y_m", "heading_deg"):
            self._refuse(np.abs(getattr(self, name)) > MAX_COORDINATE_M, f"has no usable {name}")

    def _check_targets(self) -> None:
        if self.targets_m.size and self.targets_m.shape[1:] != (2,):
            raise InputError(f"{self.source}: each target needs an x and a y")
        object.__setattr__(self, "targets_m", points(self.targets_m))
        if len(self.targets_m) > MAX_SENSORS or not np.all(np.abs(self.targets_m) <= MAX_COORDINATE_M):
            raise InputError(f"{self.source}: needs at most {MAX_SENSORS} targets, each with a usable position")

    def _check_capacities(self) -> None:
        """With the figures, since one of them may be a default, or from a column that states no unit."""
        if (is_over := self.energy_j > self.capacity_j).any():
            figures = f"{self.energy_j[is_over][0]:g} J of {self.capacity_j[is_over][0]:g} J"
            self._refuse(is_over, f"holds more energy than its capacity: {figures} (see --set capacity_j)")
        if (is_over := self.minimum_j >= self.capacity_j).any():
            figures = f"{self.minimum_j[is_over][0]:g} J of {self.capacity_j[is_over][0]:g} J"
            self._refuse(is_over, f"has a minimum at or above its capacity: {figures} (see --set minimum_j)")

    def _refuse(self, bad: Bools, cause: str) -> None:
        if bad.any():
            raise InputError(f"{self.source}: sensor {self.ids[int(bad.argmax())]!r} {cause}")

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def frame(self) -> Frame | None:
        return None if self.origin_deg is None else Frame(self.origin_deg, self.projection)

    @cached_property
    def index(self) -> dict[str, int]:
        """The place of each id."""
        return {name: j for j, name in enumerate(self.ids)}

    @cached_property
    def is_relaying(self) -> bool:
        return len(self.targets_m) > 0 and bool(self.radio.stated())

    @cached_property
    def mesh(self) -> Mesh:
        """Of a relaying network. Its base station is at the depot."""
        with within(self.source):
            if lacking := [name for name in declared(RadioParameters) if name not in self.radio.stated()]:
                cause = f"a relaying network needs the radio figure{'s' * (len(lacking) > 1)} {', '.join(lacking)}"
                raise InputError(f"{cause}; state that under node_phy_spe, or with --set {lacking[0]}=VALUE")
            return Mesh(self.xy_m, self.depot_m, self.targets_m, self.radio)

    @cached_property
    def above_m(self) -> Floats:
        """The heights, with zero where none is stated."""
        return np.nan_to_num(self.height_m)

    @cached_property
    def has_heights(self) -> bool:
        return bool(self.above_m.any())

    @cached_property
    def has_altitudes(self) -> bool:
        return not np.isnan(self.altitude_m).all()

    @cached_property
    def parking_m(self) -> Floats:
        return np.column_stack([self.parking_x_m, self.parking_y_m])

    @cached_property
    def has_parking(self) -> Bools:
        return ~np.isnan(self.parking_x_m)

    @cached_property
    def service_m(self) -> Floats:
        """Where a robot stands for each sensor: in its parking place, or else at it."""
        return np.where(self.has_parking[:, None], self.parking_m, self.xy_m)

    @cached_property
    def restarts(self) -> Bools:
        return ~np.isnan(self.restart_j)

    @cached_property
    def has_restarts(self) -> bool:
        return bool(self.restarts.any())

    @cached_property
    def has_solar(self) -> bool:
        return bool((self.solar_w > 0).any())

    @cached_property
    def has_own_reporting(self) -> bool:
        return not (np.isnan(self.report_period_s).all() and np.isnan(self.report_step_j).all())

    @cached_property
    def limits_intake(self) -> bool:
        return bool((self.sensitivity_w > 0).any() or np.isfinite(self.max_charge_w).any())

    @cached_property
    def totals_w(self) -> dict[Hashable, dict[Hashable, float]]:
        """Where `PowerDraw` remembers the power that a transmitter gives in all, with each aim."""
        return {}

    def links_m(self, next_hop: Ints) -> Floats:
        """The two ends of the link from each sensor that has a route."""
        senders = np.flatnonzero(next_hop != NO_ROUTE)
        return np.stack([self.xy_m[senders], np.vstack([self.xy_m, self.depot_m])[next_hop[senders]]], axis=1)

    def stated_or(self, name: str, usual: Floats | float) -> Floats:
        """A column, with `usual` where it states nothing."""
        stated = getattr(self, name)
        return np.where(np.isnan(stated), usual, stated)

    def heading_at(self, sensor: int) -> float | None:
        heading_deg = float(self.heading_deg[sensor])
        return None if math.isnan(heading_deg) else heading_deg

    def taken_w(self, received_w: Floats, sensors: Ints | slice = slice(None)) -> Floats:
        """What `sensors` (last axis) take in of the power that reaches them."""
        if not self.limits_intake:
            return received_w
        return np.where(received_w < self.sensitivity_w[sensors], 0.0, np.fmin(received_w, self.max_charge_w[sensors]))

    def with_depot(self, depot_m: Point, notice: str = "") -> Network:
        """Return the network with another depot. `notice` says that it too is assumed."""
        others = tuple(text for text in self.notices if text != self.depot_notice)
        notices = (*others, notice) if notice else others
        altitude_m = self.depot_altitude_m if depot_m == self.depot_m else None
        return dataclasses.replace(
            self, depot_m=depot_m, depot_altitude_m=altitude_m, notices=notices, depot_notice=notice
        )

    def reporting_alike(self, names: Collection[str]) -> Network:
        """Return the network without its sensors' own interval or step, if `names` has it."""
        cleared: dict[str, Any] = {name: unstated() for name in ("report_period_s", "report_step_j") if name in names}
        return dataclasses.replace(self, **cleared)

    def with_notices(self, *notices: str) -> Network:
        return dataclasses.replace(self, notices=(*self.notices, *notices)) if notices else self

    def joined_by(self, others: Network) -> Network:
        """Return the network with more sensors at its end."""
        arrays: dict[str, Any] = {
            name: np.concatenate([getattr(self, name), getattr(others, name)]) for name in ("xy_m", *_COLUMNS)
        }
        texts: dict[str, Any] = {name: getattr(self, name) + getattr(others, name) for name in ("ids", *TEXTS)}
        return dataclasses.replace(self, **arrays, **texts)

    def only(self, sensors: Ints | list[int]) -> Network:
        """Return the network of just these."""
        arrays: dict[str, Any] = {name: getattr(self, name)[sensors] for name in ("xy_m", *_COLUMNS)}
        texts: dict[str, Any] = {name: tuple(getattr(self, name)[j] for j in sensors) for name in ("ids", *TEXTS)}
        return dataclasses.replace(self, **arrays, **texts)

    def begins_with(self, earlier: Network) -> bool:
        """Whether every sensor of `earlier` is still here, at the same index and in the same place."""
        if self.ids is earlier.ids and self.xy_m is earlier.xy_m:
            return True
        count = len(earlier)
        return self.ids[:count] == earlier.ids and np.array_equal(self.xy_m[:count], earlier.xy_m)

    def with_limits(self, settings: SensorParameters) -> Network:
        """Return the network with a capacity and a minimum for every sensor, and the other limits that are set."""
        filled: dict[str, Any] = {}
        for name in declared(SensorParameters):
            usual = getattr(settings, name)
            if name not in HARDWARE or usual != getattr(SensorParameters, name):
                filled[name] = self.stated_or(name, usual)
        return dataclasses.replace(self, **filled).with_radio(settings)

    def with_radio(self, settings: ParameterGroup) -> Network:
        """Return the network with the radio figures that are set, in place of its own."""
        stated = RadioParameters.taken_from(settings).stated()
        return dataclasses.replace(self, radio=dataclasses.replace(self.radio, **stated)) if stated else self

    def with_traffic(self) -> Network:
        """Return a relaying network with the rates of its start. Where no energy is stated, a sensor is full."""
        energy_j = self.stated_or("energy_j", self.capacity_j)
        return dataclasses.replace(self, rate_w=self.mesh.routing(energy_j >= self.minimum_j).rate_w, energy_j=energy_j)

    def completed(self, settings: Assumptions) -> Network:
        """Return the network with every value known, or say which option must supply the rest."""
        network = self.with_limits(settings)
        if network.is_relaying:
            return network._completed_by_traffic(settings)
        full_j = float(network.capacity_j.min())
        examples = {"rate_w": float(f"{full_j / _EXAMPLE_LIFE_S:.1g}"), "energy_j": full_j}
        unknown = {name: gaps for name in examples if (gaps := np.isnan(getattr(self, name))).any()}
        lacking = [name for name in unknown if getattr(settings, f"assume_{name}") is None]
        if lacking:
            options = " ".join(f"--set assume_{name}={examples[name]:g}" for name in lacking)
            counts = " and ".join(f"{unknown[name].sum()} sensors have no {name}" for name in lacking)
            if len(self.targets_m):
                options += f"; or let traffic decide, with the radio figures {', '.join(declared(RadioParameters))}"
            raise InputError(f"{self.source}: {counts}; add the values, or assume some, such as {options}")
        for name, gaps in unknown.items():
            value = getattr(settings, f"assume_{name}")
            filled = {name: np.where(gaps, value, getattr(self, name))}
            notices = (*network.notices, f"assumed {name}={value:g} for {gaps.sum()} sensors")
            network = dataclasses.replace(network, notices=notices, **filled)  # type: ignore[arg-type]
        return network

    def _completed_by_traffic(self, settings: Assumptions) -> Network:
        energy_j = self.stated_or("energy_j", np.nan if settings.assume_energy_j is None else settings.assume_energy_j)
        network = dataclasses.replace(self, energy_j=energy_j).with_traffic()
        stated_w = self.stated_or(
            "rate_w", network.rate_w if settings.assume_rate_w is None else settings.assume_rate_w
        )
        if np.allclose(stated_w, network.rate_w):
            return network
        return network.with_notices("ignored the sensors' rates: in a relaying network they follow from the traffic")

    def with_state(
        self, rate_w: Floats, energy_j: Floats, minimum_j: Floats | None = None, **learned: Floats
    ) -> Network:
        """Return the same sensors with other rates and energies, unchecked: this runs at every report."""
        network = copy.copy(self)
        vars(network).update(rate_w=rate_w, energy_j=energy_j, totals_w={}, **learned)
        if minimum_j is not None:
            vars(network).update(minimum_j=minimum_j)
        return network

    def layout(self) -> Network:
        """Return what a base station may know in advance. It shares no array with this network."""
        arrays: dict[str, Any] = {name: getattr(self, name).copy() for name in ("xy_m", *_COLUMNS)}
        arrays |= {name: np.full(len(self), np.nan) for name in ("rate_w", "energy_j")}
        arrays["targets_m"] = self.targets_m.copy()
        return dataclasses.replace(self, source=BELIEVED, notices=(), depot_notice="", is_papers=False, **arrays)


def assumed_depot_notice(centre: str, option: str) -> str:
    return f"no depot given: using the centre of the sensors, {centre} (set it with {option})"
