"""Turn a table of sensors into a network."""

from __future__ import annotations

from typing import Any

import numpy as np

from wrsn_charger.config.presets import PAPER
from wrsn_charger.errors import InputError
from wrsn_charger.files.gis.crs import Crs
from wrsn_charger.files.networks import positions, roles
from wrsn_charger.files.networks.depots import depot_position_m
from wrsn_charger.files.networks.hardware import VOLTAGES, capacitor_amounts, discharge_curves, hardware_columns
from wrsn_charger.files.networks.heights import height_columns
from wrsn_charger.files.networks.ids import choose_id_column, id_text, sensor_ids
from wrsn_charger.files.networks.records import Parts
from wrsn_charger.files.networks.roles import targets_m
from wrsn_charger.files.tabular.cells import BLANKS
from wrsn_charger.files.tabular.headers import squashed
from wrsn_charger.files.tabular.rows import too_many_rows
from wrsn_charger.files.tabular.tables import Table
from wrsn_charger.files.text import shown
from wrsn_charger.model.arrays import Floats, Point, point
from wrsn_charger.model.network import GUESSED, MAX_SENSORS, Network

_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "x", "1", "1.0", "critical"), True),
    **dict.fromkeys(("false", "no", "n", "0", "0.0", *BLANKS), False),
}


def table_network(
    parts: Parts,
    *,
    source: str,
    depot: str | Point | None,
    id_column: str | None,
    capacity_j: float,
    minimum_j: float,
    notices: list[str],
) -> Network:
    """Build the network. `depot` overrides the file's; percentages of no stated capacity are of `capacity_j`."""
    table = parts.sensors
    choose_id_column(table, id_column)
    if parts.may_lack_positions:
        roles.drop_unplaced(table, parts.coordinates, notices)
    target_tables = [own for own in (parts.targets, roles.target_rows(table)) if own is not None]
    depot_table = roles.set_aside(table, parts.depot, notices)
    if not table.rows:
        raise InputError(f"{table.grid.source}: has a header but no sensors")
    if len(table.rows) > MAX_SENSORS:
        raise too_many_rows(source)
    table.check_unit_column()
    coordinates = positions.applicable(table, parts.coordinates, notices)
    xy_m, origin_deg = positions.positions_m(table, coordinates, notices)
    depot_m = None
    if depot is not None:
        crs = coordinates if isinstance(coordinates, Crs) else None
        depot_m = depot_position_m(depot, xy_m, origin_deg, "--depot", crs=crs)
    elif depot_table is not None:
        place = f"{depot_table.grid.place(depot_table.rows[0])}: the depot"
        if positions.states_degrees(depot_table, coordinates) == (origin_deg is None):
            raise InputError(f"{place} and the sensors must both be in metres, or both in degrees")
        depot_m = depot_position_m(point(positions.pairs(depot_table, coordinates)[0]), xy_m, origin_deg, place)
    amounts = _amounts(table, capacity_j, capacitor_amounts(table, (capacity_j, minimum_j), notices), notices)
    hardware: dict[str, Any] = hardware_columns(table, coordinates, origin_deg, notices)
    hardware |= height_columns(table, depot_table if depot is None else None, notices, in_degrees=bool(origin_deg))
    curves = discharge_curves(table)
    ids, weight, critical = sensor_ids(table, bool(id_column), notices), _weights(table), _critical(table)
    notes = _notes(table)
    is_marked = "preset" in table and all(str(cell).lower() == PAPER for cell in table.column("preset"))
    return Network.of(
        xy_m,
        amounts["rate"],
        amounts["energy"],
        ids=ids,
        depot_m=depot_m,
        capacity_j=amounts["capacity"],
        minimum_j=amounts["minimum"],
        weight=weight,
        critical=critical,
        origin_deg=origin_deg,
        projection=GUESSED,
        source=source,
        is_papers=is_marked or parts.is_benchmark,
        notices=[*notices, *table.ignored()],
        restart_j=amounts["restart"],
        report_step_j=amounts["report_step"],
        discharge_curve=curves,
        notes=notes,
        targets_m=[at_m for own in target_tables for at_m in targets_m(own, coordinates, origin_deg).tolist()],
        **hardware,
    )


