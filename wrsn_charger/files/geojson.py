"""The features of a GeoJSON document."""

from __future__ import annotations

from typing import Any, NamedTuple

from wrsn_charger.errors import InputError

_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", "Point", "MultiPoint", "Polygon", "MultiPolygon")


class Feature(NamedTuple):
    """One geometry, numbered as the document lists it."""

    number: int
    kind: str
    coordinates: Any
    properties: dict[str, Any]


def is_geojson(document: Any) -> bool:
    return isinstance(document, dict) and document.get("type") in _TYPES


def is_projected(document: dict[str, Any]) -> bool:
    """Whether the `crs` member, which GIS programs still write, names anything but longitude and latitude."""
    crs = document.get("crs")
    return bool(crs) and not any(name in str(crs) for name in ("CRS84", "4326", "4258", "4269", "4979"))


def features(document: dict[str, Any], source: str) -> list[Feature]:
    """Return one feature for each geometry. A feature's own id joins its properties."""
    items = document.get("features") if document["type"] == "FeatureCollection" else [document]
    if not isinstance(items, list):
        raise InputError(f"{source}: 'features' must be a list")
    found = []
    for number, item in enumerate(items, 1):
        if not isinstance(item, dict) or not isinstance(properties := item.get("properties") or {}, dict):
            raise InputError(f"{source}, feature {number}: is not a GeoJSON feature")
        if item.get("id") is not None:
            properties = {"id": item["id"], **properties}
        geometry = item.get("geometry", item)
        parts = geometry.get("geometries", [geometry]) if isinstance(geometry, dict) else None
        if not isinstance(parts, list) or not all(isinstance(part, dict) and "coordinates" in part for part in parts):
            raise InputError(f"{source}, feature {number}: has no geometry with coordinates")
        found += [Feature(number, str(part.get("type")), part["coordinates"], properties) for part in parts]
    return found
