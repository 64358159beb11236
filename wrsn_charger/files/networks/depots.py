"""A depot as users give it: X,Y in metres, or LON,LAT for a network that came in degrees."""

from __future__ import annotations

import math

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.files.documents import numbers
from wrsn_charger.files.geo import MAX_RADIUS_M, in_range, looks_like_degrees, to_degrees, to_metres
from wrsn_charger.files.gis.crs import Crs
from wrsn_charger.files.text import shown
from wrsn_charger.model.arrays import MAX_COORDINATE_M, Floats, Point, metres_text, point
from wrsn_charger.model.network import GUESSED, Network, assumed_depot_notice

_NEAR_M = 1_000.0
_FAR_M = 10_000.0
_OFF_GRID_M = 100_000.0


def depot_notice(network: Network, option: str = "") -> str:
    """Says that the depot is assumed, and where, in the terms in which it would be given."""
    if network.origin_deg is None:
        return assumed_depot_notice(",".join(map(metres_text, network.depot_m)), option or "--depot")
    lon, lat = to_degrees(network.depot_m, network.origin_deg, network.projection)[0]
    return assumed_depot_notice(f"{lon:.6f},{lat:.6f}", option or "--depot=LON,LAT")


def depot_position_m(
    given: object, xy_m: Floats, origin_deg: Point | None, place: str, projection: str = GUESSED, crs: Crs | None = None
) -> Point:
    """Return the depot in the frame of the sensors at `xy_m`. `given` is "a,b" or a pair, on `crs` or in degrees."""
    parts = given.strip("()[] ").replace("−", "-").split(",") if isinstance(given, str) else given
    if not isinstance(parts, list | tuple) or len(parts) != 2:
        raise InputError(f"{place} must be {'X,Y in metres' if origin_deg is None else 'LON,LAT'}, not {shown(given)}")
    first, second = numbers(parts, 2, f"{place}: each coordinate")
    pair = f"{first:.10g},{second:.10g}"
    if crs is not None and not (crs.is_grid and in_range((first, second))):
        first, second = point(crs.to_degrees(np.array([[first, second]]), place)[0])
    if origin_deg is None:
        if max(abs(first), abs(second)) > MAX_COORDINATE_M:
            raise InputError(f"{place} {pair} must lie within {MAX_COORDINATE_M:g} m of the origin")
        away_m = float(np.hypot(*(xy_m - (first, second)).T).min())
        if isinstance(given, str) and away_m > _OFF_GRID_M and looks_like_degrees(np.array([[first, second]])):
            cause = f"looks like degrees, and is {away_m / 1e3:.0f} km from the sensors"
            raise InputError(f"{place} {pair} {cause}; the network is in metres, so give X,Y in its frame")
        return first, second

    def gap_m(lon_lat: Point) -> float:
        if not in_range(lon_lat):
            return math.inf
        # UTM has no place for much of the Earth, so far positions are measured without it.
        is_near = np.hypot(*to_metres(lon_lat, origin_deg)[0]) <= MAX_RADIUS_M
        return float(np.hypot(*(xy_m - to_metres(lon_lat, origin_deg, projection if is_near else GUESSED)).T).min())

    width_m = float(np.hypot(*np.ptp(xy_m, axis=0)))
    given_m, swapped_m, limit_m = gap_m((first, second)), gap_m((second, first)), max(_FAR_M, width_m)
    if given_m > max(_NEAR_M, width_m) and swapped_m < min(given_m / 10, limit_m):
        raise InputError(f"{place} {pair} seems swapped: longitude comes first, as in {second:.10g},{first:.10g}")
    if given_m > limit_m:
        cause = "is not a position in degrees" if math.isinf(given_m) else f"is {given_m / 1e3:.0f} km from the sensors"
        if crs is not None and crs.is_grid:
            raise InputError(f"{place} {pair} {cause}; give the easting and then the northing, or LON,LAT")
        example = f"{origin_deg[0]:g},{origin_deg[1]:g}"
        raise InputError(f"{place} {pair} {cause}; the network is in degrees, so give LON,LAT such as {example}")
    return point(to_metres((first, second), origin_deg, projection)[0])
