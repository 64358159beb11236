"""The waypoints of GPX, or for a site its routes and tracks."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element, tostring

from wrsn_charger.errors import InputError
from wrsn_charger.files.gis import gdal
from wrsn_charger.files.gis.layers import WGS84, Feature, Layer, Request
from wrsn_charger.files.tabular.rows import MAX_ROWS, too_many_rows
from wrsn_charger.files.text import shown
from wrsn_charger.files.xml_tree import NUMBER

NAMESPACE = "http://www.topografix.com/GPX/1/1"
_POINTS = {"wpt": "waypoint", "rtept": "route point", "trkpt": "track point"}
_KEPT = ("name", "type", "desc")  # GDAL has 23 columns for every waypoint, most of them about the receiver


def gpx_layers(root: Element, request: Request) -> list[Layer]:
    for tag, noun in _POINTS.items():
        _check_positions(list(root.iter(tag)), f"{request.source}, {noun}")
    if len(root.findall("wpt")) > MAX_ROWS:
        raise too_many_rows(request.source)
    if request.for_site:
        nouns = {"routes": "route", "tracks": "track"}
    elif root.find("wpt") is not None:
        nouns = {"waypoints": "waypoint"}
    elif root.find("rte") is not None:
        nouns = {"route_points": "route point"}
        request.notices.append("there are no waypoints: took the points of the routes for sensors")
    else:
        raise InputError(f"{request.source}: has no waypoints, so no sensors; a track can be a --site")
    root.attrib = {"version": "1.1", "xmlns": NAMESPACE}
    for extensions in list(root.iter("extensions")):
        extensions.clear()
    with gdal.opened({".gpx": tostring(root, "utf-8", xml_declaration=True)}, request) as dataset:
        found = {noun: list(map(_plain, dataset.features(name))) for name, noun in nouns.items()}
    return [Layer(request.source, features, WGS84, noun=noun) for noun, features in found.items()]


def _check_positions(elements: list[Element], place: str) -> None:
    """GDAL would read 52,1 as 52, and bring a position that is out of range into it."""
    for number, element in enumerate(elements, 1):
        for key, most_deg in (("lat", 90), ("lon", 180)):
            text = element.get(key, "").strip()
            if not re.fullmatch(NUMBER, text) or abs(float(text)) > most_deg:
                cause = f"{key} must be from -{most_deg} to {most_deg}, with a decimal point, not {shown(text)}"
                raise InputError(f"{place} {number}: {cause}")


def _plain(feature: Feature) -> Feature:
    return feature._replace(properties={key: value for key in _KEPT if (value := feature.properties.get(key))})
