"""The places that the sensors of a relaying network watch."""

from __future__ import annotations

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.files.geo import MAX_RADIUS_M, in_range, to_metres
from wrsn_charger.files.networks import positions
from wrsn_charger.files.tabular.tables import Table
from wrsn_charger.model.arrays import Floats, Point

TARGET = "target"
"""The role of a row that is one."""


def targets_m(table: Table, coordinates: positions.Coordinates, origin_deg: Point | None) -> Floats:
    """In the frame of the sensors."""
    if positions.states_degrees(table, coordinates) == (origin_deg is None):
        place = table.grid.place(table.rows[0])
        raise InputError(f"{place}: the targets and the sensors must both be in metres, or both in degrees")
    pairs = positions.pairs(table, coordinates)
    if origin_deg is None:
        return pairs
    for row, lon_lat in zip(table.rows, pairs.tolist(), strict=True):
        if not in_range(lon_lat) or np.hypot(*to_metres(lon_lat, origin_deg)[0]) > MAX_RADIUS_M:
            raise InputError(f"{table.grid.place(row)}: the target is nowhere near the sensors; longitude comes first")
    return to_metres(pairs, origin_deg)
