"""Read a site from GeoJSON and from Nav2's maps and masks, and keep one in a run's record."""

from __future__ import annotations

import contextlib
import logging
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry

from wrsn_charger.errors import InputError, within
from wrsn_charger.files.documents import number, numbers, read_document
from wrsn_charger.files.geo import MAX_RADIUS_M, in_range, looks_like_degrees, to_metres
from wrsn_charger.files.geojson import Feature, features, is_geojson, is_projected
from wrsn_charger.files.sites.grid_roles import MASK, grid_roles
from wrsn_charger.files.sites.occupancy import TOLERANCES_CELLS, Outline, read_outline
from wrsn_charger.files.tabular.headers import squashed
from wrsn_charger.files.text import shown
from wrsn_charger.model.arrays import MAX_COORDINATE_M, Floats
from wrsn_charger.model.network import GUESSED, Network
from wrsn_charger.model.site import MAX_CORNERS, Site, TooManyCornersError

MAX_VERTICES = 100_000

_ZONES = ("keep_out", "no_transmit")
_ROLES = {
    **dict.fromkeys(("boundary", "field", "site", "perimeter", "geofence"), "boundary"),
    **dict.fromkeys(("keepout", "keepoutzone", "obstacle", "nogo", "nogozone", "exclusion"), "keep_out"),
    **dict.fromkeys(("notransmit", "notransmitzone"), "no_transmit"),
}


class _Shapes(NamedTuple):
    """What one file adds to a site."""

    boundary: BaseGeometry | None = None
    keep_out: Sequence[BaseGeometry] = ()
    no_transmit: Sequence[BaseGeometry] = ()


def read_site(
    path: str | Path | Sequence[str | Path],
    network: Network | None = None,
    *,
    clearance_m: float = 0.5,
    notices: list[str] | None = None,
) -> Site:
    """Read one file or several, which all apply: GeoJSON polygons, or the YAML of a Nav2 map or keepout mask.

    GeoJSON is in degrees if the network came in degrees, and else in metres. What was assumed or ignored is added
    to `notices`, or logged if there is no such list.
    """
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    if not paths:
        return Site()
    drawn = []
    grids = {}
    for own in paths:
        document = _site_document(own, network)
        if is_geojson(document):
            drawn.append(_geojson_shapes(document, str(own), network))
        else:
            grids[Path(own).expanduser()] = document
    found: list[str] = []
    roles = grid_roles(grids, found)
    outlines = [read_outline(grids[own], own, clearance_m, found, is_mask=roles[own] == MASK) for own in grids]
    with within(", ".join(map(str, paths))):
        site = _simplest_needed(drawn, outlines, clearance_m)
        if network is not None and site.boundary is not None:
            places_m = np.vstack([network.xy_m, network.depot_m])
            if not shapely.intersects_xy(site.boundary.envelope, *places_m.T).any():
                raise InputError("the depot and every sensor lie outside the site; are both in the same frame?")
    if notices is not None:
        notices += found
    else:
        for text in found:
            logging.getLogger(__name__).warning(text)
    return site


def _site_document(path: str | Path, network: Network | None) -> dict[str, Any]:
    if Path(path).suffix.lower() in (".pgm", ".png", ".bmp"):
        raise InputError(f"{path}: give the map's YAML file, which names this image and its resolution")
    document = read_document(path)
    if is_geojson(document):
        return document
    if not isinstance(document, dict) or "image" not in document:
        raise InputError(f"{path}: is neither GeoJSON nor a Nav2 map (YAML with 'image' and 'resolution')")
    if network is not None and network.origin_deg is not None and network.projection == GUESSED:
        advice = "give --origin, the LON,LAT of the map frame's 0,0"
        raise InputError(f"{path}: a map is in metres but the network is in degrees; {advice}")
    return document


