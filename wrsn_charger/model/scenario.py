"""Everything that defines a mission, and its two views: what the base station is told, and what is true."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from wrsn_charger.config.declaration import declared
from wrsn_charger.config.settings import Settings, added_parameters
from wrsn_charger.config.world import DutyParameters, RadioParameters, SensorParameters
from wrsn_charger.durations import duration_text
from wrsn_charger.errors import InputError, suggestion, within
from wrsn_charger.model.arrays import Bools, Floats, points
from wrsn_charger.model.charger import CHARGER_PARAMETERS, Charger, ChargerState, uniform_fleet
from wrsn_charger.model.chemistries import curve_of
from wrsn_charger.model.heights import check_heights, stop_altitudes, with_heights
from wrsn_charger.model.network import Network
from wrsn_charger.model.pad import Pad
from wrsn_charger.model.plan import Aim, Plan
from wrsn_charger.model.site import Site
from wrsn_charger.model.swap import Swap
from wrsn_charger.model.timeline import Visit, timeline
from wrsn_charger.model.transmitter import Transmitter, transmitter_class, transmitter_of
from wrsn_charger.model.ways.lane_ways import LONGEST_STEP_M
from wrsn_charger.model.ways.relief import Altitudes

WORLD_FIGURES = (
    *("transmitter", "alpha", "beta_m", "point_w", "beam_deg", "range_m", "reach_m"),
    *declared(SensorParameters),
    *declared(RadioParameters),
    *("battery_j", "speed_m_s", "move_w", "transmit_w", "idle_w", "recharge_w", "climb_factor", "descent_factor"),
    *("closed_dates", "rate_by_month", "latitude_deg", "daylight_s", "dull_share", "dull_spell_s", "dull_factor"),
    *("report_period_s", "report_noise_j", "report_step_j", "report_loss", "rate_drift"),
)
"""The built-in parameters that state a fact about the world, and so can be wrong. The others are choices."""


class NoneServedError(InputError):
    """The chargers' figures shut out every sensor."""


