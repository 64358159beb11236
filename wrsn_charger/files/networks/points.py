"""The points of a GIS file, as entries with a key for each column."""

from __future__ import annotations

from typing import Any

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.files.documents import numbers
from wrsn_charger.files.geo import MAX_RADIUS_M, bulk, in_range, origin_for, to_metres
from wrsn_charger.files.gis.crs import Crs, declared_crs
from wrsn_charger.files.gis.layers import NOWHERE, POINTS, Layer, Survey
from wrsn_charger.files.networks.positions import Coordinates
from wrsn_charger.files.networks.sensor_columns import SENSORS
from wrsn_charger.files.tabular.rows import MAX_ROWS, too_many_rows
from wrsn_charger.files.text import listed, shown
from wrsn_charger.model.arrays import Floats

Entry = tuple[int, dict[str, Any]]
"""A record, and its number in the file."""

_AXES = ("x", "y", "longitude", "latitude")
_DEGREES, _METRES, _OPEN = ("longitude", "latitude"), ("x_m", "y_m"), ("x", "y")
_WIDE_M = 50_000.0  # a field this wide whose positions have hardly any decimals may be a room
_FEW_DECIMALS = 2


def point_layer(survey: Survey, source: str) -> Layer:
    layers = [layer for layer in survey.layers if any(feature.kind in POINTS for feature in layer.features)]
    if not layers:
        raise InputError(f"{source}: has no points, so no sensors")
    if len(layers) > 1:
        raise InputError(f"{source}: choose one of the layers {listed(layer.name for layer in layers)} with --sheet")
    return layers[0]


def point_entries(layer: Layer, coordinates: Coordinates, notices: list[str]) -> tuple[list[Entry], Coordinates]:
    """Return the entries, and what their positions are."""
    placed: list[tuple[Entry, list[float] | None]] = []
    others = 0
    # Properties may repeat the geometry, which is the one that a map editor keeps up to date.
    keys = {key for own in layer.features for key in own.properties}
    copies = {key for key in keys if SENSORS.quantity(key) in _AXES}
    has_altitudes = any(SENSORS.quantity(key) == "altitude" for key in keys)
    for feature in layer.features:
        if feature.kind not in (*POINTS, NOWHERE) or "stop" in map(feature.properties.get, ("role", "type")):
            others += 1
            continue
        many = feature.kind == "MultiPoint" and isinstance(feature.coordinates, list)
        for position in feature.coordinates if many else [feature.coordinates]:
            properties = {key: value for key, value in feature.properties.items() if key not in copies}
            pair = None if feature.kind == NOWHERE else _pair(position, layer.place(feature))
            if pair and len(position) > 2 and not has_altitudes:
                properties["altitude_m"] = position[2]
            placed.append(((feature.number, properties), pair))
            if len(placed) > MAX_ROWS:
                raise too_many_rows(layer.source)
    xy = np.array([pair for _, pair in placed if pair])
    if not len(xy):
        raise InputError(f"{layer.source}: has no points that are sensors")
    if others:
        notices.append(f"ignored {others} {layer.noun}s that are not sensors")
    names, factor, coordinates = _meaning(layer, xy, coordinates, notices)
    for (_, record), pair in placed:
        record.update(zip(names, [value * factor for value in pair] if pair else [None, None], strict=True))
    return [entry for entry, _ in placed], coordinates


def _pair(position: Any, place: str) -> list[float]:
    if not isinstance(position, list | tuple) or len(position) < 2:
        raise InputError(f"{place}: a point needs two coordinates")
    return numbers(position[:2], 2, f"{place}: a coordinate")


def _meaning(
    layer: Layer, xy: Floats, given: Coordinates, notices: list[str]
) -> tuple[tuple[str, str], float, Coordinates]:
    """The columns' names, a factor for their values, and how the table is then to be read."""
    named = given if isinstance(given, Crs) else None
    if layer.in_metres or given == "metres":
        return _METRES, 1.0, None
    declared = None if isinstance(given, str) else declared_crs(layer, named)
    if declared is not None and named is not None and named.name != declared.name:
        # One --crs also serves the site, so a layout in plain degrees stays so.
        is_in_degrees = not declared.is_grid and in_range(bulk(xy))
        if not (is_in_degrees and named.is_grid):
            notices.append(f"{layer.source} declares {shown(declared.name)}, but is read as --crs says")
            declared = named
    if declared is None:
        if layer.is_geojson and given is None:
            _question_degrees(layer, xy, notices)
            return _DEGREES, 1.0, None
        if given is None:
            notices.append("the file declares no coordinate system; --crs can name it")
        is_plain = layer.is_geojson and named is not None and not named.could_hold(xy)
        return _DEGREES if is_plain else _OPEN, 1.0, given
    if declared.is_local:
        return _METRES, declared.unit_m, None
    if not declared.could_hold(xy):
        cause = f"declares {shown(declared.name)}, but its positions look like degrees"
        raise InputError(f"{layer.source}: {cause}; add --coordinates degrees")
    return (_DEGREES, 1.0, None) if declared.is_wgs84 else (_OPEN, 1.0, declared)


def _question_degrees(layer: Layer, xy: Floats, notices: list[str]) -> None:
    """Programs write GeoJSON in metres too, and say nothing of it."""
    most = bulk(xy)
    most = most if in_range(most) else most[:, ::-1]
    radius_m = np.hypot(*to_metres(most, origin_for(most)).T).max() if in_range(most) else np.inf
    if radius_m > MAX_RADIUS_M:
        cause = f"make a field of over {2 * MAX_RADIUS_M / 1e3:.0f} km" if in_range(most) else "are none"
        raise InputError(
            f"{layer.source}: GeoJSON is in degrees unless it says otherwise, but positions such as "
            f"{xy[0, 0]:.10g},{xy[0, 1]:.10g} {cause}; add --coordinates metres, or name a map grid with --crs"
        )
    if 2 * radius_m > _WIDE_M and np.allclose(xy, xy.round(_FEW_DECIMALS), rtol=0):
        notices.append(f"the field is about {2 * radius_m / 1e3:.0f} km wide; for a room, add --coordinates metres")
