"""The network, the site and the routes as GeoJSON for Foxglove's Map panel, which reads `name`, `metadata`, `style`."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry import mapping

from wrsn_charger import msg
from wrsn_charger.files.geo import to_degrees
from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.network import Frame
from wrsn_charger.model.site import Site
from wrsn_charger.model.status import Health
from wrsn_charger.ros import markers

_DEGREE_DIGITS = 8  # about a millimetre
_MOST_SENSORS = 5000  # about a megabyte a message, for a browser behind a field's wireless link


def sensors_text(state: msg.NetworkState, frame: Frame) -> str:
    chosen = markers.notable_sensors(state, _MOST_SENSORS)
    places = _degrees(np.column_stack([state.x_m, state.y_m])[chosen], frame).tolist()
    colours = markers.sensor_colours(state)[chosen].tolist()
    features = []
    for sensor, place, rgb in zip(chosen.tolist(), places, colours, strict=True):
        health = Health(state.health[sensor])
        facts = {"health": health.name.lower()}
        if health != Health.UNKNOWN:
            facts["energy_j"] = f"{state.energy_j[sensor]:.4g}"
        features.append(_feature({"type": "Point", "coordinates": place}, state.ids[sensor], rgb, facts))
    return _collection(features)


def routes_text(routes_m: Mapping[str, Floats], site: Site, frame: Frame) -> str:
    """Each charger's route, over the site's outlines."""
    shapes = [("boundary", site.boundary, markers.RED)] if site.boundary is not None else []
    shapes += [("keep-out", shape, markers.RED) for shape in site.keep_out]
    shapes += [("no transmission", shape, markers.GREY) for shape in site.no_transmit]
    # Only outlines: a filled boundary would cover the sensors.
    lines = [(name, shape.boundary, rgb) for name, shape, rgb in shapes]
    if site.lanes is not None:
        lines.append(("lanes", shapely.MultiLineString([line_m for line_m, _ in site.lanes.lines_m()]), markers.GREY))
    lines += [("closed lane", line, markers.RED) for line in site.closed_lanes]
    lines += [(name, shapely.LineString(xy_m), markers.PINK) for name, xy_m in routes_m.items() if len(xy_m) > 1]
    return _collection(
        [
            _feature(mapping(shapely.transform(line, lambda xy_m: _degrees(xy_m, frame))), name, rgb, {})
            for name, line, rgb in lines
        ]
    )


def _degrees(xy_m: ArrayLike, frame: Frame) -> Floats:
    return to_degrees(xy_m, *frame).round(_DEGREE_DIGITS)


def _feature(geometry: dict[str, Any], name: str, rgb: Sequence[float], facts: dict[str, str]) -> dict[str, Any]:
    colour = "#" + bytes(round(255 * channel) for channel in rgb).hex()
    properties = {"name": name, "metadata": facts, "style": {"color": colour}}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _collection(features: list[dict[str, Any]]) -> str:
    return json.dumps({"type": "FeatureCollection", "features": features}, separators=(",", ":"))
