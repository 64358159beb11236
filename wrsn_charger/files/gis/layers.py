"""Features and layers, and those of a GeoJSON document."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from wrsn_charger.errors import InputError
from wrsn_charger.files.text import listed, shown

WGS84 = "EPSG:4326"
POINTS = ("Point", "MultiPoint")
NOWHERE = ""
"""The kind of a feature without a geometry."""
_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", *POINTS, "Polygon", "MultiPolygon", "LineString")


class Feature(NamedTuple):
    """One geometry, numbered as the file lists it."""

    number: int
    kind: str
    coordinates: Any
    properties: dict[str, Any]
    folders: tuple[str, ...] = ()
    """Those around it, the outermost first."""


@dataclass(frozen=True)
class Layer:
    """Features that share a coordinate system."""

    source: str
    features: list[Feature]
    crs: str = ""
    """As the file declares it."""
    name: str = ""
    noun: str = "feature"
    is_geojson: bool = False
    """Without a declaration, GeoJSON is in degrees."""
    in_metres: bool = False
    """A plan that this package exported says so."""

    def place(self, feature: Feature) -> str:
        return f"{self.source}, {self.noun} {feature.number}"


class Survey(NamedTuple):
    """The layers of one file."""

    layers: list[Layer]


class Request(NamedTuple):
    """What is wanted of a file, and how to read it."""

    source: str
    notices: list[str]
    sheet: str | None = None
    """The one sheet, layer or folder."""
    code_page: str | None = None
    for_site: bool = False

    def chosen(self, names: list[str], noun: str) -> list[str]:
        """All of `names`, or those that --sheet asks for."""
        if self.sheet is None:
            return names
        found = [name for name in names if name.strip().casefold() == self.sheet.strip().casefold()]
        if not found:
            others = f", only {listed(filter(None, names))}" if any(names) else "; leave out --sheet"
            raise InputError(f"{self.source}: has no {noun} {shown(self.sheet)}{others}")
        return found

    def refuse_sheet(self) -> None:
        if self.sheet is not None:
            raise InputError(f"{self.source}: --sheet applies only to Excel workbooks and files with layers or groups")


def is_geojson(document: Any) -> bool:
    """A list is what JSON Lines give."""
    items = document if isinstance(document, list) else [document]
    return bool(items) and all(isinstance(item, dict) and _is_feature(item) for item in items)


def _is_feature(item: dict[str, Any]) -> bool:
    # A sensor's own column may be `type: Point`.
    return item.get("type") in _TYPES and not {"features", "geometry", "geometries", "coordinates"}.isdisjoint(item)


def geojson_layer(document: Any, source: str) -> Layer:
    if isinstance(document, list):
        document = {"type": "FeatureCollection", "features": document}
    items = document.get("features") if document["type"] == "FeatureCollection" else [document]
    if not isinstance(items, list):
        raise InputError(f"{source}: 'features' must be a list")
    features = []
    for number, item in enumerate(items, 1):
        if not isinstance(item, dict) or not isinstance(properties := item.get("properties") or {}, dict):
            raise InputError(f"{source}, feature {number}: is not a GeoJSON feature")
        if item.get("id") is not None and properties.get("id") in (None, ""):
            properties = properties | {"id": item["id"]}
        features += parts(item.get("geometry", item), number, properties, f"{source}, feature {number}")
    in_metres = document.get("coordinate_units") == "metres"
    return Layer(source, features, _declared(document.get("crs")), is_geojson=True, in_metres=in_metres)


def parts(geometry: Any, number: int, properties: dict[str, Any], place: str) -> list[Feature]:
    """One feature for each member of a GeoJSON geometry."""
    if geometry is None:
        return [Feature(number, NOWHERE, None, properties)]
    if isinstance(geometry, dict) and isinstance(members := geometry.get("geometries"), list):
        return [part for member in members or [None] for part in parts(member, number, properties, place)]
    if not isinstance(geometry, dict) or "coordinates" not in geometry:
        raise InputError(f"{place}: has no geometry with coordinates")
    kind = NOWHERE if geometry["coordinates"] in ([], None) else str(geometry.get("type"))
    return [Feature(number, kind, geometry["coordinates"], properties)]


def _declared(crs: Any) -> str:
    """The member `crs` has left the standard, but GIS programs still write it."""
    if not isinstance(crs, dict) or not isinstance(details := crs.get("properties"), dict):
        return str(crs or "")
    return f"EPSG:{details['code']}" if "code" in details else str(details.get("name", details))
