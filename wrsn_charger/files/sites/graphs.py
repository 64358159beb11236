"""The graphs that robots navigate by. Their edges are straight and directed, and they are in the map frame."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from wrsn_charger.errors import InputError
from wrsn_charger.files.documents import number, numbers
from wrsn_charger.files.gis.layers import Layer
from wrsn_charger.files.text import listed, shown
from wrsn_charger.model.arrays import MAX_COORDINATE_M
from wrsn_charger.model.ways.joining import Line
from wrsn_charger.model.ways.lanes import ON_LANE_M

_ENDS = ("startid", "endid")
_ANY_ROBOT = ("True", "")


def position(vertex: Any, place: str) -> list[float]:
    """x, y and the altitude, which is NaN if there is none."""
    if not isinstance(vertex, list | tuple) or len(vertex) < 2:
        raise InputError(f"{place}: a position needs two numbers")
    values = numbers(vertex[:3], min(len(vertex), 3), f"{place}: a coordinate")
    if max(map(abs, values)) > MAX_COORDINATE_M:
        raise InputError(f"{place}: a coordinate is beyond the limit of {MAX_COORDINATE_M:g} m")
    return [*values, math.nan][:3]


def is_route_graph(layer: Layer) -> bool:
    return any(all(key in own.properties for key in _ENDS) for own in layer.features)


def route_graph(layer: Layer, notices: list[str]) -> list[Line]:
    """As Nav2's route server reads it: an edge goes by its nodes' ids, and the declared system means nothing."""
    nodes_m: dict[str, list[float]] = {}
    for own in (own for own in layer.features if own.kind == "Point"):
        _add_node(nodes_m, own.properties.get("id"), position(own.coordinates, layer.place(own))[:2], layer.place(own))
    lines = []
    misdrawn = []
    # An edge often has no coordinates of its own.
    for own in (own for own in layer.features if own.kind.endswith("LineString") or _ENDS[0] in own.properties):
        place = layer.place(own)
        ends_m = [_node_m(nodes_m, own.properties.get(key), f"{place}: its {key}") for key in _ENDS]
        metadata = _mapping(own.properties.get("metadata"))
        limit_m_s = _limit(metadata, "abs_speed_limit", math.inf, place)
        share = min(_limit(metadata, "speed_limit", 100.0, place) / 100, 1.0)
        lines.append(Line(ends_m, is_one_way=True, limit_m_s=limit_m_s, speed_share=share, is_edge=True))
        if own.kind == "LineString" and _is_elsewhere(own.coordinates, ends_m, place):
            misdrawn.append(own.number)
    if misdrawn:
        notices.append(f"{layer.source}: edges go straight between their nodes, not as drawn: {listed(misdrawn)}")
    return lines


def is_topological(document: Any) -> bool:
    entries = _entries(document)
    return bool(entries) and "node" in _mapping(entries[0])


def topological_map(document: Any, source: str, notices: list[str]) -> list[Line]:
    """The format tmap2 of topological_navigation, or its forerunner, which is only the list of nodes."""
    nodes = [_mapping(_mapping(entry).get("node")) for entry in _entries(document)]
    nodes_m: dict[str, list[float]] = {}
    for count, node in enumerate(nodes, 1):
        at = _mapping(_mapping(node.get("pose")).get("position"))
        place = f"{source}, node {count}"
        _add_node(nodes_m, node.get("name"), position([at.get("x"), at.get("y"), at.get("z", 0.0)], place), place)
    lines = []
    restrictions = set()
    for node in nodes:
        place = f"{source}, node {shown(node['name'])}"
        if not isinstance(edges := node.get("edges") or [], list):
            raise InputError(f"{place}: its edges must be a list")
        for edge in map(_mapping, edges):
            ends_m = [nodes_m[str(node["name"])], _node_m(nodes_m, edge.get("node"), f"{place}: an edge's node")]
            lines.append(
                Line(ends_m, is_one_way=True, limit_m_s=_limit(edge, "top_vel", math.inf, place), is_edge=True)
            )
            restrictions.add(str(edge.get("restrictions_planning", "")))
    if not lines:
        raise InputError(f"{source}: has no edges, so no lanes")
    if kinds := sorted(restrictions.difference(_ANY_ROBOT)):
        notices.append(f"{source}: all edges are used, also those for {listed(kinds)}; delete any that yours may not")
    return lines


def _entries(document: Any) -> list[Any]:
    entries = document.get("nodes") if isinstance(document, dict) else document
    return entries if isinstance(entries, list) else []


def _mapping(value: Any) -> Mapping[str, Any]:
    return value if isinstance(value, dict) else {}


def _add_node(nodes_m: dict[str, list[float]], name: Any, at_m: list[float], place: str) -> None:
    if name is None or str(name) in nodes_m:
        raise InputError(f"{place}: a node needs an id of its own")
    nodes_m[str(name)] = at_m


def _node_m(nodes_m: Mapping[str, list[float]], name: Any, place: str) -> list[float]:
    if str(name) not in nodes_m:
        raise InputError(f"{place} is {shown(name)}, and there is no such node")
    return nodes_m[str(name)]


def _limit(stated: Mapping[str, Any], key: str, unlimited: float, place: str) -> float:
    """For Nav2, zero is no limit."""
    if stated.get(key) is None:
        return unlimited
    if (limit := number(stated[key], f"{place}: {key}")) < 0:
        raise InputError(f"{place}: {key} is negative")
    return limit or unlimited


def _is_elsewhere(drawn: Any, ends_m: list[list[float]], place: str) -> bool:
    if not isinstance(drawn, list | tuple) or len(drawn) != len(ends_m):
        return True
    return any(math.dist(position(own, place)[:2], end_m) > ON_LANE_M for own, end_m in zip(drawn, ends_m, strict=True))
