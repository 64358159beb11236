"""Find the table in a grid: its header, and the titles, comments and notes around it."""

from __future__ import annotations

import re
from collections.abc import Mapping

from wrsn_charger.files.tabular import cells
from wrsn_charger.files.tabular.headers import Unit, Vocabulary, squashed
from wrsn_charger.files.tabular.rows import HEADER_ROWS, Grid, Row
from wrsn_charger.files.tabular.tables import Table
from wrsn_charger.files.text import listed, shown

_UNIT_WORD = re.compile(r"[^\W\d_]{2,}|%")  # one letter alone is seldom a unit


def headed_table(grid: Grid, vocabulary: Vocabulary, notices: list[str]) -> Table | None:
    """Return the table under the first row that names the needed columns, if there is such a row."""
    top = grid.rows[:HEADER_ROWS]
    headers = [index for index, row in enumerate(top) if vocabulary.is_header(row.cells)]
    plain = [index for index in headers if not top[index].comment_mark]
    # A comment counts as the header only if it is as wide as the rows: it may be a sentence about x and y.
    widths = {len(row.cells) for row in top if not row.comment_mark}
    headers = plain or [index for index in headers if len(top[index].cells) in widths]
    if not headers:
        return None
    header = top[headers[0]]
    for row in top[: headers[0]]:
        if not row.comment_mark and sum(map(cells.is_number, row.cells)) >= 2:
            notices.append(f"ignored {grid.noun} {row.number}, which is above the header")
    names = header_names(header, top[headers[0] - 1] if headers[0] else None, vocabulary)
    rows = grid.rows[headers[0] + 1 :]
    first = vocabulary.quantity(names[0])
    if first is None or not vocabulary.quantities[first].units:
        rows = with_per_cent_ids(rows)
    rows = [row for row in uncommented(grid, rows, notices) if row.cells != header.cells]
    if rows and (units := units_row(rows[0], names, vocabulary)):
        names = [f"{name} ({units[index]})" if index in units else name for index, name in enumerate(names)]
        rows = rows[1:]
    rows = _without_footer(grid, rows, notices)
    filled = {index for row in rows[:HEADER_ROWS] for index, cell in enumerate(row.cells) if cell != ""}
    if unnamed := [index + 1 for index in sorted(filled) if not any(names[index : index + 1])]:
        notices.append(f"ignored column {listed(unnamed)}, which has no name in the header")
    return Table(grid, names, rows, vocabulary)


def header_names(header: Row, above: Row | None, vocabulary: Vocabulary) -> list[str]:
    """A header may take two rows, as with "Battery" over "%", or a cell merged over both."""
    names = [str(cell) for cell in header.cells]
    if above is None or above.comment_mark or above.number != header.number - 1 or sum(map(bool, above.cells)) < 2:
        return names
    taken = {heading.quantity for name in names if (heading := vocabulary.heading(name))}
    names += [""] * (len(above.cells) - len(names))
    for index, upper in enumerate(above.cells):
        both = vocabulary.heading(name := f"{upper} {names[index]}".strip())
        if both and both.quantity not in taken and not vocabulary.heading(names[index]):
            names[index] = name
    return names


def _without_footer(grid: Grid, rows: list[Row], notices: list[str]) -> list[Row]:
    """Drop the text below a table, where an empty row sets it off."""
    end = len(rows)
    for index in range(len(rows) - 1, 0, -1):
        row = rows[index].cells
        if any(map(cells.is_number, row)) or sum(any(map(str.isdigit, str(cell))) for cell in row) > 1:
            break
        if rows[index].number > rows[index - 1].number + 1:
            end = index
    if end < len(rows):
        notices.append(f"ignored {grid.noun} {listed(row.number for row in rows[end:])}, as text below the table")
    return rows[:end]


def with_per_cent_ids(rows: list[Row]) -> list[Row]:
    """For a table that starts with names: %RH1,4,20 is a row, where "% RH1,4,20" is a comment."""
    return [_unmarked(row) if row.comment_mark == "%" and _has_values(row) else row for row in rows]


def _has_values(row: Row) -> bool:
    return sum(map(cells.is_coordinate, row.cells)) >= 2


def _unmarked(row: Row) -> Row:
    return Row(row.number, [f"{row.comment_mark}{row.cells[0]}", *row.cells[1:]])


def note_units_in_text(table: Table, notices: list[str]) -> None:
    """A title or a note may give the unit that a column's name lacks, but it may mean something else too."""
    quantities = table.vocabulary.quantities
    bare = [key for key, heading in table.headings.items() if not heading.unit and quantities[key].units]
    data = {row.number for row in table.rows}
    around = [row for row in table.grid.rows if row.number not in data and not table.vocabulary.is_header(row.cells)]
    for row in around[:HEADER_ROWS]:
        for word in _UNIT_WORD.findall(" ".join(map(str, row.cells))):
            if keys := [key for key in bare if quantities[key].units.get(squashed(word), Unit(1)) != Unit(1)]:
                names = " and ".join(shown(f"{table.name(key)} ({word})") for key in keys)
                place = f"{table.grid.noun} {row.number}"
                notices.append(
                    f"{place} mentions {shown(word)}, which was not applied; for that, the header needs {names}"
                )
                bare = [key for key in bare if key not in keys]


def uncommented(grid: Grid, rows: list[Row], notices: list[str]) -> list[Row]:
    """Drop comments, but not silently where they could be rows whose id starts with #."""
    kept = [row for row in rows if not row.comment_mark]
    doubtful = [row for row in rows if row.comment_mark and _has_values(row)]
    if doubtful and not kept:
        return list(map(_unmarked, doubtful))
    if doubtful:
        numbers = listed(row.number for row in doubtful)
        notices.append(f"skipped as comments: {grid.noun} {numbers} (put an id that starts with # in quotes)")
    return kept


def units_row(row: Row, names: list[str], vocabulary: Vocabulary) -> Mapping[int, str]:
    """The units in a row below the header, by column; nothing if it is a row of data."""
    if any(cells.split_unit(cell)[0] for cell in row.cells):
        return {}
    units, known = {}, False
    for index, (name, cell) in enumerate(zip(names, row.cells, strict=False)):
        unit = str(cell).strip("()[] ")
        heading = vocabulary.heading(f"{name} ({unit})") if squashed(unit) else None
        if heading and vocabulary.quantities[heading.quantity].units:
            units[index] = unit
            known |= heading.unit in vocabulary.quantities[heading.quantity].units
    return units if known else {}
