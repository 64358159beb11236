"""The columns about a sensor's hardware and its place: limits, capacitors and parking poses."""

from __future__ import annotations

import numpy as np

from wrsn_charger.config.world import SensorParameters
from wrsn_charger.errors import InputError
from wrsn_charger.files.geo import to_metres
from wrsn_charger.files.gis.crs import Crs
from wrsn_charger.files.networks.positions import Coordinates, grid_degrees
from wrsn_charger.files.output import unguarded
from wrsn_charger.files.tabular.cells import BLANKS
from wrsn_charger.files.tabular.tables import Table
from wrsn_charger.files.text import shown
from wrsn_charger.model.arrays import Floats, Point

VOLTAGES = {"energy": "voltage", "capacity": "max_voltage", "minimum": "min_voltage", "restart": "restart_voltage"}
_AMOUNTS = {
    "sensitivity": "sensitivity_w",
    "max_charge": "max_charge_w",
    "solar": "solar_w",
    "report_period": "report_period_s",
    "voltage_step": "voltage_step_v",
    "empty_voltage": "empty_v",
}


def capacitor_amounts(table: Table, usual: tuple[float, float], notices: list[str]) -> dict[str, Floats]:
    """The energies that the table gives as a capacitor's voltages. `usual` are the capacity and minimum as set."""
    if "capacitance" not in table:
        return {}
    if not table.headings["capacitance"].unit:
        raise InputError(f"{table.grid.source}: the column {shown(table.name('capacitance'))} needs a unit, such as _f")
    farads = table.numbers("capacitance")
    table.refuse(farads <= 0, "capacitance", "must be above zero")
    volts = {key: table.numbers(column) for key, column in VOLTAGES.items() if column in table}
    for key, values in volts.items():
        table.refuse(values < 0, VOLTAGES[key], "is negative")
    now_v = volts.get("energy", np.full(len(farads), np.nan))[~np.isnan(farads)]
    # The paper's figures suit no capacitor, so they count only as "not set".
    is_open = {key: key not in volts and key not in table for key in ("capacity", "minimum")}
    if is_open["capacity"] and usual[0] == SensorParameters.capacity_j and (now_v > 0).any():
        volts["capacity"] = np.full(len(farads), np.nanmax(now_v))
        notices.append(f"took the highest voltage, {np.nanmax(now_v):g} V, for a full capacitor; add max_voltage_v")
    if is_open["minimum"] and usual[1] == SensorParameters.minimum_j:
        volts["minimum"] = np.zeros(len(farads))
        notices.append("took it that a capacitor can be used down to 0 V; add min_voltage_v")
    return {key: farads * values**2 / 2 for key, values in volts.items()}


def hardware_columns(
    table: Table, coordinates: Coordinates, origin_deg: Point | None, notices: list[str]
) -> dict[str, Floats]:
    """By the names of `Network`'s fields."""
    columns = _parking(table, coordinates, origin_deg)
    for key, name in _AMOUNTS.items():
        if key in table:
            columns[name] = table.numbers(key)
            table.refuse(columns[name] < 0, key, "is negative")
    if "report_period" in table:
        table.refuse(columns["report_period_s"] == 0, "report_period", "must be above zero")
    if (heading_deg := if_numbers(table, "heading", notices)) is not None:
        name = shown(table.name("heading"))
        notices.append(f"read {name} as where the transmitter must point, anticlockwise from the x axis (east)")
        columns["heading_deg"] = heading_deg
    return columns


def discharge_curves(table: Table) -> list[str]:
    cells = table.column("discharge_curve") if "discharge_curve" in table else []
    return ["" if str(cell).strip().lower() in BLANKS else unguarded(str(cell).strip()) for cell in cells]


def if_numbers(table: Table, key: str, notices: list[str]) -> Floats | None:
    """Tables have columns of these names for other purposes too."""
    if key not in table:
        return None
    try:
        values = table.numbers(key)
    except InputError as error:
        notices.append(f"ignored the whole column: {error}")
        return None
    return None if np.isnan(values).all() else values


def _parking(table: Table, coordinates: Coordinates, origin_deg: Point | None) -> dict[str, Floats]:
    metres, degrees = ("parking_x", "parking_y"), ("parking_longitude", "parking_latitude")
    is_on_grid = isinstance(coordinates, Crs) and coordinates.is_grid and not any(key in table for key in degrees)
    keys, others = (degrees, metres) if origin_deg and not is_on_grid else (metres, degrees)
    if any(key in table for key in others) or (keys[0] in table) != (keys[1] in table):
        needed = "parking_lon and parking_lat" if keys == degrees else "parking_x and parking_y"
        raise InputError(f"{table.grid.source}: with these positions, a parking place takes the columns {needed}")
    if keys[0] not in table:
        return {}
    places = np.column_stack([table.numbers(key) for key in keys])
    for key, own, other in zip(keys, places.T, places.T[::-1], strict=True):
        table.refuse(np.isnan(own) & ~np.isnan(other), key, "has no value, though the other coordinate has")
    stated = ~np.isnan(places[:, 0])
    if isinstance(coordinates, Crs) and (is_on_grid or not coordinates.is_grid) and stated.any():
        places[stated] = grid_degrees(table, keys, places[stated], coordinates)
    if origin_deg:
        for key, own, most_deg in zip(keys, places.T, (180, 90), strict=True):
            table.refuse(np.abs(own) > most_deg, key, f"is beyond {most_deg} degrees")
        places[stated] = to_metres(places[stated], origin_deg)
    return {"parking_x_m": places[:, 0], "parking_y_m": places[:, 1]}
