"""The map frame of robot_localization's default mode: UTM, with 0,0 at the datum and y turned to true north there."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from wrsn_charger.model.arrays import Floats, Point

LATITUDES_DEG = (-80.0, 84.0)
"""Nearer to the poles, UTM gives way to another grid."""
_ZONE_WIDTH_DEG = 6
_ZONES = 60
_WIDENED_ZONES = (
    # South, north, west and east edge, and the zone: south-west Norway, then Svalbard.
    (56, 64, 3, 12, 32),
    (72, 84, 0, 9, 31),
    (72, 84, 9, 21, 33),
    (72, 84, 21, 33, 35),
    (72, 84, 33, 42, 37),
)


def to_metres(lon_lat: Floats, origin_deg: Point) -> Floats:
    grid, origin_m, axes = _frame(*origin_deg)
    return (np.column_stack(grid(*lon_lat.T.tolist())) - origin_m) @ axes.T


def to_degrees(xy_m: Floats, origin_deg: Point) -> Floats:
    grid, origin_m, axes = _frame(*origin_deg)
    return np.column_stack(grid(*(xy_m @ axes + origin_m).T.tolist(), inverse=True))


@functools.lru_cache
def _frame(lon: float, lat: float) -> tuple[Any, Floats, Floats]:
    """The origin's zone, which serves the whole field; the origin in it; and true east and north there, as rows."""
    import pyproj

    grid = pyproj.Proj(proj="utm", zone=_zone(lon, lat), ellps="WGS84")
    convergence_rad = math.radians(grid.get_factors(lon, lat).meridian_convergence)
    cos = math.cos(convergence_rad)
    sin = math.sin(convergence_rad)
    return grid, np.array(grid(lon, lat)), np.array([[cos, sin], [-sin, cos]])


def _zone(lon: float, lat: float) -> int:
    for south, north, west, east, zone in _WIDENED_ZONES:
        if south <= lat < north and west <= lon < east:
            return zone
    return math.floor((lon + 180) / _ZONE_WIDTH_DEG) % _ZONES + 1
