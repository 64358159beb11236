"""Positions that stand in one cell: "21.0153, 105.8087" from a web map, or a GIS's POINT (105.8087 21.0153)."""

from __future__ import annotations

import dataclasses
import re

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.files.geo import bulk, looks_like_degrees
from wrsn_charger.files.tabular.cells import Cell, is_angle, is_number
from wrsn_charger.files.tabular.headers import Vocabulary, squashed
from wrsn_charger.files.tabular.rows import HEADER_ROWS, Grid, Row
from wrsn_charger.files.text import shown

_POINT = re.compile(r"point ?z? ?\( ?(\S+) (\S+)(?: \S+)? ?\)", re.IGNORECASE)
_GAPS = [re.compile(gap) for gap in (";", ", ", r"(?<=[NS]),? *(?=\d)", r" (?=[EW] ?\d)", ",", r"\s+")]
_LONGEST = 130
_FIRST_ROWS = 3  # below the header, one of which must hold a pair


def unpaired(grid: Grid, vocabulary: Vocabulary, notices: list[str]) -> Grid:
    """Split such a column in two, unless the table has the two already."""
    top = grid.rows[:HEADER_ROWS]
    if any(vocabulary.is_header(row.cells) for row in top):
        return grid
    for index, header in enumerate(top):
        for column, name in enumerate(header.cells):
            if squashed(str(name)) not in vocabulary.pairs:
                continue
            if _pairs(top[index + 1 : index + 1 + _FIRST_ROWS], column):
                names = _axes(vocabulary.pairs[squashed(str(name))], _pairs(top[index + 1 :], column))
                notices.append(f"read the column {shown(name)} as {names[0]}, then {names[1]}")
                rows = [_with(header, column, [*names])]
                rows += [_split(grid, row, column, name) for row in grid.rows[index + 1 :] if row.cells != header.cells]
                return dataclasses.replace(grid, rows=grid.rows[:index] + rows)
    return grid


def _pairs(rows: list[Row], column: int) -> list[Cell]:
    return [cell for row in rows for cell in row.cells[column : column + 1] if _halves(cell)]


def _axes(stated: tuple[str, str] | None, sample: list[Cell]) -> tuple[str, str]:
    """WKT has the longitude first. People and web maps write the latitude first."""
    is_wkt = bool(_POINT.fullmatch(str(sample[0])))
    if stated and not is_wkt:
        return stated
    halves = [half for cell in sample for half in _halves(cell)]
    try:
        values = np.array([float(half.replace(",", ".")) for half in halves]).reshape(-1, 2)
        in_degrees = bool(np.isfinite(values).all()) and looks_like_degrees(bulk(values))
    except ValueError:
        in_degrees = not all(map(is_number, halves))
    return ("x", "y") if not in_degrees else ("longitude", "latitude") if is_wkt else ("latitude", "longitude")


def _halves(cell: Cell) -> list[str]:
    """The two coordinates in a cell, or nothing."""
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return []
    point = _POINT.fullmatch(cell)
    for parts in [point.groups()] if point else (gap.split(cell.strip("()[] ")) for gap in _GAPS):
        halves = [part.strip() for part in parts]
        if len(halves) == 2 and all(is_number(half) or is_angle(half) for half in halves):
            return halves
    return []


def _split(grid: Grid, row: Row, column: int, name: Cell) -> Row:
    if column >= len(row.cells):
        return row
    cell = row.cells[column]
    halves = _halves(cell)
    # Text, or anything in the first column, may be a note or a total, which the table's own rules settle.
    if not halves and not row.comment_mark and column and re.search(r"\d", str(cell)):
        raise InputError(f"{grid.place(row)}, column {shown(name)}: {shown(cell)} is not a pair of coordinates")
    return _with(row, column, [*halves] or [cell, ""])


def _with(row: Row, column: int, two: list[Cell]) -> Row:
    return row._replace(cells=[*row.cells[:column], *two, *row.cells[column + 1 :]])
