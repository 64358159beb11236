"""The boundary and the zones that the layers of a file draw, in the network's frame."""

from __future__ import annotations

import contextlib
import itertools
import math
import string
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from wrsn_charger.errors import InputError
from wrsn_charger.files.documents import numbers
from wrsn_charger.files.geo import MAX_RADIUS_M, in_range, looks_like_degrees, to_metres
from wrsn_charger.files.gis.crs import Crs, declared_crs
from wrsn_charger.files.gis.layers import NOWHERE, POINTS, Feature, Layer
from wrsn_charger.files.tabular.headers import squashed
from wrsn_charger.files.text import listed, shown
from wrsn_charger.model.arrays import MAX_COORDINATE_M, Floats
from wrsn_charger.model.network import Frame, Network

MAX_VERTICES = 100_000
LANE, EXAMPLE = "lane", "example"
"""Roles in a file of lanes."""

_ROLES = {
    **dict.fromkeys(("boundary", "field", "site", "perimeter", "geofence"), "boundary"),
    **dict.fromkeys(("keepout", "keepoutzone", "obstacle", "nogo", "nogozone", "exclusion"), "keep_out"),
    **dict.fromkeys(("notransmit", "notransmitzone"), "no_transmit"),
}
_LOOP_GAP = 0.1  # of its width: somebody who walks round a field stops about where they began
Rings = list[list[Floats]]
"""For each polygon of a geometry, its outline and then its holes."""


class Shapes(NamedTuple):
    """What one file adds to a site."""

    boundary: BaseGeometry | None = None
    keep_out: Sequence[BaseGeometry] = ()
    no_transmit: Sequence[BaseGeometry] = ()


class _Area(NamedTuple):
    shape: BaseGeometry
    role: str | None
    place: str


def drawn_shapes(
    layers: list[Layer], source: str, network: Network | None, crs: Crs | None, notices: list[str]
) -> Shapes:
    """`crs` applies to layers that declare none."""
    areas = [area for layer in layers for area in _areas(layer, network, crs, notices)]
    if not areas:
        raise InputError(f"{source}: has no polygons")
    unmarked = [area for area in areas if area.role is None]
    if unmarked and not any(area.role == "boundary" for area in areas):
        largest = max(unmarked, key=lambda area: area.shape.area)
        if _is_boundary(largest, areas, network):
            areas = [area._replace(role="boundary") if area is largest else area for area in areas]
    if places := [area.place.removeprefix(f"{source}, ") for area in areas if area.role is None]:
        count = f"{len(places)} polygon{'s' * (len(places) > 1)}"
        notices.append(f"{source}: took {count} without a role for keep-outs ({listed(places)}); a name can give one")
    notices += _nested_boundaries([area for area in areas if area.role == "boundary"])
    inside = [area.shape for area in areas if area.role == "boundary"]
    keep_out = [area.shape for area in areas if area.role in ("keep_out", None)]
    no_transmit = [area.shape for area in areas if area.role == "no_transmit"]
    return Shapes(shapely.union_all(inside) if inside else None, keep_out, no_transmit)


def _nested_boundaries(boundaries: list[_Area]) -> list[str]:
    """One inside another adds nothing, so it is more likely a pond in the boundary's folder."""
    shapes = np.array([area.shape for area in boundaries], dtype=object)
    _, inner = shapely.STRtree(shapes).query(shapes, predicate="contains_properly")
    advice = "to keep out of it, give it the name or the role 'keep_out'"
    return [f"{boundaries[k].place}: is a boundary inside another, and so has no effect; {advice}" for k in inner[:1]]