def _simplest_needed(drawn: list[_Shapes], outlines: list[Outline], clearance_m: float) -> Site:
    """The site, with its maps and masks simplified no more than they must be."""
    if not outlines:
        return _combined(drawn, clearance_m)
    for tolerance_cells in TOLERANCES_CELLS:
        traced = [_traced(outline, tolerance_cells) for outline in outlines]
        with contextlib.suppress(TooManyCornersError):
            return _combined(drawn + traced, clearance_m)
    raise InputError(f"has over {MAX_CORNERS} corners even when simplified; crop the map or erase its specks")


def _traced(outline: Outline, tolerance_cells: float) -> _Shapes:
    shape = outline.shape(tolerance_cells)
    if not outline.is_mask:
        return _Shapes(boundary=shape)
    return _Shapes(keep_out=[part for part in shapely.get_parts(shape) if not part.is_empty])


def _combined(files: list[_Shapes], clearance_m: float) -> Site:
    boundaries = [file.boundary for file in files if file.boundary is not None]
    boundary = boundaries[0] if boundaries else None
    if len(boundaries) > 1:
        # Where boundaries only touch, they leave lines and points.
        parts = shapely.get_parts(shapely.intersection_all(boundaries))
        boundary = shapely.union_all(parts[shapely.area(parts) > 0])
        if boundary.is_empty:
            raise InputError("the boundaries have no ground in common; are all in the same frame?")
    keep_out = [shape for file in files for shape in file.keep_out]
    return Site(boundary, keep_out, clearance_m, [shape for file in files for shape in file.no_transmit])


def site_json(site: Site) -> dict[str, Any] | None:
    """Return the site as GeoJSON geometries in metres, or None for the open plane."""
    if not site.shapes:
        return None
    return {
        "boundary": None if site.boundary is None else _geometry_json(site.boundary),
        "keep_out": [_geometry_json(shape) for shape in site.keep_out],
        "no_transmit": [_geometry_json(shape) for shape in site.no_transmit],
        "clearance_m": site.clearance_m,
    }


def site_from_json(obj: Any) -> Site:
    """Invert `site_json`."""
    if obj is None:
        return Site()
    if not isinstance(obj, dict) or not all(isinstance(obj.get(key, []), list) for key in _ZONES):
        raise InputError("the site must be a mapping with a boundary, and lists keep_out and no_transmit")

    def shape(geometry: Any) -> BaseGeometry:
        if not isinstance(geometry, dict):
            raise InputError(f"the site's shapes must be GeoJSON polygons, not {shown(geometry)}")
        return _shape(_rings(str(geometry.get("type")), geometry.get("coordinates"), "the site"), "the site")

    boundary = None if obj.get("boundary") is None else shape(obj["boundary"])
    clearance_m = number(obj.get("clearance_m", 0.0), "the site's clearance_m")
    keep_out, no_transmit = ([shape(geometry) for geometry in obj.get(key, [])] for key in _ZONES)
    return Site(boundary, keep_out, clearance_m, no_transmit)


def _geometry_json(shape: BaseGeometry) -> dict[str, Any]:
    def lists(value: Any) -> Any:
        return [lists(item) for item in value] if isinstance(value, list | tuple) else value

    return {key: lists(value) for key, value in mapping(shape).items()}


