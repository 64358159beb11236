"""The geofence of a QGroundControl plan as a site, and a site as one."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeGuard

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from wrsn_charger.errors import InputError
from wrsn_charger.files.documents import number, numbers
from wrsn_charger.files.geo import MAX_RADIUS_M, in_range, positions, to_metres
from wrsn_charger.files.sites.drawn import MAX_VERTICES, Shapes, polygon_shape
from wrsn_charger.files.text import shown
from wrsn_charger.model.arrays import Floats, Point
from wrsn_charger.model.network import Frame, Network
from wrsn_charger.model.site import Site
from wrsn_charger.model.ways.base import EVERYWHERE

PLAN_VERSION = 1
_FENCE_VERSION = 2
_AREA_VERSION = 1
_CIRCLE_CORNERS = 32  # the polygon is then within 0.5% of the radius
_RADIUS_DOUBT = 0.006  # autopilots measure on a sphere, which is up to so far off the ellipsoid
_DRAW_ONE = "draw one under Plan, Fence in QGroundControl, and save the plan again"


class _Area(NamedTuple):
    shape: BaseGeometry
    is_inclusion: bool


def is_flight_plan(document: Any) -> TypeGuard[dict[str, Any]]:
    return isinstance(document, dict) and (document.get("fileType") == "Plan" or "geoFence" in document)


def fence_shapes(plan: dict[str, Any], source: str, network: Network | None, notices: list[str]) -> list[Shapes]:
    """Each inclusion fence is a boundary of its own, since PX4 and ArduPilot keep a vehicle inside all of them."""
    fence = _fence(plan, source)
    if network is None or network.frame is None:
        needs = "a layout with latitudes and longitudes, or --origin with the LON,LAT of its 0,0"
        raise InputError(f"{source}: a geofence is in degrees, so it needs {needs}")
    areas = list(_areas(fence, source, network.frame))
    if shapely.get_num_coordinates([area.shape for area in areas]).sum() > MAX_VERTICES:
        raise InputError(f"{source}: has more than the limit of {MAX_VERTICES} vertices; simplify it")
    inclusions = [area.shape for area in areas if area.is_inclusion]
    if len(inclusions) > 1:
        rule = f"a vehicle must stay inside all {len(inclusions)} inclusion fences at once"
        if not shapely.intersection_all(inclusions).area:
            raise InputError(f"{source}: {rule}, but they have no ground in common; draw them as one")
        notices.append(f"{source}: {rule}, so the site is only what they have in common")
    exclusions = [area.shape for area in areas if not area.is_inclusion]
    return [Shapes(keep_out=exclusions), *(Shapes(boundary=shape) for shape in inclusions)]


def fence_json(site: Site, depot_m: Point, frame: Frame | None) -> dict[str, Any]:
    """The piece of the site that has the depot, since a fence can have neither separate pieces nor holes."""
    piece = min(shapely.get_parts(site.passable), key=shapely.Point(depot_m).distance)
    is_bounded = not piece.exterior.intersects(EVERYWHERE.exterior)
    rings = [(piece.exterior, True)] * is_bounded + [(hole, False) for hole in piece.interiors]
    polygons = [
        {
            "version": _AREA_VERSION,
            "inclusion": is_inclusion,
            "polygon": [[lat, lon] for lon, lat in positions(shapely.get_coordinates(ring)[:-1], frame)],
        }
        for ring, is_inclusion in rings
    ]
    return {"version": _FENCE_VERSION, "polygons": polygons, "circles": []}


def _fence(plan: dict[str, Any], source: str) -> dict[str, Any]:
    _check_version(plan, PLAN_VERSION, source)
    fence = _mapping(plan.get("geoFence") or {}, f"{source}: geoFence")
    if not any(fence.get(key) for key in ("polygons", "circles", "polygon")):
        raise InputError(f"{source}: has no geofence; {_DRAW_ONE}")
    if fence.get("version", 1) == 1:
        raise InputError(f"{source}: its geofence is of version 1, which QGroundControl too passes over; {_DRAW_ONE}")
    _check_version(fence, _FENCE_VERSION, f"{source}, geoFence")
    if not (fence.get("polygons") or fence.get("circles")):
        raise InputError(f"{source}: geoFence needs the lists polygons and circles")
    return fence


def _areas(fence: dict[str, Any], source: str, frame: Frame) -> Iterator[_Area]:
    for kind in ("polygon", "circle"):
        entries = fence.get(f"{kind}s", [])
        if not isinstance(entries, list):
            raise InputError(f"{source}: the {kind}s of geoFence must be a list, not {shown(entries)}")
        for count, entry in enumerate(entries, 1):
            place = f"{source}, {kind} {count}"
            _check_version(_mapping(entry, place), _AREA_VERSION, place)
            is_inclusion = entry.get("inclusion")
            if not isinstance(is_inclusion, bool):
                raise InputError(f"{place}: inclusion must be true or false, not {shown(is_inclusion)}")
            if kind == "polygon":
                yield _Area(_polygon(entry.get(kind), place, frame), is_inclusion)
            else:
                yield _Area(_circle(entry.get(kind), place, frame, is_inclusion=is_inclusion), is_inclusion)


def _polygon(corners: Any, place: str, frame: Frame) -> BaseGeometry:
    if not isinstance(corners, list) or len(corners) < 3:
        raise InputError(f"{place}: needs at least three corners")
    return polygon_shape([[_places_m(corners, place, frame)]], place)


def _circle(circle: Any, place: str, frame: Frame, *, is_inclusion: bool) -> BaseGeometry:
    """The polygon lies inside a circle that includes, and around one that excludes."""
    centre_m = _places_m([_mapping(circle, f"{place}: circle").get("center")], place, frame)
    radius_m = number(circle.get("radius"), f"{place}: the radius")
    if not 0 < radius_m <= MAX_RADIUS_M:
        raise InputError(f"{place}: the radius must be above 0 and at most {MAX_RADIUS_M:g} m, not {radius_m:g}")
    if is_inclusion:
        corner_m = radius_m * (1 - _RADIUS_DOUBT)
    else:
        corner_m = radius_m * (1 + _RADIUS_DOUBT) / math.cos(math.pi / _CIRCLE_CORNERS)
    angles = np.linspace(0, math.tau, _CIRCLE_CORNERS, endpoint=False)
    return shapely.Polygon(centre_m + corner_m * np.column_stack([np.cos(angles), np.sin(angles)]))


def _places_m(corners: list[Any], place: str, frame: Frame) -> Floats:
    lat_lon = np.array([numbers(own, 2, f"{place}: [latitude, longitude]") for own in corners])
    lon_lat = lat_lon[:, ::-1]
    if not in_range(lon_lat) or np.hypot(*to_metres(lon_lat, frame.origin_deg).T).max() > MAX_RADIUS_M:
        raise InputError(f"{place}: is far from the sensors; a plan's positions are [latitude, longitude]")
    return to_metres(lon_lat, *frame)


def _mapping(value: Any, place: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{place} must be a JSON object, not {shown(value)}")
    return value


def _check_version(part: dict[str, Any], known: int, place: str) -> None:
    """Another version may give the same keys another meaning, and a fence must not be guessed."""
    if (version := part.get("version", known)) != known:
        raise InputError(f"{place}: is of version {shown(version)}, and only version {known} is known here")
