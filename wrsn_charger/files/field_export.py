"""An edited field as ordinary layout and site files, in degrees if it came in degrees."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable
from typing import Any

import shapely
from shapely.geometry import mapping

from wrsn_charger.field.areas import CLOSED_LANE, Area
from wrsn_charger.files.geo import to_degrees
from wrsn_charger.files.networks.as_json import depot_heights, sensor_values
from wrsn_charger.files.networks.reader import network_csv
from wrsn_charger.files.networks.roles import TARGET
from wrsn_charger.files.output import csv_text
from wrsn_charger.model.network import Frame, Network

_DIGITS = 9  # of a degree: a tenth of a millimetre


def layout_csv(layout: Network, *, without: Collection[str] = ("rate_w", "energy_j")) -> str:
    if (frame := layout.frame) is None:
        return network_csv(layout, with_depot=not layout.depot_notice, without=without)
    columns = sensor_values(layout)
    parked = layout.has_parking
    places = {"": (layout.xy_m, parked | True)} | ({"parking_": (layout.service_m, parked)} if parked.any() else {})
    degrees: dict[str, list[Any]] = {"id": columns["id"]}
    for prefix, (xy_m, is_stated) in places.items():
        for axis, values in zip(("lon", "lat"), to_degrees(xy_m, *frame).round(_DIGITS).T.tolist(), strict=True):
            degrees[prefix + axis] = [value if own else None for value, own in zip(values, is_stated, strict=True)]
    replaced = ("id", "x", "y", "parking_x_m", "parking_y_m", *without)
    degrees |= {name: values for name, values in columns.items() if name not in replaced}
    rows: list[Any] = [(*row, "sensor") for row in zip(*degrees.values(), strict=True)]
    for target in to_degrees(layout.targets_m, *frame).round(_DIGITS).tolist():
        rows.append([None, *target, *[None] * (len(degrees) - 3), TARGET])
    if not layout.depot_notice:
        depot = to_degrees(layout.depot_m, *frame)[0].round(_DIGITS).tolist()
        rows.append(["depot", *depot, *map(depot_heights(layout).get, list(degrees)[3:]), "depot"])
    return csv_text([*degrees, "role"], rows)


def site_geojson(areas: Iterable[Area], frame: Frame | None) -> str:
    """Without closed lanes, and the closures that end by themselves. Empty for open ground."""
    features = []
    for area in areas:
        if area.until_s is None and area.kind != CLOSED_LANE:
            shape = area.shape
            if frame is not None:
                shape = shapely.transform(shape, lambda xy_m: to_degrees(xy_m, *frame).round(_DIGITS))
            properties = {"role": area.kind, "title": area.name}
            features.append({"type": "Feature", "properties": properties, "geometry": mapping(shape)})
    return json.dumps({"type": "FeatureCollection", "features": features}) if features else ""
