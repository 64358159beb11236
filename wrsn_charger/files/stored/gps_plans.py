"""A plan's GeoJSON as KML for Google Earth, and as GPX for a receiver."""

from __future__ import annotations

import re
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from wrsn_charger import __version__
from wrsn_charger.files.gis import gpx, kml

_FOLDERS = {"route": "Routes", "stop": "Stops", "sensor": "Sensors", "depot": "Depot", "lane": "Lanes"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_DIGITS = 8


def plans_kml(collection: dict[str, Any]) -> str:
    root = Element("kml", xmlns=kml.NAMESPACE)
    document = SubElement(root, "Document")
    for role, title in _FOLDERS.items():
        if not (features := _with_role(collection, role)):
            continue
        folder = SubElement(document, "Folder")
        _add(folder, "name", title)
        for properties, geometry in features:
            mark = SubElement(folder, "Placemark")
            _add(mark, "name", _name(properties))
            data = SubElement(mark, "ExtendedData")
            for key, value in _details(properties).items():
                _add(SubElement(data, "Data", name=key), "value", value)
            positions = geometry["coordinates"] if geometry["type"] == "LineString" else [geometry["coordinates"]]
            shape = SubElement(mark, geometry["type"])
            # Heights alone count from the dock, and not from the sea.
            if len(positions[0]) > 2:
                _add(shape, "altitudeMode", "absolute" if collection["has_altitudes"] else "relativeToGround")
            _add(shape, "coordinates", " ".join(",".join(f"{v:.{_DIGITS}f}" for v in own) for own in positions))
    return _text(root)


def plans_gpx(collection: dict[str, Any]) -> str:
    """Sensors and the depot are waypoints. Each charger has its stops as a route, and the way it drives as a track."""
    root = Element("gpx", version="1.1", creator=f"wrsn_charger {__version__}", xmlns=gpx.NAMESPACE)
    for properties, geometry in _with_role(collection, "sensor") + _with_role(collection, "depot"):
        _describe(_point(root, "wpt", geometry["coordinates"]), properties)
    routes: dict[str, Element] = {}
    for properties, geometry in _with_role(collection, "stop"):
        if (charger := properties["charger"]) not in routes:
            routes[charger] = SubElement(root, "rte")
            _add(routes[charger], "name", charger)
        _describe(_point(routes[charger], "rtept", geometry["coordinates"]), properties)
    for properties, geometry in _with_role(collection, "route"):
        track = SubElement(root, "trk")
        _describe(track, properties)
        segment = SubElement(track, "trkseg")
        for position in geometry["coordinates"]:
            _point(segment, "trkpt", position)
    return _text(root)


def _with_role(collection: dict[str, Any], role: str) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    return [(own["properties"], own["geometry"]) for own in collection["features"] if own["properties"]["role"] == role]


def _name(properties: dict[str, Any]) -> str:
    if properties["role"] == "stop":
        return f"{properties['charger']} {properties['stop']}"
    return properties.get("id") or properties.get("charger") or properties["role"]


def _details(properties: dict[str, Any]) -> dict[str, str]:
    stated = {key: value for key, value in properties.items() if value is not None and key != "id"}
    return {key: str(round(value, 1) if isinstance(value, float) else value) for key, value in stated.items()}


def _point(parent: Element, tag: str, position: list[float]) -> Element:
    element = SubElement(parent, tag, lat=f"{position[1]:.{_DIGITS}f}", lon=f"{position[0]:.{_DIGITS}f}")
    for altitude_m in position[2:]:
        _add(element, "ele", str(altitude_m))
    return element


def _describe(element: Element, properties: dict[str, Any]) -> None:
    _add(element, "name", _name(properties))
    _add(element, "desc", ", ".join(f"{key}: {value}" for key, value in _details(properties).items()))
    _add(element, "type", properties["role"])


def _add(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = _NOT_IN_XML.sub("?", text)


def _text(root: Element) -> str:
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'
