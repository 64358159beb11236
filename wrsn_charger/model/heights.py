"""How high a robot must get at each sensor and dock."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wrsn_charger.config.world import SiteParameters
from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import distances_m, points
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.network import Network
from wrsn_charger.model.pad import Pad
from wrsn_charger.model.site import Site
from wrsn_charger.model.ways.relief import Altitudes, Climbing

_SAME_PLACE_M = 1e-3


def with_heights(site: Site, network: Network, fleet: Sequence[Charger], parameters: SiteParameters) -> Site:
    """Lanes that have altitudes are the ground themselves."""
    is_on_lanes = site.lanes is not None and site.lanes.has_altitudes
    altitudes = stop_altitudes(network, fleet, is_ground_level=is_on_lanes)
    climbing = Climbing(parameters.climb_factor, parameters.descent_factor)
    return site.with_relief(altitudes, climbing).with_detour(parameters.detour_factor)


def stop_altitudes(network: Network, fleet: Sequence[Charger], *, is_ground_level: bool = False) -> Altitudes:
    """That of the ground, and for a pad, which must get to its sensor, also the sensor's height."""
    has_ground = network.has_altitudes and not is_ground_level
    if not has_ground and not _rises_to_sensors(network, fleet):
        return Altitudes()
    docks_m = points(list(dict.fromkeys([network.depot_m, *(spec.depot_m for spec in fleet)])))
    places_m = np.vstack([docks_m, network.service_m])
    known_m = np.full(len(places_m), np.nan if has_ground else 0.0)
    if has_ground:
        known_m[len(docks_m) :] = network.altitude_m
    if network.depot_altitude_m is not None and has_ground == network.has_altitudes:
        known_m[0] = network.depot_altitude_m
    altitudes_m = np.where(np.isnan(known_m), Altitudes.of(places_m, known_m).at_m(places_m), known_m)
    if _rises_to_sensors(network, fleet):
        altitudes_m[len(docks_m) :] += network.above_m
    return Altitudes.of(places_m, altitudes_m)


def check_heights(network: Network, fleet: Sequence[Charger], parameters: SiteParameters) -> None:
    """Refuse the heights that would cost nothing."""
    if not _rises_to_sensors(network, fleet):
        return
    if not parameters.climb_factor:
        name = network.ids[int(np.abs(network.above_m).argmax())]
        cause = "a pad must get up to it, which at climb_factor 0 would cost nothing"
        raise InputError(f"sensor {name!r} has a height_m, but {cause}; set climb_factor, or leave the height out")
    apart_m = distances_m(network.service_m, [spec.depot_m for spec in fleet]).min(axis=1)
    if (is_above := (apart_m < _SAME_PLACE_M) & (network.above_m != 0)).any():
        name = network.ids[int(is_above.argmax())]
        raise InputError(f"sensor {name!r} is straight above a dock, where no climb would count; set the dock aside")


def _rises_to_sensors(network: Network, fleet: Sequence[Charger]) -> bool:
    return isinstance(fleet[0].transmitter, Pad) and network.has_heights