@dataclass(frozen=True)
class Scenario:
    """A network, the settings, the chargers and the site. Build one with `Scenario.of`."""

    network: Network
    settings: Settings
    fleet: tuple[Charger, ...]
    site: Site

    def __post_init__(self) -> None:
        for name, kind in (("network", Network), ("settings", Settings), ("site", Site)):
            _require(name, getattr(self, name), kind)
        if not self.fleet:
            raise InputError("a scenario needs at least one charger")
        if len({charger.name for charger in self.fleet}) < len(self.fleet):
            raise InputError("each charger needs a name of its own")

    @classmethod
    def of(
        cls,
        network: Network,
        settings: Settings | None = None,
        fleet: Sequence[Charger] | None = None,
        site: Site | None = None,
    ) -> Scenario:
        """Fill in the defaults: equal chargers at the network's depot, on open ground."""
        settings = settings or Settings()
        _require("network", network, Network)
        _require("settings", settings, Settings)
        settings = _with_transmitter_parameters(settings)
        chargers = fleet or uniform_fleet(Charger.of(settings, network.depot_m), settings.chargers)
        for charger in chargers:
            _require("each of the fleet", charger, Charger)
        settings = settings.updated({"chargers": len(chargers)})
        transmitter = transmitter_of(settings)
        fitted = tuple(dataclasses.replace(charger, transmitter=transmitter) for charger in chargers)
        network = transmitter.fitted(network.with_limits(settings))
        site = site or Site()
        _require("site", site, Site)
        check_heights(network, fitted, settings)
        _check_seasons(network, settings)
        scenario = cls(network, settings, fitted, with_heights(site, network, fitted, settings))
        for charger in scenario.fleet:
            scenario._check_depot(charger)
        if settings.discharge_curve and not all(network.discharge_curve):
            curve_of(settings.discharge_curve)
        notices = [*relay_notices(scenario.network), *conflicts(scenario.network, fitted, scenario.site, settings)]
        return scenario._with_notices(notices)

    @cached_property
    def altitudes(self) -> Altitudes:
        """Of the transmitter at its stops, for exports."""
        lanes = self.site.lanes
        if lanes is not None and lanes.has_altitudes and not self.site.altitudes:
            return lanes.altitudes
        return stop_altitudes(self.network, self.fleet)

    @property
    def is_by_hand(self) -> bool:
        """Whether people swap the batteries."""
        return isinstance(self.fleet[0].transmitter, Swap)

    def charger(self, name: str) -> Charger:
        return next(spec for spec in self.fleet if spec.name == name)

    def visits(self, plan: Plan) -> list[Visit]:
        """Of a plan that starts in the dock."""
        return timeline(
            plan.stops, ChargerState.docked(self.charger(plan.charger)), plan.made_s, self.network, self.site
        )

    def completed(self) -> Scenario:
        """Return the scenario with a rate and an energy for every sensor."""
        network = self.network.completed(self.settings)
        scenario = dataclasses.replace(self, network=network)
        if (network.energy_j >= network.minimum_j).any():
            return scenario
        levels = f"below minimum_j ({network.minimum_j.min():g} J), with at most {network.energy_j.max():g} J"
        return scenario._with_notices([f"every sensor starts {levels}; set minimum_j and capacity_j for these cells"])

    def actually(self, actual: Mapping[str, object]) -> Scenario:
        """The world in which these figures hold instead, for every sensor and robot whatever its file says."""
        if not actual:
            return self
        with within("actual"):
            self._check_figures(actual)
            settings = _with_transmitter_parameters(self.settings.updated(actual))
            _check_seasons(self.network, settings)
            return self.with_figures(settings, actual, transmitter_of(settings))

    def with_figures(self, settings: Settings, names: Collection[str], transmitter: Transmitter) -> Scenario:
        """Take `settings` instead, and give every sensor and robot their values of `names`."""
        network = self.network.reporting_alike(names)
        limits: dict[str, Any] = {
            name: np.full(len(network), getattr(settings, name), dtype=float)
            for name in declared(SensorParameters)
            if name in names
        }
        # A cell that has aged holds less than the file says.
        energy_j = np.minimum(network.energy_j, limits.get("capacity_j", network.capacity_j))
        figures = {name: getattr(settings, name) for name in CHARGER_PARAMETERS if name in names}
        fleet = tuple(dataclasses.replace(charger, transmitter=transmitter, **figures) for charger in self.fleet)
        network = transmitter.fitted(dataclasses.replace(network, energy_j=energy_j, **limits).with_radio(settings))
        site = with_heights(self.site, network, fleet, settings)
        return Scenario(network.with_traffic() if network.is_relaying else network, settings, fleet, site)

    def _with_notices(self, notices: Sequence[str]) -> Scenario:
        new = [text for text in notices if text not in self.network.notices]
        if not new:
            return self
        return dataclasses.replace(
            self, network=dataclasses.replace(self.network, notices=(*self.network.notices, *new))
        )

    def _check_figures(self, actual: Mapping[str, object]) -> None:
        kind = transmitter_class(str(actual.get("transmitter", self.settings.transmitter)).strip())
        figures = (*WORLD_FIGURES, *added_parameters(kind))
        for name in actual:
            if name not in figures:
                near = "" if name in vars(self.settings) else suggestion(name, figures)
                hint = near or f" (those are: {', '.join(figures)})"
                raise InputError(f"{name!r} is no figure of the world{hint}")

    def _check_depot(self, charger: Charger) -> None:
        depot_m, site = charger.depot_m, self.site
        depot = f"the depot at {depot_m[0]:g},{depot_m[1]:g}"
        if site.lanes is not None and (gap_m := site.lanes.segments.gaps_m(points(depot_m))[0]) > LONGEST_STEP_M:
            advice = f"draw a lane to within {LONGEST_STEP_M:g} m of it, or see --depot"
            raise InputError(f"{depot} is {gap_m:,.1f} m from the nearest lane; {advice}")
        free_m = site.nearest_free(depot_m, depot_m)[0]
        if site.path(depot_m, tuple(free_m)) is None or not site.is_passable(depot_m)[0]:
            raise InputError(f"{depot} is in a keep-out or outside the site (see --depot)")
        if site.lanes is not None and not site.has_room(depot_m):
            raise InputError(f"from {depot}, no lane can be reached and left again; see the one-ways and the site")


