"""The network, the site and the chargers as RViz markers. List types keep thousands of sensors to one marker."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from geometry_msgs.msg import Point, Vector3
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from wrsn_charger import msg
from wrsn_charger.model.arrays import Floats, Ints, points
from wrsn_charger.model.site import Site
from wrsn_charger.model.status import Estimate

# From empty to full: yellow to blue, which survives colour blindness.
_SCALE = np.array([[1.0, 0.85, 0.1], [0.2, 0.7, 0.55], [0.2, 0.4, 1.0]])
_WHITE = (1.0, 1.0, 1.0)
GREY = (0.55, 0.55, 0.55)
RED = (0.84, 0.37, 0.0)
PINK = (0.8, 0.47, 0.65)
_HALO_ALPHA = 0.25

# A dot is a small part of the field's width, and of the usual gap between sensors.
_LEAST_WIDTH_M = 5.0
_DOTS_A_WIDTH = 60
_DOTS_A_GAP = 6
# The other sizes, in dots.
_DEAD = 0.8  # a cube looks larger than a sphere
_TARGET = 0.5
_DEPOT = 1.3
_CHARGER = 1.5  # hides its depot while docked
_HALO = 6
_HEADING = 8  # stands out of the halo
_ROUTE = 1 / 6
_LANE = 0.04  # rows lie close together
_OUTLINE = 1 / 4
_NAME = 1.5  # the letters' height, and how far they stand above their sensor

MOST_NAMES = 300  # text has no list type, so each name is a marker of its own
_NAME_LETTERS = 24  # a device's EUI, with its colons


def _colour(rgb: Sequence[float], alpha: float = 1.0) -> ColorRGBA:
    return ColorRGBA(r=rgb[0], g=rgb[1], b=rgb[2], a=alpha)


def _marker(name: str, kind: int, at_m: ArrayLike, size_m: float, rgb: Sequence[float], alpha: float = 1.0) -> Marker:
    places = [Point(x=x, y=y) for x, y in points(at_m).tolist()]
    scale = Vector3(x=size_m) if kind == Marker.LINE_LIST else Vector3(x=size_m, y=size_m, z=size_m)
    action = Marker.ADD if places else Marker.DELETE
    return Marker(ns=name, type=kind, action=action, points=places, scale=scale, color=_colour(rgb, alpha))


def _segments(lines_m: Sequence[Floats]) -> Floats:
    return np.concatenate([np.empty((0, 2)), *(np.repeat(line_m, 2, axis=0)[1:-1] for line_m in lines_m)])


def dot_size_m(xy_m: Floats) -> float:
    width_m = max(np.ptp(xy_m, axis=0).max(), _LEAST_WIDTH_M)
    return float(width_m / max(_DOTS_A_GAP * np.sqrt(len(xy_m)), _DOTS_A_WIDTH))


def sensor_colours(state: msg.NetworkState) -> Floats:
    """Red, green and blue for each sensor."""
    share = np.subtract(state.energy_j, state.minimum_j) / np.subtract(state.capacity_j, state.minimum_j)
    colours = np.column_stack([np.interp(share, (0, 0.5, 1), channel) for channel in _SCALE.T])
    health = np.array(state.health)
    colours[health != state.OK] = GREY
    colours[health == state.PREDICTED_DEAD] = RED
    return colours


def notable_sensors(state: msg.NetworkState, most: int) -> Ints:
    """Every sensor, or of too many the dead and silent ones, then the critical ones, then the first."""
    in_trouble = np.isin(state.health, (state.SILENT, state.PREDICTED_DEAD, state.CUT_OFF))
    return np.sort(np.lexsort((np.logical_not(state.critical), ~in_trouble))[:most])


def name_markers(places_m: Mapping[str, Sequence[float]], size_m: float) -> list[Marker]:
    """They replace all earlier names."""
    shapes = [Marker(action=Marker.DELETEALL)]
    for number, (name, (x_m, y_m)) in enumerate(places_m.items()):
        text = "".join(letter if letter.isprintable() else "?" for letter in name)
        shape = Marker(ns="names", id=number, type=Marker.TEXT_VIEW_FACING, color=_colour(_WHITE))
        shape.text = text if len(text) <= _NAME_LETTERS else "..." + text[-_NAME_LETTERS:]  # ids differ at their ends
        shape.scale.z = _NAME * size_m
        shape.pose.position = Point(x=x_m, y=y_m + _NAME * size_m)
        shapes.append(shape)
    return shapes


def sensor_markers(state: msg.NetworkState) -> list[Marker]:
    xy_m = np.column_stack([state.x_m, state.y_m])
    size_m = dot_size_m(xy_m)
    health = np.array(state.health)
    ok = health == state.OK
    dead = health == state.PREDICTED_DEAD
    live = _marker("sensors", Marker.SPHERE_LIST, xy_m[ok], size_m, _WHITE)
    live.colors = [_colour(rgb) for rgb in sensor_colours(state)[ok].tolist()]
    silent = _marker("silent sensors", Marker.SPHERE_LIST, xy_m[~ok & ~dead], size_m, GREY)
    return [live, silent, _marker("dead sensors", Marker.CUBE_LIST, xy_m[dead], _DEAD * size_m, RED)]


def relay_markers(estimate: Estimate) -> list[Marker]:
    network, routing = estimate.network, estimate.routing()
    size_m = dot_size_m(network.xy_m)
    return [
        _marker("links", Marker.LINE_LIST, network.links_m(routing.next_hop).reshape(-1, 2), _OUTLINE * size_m, GREY),
        _marker("targets", Marker.CUBE_LIST, network.targets_m[routing.is_covered], _TARGET * size_m, _WHITE),
        _marker("lost targets", Marker.CUBE_LIST, network.targets_m[~routing.is_covered], _TARGET * size_m, RED),
    ]


def charger_markers(statuses: Sequence[msg.ChargerStatus], size_m: float) -> list[Marker]:
    depots_m = [(s.spec.depot_x_m, s.spec.depot_y_m) for s in statuses]
    transmitting_m = [(s.x_m, s.y_m) for s in statuses if s.transmitting]
    return [
        _marker("depots", Marker.CUBE_LIST, depots_m, _DEPOT * size_m, GREY),
        _marker("chargers", Marker.CUBE_LIST, [(s.x_m, s.y_m) for s in statuses], _CHARGER * size_m, _WHITE),
        _marker("transmitting", Marker.SPHERE_LIST, transmitting_m, _HALO * size_m, _WHITE, _HALO_ALPHA),
        _marker("headings", Marker.LINE_LIST, _headings_m(statuses, _HEADING * size_m), _OUTLINE * size_m, _WHITE),
    ]


def _headings_m(statuses: Sequence[msg.ChargerStatus], length_m: float) -> Floats:
    lines_m = [
        np.add((s.x_m, s.y_m), np.outer((0, length_m), (np.cos(heading_rad), np.sin(heading_rad))))
        for s in statuses
        for aim in s.transmitting
        for heading_rad in np.radians(aim.heading_deg)
    ]
    return _segments(lines_m)


def route_markers(routes_m: Sequence[Floats], site: Site, size_m: float) -> list[Marker]:
    solid = [shape for shape in (site.boundary, *site.keep_out) if shape is not None]
    closed_m = _segments([shapely.get_coordinates(line) for line in site.closed_lanes])
    return [
        _marker("routes", Marker.LINE_LIST, _segments(routes_m), _ROUTE * size_m, PINK),
        _marker("site", Marker.LINE_LIST, _outlines_m(solid), _OUTLINE * size_m, RED),
        _marker("no transmission", Marker.LINE_LIST, _outlines_m(site.no_transmit), _OUTLINE * size_m, GREY),
        _marker("lanes", Marker.LINE_LIST, _lanes_m(site), _LANE * size_m, GREY),
        _marker("closed lanes", Marker.LINE_LIST, closed_m, _ROUTE * size_m, RED),
    ]


def _lanes_m(site: Site) -> Floats:
    return _segments([]) if site.lanes is None else site.lanes.segments.ends_m.reshape(-1, 2)


def _outlines_m(shapes: Sequence[BaseGeometry]) -> Floats:
    return _segments([shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(list(shapes)))])
