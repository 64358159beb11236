"""A plan's GeoJSON as KML for Google Earth."""

from __future__ import annotations

from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from wrsn_charger.files.exports.wording import without_controls
from wrsn_charger.files.gis import kml

_FOLDERS = {"route": "Routes", "stop": "Stops", "sensor": "Sensors", "depot": "Depot", "lane": "Lanes"}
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


def _with_role(collection: dict[str, Any], role: str) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    return [(own["properties"], own["geometry"]) for own in collection["features"] if own["properties"]["role"] == role]


def _name(properties: dict[str, Any]) -> str:
    return properties.get("id") or properties.get("name") or properties.get("charger") or properties["role"]


def _details(properties: dict[str, Any]) -> dict[str, str]:
    stated = {key: value for key, value in properties.items() if value is not None and key not in ("id", "name")}
    return {key: str(round(value, 1) if isinstance(value, float) else value) for key, value in stated.items()}


def _add(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = without_controls(text)


def _text(root: Element) -> str:
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'
