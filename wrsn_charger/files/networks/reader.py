"""The one reader of networks, and the project's CSV."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from wrsn_charger.config.presets import PAPER
from wrsn_charger.config.world import SensorParameters
from wrsn_charger.errors import InputError
from wrsn_charger.files.geo import looks_like_degrees
from wrsn_charger.files.gis.crs import named_crs
from wrsn_charger.files.gis.layers import Request, Survey
from wrsn_charger.files.loading import load
from wrsn_charger.files.measurements import with_tables_read
from wrsn_charger.files.networks.as_json import depot_heights, network_from_json, sensor_values
from wrsn_charger.files.networks.depots import depot_notice, depot_position_m
from wrsn_charger.files.networks.headerless import BENCHMARK
from wrsn_charger.files.networks.origins import in_frame, stated_frame
from wrsn_charger.files.networks.positions import SWAPPED, Coordinates, axes
from wrsn_charger.files.networks.records import Parts, document_tables, survey_tables
from wrsn_charger.files.networks.roles import DEPOT_WORDS, SUMMARY_WORDS, TARGET
from wrsn_charger.files.networks.sensor_columns import SENSORS, sensor_table
from wrsn_charger.files.networks.sensors import table_network
from wrsn_charger.files.output import csv_text
from wrsn_charger.files.tabular.headers import squashed
from wrsn_charger.files.tabular.rows import HEADER_ROWS, Grid
from wrsn_charger.files.tabular.table_layout import note_units_in_text
from wrsn_charger.files.tabular.tables import Table
from wrsn_charger.files.text import shown
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.network import Network

COORDINATES = {"metres": "metres", "meters": "metres", "degrees": "degrees", SWAPPED: SWAPPED}


def read_network(
    path: str | Path,
    *,
    depot: str | Point | None = None,
    columns: str | None = None,
    coordinates: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    capacity_j: float = SensorParameters.capacity_j,
    minimum_j: float = SensorParameters.minimum_j,
    origin: str | Point | None = None,
    projection: str | None = None,
    crs: str | None = None,
    id_column: str | None = None,
) -> Network:
    """Read a table, a workbook, a GIS file, JSON or YAML. Values that the file does not state are NaN.

    `depot` overrides the file's: X,Y in metres, or LON,LAT for a file in degrees. `columns` names a table's columns
    in order. `coordinates` is "metres", "degrees" or "degrees-swapped". `encoding` is the code page of text that is
    not Unicode. `capacity_j` is used for percentages of no stated capacity. If it or `minimum_j` is given, it is not
    guessed for capacitors. `origin` is the LON,LAT of the point 0,0 for a file in degrees, and `projection` is "utm"
    (the default) or "local_cartesian", as in robot_localization. `crs`, such as "EPSG:32632", is the coordinate system
    of a file that declares none. `id_column` names the column of the ids, or is "-" for 1 to n.
    """
    frame = stated_frame(origin, projection)
    meaning = _coordinates(coordinates, crs)
    depot = None if depot == "" else depot  # a ROS parameter cannot be None
    source = str(path)
    notices: list[str] = []
    request = Request(source, notices, sheet or None, encoding or None)
    content = load(path, SENSORS, request)
    if isinstance(content, dict) and str(content.get("format")).startswith("wrsn-network/"):
        network = with_tables_read(dataclasses.replace(network_from_json(content, source), source=source))
        unused = dict(columns=columns, coordinates=coordinates, sheet=sheet, id_column=id_column)
        unused["crs"] = crs if network.origin_deg is None else None  # else it may be the site's
        return in_frame(with_depot(network.with_notices(*_unused(unused)), depot), frame)
    if isinstance(content, Grid):
        parts = _grid_tables(content, columns, meaning, notices)
    elif isinstance(content, Survey):
        notices += _unused({"columns": columns})
        parts = survey_tables(content, request, meaning)
    else:
        parts = document_tables(content, request, columns, meaning)
    network = table_network(
        parts,
        source=source,
        depot=depot,
        id_column=id_column,
        capacity_j=capacity_j,
        minimum_j=minimum_j,
        notices=notices,
    )
    network = with_tables_read(network.with_radio(parts.radio))
    if network.origin_deg is not None and network.depot_notice:
        # --depot takes degrees here, so the notice must not offer metres to copy.
        network = network.with_depot(network.depot_m, depot_notice(network))
    return in_frame(network, frame)


def _coordinates(coordinates: str | None, crs: str | None) -> Coordinates:
    if coordinates and crs:
        raise InputError("--crs says what the coordinates are; leave out --coordinates")
    if coordinates and coordinates.lower() not in COORDINATES:
        raise InputError(f"--coordinates must be metres, degrees or {SWAPPED}, not {shown(coordinates)}")
    return COORDINATES[coordinates.lower()] if coordinates else named_crs(crs)


def _unused(options: Mapping[str, str | None]) -> list[str]:
    return [
        f"--{name.replace('_', '-')} does not apply to this kind of file" for name, value in options.items() if value
    ]


def _grid_tables(grid: Grid, columns: str | None, coordinates: Coordinates, notices: list[str]) -> Parts:
    table, row = sensor_table(grid, columns, coordinates, notices)
    note_units_in_text(table, notices)
    names = [table.name(axis) for axis in sorted(axes(table, coordinates), key=lambda axis: _order(table, axis))]
    depot = Table(grid, names, [row], SENSORS) if row else None
    has_header = any(SENSORS.is_header(own.cells) for own in grid.rows[:HEADER_ROWS] if not own.comment_mark)
    return Parts(table, coordinates, depot, is_benchmark=not columns and table.names == BENCHMARK and not has_header)


def _order(table: Table, axis: str) -> int:
    return table.names.index(table.name(axis))


def with_depot(network: Network, depot: str | Point | None) -> Network:
    """Apply --depot, if it is given."""
    if depot is None:
        return network
    return network.with_depot(depot_position_m(depot, network.xy_m, network.origin_deg, "--depot", network.projection))


def network_csv(network: Network, *, with_depot: bool = False, without: Collection[str] = ()) -> str:
    """Return the project's CSV, in metres. `with_depot` adds a depot row, which other programs take for a sensor."""
    columns = {name: values for name, values in sensor_values(network).items() if name not in without}
    for key, default in dict(capacity_j=None, minimum_j=None, weight=1.0, critical=False).items():
        if all(value == default for value in columns[key]):
            del columns[key]
    if network.is_papers:
        columns["preset"] = [PAPER] * len(network)
    has_odd_ids = any(squashed(name) in DEPOT_WORDS or squashed(name) in SUMMARY_WORDS for name in network.ids)
    if with_depot or has_odd_ids or len(network.targets_m):
        columns["role"] = ["sensor"] * len(network)
    rows: list[Any] = list(zip(*columns.values(), strict=True))
    rows += [[None, *at_m, *[None] * (len(columns) - 4), TARGET] for at_m in network.targets_m.tolist()]
    if with_depot:
        rows.append(["depot", *network.depot_m, *map(depot_heights(network).get, list(columns)[3:-1]), "depot"])
    unit = "_m" if looks_like_degrees(network.xy_m) else ""
    return csv_text([key + unit if key in ("x", "y") else key for key in columns], rows)