def _check_seasons(network: Network, settings: Settings) -> None:
    if network.is_relaying and settings.seasons():
        raise InputError("rate_by_month does not apply to a relaying network, whose rates follow from its traffic")


def _require(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, not a {type(value).__name__}")


def _with_transmitter_parameters(settings: Settings) -> Settings:
    return settings.including(added_parameters(transmitter_class(settings.transmitter)).values())


def relay_notices(network: Network) -> list[str]:
    """A relaying network that lacks a radio figure is an error."""
    if not network.is_relaying:
        if len(network.targets_m):
            return ["ignored the targets, since no radio figure such as com_range is stated"]
        return ["ignored the radio figures, since there are no targets"] if network.radio.stated() else []
    routing = network.mesh.routing(~(network.energy_j < network.minimum_j))
    if routing.is_covered.all():
        return []
    count = f"{(~routing.is_covered).sum()} of {len(network.targets_m)} targets"
    return [f"{count} are uncovered from the start, so the lifetime is zero; wrsn-charger check names them"]


def conflicts(network: Network, fleet: Sequence[Charger], site: Site, duty: DutyParameters) -> list[str]:
    """Notices about figures that shut out some sensors. Those that shut out all are an error."""
    transmitter = fleet[0].transmitter
    shift_s = duty.hours().length_s
    range_m = getattr(transmitter, "range_m", None)
    if np.isinf(shift_s) and range_m is None and not (network.sensitivity_w > 0).any() and site.lanes is None:
        return []
    everyone = np.arange(len(network))
    ground = partial(site.at_speed(fleet[0].speed_m_s).nearest_free, depot_m=fleet[0].depot_m)
    aims = transmitter.aims_at(network, everyone, ground)
    best_w = transmitter.paired_w(aims, network, everyone)
    found = []
    if (weak := (best_w > 0) & (best_w < network.sensitivity_w)).any():
        figures = (
            f"at most {best_w[weak].max():.3g} W arrive, and sensitivity_w is {network.sensitivity_w[weak].min():g}"
        )
        found.append((weak, f"{figures}; see alpha, point_w, standoff_m and height_m"))
    if range_m is not None:
        apart_m = np.hypot(np.hypot(*(network.xy_m - [aim.at_m for aim in aims]).T), network.above_m)
        found.append((apart_m > range_m, f"range_m is {range_m:g}, less than standoff_m, height_m and the site leave"))
    if np.isfinite(shift_s):
        trip_s = _trip_s(aims, fleet, site)
        if (far := np.isfinite(trip_s) & (trip_s >= shift_s)).any():
            figures = f"work_hours {duty.work_hours or 'of one day'} last {duration_text(shift_s)}"
            found.append(
                (far, f"{figures}, and a trip takes {duration_text(trip_s[far].min())} by speed_m_s and setup_s")
            )
    notices = [_notice(shut_out, cause, network) for shut_out, cause in found if shut_out.any()]
    if site.lanes is not None and isinstance(transmitter, Pad) and (best_w == 0).any():
        cause = f"no lane that can be reached and left is within reach_m, {transmitter.reach_m:g} m"
        notices.append(f"{(best_w == 0).sum()} sensors cannot be charged: {cause}; wrsn-charger check names them")
    return notices


def _trip_s(aims: Sequence[Aim], fleet: Sequence[Charger], site: Site) -> Floats:
    places_m = [aim.at_m for aim in aims]
    trips_s = [spec.trip_s(site.at_speed(spec.speed_m_s).round_trips_m(spec.depot_m, places_m)) for spec in fleet]
    return np.min(trips_s, axis=0)


def _notice(shut_out: Bools, cause: str, network: Network) -> str:
    if shut_out.all():
        raise NoneServedError(f"no sensor can be charged: {cause}")
    return f"{shut_out.sum()} sensors cannot be charged, such as {network.ids[int(shut_out.argmax())]!r}: {cause}"
