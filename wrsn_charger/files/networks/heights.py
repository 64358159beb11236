"""The columns that say how high a sensor is: its altitude, which is the ground's, and its height above that."""

from __future__ import annotations

from typing import Any

import numpy as np

from wrsn_charger.files.networks.hardware import if_numbers
from wrsn_charger.files.tabular.tables import Table
from wrsn_charger.files.text import shown
from wrsn_charger.model.arrays import Floats

_OUT_OF_RANGE_M = 30.0  # no transmitter reaches sensors that are all this high, so the robot must get up there
_MAST_M = 150.0  # a drone may fly no higher, so more is counted from the sea


def height_columns(table: Table, depot: Table | None, notices: list[str], *, in_degrees: bool) -> dict[str, Any]:
    """By the names of `Network`'s fields."""
    columns: dict[str, Any] = {}
    depot_m = np.nan
    if (altitude_m := _altitudes_m(table, notices)) is not None:
        columns["altitude_m"] = altitude_m
        depot_m = _of_depot_m(depot, "altitude")
        # As for the sensors, a zero among high places is a receiver's word for none.
        depot_m = np.nan if depot_m == 0 and np.nanmin(np.abs(altitude_m)) > _MAST_M else depot_m
    if (height_m := if_numbers(table, "height", notices)) is not None:
        name = shown(table.name("height"))
        is_named_z = bool(table.headings["height"].rank)
        if not (in_degrees and is_named_z) and np.nanmin(np.abs(height_m)) <= _OUT_OF_RANGE_M:
            notices.append(f"read {name} as the height above the transmitter, to which a pad must climb")
            columns["height_m"] = height_m
            if not np.isnan(own_m := _of_depot_m(depot, "height")):
                depot_m = own_m + (0.0 if altitude_m is None else depot_m)
        elif altitude_m is None:
            notices.append(f"read {name} as the altitude, and not as the height above the transmitter")
            columns["altitude_m"] = height_m
            depot_m = _of_depot_m(depot, "height")
            if np.isnan(depot_m) and not is_named_z and np.nanmax(height_m) <= _MAST_M:
                notices.append(f"took it that the depot is at {name} 0; its row can give another")
                depot_m = 0.0
        else:
            columns["height_m"] = np.where(is_named_z or np.nanmax(height_m) > _MAST_M, np.nan, height_m)
            if np.isnan(columns["height_m"]).all():
                notices.append(f"ignored {name}, which looks like a second altitude")
    return columns | {"depot_altitude_m": None if np.isnan(depot_m) or not columns else depot_m}


def _altitudes_m(table: Table, notices: list[str]) -> Floats | None:
    """Programs write a zero where they know none."""
    altitude_m = if_numbers(table, "altitude", notices)
    if altitude_m is None or not np.nan_to_num(altitude_m).any():
        return None
    if (np.abs(altitude_m[np.nan_to_num(altitude_m) != 0]) > _MAST_M).all():
        altitude_m = np.where(altitude_m == 0, np.nan, altitude_m)
    span = f"{np.nanmin(altitude_m):g} to {np.nanmax(altitude_m):g} m"
    notices.append(f"read the altitudes, {span}; climb_factor says what climbing costs")
    return altitude_m


def _of_depot_m(depot: Table | None, key: str) -> float:
    values = None if depot is None else if_numbers(depot, key, [])
    return np.nan if values is None else float(values[0])
