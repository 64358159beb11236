"""Finds a log's header, and hands on the rows below it in blocks."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from wrsn_charger.files.tabular.cells import is_number, split_unit
from wrsn_charger.files.tabular.headers import squashed
from wrsn_charger.files.tabular.rows import HEADER_ROWS, Row
from wrsn_charger.files.tabular.table_layout import header_names
from wrsn_charger.files.tabular.times import rejoined
from wrsn_charger.gateway.headings import DATE, ID, LEVEL, MOMENT, TIME_UNITS, Headings
from wrsn_charger.gateway.readings import UNITS

_BLOCK_CELLS = 600_000  # enough rows to judge the columns by, in about 50 MB
_DIGIT = re.compile(r"\d")
_NUMBER = re.compile(r"^[-+]?\d|\d\d")  # a unit may have a digit, as in W/m2
_ROWS_OF_UNITS = 2  # Campbell's loggers add one that says how each value was taken


class Header(NamedTuple):
    """The names of the columns, each with its unit if a row of units gives one."""

    names: tuple[str, ...]
    title: str = ""
    """The name of the logger, where the file has it."""


class Block(NamedTuple):
    """Rows under one header."""

    header: Header
    rows: list[Row]
    separator: str = ""
    """Empty where cells cannot slip into another column."""
    noun: str = "line"
    is_full: bool = False
    """More rows follow."""


def blocks(rows: Iterator[Row], headings: Headings, separator: str, noun: str = "line") -> Iterator[Block]:
    """Another header, whenever one comes, names the columns from then on."""
    top = list(itertools.islice(rows, HEADER_ROWS))
    if not top:
        return
    place = _header_place(top, headings)
    above = top[place - 1] if place else None
    title = str(above.cells[1]) if above and len(above.cells) > 1 and above.cells[0] == "TOA5" else ""
    names = header_names(top[place], above, headings)
    header_cells = top[place].cells
    timed = _time_place(names, headings)
    header: Header | None = None
    kept: list[Row] = []
    cells = 0
    for row in itertools.chain(top[place + 1 :], rows):
        if row.comment_mark:
            if len(row.cells) != len(names) or not any(map(is_number, row.cells)):
                continue
            row = Row(row.number, [f"{row.comment_mark}{row.cells[0]}", *row.cells[1:]])  # an id such as #12
        if separator == " " and len(row.cells) > len(names):
            row = row._replace(cells=[*rejoined([str(cell) for cell in row.cells])])
        has_time = timed < len(row.cells) and _DIGIT.search(str(row.cells[timed]))
        is_header = not has_time and (row.cells == header_cells or _is_header(row, headings))
        if kept and (is_header or cells >= _BLOCK_CELLS):
            header = header or _with_units(names, title, kept)
            yield Block(header, kept, separator, noun, is_full=not is_header)
            kept, cells = [], 0
        if not is_header:
            kept.append(row)
            cells += len(row.cells)
        elif row.cells != header_cells:
            header_cells, header = row.cells, None
            names = [str(cell) for cell in row.cells]
            timed = _time_place(names, headings)
    yield Block(header or _with_units(names, title, kept), kept, separator, noun)


def _is_header(row: Row, headings: Headings) -> bool:
    return headings.is_header(row.cells) and not any(split_unit(cell)[0] for cell in row.cells)


def _header_place(top: list[Row], headings: Headings) -> int:
    """The row that names most of what a log needs. A title may name some of it too, but is narrower."""
    widths = {len(row.cells) for row in top if not row.comment_mark}

    def merit(place: int) -> tuple[int, bool, int]:
        row = top[place]
        roles = headings.roles(row.cells)
        needed = bool(roles & {MOMENT, DATE}) + (LEVEL in roles) + (ID in roles)
        is_plausible = len(row.cells) > 1 and (not row.comment_mark or len(row.cells) in widths)
        return needed * is_plausible, not row.comment_mark, sum(cell != "" for cell in row.cells) * bool(needed)

    return max(range(len(top)), key=merit)


def _time_place(names: Iterable[str], headings: Headings) -> int:
    return next((k for k, name in enumerate(names) if headings.quantity(name) in (MOMENT, DATE)), 0)


def _with_units(names: list[str], title: str, rows: list[Row]) -> Header:
    """Takes the rows of units off `rows`."""
    units: dict[int, str] = {}
    for _ in range(_ROWS_OF_UNITS):
        if not rows or any(_NUMBER.search(str(cell)) for cell in rows[0].cells):
            break
        cells = [str(cell).strip("()[] ") for cell in rows.pop(0).cells]
        if not units and any(squashed(cell) in (*UNITS, *TIME_UNITS, "ts") for cell in cells):
            units = {k: cell for k, cell in enumerate(cells) if squashed(cell)}
    units = {k: unit for k, unit in units.items() if not "".join(names[k : k + 1]).endswith(f"({unit})")}
    return Header(tuple(f"{name} ({units[k]})" if k in units else name for k, name in enumerate(names)), title)
