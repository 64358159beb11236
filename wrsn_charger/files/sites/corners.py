"""A site in a table: a row for each corner, or a cell of well-known text for each shape."""

from __future__ import annotations

import itertools
from typing import Any

import shapely
from shapely.geometry import mapping

from wrsn_charger.errors import InputError
from wrsn_charger.files.gis.layers import Feature, Layer, parts
from wrsn_charger.files.networks.paired import unpaired
from wrsn_charger.files.networks.positions import pairs
from wrsn_charger.files.networks.records import record_table
from wrsn_charger.files.networks.sensor_columns import SENSORS
from wrsn_charger.files.tabular.headers import Quantity, Vocabulary
from wrsn_charger.files.tabular.rows import Grid
from wrsn_charger.files.tabular.table_layout import headed_table
from wrsn_charger.files.tabular.tables import Table
from wrsn_charger.files.values import MAX_DEPTH

_POSITION = ("x", "y", "longitude", "latitude", "north_south", "east_west")
CORNERS = Vocabulary(
    {
        **{key: SENSORS.quantities[key] for key in (*_POSITION, "role")},
        "shape": Quantity("", fallbacks="polygon polygonid shape shapeid zone zoneid area part ring group name id"),
        "outline": Quantity("wkt wktgeom geometry geom thegeom"),
    },
    needs=[*SENSORS.needs, ("outline",)],
    pairs={name: axes for name, axes in SENSORS.pairs.items() if axes or "geom" not in name},
)
_LEAST_CORNERS = 3


def table_layer(content: Any, source: str, notices: list[str]) -> Layer | None:
    """Nothing if `content` is no such table."""
    table = None
    if isinstance(content, Grid):
        table = headed_table(unpaired(content, CORNERS, notices), CORNERS, notices)
    elif isinstance(content, list) and content and all(isinstance(entry, dict) for entry in content):
        table = record_table(list(enumerate(content, 1)), source, "entry", CORNERS)
    if table is None or not CORNERS.is_header(table.names):
        return None
    table.check_widths()
    is_text = "outline" in table and not any(all(key in table for key in need) for need in SENSORS.needs)
    return Layer(table.grid.source, _outlines(table) if is_text else _rings(table, notices), noun=table.grid.noun)


def _outlines(table: Table) -> list[Feature]:
    features = []
    for index, (row, text) in enumerate(zip(table.rows, map(str, table.column("outline")), strict=True)):
        is_flat = text.upper().count("COLLECTION") < MAX_DEPTH
        try:
            shape = shapely.from_wkt(text, on_invalid="ignore") if is_flat else None
        except NotImplementedError:  # curves
            shape = None
        if shape is None:
            raise table.error(index, "outline", "is not a polygon or a line in well-known text")
        properties = dict(zip(table.names, row.cells, strict=False))
        features += parts(None if shape.is_empty else mapping(shape), row.number, properties, table.grid.place(row))
    return features


def _rings(table: Table, notices: list[str]) -> list[Feature]:
    """A polygon ends where it is back at its first corner, or where the role or the shape's name changes."""
    blank = [""] * len(table.rows)
    roles = table.column("role") if "role" in table else blank
    names = table.column("shape") if "shape" in table else blank
    if len(set(names)) * _LEAST_CORNERS > len(names):
        names = blank  # these name the corners
    features: list[Feature] = []
    rows = zip(zip(roles, names, strict=True), table.rows, pairs(table, None).tolist(), strict=True)
    for (role, name), group in itertools.groupby(rows, key=lambda own: own[0]):
        ring: list[list[float]] = []
        for _, row, corner in group:
            if not ring or (len(ring) > _LEAST_CORNERS and ring[0] == ring[-1]):
                ring = []
                features.append(Feature(row.number, "Polygon", [ring], {"role": role, "name": name}))
            ring.append(corner)
    if not features:
        raise InputError(f"{table.grid.source}: has a header but no corners")
    shapes = "one polygon" if len(features) == 1 else f"{len(features)} polygons"
    notices.append(f"read the rows of {table.grid.source} as the corners of {shapes}")
    return features
