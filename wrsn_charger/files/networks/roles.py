"""The rows of a table that are no sensors: the depot, targets, robots, totals, and entries without a position."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.files.geo import MAX_RADIUS_M, in_range, to_metres
from wrsn_charger.files.networks import positions
from wrsn_charger.files.networks.ids import id_text
from wrsn_charger.files.networks.positions import Coordinates, axes
from wrsn_charger.files.tabular.cells import BLANKS
from wrsn_charger.files.tabular.headers import squashed
from wrsn_charger.files.tabular.tables import Table
from wrsn_charger.files.text import listed
from wrsn_charger.model.arrays import Floats, Point

DEPOT_WORDS = frozenset(
    ("depot", "dock", "robotdock", "chargingdock", "dockingstation", "basestation", "chargingstation")
)
SUMMARY_WORDS = frozenset(("total", "totals", "grandtotal", "sum", "average", "mean"))
_ROBOT_WORDS = frozenset(("charger", "mobilecharger", "robot", "rover", "drone", "mc", "mcv", "wcv"))
_MAINS_WORDS = frozenset(("gateway", "sink", "base", "bs", "server", "coordinator", "borderrouter"))
TARGET = "target"
"""The role of a row that is one."""


def target_rows(table: Table) -> Table | None:
    """Take the rows with that role out of the table."""
    targets = [index for index, role in enumerate(_words(table, "role")) if role == TARGET]
    if not targets:
        return None
    table.check_widths(short_rows=range(len(table.rows)))
    return _taken(table, targets)


def set_aside(table: Table, depot_table: Table | None, notices: list[str]) -> Table | None:
    """Take a depot, robots and a row of totals out of the table. Return the depot's table."""
    _drop_totals(table, notices)
    roles, names = _words(table, "role"), _words(table, "id")
    depots = [
        index
        for index, (role, name) in enumerate(zip(roles, names, strict=True))
        if role in DEPOT_WORDS or (name in DEPOT_WORDS and role != "sensor")
    ]
    table.check_widths(short_rows=depots + [index for index, role in enumerate(roles) if role in _ROBOT_WORDS])
    if len(depots) + (depot_table is not None) > 1:
        place = table.grid.place(table.rows[depots[-1]])
        raise InputError(f"{place}: a second depot; give further ones in a fleet file")
    if depots:
        if roles[depots[0]] not in DEPOT_WORDS:
            notices.append(f"took {_places(table, depots)} for the depot, because of its id")
        depot_table = _taken(table, depots)
    depot_table = _drop_robots(table, depot_table, notices)
    _note_odd_sensors(table, notices)
    return depot_table


def drop_unplaced(table: Table, coordinates: Coordinates, notices: list[str]) -> None:
    """Programs export their devices and features whether or not they have been placed."""
    columns = zip(*(table.column(axis) for axis in axes(table, coordinates)), strict=True)
    unplaced = [index for index, pair in enumerate(columns) if all(str(cell).lower() in BLANKS for cell in pair)]
    if not unplaced:
        return
    if len(unplaced) == len(table.rows):
        raise InputError(f"{table.grid.source}: no {table.grid.noun} has a position")
    cells = table.column("id") if "id" in table else []
    names = [name for index in unplaced if cells and (name := id_text(cells[index]))]
    named = f" ({listed(names)})" if names else ""
    notices.append(f"left out {_places(table, unplaced)}{named}, for lack of a position")
    _taken(table, unplaced)


def _drop_totals(table: Table, notices: list[str]) -> None:
    if table.rows and _words(table, "role")[-1] != "sensor":
        label = next((str(cell) for cell in table.rows[-1].cells if cell != ""), "")
        if squashed(label) in SUMMARY_WORDS or _words(table, "id")[-1] in SUMMARY_WORDS:
            notices.append(f"ignored {table.grid.noun} {table.rows[-1].number}, which looks like a row of totals")
            table.rows = table.rows[:-1]


def _drop_robots(table: Table, depot_table: Table | None, notices: list[str]) -> Table | None:
    robots = [index for index, role in enumerate(_words(table, "role")) if role in _ROBOT_WORDS]
    if len(robots) == 1 and depot_table is None:
        notices.append(f"{_places(table, robots)} is a charger and no sensor: took its place for the depot")
        return _taken(table, robots)
    if robots:
        notices.append(f"ignored the chargers at {_places(table, robots)}; --chargers or --fleet gives robots")
        _taken(table, robots)
    return depot_table


def _note_odd_sensors(table: Table, notices: list[str]) -> None:
    words = zip(_words(table, "role"), _words(table, "id"), strict=True)
    odd = [index for index, (role, name) in enumerate(words) if role in _MAINS_WORDS or (role or name) == "charger"]
    if odd:
        notices.append(f"read {_places(table, odd)} as sensors; delete those that need no charging")


def _words(table: Table, quantity: str) -> list[str]:
    return [squashed(str(cell)) for cell in table.column(quantity)] if quantity in table else [""] * len(table.rows)


def _places(table: Table, indices: Collection[int]) -> str:
    return f"{table.grid.noun} {listed(table.rows[index].number for index in indices)}"


def _taken(table: Table, indices: Collection[int]) -> Table:
    """Move those rows into a table of their own."""
    chosen = set(indices)
    rows = [table.rows[index] for index in indices]
    table.rows = [row for index, row in enumerate(table.rows) if index not in chosen]
    return Table(table.grid, table.names, rows, table.vocabulary)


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