def _areas(layer: Layer, network: Network | None, crs: Crs | None, notices: list[str]) -> list[_Area]:
    # Points and lanes are left alone, so that one file can hold those and the site.
    found = [own for own in layer.features if own.kind not in (*POINTS, NOWHERE) and stated_role(own) != LANE]
    if lost := [own for own in layer.features if own.kind == NOWHERE and _named_role(own)]:
        raise InputError(
            f"{layer.place(lost[0])}: is marked as a part of the site, but has no shape; draw or delete it"
        )
    if not found:
        return []
    if sum(_vertex_count(feature.coordinates) for feature in found) > MAX_VERTICES:
        raise InputError(f"{layer.source}: has more than the limit of {MAX_VERTICES} vertices; simplify it")
    outlines = [_rings(feature, layer.place(feature)) for feature in found]
    if loops := [feature.number for feature in found if feature.kind.endswith("LineString")]:
        notices.append(f"{layer.source}: read {layer.noun} {listed(loops)} as the area that the line goes round")
    vertices = np.concatenate([ring for outline in outlines for polygon in outline for ring in polygon])
    placed_m = placing(vertices, layer, network, crs)
    areas = []
    for feature, outline in zip(found, outlines, strict=True):
        place = layer.place(feature)
        shape = polygon_shape([[placed_m(ring) for ring in polygon] for polygon in outline], place)
        areas.append(_Area(shape, _role(feature, layer), place))
    return areas


def _vertex_count(coordinates: Any) -> int:
    if not isinstance(coordinates, list | tuple) or not coordinates:
        return 0
    return sum(map(_vertex_count, coordinates)) if isinstance(coordinates[0], list | tuple) else 1


def _rings(feature: Feature, place: str) -> Rings:
    """GPX has no polygons, and surveyors often draw a closed line instead of one."""
    if not feature.kind.endswith("LineString"):
        return polygon_rings(feature.kind, feature.coordinates, place)
    lines = feature.coordinates if feature.kind == "MultiLineString" else [feature.coordinates]
    if isinstance(lines, list) and all(isinstance(line, list) for line in lines):
        # A pause splits a track into segments.
        for attempt in (lines, [list(itertools.chain(*lines))]):
            with contextlib.suppress(InputError):
                loops = polygon_rings("MultiPolygon", [[line] for line in attempt], place)
                if all(math.dist(line[0], line[-1]) <= _LOOP_GAP * np.ptp(line, axis=0).max() for (line,) in loops):
                    return loops
    raise InputError(
        f"{place}: is a line that does not close, so it has no area; draw it as a polygon, or give it as --lanes"
    )


def placing(vertices: Floats, layer: Layer, network: Network | None, named: Crs | None) -> Callable[[Floats], Floats]:
    """How the layer's positions become metres in the network's frame."""
    source = layer.source
    frame = network.frame if network is not None else None
    crs = declared_crs(layer, named)
    if frame is None:
        factor = _metres_factor(vertices, source, crs, network)
        return lambda ring: ring * factor
    crs = crs or named
    if crs is not None and crs.is_local:
        raise InputError(f"{source}: the network is in degrees, but {shown(crs.name)} is not tied to the Earth")
    if crs is None or crs.is_wgs84 or not crs.could_hold(vertices):
        _check_near(vertices, source, frame)
        return lambda ring: to_metres(ring, *frame)
    grid = crs
    _check_near(grid.to_degrees(vertices, source), source, frame)
    return lambda ring: to_metres(grid.to_degrees(ring, source), *frame)


def _metres_factor(vertices: Floats, source: str, crs: Crs | None, network: Network | None) -> float:
    needs = "so it needs a network with latitudes and longitudes, or one whose map grid --crs names"
    if looks_like_degrees(vertices) and not (network is not None and looks_like_degrees(network.xy_m)):
        raise InputError(f"{source}: looks like degrees, {needs}")
    if crs is None or not crs.is_grid:
        return 1.0
    if not crs.is_local and not crs.is_true_metres(vertices):
        raise InputError(f"{source}: {shown(crs.name)} is not metres on the ground, {needs}")
    return crs.unit_m


def _check_near(vertices: Floats, source: str, frame: Frame) -> None:
    def is_near(lon_lat: Floats) -> bool:
        return in_range(lon_lat) and bool(np.hypot(*to_metres(lon_lat, frame.origin_deg).T).max() <= MAX_RADIUS_M)

    if not is_near(vertices):
        far = "it is in metres, or far from the sensors; --crs names a map grid"
        cause = "its axes seem to be swapped" if is_near(vertices[:, ::-1]) else far
        raise InputError(
            f"{source}: the network is in degrees, so this file must be [longitude, latitude], but {cause}"
        )