def _amounts(
    table: Table, default_capacity_j: float, of_capacitors: dict[str, Floats], notices: list[str]
) -> dict[str, Floats]:
    """Rates in W, with the leakage; energies, capacities, minima, restart levels and steps in J."""
    keys = ("capacity", "rate", "leakage", "energy", "minimum", "restart", "report_step")
    amounts: dict[str, Floats] = {key: np.full(len(table.rows), np.nan) for key in keys} | of_capacitors
    for key in keys:
        if key not in table:
            continue
        values, name, unit = table.numbers(key), shown(table.name(key)), table.unit(key)
        stated = ~np.isnan(values)
        table.refuse(values < 0, key, "is negative")
        if not table.headings[key].unit:
            notices.append(f"the column {name} states no unit: read as {'W' if key == 'rate' else 'J'}")
        elif key == "energy" and squashed(table.name(key)) in ("batterymah", "batteryah", "batterywh"):
            raise InputError(
                f"{table.grid.source}: the column {name} could be the capacity or the energy left; "
                f"rename it capacity_{table.headings[key].unit} or energy_{table.headings[key].unit}"
            )
        if not stated.all():
            first = table.rows[int(stated.argmin())].number
            notices.append(f"{name} has no value for {(~stated).sum()} sensors, first at {table.grid.noun} {first}")
        with np.errstate(over="ignore"):
            if unit.times == "voltage":
                values = values * _volts(table, key, values)
            elif unit.times == "capacity":
                table.refuse(values > 1, key, "is more than a full battery")
                _refuse_mixed_shares(table, key, values)
                if unit.factor < 1 and key == "energy" and stated.any() and values[stated].max() <= 0.01:
                    notices.append(f"{name} is at most 1%; if it holds fractions, rename it energy_fraction")
                if (lacking := stated & np.isnan(amounts["capacity"])).any():
                    amounts["capacity"][lacking] = default_capacity_j
                    notices.append(f"assumed capacity_j={default_capacity_j:g} for {lacking.sum()} sensors, for {name}")
                values = values * amounts["capacity"]
        amounts[key] = np.where(stated, values, amounts[key])
    amounts["rate"] = amounts["rate"] + np.nan_to_num(amounts["leakage"])
    capacity_j, energy_j = amounts["capacity"], amounts["energy"]
    # A full battery given in two units may differ in the last digit.
    amounts["energy"] = np.where((energy_j > capacity_j) & (energy_j / (1 + 1e-12) <= capacity_j), capacity_j, energy_j)
    is_unitless = "capacity" in table and not table.headings["capacity"].unit
    capacity = "the sensor's capacity" + (", which states no unit and was read as J" if is_unitless else "")
    for bad, key, cause in (
        (capacity_j == 0, "capacity", "must be above zero"),
        (amounts["energy"] > capacity_j, "energy", f"is more than {capacity}"),
        (amounts["minimum"] >= capacity_j, "minimum", f"is not below {capacity}"),
        (amounts["restart"] <= amounts["minimum"], "restart", "is not above the sensor's minimum"),
    ):
        if (column := key if key in table else VOLTAGES[key]) in table:
            table.refuse(bad, column, cause)
    return amounts


def _refuse_mixed_shares(table: Table, key: str, shares: Floats) -> None:
    """A spreadsheet stores 64% as 0.64, and shows that where a cell has lost its format."""
    marked = np.array([str(cell).endswith("%") for cell in table.column(key)])
    if marked.any():
        cause = "could be a fraction or a percentage; write it with %, as other cells of the column are"
        table.refuse(~marked & (shares > 0) & (shares <= 0.01), key, cause)


def _volts(table: Table, key: str, values: Floats) -> Floats | float:
    if volts := table.headings[key].volts:
        return volts
    if "voltage" not in table:
        raise InputError(
            f"{table.grid.source}: the column {shown(table.name(key))} needs a voltage; add a column voltage_v, "
            f"or rename it {shown(table.name(key) + ' @ 3.7 V')}"
        )
    column_v = table.numbers("voltage")
    table.refuse(~(column_v > 0) & ~np.isnan(values), "voltage", "must be a voltage above zero")
    return column_v


def _notes(table: Table) -> list[str]:
    """One line for each sensor, from all columns of notes."""
    notes = []
    for cells in zip(*table.all_columns("notes"), strict=True):
        texts = dict.fromkeys(map(id_text, cells))
        notes.append("; ".join(filter(None, texts)))
    return notes


def _weights(table: Table) -> Floats | float:
    if "weight" not in table:
        return 1.0
    weight = table.numbers("weight")
    table.refuse(weight <= 0, "weight", "must be above zero")
    return np.where(np.isnan(weight), 1.0, weight)


def _critical(table: Table) -> list[bool] | bool:
    if "critical" not in table:
        return False
    words = [str(cell).lower() for cell in table.column("critical")]
    table.refuse(np.array([word not in _FLAGS for word in words]), "critical", "must be true or false")
    return [_FLAGS[word] for word in words]
