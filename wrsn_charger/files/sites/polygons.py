"""GeoJSON's coordinates as checked polygons."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from wrsn_charger.errors import InputError
from wrsn_charger.files.documents import numbers
from wrsn_charger.files.text import shown
from wrsn_charger.model.arrays import MAX_COORDINATE_M, Floats

Rings = list[list[Floats]]
"""For each polygon of a geometry, its outline and then its holes."""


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