def stated_role(feature: Feature) -> str:
    return next((squashed(str(value)) for key, value in feature.properties.items() if squashed(key) == "role"), "")


def _role(feature: Feature, layer: Layer) -> str | None:
    stated = stated_role(feature)
    if stated not in (*_ROLES, "none", ""):
        cause = f"role must be 'boundary', 'keep_out' or 'no_transmit', not {shown(stated)}"
        raise InputError(f"{layer.place(feature)}: {cause}")
    # A layer called "site" or "field" holds all that is there, and is no boundary.
    names = [_word(name) for name in (*reversed(feature.folders), layer.name)]
    groups = [_ROLES[name] for name in names if name in _ROLES and name not in ("site", "field")]
    return _named_role(feature) or next(iter(groups), None)


def _named_role(feature: Feature) -> str | None:
    labels = {squashed(key): squashed(str(value)) for key, value in feature.properties.items()}
    words = [labels.get(key, "") for key in ("role", "kind", "type", "name", "id")]
    # "Keep-out 2" is one, but "Field 2" may be any parcel.
    words += [word for word in map(_word, words) if _ROLES.get(word) != "boundary"]
    words += [key for key, value in labels.items() if value == "true"]
    return next((_ROLES[word] for word in words if word in _ROLES), None)


def _word(name: str) -> str:
    return squashed(name).rstrip(string.digits).removesuffix("s")


def _is_boundary(largest: _Area, areas: list[_Area], network: Network | None) -> bool:
    """Of the largest polygon without a role, which must plainly be that or a keep-out."""
    if network is None:
        is_boundary = len(areas) > 1 and bool(shapely.intersects(largest.shape, [area.shape for area in areas]).all())
        is_keep_out = False
    else:
        share = shapely.intersects_xy(largest.shape, *network.xy_m.T).mean()
        holds_depot = bool(shapely.intersects_xy(largest.shape, *network.depot_m))
        is_boundary, is_keep_out = share > 0.5 and holds_depot, share <= 0.5 and not holds_depot
    if not is_boundary and not is_keep_out:
        advice = "give this polygon the name, or the property role, 'boundary' or 'keep_out'"
        raise InputError(f"{largest.place}: {advice}")
    return is_boundary


def polygon_rings(kind: str, coordinates: Any, place: str) -> Rings:
    if kind not in ("Polygon", "MultiPolygon"):
        raise InputError(f"{place}: is a {shown(kind)}, which has no area; draw it as a polygon")

    def items(value: Any, least: int) -> list[Any]:
        if not isinstance(value, list | tuple) or len(value) < least:
            raise InputError(f"{place}: a polygon needs rings of at least three positions, each of two numbers")
        return list(value)

    def ring(value: Any) -> Floats:
        xy = np.array([numbers(items(vertex, 2)[:2], 2, f"{place}: a coordinate") for vertex in items(value, 3)])
        if np.abs(xy).max() > MAX_COORDINATE_M:
            raise InputError(f"{place}: a coordinate is beyond the limit of {MAX_COORDINATE_M:g} m")
        return xy

    polygons = [coordinates] if kind == "Polygon" else items(coordinates, 1)
    return [[ring(value) for value in items(polygon, 1)] for polygon in polygons]


def polygon_shape(outline: Rings, place: str) -> BaseGeometry:
    polygons = [shapely.Polygon(rings[0], rings[1:]) for rings in outline]
    for polygon in polygons:
        if not polygon.is_valid:
            # A repair would have to guess which side of a crossing is meant.
            cause = shapely.is_valid_reason(polygon).partition("[")[0].lower()
            raise InputError(f"{place}: the polygon is not valid ({cause}); redraw it")
    whole = polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)
    return whole if whole.is_valid else shapely.union_all(polygons)
