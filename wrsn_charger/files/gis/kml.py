"""The placemarks of KML.

Fiona's wheels have only GDAL's plain driver, which drops ExtendedData and stray placemarks, and makes a zero of what is
no number. So it gets the checked geometries in one list, and the rest comes from the tree.
"""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement, tostring

from wrsn_charger.errors import InputError
from wrsn_charger.files.gis import gdal
from wrsn_charger.files.gis.layers import NOWHERE, WGS84, Feature, Layer, Request
from wrsn_charger.files.tabular.rows import MAX_ROWS, too_many_rows
from wrsn_charger.files.text import listed, shown
from wrsn_charger.files.xml_tree import NUMBER

NAMESPACE = "http://www.opengis.net/kml/2.2"
_GEOMETRIES = ("Point", "LineString", "LinearRing", "Polygon")
_POSITION = re.compile(rf"{NUMBER},{NUMBER}(?:,{NUMBER}){{0,2}},?")
_TAG = re.compile(r"</?[A-Za-z][^<>]*>")
_DECIMAL_COMMAS = re.compile(r"-?\d+,\d+,-?\d+,\d+,?")


def kml_layer(roots: list[Element], request: Request) -> Layer:
    """A KMZ may hold several documents."""
    marks = [found for root in roots for found in _placemarks(root, ())]
    if len(marks) > MAX_ROWS:
        raise too_many_rows(request.source)
    if sum(len(root.findall(".//NetworkLink")) for root in roots) >= len(roots):
        request.notices.append(f"{request.source} links to other files, which are not read; save their places in it")
    folders = request.chosen(list(dict.fromkeys(name for _, path in marks for name in path)), "folder")
    shapes: list[Element] = []
    features = []
    for number, (mark, path) in enumerate(marks, 1):
        if request.sheet is not None and set(folders).isdisjoint(path):
            continue
        feature = Feature(number, NOWHERE, None, _properties(mark), path)
        if (height := _height(mark)) is not None:
            feature.properties.setdefault("height_m", height)
        own = list(_geometries(mark, f"{request.source}, placemark {number}"))
        shapes += own
        features += [feature._replace(kind=shape.tag) for shape in own] or [feature]
    read = iter(_read(shapes, request))
    features = [_placed(feature, next(read)) if feature.kind else feature for feature in features]
    with_points = list(dict.fromkeys("".join(own.folders[-1:]) for own in features if own.kind == "Point"))
    if len(with_points) > 1 and request.sheet is None and not request.for_site:
        request.notices.append(
            f"read the points of all folders, {listed(filter(None, with_points))}; --sheet takes one"
        )
    return Layer(request.source, features, WGS84, noun="placemark")


def _placed(feature: Feature, shape: Feature) -> Feature:
    return feature._replace(kind=shape.kind, coordinates=shape.coordinates)


def _placemarks(parent: Element, path: tuple[str, ...]) -> Iterator[tuple[Element, tuple[str, ...]]]:
    """Each with the names of the folders around it."""
    for child in parent:
        if child.tag == "Placemark":
            yield child, path
        elif child.tag in ("Folder", "Document"):
            yield from _placemarks(child, (*path, child.findtext("name", "").strip()))


def _properties(mark: Element) -> dict[str, str]:
    properties = {data.get("name", ""): data.findtext("value", "") for data in mark.iter("Data")}
    properties |= {data.get("name", ""): data.text or "" for data in mark.iter("SimpleData")}
    if description := mark.findtext("description", "").strip():
        properties.setdefault("description", _without_markup(description))
    if name := mark.findtext("name", "").strip():
        properties = {"name": name} | {key: value for key, value in properties.items() if key.lower() != "name"}
    return properties


def _without_markup(description: str) -> str:
    """A description is HTML."""
    return " ".join(html.unescape(_TAG.sub(" ", description)).split())


def _height(mark: Element) -> str | None:
    """Of a point that is stated to be so far above the ground."""
    if mark.findtext("Point/altitudeMode", "").strip() != "relativeToGround":
        return None
    return next(iter(mark.findtext("Point/coordinates", "").split(",")[2:]), "").strip() or None


def _geometries(parent: Element, place: str) -> Iterator[Element]:
    for child in parent:
        if child.tag == "MultiGeometry":
            yield from _geometries(child, place)
        elif child.tag in _GEOMETRIES and _has_positions(child, place):
            # The driver knows a ring only inside a polygon.
            child.tag = "LineString" if child.tag == "LinearRing" else child.tag
            yield child


def _has_positions(shape: Element, place: str) -> bool:
    """Check them, and write them as the standard has them."""
    count = 0
    # In any other mode, the third number is no altitude.
    kept = 3 if shape.findtext("altitudeMode", "").strip() == "absolute" else 2
    for element in shape.iter("coordinates"):
        positions = ",".join(part.strip() for part in (element.text or "").split(",")).split()
        if wrong := [text for text in positions if not _POSITION.fullmatch(text) or _DECIMAL_COMMAS.fullmatch(text)]:
            raise InputError(f"{place}: {shown(wrong[0])} is not longitude,latitude with decimal points")
        element.text = " ".join(",".join(text.rstrip(",").split(",")[:kept]) for text in positions)
        count += len(positions)
    if shape.tag == "Point" and count > 1:
        raise InputError(f"{place}: a point must have one position, not {count}")
    for ring in shape.findall("innerBoundaryIs/LinearRing")[1:]:
        # Google Earth writes all holes into one element, of which the driver reads only the first.
        next(own for own in shape.findall("innerBoundaryIs") if ring in own).remove(ring)
        SubElement(shape, "innerBoundaryIs").append(ring)
    return count > 0


def _read(shapes: list[Element], request: Request) -> list[Feature]:
    if not shapes:
        return []
    root = Element("kml", xmlns=NAMESPACE)
    document = SubElement(root, "Document")
    for shape in shapes:
        SubElement(document, "Placemark").append(shape)
    with gdal.opened({".kml": tostring(root, "utf-8", xml_declaration=True)}, request) as dataset:
        features = dataset.features(None)
    if len(features) != len(shapes):
        raise InputError(f"{request.source}: holds a shape that cannot be read; export it again")
    return features
