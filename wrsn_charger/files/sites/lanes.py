"""Read lanes: lines from GIS files and tables, Nav2's route graphs, and topological maps."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wrsn_charger.errors import InputError, within
from wrsn_charger.files.gis.crs import named_crs
from wrsn_charger.files.gis.layers import NOWHERE, POINTS, Feature, Layer, Request, Survey
from wrsn_charger.files.loading import load
from wrsn_charger.files.networks.depots import depot_notice
from wrsn_charger.files.sites.corners import CORNERS, table_layer
from wrsn_charger.files.sites.drawn import EXAMPLE, LANE, placing, stated_role
from wrsn_charger.files.sites.graphs import is_route_graph, is_topological, position, route_graph, topological_map
from wrsn_charger.files.tabular.cells import BLANKS
from wrsn_charger.files.tabular.headers import squashed
from wrsn_charger.files.text import shown
from wrsn_charger.model.arrays import Floats, point, points
from wrsn_charger.model.network import GUESSED, Network
from wrsn_charger.model.ways.joining import Line, joined
from wrsn_charger.model.ways.lanes import ON_LANE_M, Lanes
from wrsn_charger.model.ways.segments import Segments

_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "t", "1", "1.0"), True),
    **dict.fromkeys(("false", "no", "n", "f", "0", "0.0", *BLANKS), False),
}
_BACKWARDS = ("-1", "-1.0", "reverse")
"""As OpenStreetMap marks a one-way that runs against its line."""
_KM_H, _MPH = 1 / 3.6, 0.44704
_SPEEDS = {
    **dict.fromkeys(("speedms", "speedlimitms", "maxspeedms", "absspeedlimit"), 1.0),
    **dict.fromkeys(("speedkmh", "speedlimitkmh", "maxspeedkmh", "maxspeed"), _KM_H),
}
_UNITLESS_SPEEDS = ("speed", "speedlimit", "speedlimi")  # a Shapefile cuts names short
_UNITS = {"m/s": 1.0, "km/h": _KM_H, "kmh": _KM_H, "mph": _MPH}
_SPEED = re.compile(rf"((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?) *({'|'.join(_UNITS)})?")


def read_lanes(
    paths: Sequence[str | Path], network: Network | None, notices: list[str], crs: str | None, *, in_metres: bool
) -> Lanes | None:
    """Those of all files are joined. `crs` and `in_metres` are as for a site."""
    lines = [line for path in paths for line in _lines(path, network, notices, crs, in_metres)]
    with within(", ".join(map(str, paths))):
        return joined(lines) if lines else None


def with_depot_on(lanes: Lanes, network: Network) -> Network:
    """Move a depot that was only assumed to the nearest lane of the largest part that can be driven round."""
    feet = Segments(lanes.segments.ends_m[lanes.largest_part()]).nearest(points(network.depot_m))
    if not len(feet.place):
        return network
    moved = network.with_depot(point(feet.at_m[0]), network.depot_notice)
    return moved.with_depot(moved.depot_m, depot_notice(moved)).with_notices("moved that centre onto the nearest lane")


def _lines(
    path: str | Path, network: Network | None, notices: list[str], crs: str | None, in_metres: bool
) -> list[Line]:
    source = str(path)
    content = load(path, CORNERS, Request(source, notices, for_site=True))
    if is_topological(content):
        _check_map_frame(source, network)
        return topological_map(content, source, notices)
    if isinstance(content, Survey):
        layers = content.layers
    elif (layer := table_layer(content, source, notices)) is not None:
        layers = [layer]
    else:
        kinds = "lines in a GIS file or in a column WKT, a Nav2 route graph, or a topological map (tmap2)"
        raise InputError(f"{source}: holds no lanes, which are {kinds}")
    if network is not None and any(_is_another_example(layer, network) for layer in layers):
        notices.append(f"ignored {source}, whose lanes are those of the example's layout; draw your own")
        return []
    lines = []
    for layer in layers:
        if is_route_graph(layer):
            _check_map_frame(source, network)
            lines += route_graph(layer, notices)
        else:
            lines += _drawn(dataclasses.replace(layer, crs="") if in_metres else layer, network, notices, crs)
    if not lines:
        raise InputError(f"{source}: has no lines, so no lanes; polygons are a --site")
    return lines


def _check_map_frame(source: str, network: Network | None) -> None:
    if network is not None and network.origin_deg is not None and network.projection == GUESSED:
        advice = "give --origin, the LON,LAT of the map frame's 0,0"
        raise InputError(f"{source}: a robot's graph is in metres but the network is in degrees; {advice}")


def _is_another_example(layer: Layer, network: Network) -> bool:
    """init writes lanes beside a layout that is there to be replaced. They mark a sensor of that layout."""
    marks = (own for own in layer.features if own.kind == "Point" and stated_role(own) == EXAMPLE)
    marks_m = (position(own.coordinates, layer.place(own))[:2] for own in marks)
    return any(np.hypot(*(network.xy_m - mark_m).T).min() > ON_LANE_M for mark_m in marks_m)


def _drawn(layer: Layer, network: Network | None, notices: list[str], crs: str | None) -> list[Line]:
    shapes = [own for own in layer.features if own.kind not in (*POINTS, NOWHERE)]
    found = [own for own in shapes if own.kind.endswith("LineString")]
    found = [own for own in found if stated_role(own) == LANE] or found
    if not found:
        return []
    if others := len(shapes) - len(found):
        notices.append(f"{layer.source}: {others} of its {layer.noun}s are no lanes, and were left out")
    drawn = [(own, vertices) for own in found for vertices in _vertices(own, layer.place(own))]
    vertices = np.concatenate([own for _, own in drawn])
    vertices[:, :2] = placing(vertices[:, :2], layer, network, named_crs(crs))(vertices[:, :2])
    placed = np.split(vertices, np.cumsum([len(own) for _, own in drawn[:-1]], dtype=int))
    if unitless := {key for own in found for key in own.properties if squashed(key) in _UNITLESS_SPEEDS}:
        notices.append(f"{layer.source}: {shown(min(unitless))} states no unit: read as m/s")
    return [_line(own_m, own.properties, layer.place(own)) for (own, _), own_m in zip(drawn, placed, strict=True)]


def _vertices(feature: Feature, place: str) -> list[Floats]:
    """Of each of its lines, with their altitudes."""
    lines = feature.coordinates if feature.kind == "MultiLineString" else [feature.coordinates]
    if not isinstance(lines, list | tuple) or not all(isinstance(own, list | tuple) and own for own in lines):
        raise InputError(f"{place}: a line needs a list of positions")
    return [np.array([position(vertex, place) for vertex in line]) for line in lines]


def _line(points_m: Floats, properties: dict[str, Any], place: str) -> Line:
    stated = {squashed(key): str(value).strip().lower() for key, value in properties.items() if value is not None}
    is_backwards = stated.get("oneway") in _BACKWARDS
    return Line(
        points_m[::-1] if is_backwards else points_m,
        is_one_way=is_backwards or _flag(stated, "oneway", place),
        limit_m_s=min((_speed_m_s(stated, key, place) for key in stated), default=math.inf),
        is_narrow=_flag(stated, "narrow", place) or _flag(stated, "noturn", place),
    )


def _flag(stated: dict[str, str], key: str, place: str) -> bool:
    if (text := stated.get(key, "")) not in _FLAGS:
        raise InputError(f"{place}: {key} must be true or false, not {shown(text)}")
    return _FLAGS[text]


def _speed_m_s(stated: dict[str, str], key: str, place: str) -> float:
    """Infinite if that property is no limit."""
    if (key not in _SPEEDS and key not in _UNITLESS_SPEEDS) or stated[key] in BLANKS:
        return math.inf
    # No robot does a thousand of any unit, so a comma is a decimal one.
    found = _SPEED.fullmatch(stated[key].replace(",", "."))
    if not found or not float(found[1]):
        raise InputError(f"{place}: a speed limit must be a number above zero, or empty, not {shown(stated[key])}")
    return float(found[1]) * (_UNITS[found[2]] if found[2] else _SPEEDS.get(key, 1.0))
