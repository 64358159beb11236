"""Longitude and latitude on WGS 84, and metres east and north of an origin.

The projection is azimuthal equidistant unless it is UTM. That serves `local_cartesian` too: the tangent plane differs
from it by 4 mm at 10 km.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wrsn_charger.files import utm
from wrsn_charger.model.arrays import Floats, Point, points
from wrsn_charger.model.network import GUESSED, UTM, Frame
from wrsn_charger.model.ways.relief import Altitudes

MAX_RADIUS_M = 500_000.0
"""Out to here the projection stretches no distance by more than about 0.1%."""
_DEGREE_DIGITS = 8  # about a millimetre
_ALTITUDE_DIGITS = 2


def _ellipsoid() -> Any:
    import pyproj

    return pyproj.Geod(ellps="WGS84")


def to_metres(lon_lat: ArrayLike, origin_deg: Point, projection: str = GUESSED) -> Floats:
    """Return a k x 2 array of metres east and north of the origin."""
    if projection == UTM:
        return utm.to_metres(points(lon_lat), origin_deg)
    lon, lat = points(lon_lat).T.tolist()
    azimuth_deg, _, range_m = _ellipsoid().inv([origin_deg[0]] * len(lon), [origin_deg[1]] * len(lon), lon, lat)
    azimuth = np.radians(azimuth_deg)
    return np.column_stack([np.sin(azimuth) * range_m, np.cos(azimuth) * range_m])


def to_degrees(xy_m: ArrayLike, origin_deg: Point, projection: str = GUESSED) -> Floats:
    """Return a k x 2 array of longitudes and latitudes."""
    if projection == UTM:
        return utm.to_degrees(points(xy_m), origin_deg)
    x, y = points(xy_m).T
    azimuth_deg, range_m = np.degrees(np.arctan2(x, y)).tolist(), np.hypot(x, y).tolist()
    lon, lat, _ = _ellipsoid().fwd([origin_deg[0]] * len(x), [origin_deg[1]] * len(x), azimuth_deg, range_m)
    return np.column_stack([lon, lat])


def positions(xy_m: ArrayLike, frame: Frame | None, altitudes: Altitudes | None = None) -> list[list[float]]:
    """For export: longitude and latitude if there is a frame, and a third number if any altitude is known."""
    places_m = points(xy_m)
    places: Floats = places_m if frame is None else to_degrees(places_m, *frame).round(_DEGREE_DIGITS)
    if altitudes:
        places = np.column_stack([places, altitudes.at_m(places_m).round(_ALTITUDE_DIGITS)])
    return places.tolist()


def reframed_m(xy_m: ArrayLike, old: Frame, new: Frame) -> Floats:
    """The same places on Earth, measured in another frame."""
    return to_metres(to_degrees(xy_m, *old), *new)


def origin_for(lon_lat: Floats) -> Point:
    """The median position to 0.01 degrees, so that reordering rows, and most edits, leave it where it is."""
    lon, lat = np.sort(lon_lat, axis=0)[len(lon_lat) // 2]  # an actual value, so right at the date line too
    return round(float(lon), 2), round(float(lat), 2)


def in_range(lon_lat: ArrayLike) -> bool:
    return bool((np.abs(points(lon_lat)) <= (180, 90)).all())


def bulk(xy: Floats) -> Floats:
    """The three quarters of the positions that are nearest to the middle, so without the odd mistyped one."""
    away = np.abs(xy / 2 - np.median(xy / 2, axis=0)).max(axis=1)  # halved, so that nothing overflows
    return xy[away <= np.quantile(away, 0.75, method="lower")] if len(xy) > 2 else xy


def could_be_degrees(xy: Floats) -> bool:
    """Whether these would also make a field if they were GPS positions, in either order."""
    xy = xy[xy.any(axis=1)]
    return bool((xy % 1).any() and (in_range(xy) or in_range(xy[:, ::-1])) and np.ptp(xy, axis=0).max() < 10)


def looks_like_degrees(xy: Floats) -> bool:
    """Whether these are more likely GPS positions than metres: a tiny, finely given patch far from 0,0."""
    xy = xy[xy.any(axis=1)]
    if not len(xy) or not (in_range(xy) or in_range(xy[:, ::-1])):
        return False
    span = np.ptp(xy, axis=0).max()
    fine = np.abs(xy - xy.round(3)).max() > 1e-9
    return bool(np.abs(xy).max() > max(3 * span, 1) and (0 < span < 0.5 or (fine and span < 5)))
