"""Read a site from GIS files, tables, geofences and Nav2's maps and masks, and keep one in a run's record."""

from __future__ import annotations

import contextlib
import dataclasses
import logging
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry

from wrsn_charger.errors import InputError, within
from wrsn_charger.files.documents import number
from wrsn_charger.files.gis.crs import named_crs
from wrsn_charger.files.gis.layers import Layer, Request, Survey
from wrsn_charger.files.loading import load
from wrsn_charger.files.sites.corners import CORNERS, table_layer
from wrsn_charger.files.sites.drawn import Shapes, drawn_shapes, polygon_rings, polygon_shape
from wrsn_charger.files.sites.geofence import fence_shapes, is_flight_plan
from wrsn_charger.files.sites.lanes import read_lanes
from wrsn_charger.files.sites.occupancy import MASK, TOLERANCES_CELLS, Outline, grid_roles, read_outline
from wrsn_charger.files.stored.lanes import lanes_from_json, lanes_json
from wrsn_charger.files.text import shown
from wrsn_charger.model.network import GUESSED, Network
from wrsn_charger.model.site import MAX_CORNERS, Site, TooManyCornersError
from wrsn_charger.model.ways.lanes import Lanes

_ZONES = ("keep_out", "no_transmit")
_QUICK_CORNERS = 2000


def read_site(
    path: str | Path | Sequence[str | Path],
    network: Network | None = None,
    *,
    clearance_m: float = 0.5,
    notices: list[str] | None = None,
    crs: str | None = None,
    in_metres: bool = False,
    lanes: str | Path | Sequence[str | Path] = (),
) -> Site:
    """Read one file or several, which all apply: GIS files, tables of corners, QGroundControl plans or Nav2 maps.

    `lanes` are files with the only ways on which a robot may move: lines, route graphs or topological maps.
    A file that declares no coordinate system is in `crs`, or else in degrees if the network came in degrees, or else
    in metres. `in_metres` overrules what a file declares. What was assumed or ignored is added to `notices`, or logged
    if there is no such list.
    """
    paths, lane_paths = ([own] if isinstance(own, str | os.PathLike) else list(own) for own in (path, lanes))
    if not paths and not lane_paths:
        return Site()
    drawn = []
    grids = {}
    found: list[str] = []
    for own in paths:
        content = _site_content(own, network, found)
        if isinstance(content, list):
            content = [dataclasses.replace(layer, crs="") for layer in content] if in_metres else content
            drawn.append(drawn_shapes(content, str(own), network, named_crs(crs), found))
        elif is_flight_plan(content):
            drawn += fence_shapes(content, str(own), network, found)
        else:
            grids[Path(own).expanduser()] = content
    roles = grid_roles(grids, found)
    outlines = [read_outline(grids[own], own, clearance_m, found, is_mask=roles[own] == MASK) for own in grids]
    ways = read_lanes(lane_paths, network, found, crs, in_metres=in_metres)
    with within(", ".join(map(str, paths or lane_paths))):
        site = _simplest_needed(drawn, outlines, clearance_m, ways)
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


def _site_content(path: str | Path, network: Network | None, notices: list[str]) -> list[Layer] | dict[str, Any]:
    """The layers of a drawing, a flight plan, or the description of a map."""
    if Path(path).suffix.lower() in (".pgm", ".png", ".bmp"):
        raise InputError(f"{path}: give the map's YAML file, which names this image and its resolution")
    document = load(path, CORNERS, Request(str(path), notices, for_site=True))
    if isinstance(document, Survey):
        return document.layers
    if is_flight_plan(document):
        return document
    if Path(path).suffix.lower() == ".plan":
        raise InputError(f"{path}: is no QGroundControl plan, which is JSON with the fileType 'Plan'")
    if (layer := table_layer(document, str(path), notices)) is not None:
        return [layer]
    if not isinstance(document, dict) or "image" not in document:
        kinds = "a GIS file, a table of corners under x,y or lon,lat, a .plan, or a Nav2 map (YAML with 'image')"
        raise InputError(f"{path}: holds no site, which is {kinds}")
    if network is not None and network.origin_deg is not None and network.projection == GUESSED:
        advice = "give --origin, the LON,LAT of the map frame's 0,0"
        raise InputError(f"{path}: a map is in metres but the network is in degrees; {advice}")
    return document


def _simplest_needed(drawn: list[Shapes], outlines: list[Outline], clearance_m: float, lanes: Lanes | None) -> Site:
    """The site, with its maps and masks simplified no more than they must be for quick plans."""
    if not outlines:
        return _combined(drawn, clearance_m, lanes)
    for tolerance_cells in TOLERANCES_CELLS:
        traced = [_traced(outline, tolerance_cells) for outline in outlines]
        with contextlib.suppress(TooManyCornersError):
            site = _combined(drawn + traced, clearance_m, lanes)
            if site.corner_count <= _QUICK_CORNERS or tolerance_cells == TOLERANCES_CELLS[-1]:
                return site
    raise InputError(f"has over {MAX_CORNERS} corners even when simplified; crop the map or erase its specks")


def _traced(outline: Outline, tolerance_cells: float) -> Shapes:
    shape = outline.shape(tolerance_cells)
    if not outline.is_mask:
        return Shapes(boundary=shape)
    return Shapes(keep_out=[part for part in shapely.get_parts(shape) if not part.is_empty])


def _combined(files: list[Shapes], clearance_m: float, lanes: Lanes | None) -> Site:
    boundaries = [file.boundary for file in files if file.boundary is not None]
    boundary = boundaries[0] if boundaries else None
    if len(boundaries) > 1:
        # Where boundaries only touch, they leave lines and points.
        parts = shapely.get_parts(shapely.intersection_all(boundaries))
        boundary = shapely.union_all(parts[shapely.area(parts) > 0])
        if boundary.is_empty:
            raise InputError("the boundaries have no ground in common; are all in the same frame?")
    keep_out = [shape for file in files for shape in file.keep_out]
    return Site(boundary, keep_out, clearance_m, [shape for file in files for shape in file.no_transmit], lanes)


def site_json(site: Site) -> dict[str, Any] | None:
    """Return the site as GeoJSON geometries in metres, or None for the open plane."""
    if not site.shapes and site.lanes is None:
        return None
    return {
        "boundary": None if site.boundary is None else _geometry_json(site.boundary),
        "keep_out": [_geometry_json(shape) for shape in site.keep_out],
        "no_transmit": [_geometry_json(shape) for shape in site.no_transmit],
        "clearance_m": site.clearance_m,
        **({} if site.lanes is None else {"lanes": lanes_json(site.lanes)}),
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
        return polygon_shape(
            polygon_rings(str(geometry.get("type")), geometry.get("coordinates"), "the site"), "the site"
        )

    boundary = None if obj.get("boundary") is None else shape(obj["boundary"])
    clearance_m = number(obj.get("clearance_m", 0.0), "the site's clearance_m")
    keep_out, no_transmit = ([shape(geometry) for geometry in obj.get(key, [])] for key in _ZONES)
    lanes = None if obj.get("lanes") is None else lanes_from_json(obj["lanes"])
    return Site(boundary, keep_out, clearance_m, no_transmit, lanes)


def _geometry_json(shape: BaseGeometry) -> dict[str, Any]:
    def lists(value: Any) -> Any:
        return [lists(item) for item in value] if isinstance(value, list | tuple) else value

    return {key: lists(value) for key, value in mapping(shape).items()}
