"""The columns of a table whose header is missing or not understood."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import median

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.files.geo import bulk, in_range, looks_like_degrees
from wrsn_charger.files.networks.positions import Coordinates, pairs, positions_m
from wrsn_charger.files.tabular.cells import is_number
from wrsn_charger.files.tabular.headers import Vocabulary
from wrsn_charger.files.tabular.rows import HEADER_ROWS, Grid, Row
from wrsn_charger.files.tabular.tables import Table
from wrsn_charger.model.arrays import Floats

BENCHMARK = ["x", "y", "rate_w", "energy_j"]
_HIGH_RATE_W, _ABSURD_RATE_W = 5.0, 100.0  # for a typical sensor; the paper's charger gives 5 W at most
_AMOUNTS = {1: (["rate_w"], ["energy_j"]), 2: (["rate_w", "energy_j"],)}
_COARSE_DECIMALS = 2  # of a degree: a kilometre
_MOST_LEADING = 12  # columns before the position
_MOST_READINGS = 3


def plain_names(rows: list[Row], width: int, has_depot: bool) -> list[str] | None:
    """Name the columns only where they can mean one thing."""
    named = not any(is_number(row.cells[0]) for row in rows[:HEADER_ROWS])
    if width == 4 and not named and (has_depot or not _unlike_benchmark(rows[:HEADER_ROWS])):
        return BENCHMARK
    if width == 2 and not named:
        return ["x", "y"]
    return ["id", "x", "y"] if width == 3 and named else None


def columns_advice(grid: Grid, rows: list[Row], width: int, vocabulary: Vocabulary, coordinates: Coordinates) -> str:
    """Offers only what has been tried on the first rows. Columns that look like degrees rule out the rest."""
    tables = (Table(grid, names, rows[:HEADER_ROWS], vocabulary) for names in _readings(width))
    working = [table for table in tables if _works(table, coordinates)]
    working = [table for table in working if "latitude" in table] or working
    options = [",".join(name or "-" for name in table.names) for table in working[:_MOST_READINGS]]
    examples = " or ".join(f"--columns{'=' if names[0] == '-' else ' '}{names}" for names in options)
    return f"name all {width} in order, {'as in ' + examples if examples else 'with --columns'} (- skips one)"


def _readings(width: int) -> Iterator[list[str]]:
    for start in sorted(range(min(width - 1, _MOST_LEADING)), key=lambda start: start != 1):
        after = width - start - 2
        for first in ("id", "") if start else ("",):
            before = [first, *[""] * start][:start]
            for axes in (["lat", "lon"], ["lon", "lat"]):
                yield before + axes + [""] * after
            for rest in (*_AMOUNTS.get(after, ()), [""] * after) if first or not start else ([""] * after,):
                yield [*before, "x", "y", *rest]


def _works(table: Table, coordinates: Coordinates) -> bool:
    """Skipping the first column is offered only where it cannot be the ids."""
    first = {row.cells[0] for row in table.rows}
    if table.names[0] in ("id", "") and (len(first - {""}) == len(table.rows)) != ("id" in table):
        return False
    try:
        positions_m(table, coordinates, [])
        if any((table.numbers(key) < 0).any() for key in ("rate", "energy") if key in table):
            return False
    except InputError:
        return False
    return "latitude" not in table or _are_degrees(pairs(table, coordinates))


def _are_degrees(values: Floats) -> bool:
    """Both columns must be as finely given as GPS positions are."""
    if not np.isfinite(values).all() or not (in_range(values) or in_range(values[:, ::-1])):
        return False
    is_fine = (values != values.round(_COARSE_DECIMALS)).any(axis=0)
    return bool(is_fine.all()) and looks_like_degrees(bulk(values))


def _unlike_benchmark(rows: list[Row]) -> bool:
    """Whether four columns may rather start with an id, or have the energy before the rate."""
    try:
        y, rate_w = ([float(str(row.cells[k]).replace(",", ".")) for row in rows] for k in (1, 2))
    except (ValueError, IndexError):
        y, rate_w = [], [0.0]  # the table reports the cell
    first = {str(row.cells[0]) for row in rows}
    ids = sorted(int(text) for text in first if text.isdecimal() and len(text) < 20)
    is_spread = len(y) > 1 and min(np.ptp(y), np.ptp(rate_w)) > 0
    # Sensors along a line have a y and a rate that look like degrees too, so the first column must tell.
    if all(map(str.isdecimal, first)) and is_spread and _are_degrees(np.column_stack([y, rate_w])):
        return True
    return median(rate_w) > _ABSURD_RATE_W or (
        len(ids) == len(rows)
        and (
            any(text.startswith("0") and text != "0" for text in first)
            or (len(ids) > 2 and ids[-1] - ids[0] <= 1.25 * len(ids))
            or (median(rate_w) > _HIGH_RATE_W and any(value % 1 for value in y))
        )
    )