def _geojson_shapes(document: dict[str, Any], source: str, network: Network | None) -> _Shapes:
    # Points are left alone, so that one file can hold the sensors and the site.
    found = [feature for feature in features(document, source) if feature.kind not in ("Point", "MultiPoint")]
    if not found:
        raise InputError(f"{source}: has no polygons")
    places = [f"{source}, feature {feature.number}" for feature in found]
    outlines = [_rings(item.kind, item.coordinates, place) for item, place in zip(found, places, strict=True)]
    vertices = np.concatenate([ring for outline in outlines for polygon in outline for ring in polygon])
    if len(vertices) > MAX_VERTICES:
        raise InputError(f"{source}: has more than the limit of {MAX_VERTICES} vertices; simplify it")
    _check_frame(vertices, is_projected(document), source, network)
    if network is not None and (frame := network.frame) is not None:
        outlines = [[[to_metres(ring, *frame) for ring in polygon] for polygon in outline] for outline in outlines]
    shapes = [_shape(outline, place) for outline, place in zip(outlines, places, strict=True)]
    roles = [_role(feature, place) for feature, place in zip(found, places, strict=True)]
    if "boundary" not in roles and None in roles:
        _guess_boundary(shapes, roles, places, network)
    inside = [shape for shape, role in zip(shapes, roles, strict=True) if role == "boundary"]
    keep_out = [shape for shape, role in zip(shapes, roles, strict=True) if role in ("keep_out", None)]
    no_transmit = [shape for shape, role in zip(shapes, roles, strict=True) if role == "no_transmit"]
    return _Shapes(shapely.union_all(inside) if inside else None, keep_out, no_transmit)


def _rings(kind: str, coordinates: Any, place: str) -> list[list[Floats]]:
    """The rings of each polygon of a geometry."""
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


def _shape(outline: list[list[Floats]], place: str) -> BaseGeometry:
    polygons = [shapely.Polygon(rings[0], rings[1:]) for rings in outline]
    for polygon in polygons:
        if not polygon.is_valid:
            # A repair would have to guess which side of a crossing is meant.
            cause = shapely.is_valid_reason(polygon).partition("[")[0].lower()
            raise InputError(f"{place}: the polygon is not valid ({cause}); redraw it")
    whole = polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)
    return whole if whole.is_valid else shapely.union_all(polygons)


def _check_frame(vertices: Floats, projected: bool, source: str, network: Network | None) -> None:
    if network is None or (origin_deg := network.origin_deg) is None:
        if looks_like_degrees(vertices) and not (network is not None and looks_like_degrees(network.xy_m)):
            raise InputError(f"{source}: looks like degrees, so it needs a network with latitudes and longitudes")
        return

    def is_near(lon_lat: Floats) -> bool:
        return in_range(lon_lat) and bool(np.hypot(*to_metres(lon_lat, origin_deg).T).max() <= MAX_RADIUS_M)

    if projected or not is_near(vertices):
        swapped = not projected and is_near(vertices[:, ::-1])
        cause = "its axes seem to be swapped" if swapped else "it is in metres, or far from the sensors"
        raise InputError(f"{source}: the network is in degrees, so the site must be [longitude, latitude], but {cause}")


def _role(feature: Feature, place: str) -> str | None:
    labels = {squashed(key): squashed(str(value)) for key, value in feature.properties.items()}
    if labels.get("role", "none") not in (*_ROLES, "none", ""):
        raise InputError(f"{place}: role must be 'boundary', 'keep_out' or 'no_transmit', not {shown(labels['role'])}")
    words = [labels.get(key, "") for key in ("role", "kind", "type", "name", "id")]
    words += [key for key, value in labels.items() if value == "true"]
    return next((_ROLES[word] for word in words if word in _ROLES), None)


def _guess_boundary(
    shapes: list[BaseGeometry], roles: list[str | None], places: list[str], network: Network | None
) -> None:
    """Mark the largest polygon without a role as the boundary, if it plainly is."""
    largest = max((index for index, role in enumerate(roles) if role is None), key=lambda index: shapes[index].area)
    if network is None:
        is_boundary = len(shapes) > 1 and bool(shapely.intersects(shapes[largest], shapes).all())
        is_keep_out = False
    else:
        share = shapely.intersects_xy(shapes[largest], *network.xy_m.T).mean()
        holds_depot = bool(shapely.intersects_xy(shapes[largest], *network.depot_m))
        is_boundary, is_keep_out = share > 0.5 and holds_depot, share <= 0.5 and not holds_depot
    if is_boundary:
        roles[largest] = "boundary"
    elif not is_keep_out:
        raise InputError(f"{places[largest]}: give this polygon the property role, either 'boundary' or 'keep_out'")
