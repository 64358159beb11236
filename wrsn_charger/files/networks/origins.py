"""The origin as users state it, and a network moved into its frame."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.files import utm
from wrsn_charger.files.documents import numbers
from wrsn_charger.files.geo import MAX_RADIUS_M, in_range, reframed_m, to_degrees, to_metres
from wrsn_charger.files.networks.positions import DEGREES_NOTICE
from wrsn_charger.files.text import shown
from wrsn_charger.model.arrays import Floats, Point, point
from wrsn_charger.model.network import GUESSED, PROJECTIONS, UTM, Frame, Network

_USUAL_M = 10_000.0  # a datum is on the site; one further off gets a notice
_SWAP_GAIN = 10  # a swap explains a far origin if it brings it this many times nearer


def stated_frame(origin: str | Point | None, projection: str | None) -> Frame | None:
    """Read --origin, which is "lon,lat" or a pair, and --projection."""
    if projection and projection not in PROJECTIONS:
        raise InputError(f"--projection must be {' or '.join(PROJECTIONS)}, not {shown(projection)}")
    if origin is None or origin == "":
        if projection:
            raise InputError("--projection needs --origin LON,LAT")
        return None
    parts = origin.strip("()[] ").replace("−", "-").split(",") if isinstance(origin, str) else origin
    if not isinstance(parts, list | tuple) or len(parts) != 2:
        raise InputError(f"--origin must be LON,LAT, not {shown(origin)}; a datum has the latitude first, and a yaw")
    lon, lat = numbers(parts, 2, "--origin: each coordinate")
    if not in_range((lon, lat)):
        raise InputError(f"--origin {origin_text((lon, lat))} is not a longitude and a latitude, in that order")
    return Frame((lon, lat), projection or UTM)


def origin_text(origin_deg: Point) -> str:
    """As --origin takes it."""
    return "{:.12g},{:.12g}".format(*origin_deg)


def in_frame(network: Network, frame: Frame | None, place: str = "--origin") -> Network:
    """Return the same places on Earth, measured in `frame`. `place` says where that was given."""
    old = network.frame
    if frame is None or frame == old:
        return network
    if old is None:
        return network.with_notices(f"ignored {place}: the network is in metres")
    far = _check_distance(to_degrees(network.xy_m, *old), frame.origin_deg, place)
    south_deg, north_deg = utm.LATITUDES_DEG
    if frame.projection == UTM and not south_deg <= frame.origin_deg[1] < north_deg:
        raise InputError(f"{place} is too near a pole for UTM; use --projection local_cartesian")
    parking_m = network.parking_m.copy()
    parking_m[network.has_parking] = reframed_m(parking_m[network.has_parking], old, frame)
    moved: dict[str, Any] = dict(
        xy_m=reframed_m(network.xy_m, old, frame),
        depot_m=point(reframed_m(network.depot_m, old, frame)[0]),
        targets_m=reframed_m(network.targets_m, old, frame) if len(network.targets_m) else network.targets_m,
        parking_x_m=parking_m[:, 0],
        parking_y_m=parking_m[:, 1],
    )
    how = "" if frame.projection == GUESSED else f" ({frame.projection})"
    where = f"{DEGREES_NOTICE} the origin {origin_text(frame.origin_deg)}{how}"
    others = (text for text in network.notices if not text.startswith(DEGREES_NOTICE))
    return dataclasses.replace(network, notices=(*others, where, *far), **moved, **frame._asdict())


def _check_distance(lon_lat: Floats, origin_deg: Point, place: str) -> list[str]:
    """Refuse an origin that cannot be meant, and return a notice for one that is only odd."""

    def gap_m(origin: Point) -> float:
        return float(np.hypot(*to_metres(lon_lat, origin).T).min()) if in_range(origin) else math.inf

    given_m = gap_m(origin_deg)
    if given_m <= _USUAL_M:
        return []
    given = f"{place} {origin_text(origin_deg)}"
    swapped = (origin_deg[1], origin_deg[0])
    if gap_m(swapped) < min(given_m / _SWAP_GAIN, MAX_RADIUS_M):
        raise InputError(f"{given} seems swapped: longitude comes first, as in {origin_text(swapped)}")
    far = f"{given} is {given_m / 1e3:.0f} km from the sensors"
    if given_m > MAX_RADIUS_M:
        raise InputError(f"{far}, and the limit is {MAX_RADIUS_M / 1e3:.0f}")
    return [far]
