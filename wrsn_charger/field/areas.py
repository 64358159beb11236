"""A site as named polygons, with its edits."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from wrsn_charger.field.edits import Edits
from wrsn_charger.model.site import Site
from wrsn_charger.model.ways.lanes import Lanes

BOUNDARY, KEEP_OUT, NO_TRANSMIT = "boundary", "keep_out", "no_transmit"
CLOSED_LANE = "closed_lane"
_NAMED_TO_M = 0.01  # a polygon keeps its name through an export in degrees, mostly
_NAME_DIGITS = 8


@dataclass(frozen=True)
class Area:
    """One polygon, or the line of a closed lane. That of a file is named after its shape, alike by every node."""

    kind: str
    name: str
    shape: BaseGeometry
    is_drawn: bool = False
    until_s: float | None = None


def file_areas(site: Site) -> list[Area]:
    boundary = [] if site.boundary is None else [site.boundary]
    kinds = ((BOUNDARY, boundary), (KEEP_OUT, site.keep_out), (NO_TRANSMIT, site.no_transmit))
    return [Area(kind, _name(shape), shape) for kind, shapes in kinds for shape in shapes]


def edited_areas(of_files: Iterable[Area], edits: Edits) -> list[Area]:
    kept = {(area.kind, area.name): area for area in of_files if area.kind != KEEP_OUT or area.name not in edits.lifted}
    return [*kept.values(), *(_drawn_area(name, own) for name, own in edits.keep_outs.items())]


def _drawn_area(name: str, own: Mapping[str, Any]) -> Area:
    if "line_m" in own:
        return Area(CLOSED_LANE, name, shapely.LineString(own["line_m"]), is_drawn=True, until_s=own["until_s"])
    return Area(KEEP_OUT, name, shapely.Polygon(own["ring_m"]), is_drawn=True, until_s=own["until_s"])


def site_of(areas: Iterable[Area], clearance_m: float, lanes: Lanes | None) -> Site:
    """Of several boundaries, the ground that they share."""
    shapes: dict[str, list[BaseGeometry]] = {BOUNDARY: [], KEEP_OUT: [], NO_TRANSMIT: [], CLOSED_LANE: []}
    for area in areas:
        shapes[area.kind].append(area.shape)
    boundary = shapes[BOUNDARY][0] if shapes[BOUNDARY] else None
    if len(shapes[BOUNDARY]) > 1:
        boundary = shapely.intersection_all(shapes[BOUNDARY]).buffer(0)
    return Site(boundary, shapes[KEEP_OUT], clearance_m, shapes[NO_TRANSMIT], lanes, shapes[CLOSED_LANE])


def _name(shape: BaseGeometry) -> str:
    grid = (shapely.get_coordinates(shape) / _NAMED_TO_M).round().astype("<i8")
    return "file-" + hashlib.sha256(grid.tobytes()).hexdigest()[:_NAME_DIGITS]
