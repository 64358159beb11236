"""Read a table's columns as numbers in SI units."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from wrsn_charger.errors import InputError, suggestion
from wrsn_charger.files.tabular import cells
from wrsn_charger.files.tabular.cells import Cell
from wrsn_charger.files.tabular.headers import PER_TIME, Heading, Unit, Vocabulary, squashed
from wrsn_charger.files.tabular.rows import HEADER_ROWS, Grid, Row
from wrsn_charger.files.text import listed, shown
from wrsn_charger.model.arrays import Bools, Floats

_NOTES = "notes"
_MAY_REPEAT = ("id", _NOTES)  # one id is chosen later, by the columns' content, and notes are joined
_COMPASS = {"latitude": "NS", "longitude": "EW"}


class Table:
    """Rows under named columns. Columns are addressed by the vocabulary's quantities."""

    def __init__(self, grid: Grid, names: Sequence[str], rows: list[Row], vocabulary: Vocabulary) -> None:
        self.grid, self.names, self.rows, self.vocabulary = grid, list(names), rows, vocabulary
        self.headings: dict[str, Heading] = {}
        self._index: dict[str, int] = {}
        self._used: set[str] = set()
        self._also_used: set[int] = set()
        found = [(heading, index) for index in range(len(names)) if (heading := self._heading(index))]
        self._found = sorted(found, key=lambda pair: pair[0].rank)
        for heading, index in self._found:
            rival = self.headings.setdefault(heading.quantity, heading)
            first = self._index.setdefault(heading.quantity, index)
            if first != index and rival.rank == heading.rank and heading.quantity not in _MAY_REPEAT:
                both = f"{shown(names[first])} and {shown(names[index])}"
                advice = "delete one, or give it a name such as unused"
                raise InputError(f"{grid.source}: the columns {both} both give the {heading.quantity}; {advice}")

    def _heading(self, index: int) -> Heading | None:
        """Understand a column by its name, helped by a unit in its cells, as in "Battery" over "85%"."""
        name = self.names[index]
        heading = self.vocabulary.heading(name)
        if heading and (heading.unit or not self.vocabulary.quantities[heading.quantity].units):
            return heading
        below = (row.cells[index] for row in self.rows[:HEADER_ROWS] if index < len(row.cells))
        unit = cells.split_unit(next((cell for cell in below if cell != ""), ""))[1]
        return (self.vocabulary.heading(f"{name} {unit}") if name and unit else None) or heading

    def __contains__(self, quantity: str) -> bool:
        return quantity in self.headings

    def rivals(self, quantity: str) -> list[int]:
        """The columns whose names stand for it, the likeliest first."""
        return [index for heading, index in self._found if heading.quantity == quantity]

    def unclaimed(self) -> list[int]:
        """The columns whose names stand for nothing."""
        claimed = {index for _, index in self._found}
        return [index for index, name in enumerate(self.names) if name and index not in claimed]

    def assign(self, quantity: str, index: int | None) -> None:
        """Read a quantity without a unit from this column, or from none."""
        self._used.discard(quantity)
        self.headings.pop(quantity, None)
        self._index.pop(quantity, None)
        if index is not None:
            self.headings[quantity] = Heading(quantity)
            self._index[quantity] = index

    def name(self, quantity: str) -> str:
        return self.names[self._index[quantity]]

    def column(self, quantity: str) -> list[Cell]:
        self._used.add(quantity)
        return self.cells(self._index[quantity])

    def all_columns(self, quantity: str) -> list[list[Cell]]:
        """Every column that gives it, but for one that was assigned to another quantity."""
        taken = {index for key, index in self._index.items() if key != quantity}
        indices = [index for index in self.rivals(quantity) if index not in taken]
        self._also_used.update(indices)
        return [self.cells(index) for index in indices]

    def cells(self, index: int) -> list[Cell]:
        return [row.cells[index] if index < len(row.cells) else "" for row in self.rows]

    def error(self, row: int, quantity: str, cause: str) -> InputError:
        """An error that quotes the cell and names its place."""
        cell = self.column(quantity)[row]
        place = f"{self.grid.place(self.rows[row])}, column {shown(self.name(quantity))}"
        return InputError(f"{place}: {'the cell' if cell == '' else shown(cell)} {cause}")

    def refuse(self, bad: Bools, quantity: str, cause: str) -> None:
        if bad.any():
            raise self.error(int(bad.argmax()), quantity, cause)

    def check_widths(self, short_rows: Sequence[int] = ()) -> None:
        """Refuse rows whose cells may have slipped into other columns."""
        separator, width, exempt = self.grid.separator, len(self.names), set(short_rows)
        if not separator:
            return
        # A row that has no note may end before it.
        last = max(index for quantity, index in self._index.items() if quantity != _NOTES)
        least = width if separator == " " else last + 1
        for index, row in enumerate(self.rows):
            if any(row.cells[width:]) or (len(row.cells) < least and index not in exempt):
                advice = "; quote cells that hold a comma" if separator == "," and len(row.cells) > width else ""
                raise InputError(f"{self.grid.place(row)}: has {len(row.cells)} cells for {width} columns{advice}")

    def check_unit_column(self) -> None:
        """Refuse a column of units that contradicts how a column without a unit would be read."""
        bare = {
            key: self.vocabulary.quantities[key].units for key, heading in self.headings.items() if not heading.unit
        }
        for index, name in enumerate(self.names):
            if squashed(name) not in ("unit", "units"):
                continue
            for row, cell in zip(self.rows, self.cells(index), strict=True):
                for key, units in bare.items():
                    if units.get(squashed(str(cell)), Unit(1)) != Unit(1):
                        raise InputError(
                            f"{self.grid.place(row)}, column {shown(name)}: units in a column of their own are not "
                            f"read; put each in its column's name, as in {shown(f'{self.name(key)} ({cell})')}"
                        )

    def unit(self, quantity: str) -> Unit:
        stated, units = self.headings[quantity].unit, self.vocabulary.quantities[quantity].units
        if stated and stated not in units:
            place = f"{self.grid.source}, column {shown(self.name(quantity))}"
            known = ", ".join(name for name in units if len(name) <= 3 and name not in PER_TIME)
            advice = (
                "leave it out, and give south and west a minus sign" if quantity in _COMPASS else f"use one of {known}"
            )
            raise InputError(f"{place}: the unit {shown(stated)} is not known; {advice}")
        return units[stated] if stated else Unit(1.0)

    def numbers(self, quantity: str, *, required: bool = False) -> Floats:
        """The column times its unit's factor, with NaN for empty cells."""
        column, factor = self.column(quantity), self.unit(quantity).factor
        values = None
        if quantity in _COMPASS or not self._is_localised:
            with contextlib.suppress(ValueError, OverflowError):
                values = np.array([float(cell) * factor for cell in column])
        if values is None or not np.isfinite(values).all():
            marks = self._marks if len(self._marks) < 2 else cells.decimal_marks(column)
            values = np.empty(len(column))
            for row, cell in enumerate(column):
                try:
                    values[row] = self._number(cell, quantity, marks)
                except (ValueError, OverflowError) as error:
                    raise self.error(row, quantity, str(error)) from None
        if required:
            self.refuse(np.isnan(values), quantity, "has no value, and one is needed; fill it in, or delete the row")
        return values

    def _number(self, cell: Cell, quantity: str, marks: set[str]) -> float:
        unit = self.unit(quantity)
        if not isinstance(cell, str):
            value = float(cell)
        elif cell.lower() in cells.BLANKS:
            return math.nan
        elif quantity in _COMPASS:
            value = cells.parse_angle_deg(cell, _COMPASS[quantity])
        else:
            digits, suffix = cells.split_unit(cell)
            value = cells.parse_digits(digits, marks)
            if suffix and self.vocabulary.quantities[quantity].units.get(squashed(suffix)) != unit:
                raise ValueError("is not in the unit of its column")
        if not math.isfinite(value * unit.factor):
            raise ValueError("is not a finite number")
        return value * unit.factor

    @cached_property
    def _measured(self) -> list[Cell]:
        quantities = self.vocabulary.quantities
        return [cell for key, index in self._index.items() if quantities[key].units for cell in self.cells(index)]

    @cached_property
    def _is_localised(self) -> bool:
        """Whether 1.234 might be a thousand and more."""
        return self.grid.separator == ";" or any(isinstance(cell, str) and "," in cell for cell in self._measured)

    @cached_property
    def _marks(self) -> set[str]:
        return cells.decimal_marks(self._measured) if self._is_localised else {"."}

    def ignored(self) -> list[str]:
        """A notice that names the columns that nothing has read."""
        used = {self._index[quantity] for quantity in self._used} | self._also_used
        names = [name for index, name in enumerate(self.names) if name and index not in used]
        absent = [key for key, quantity in self.vocabulary.quantities.items() if quantity.units and key not in self]
        usual = [f"{key}_{next(iter(self.vocabulary.quantities[key].units))}" for key in absent if len(key) > 1]
        hint = misspelling(names, usual, self.vocabulary)
        return [f"ignored the column{'s' * (len(names) > 1)} {listed(names)}{hint}"] if names else []


def misspelling(names: list[str], usual: list[str], vocabulary: Vocabulary) -> str:
    """Advice on the first of the ignored `names` that seems meant to be read, or nothing."""
    return next(filter(None, (_hint(name, usual, vocabulary) for name in names[:HEADER_ROWS] if name)), "")


def _hint(name: str, usual: list[str], vocabulary: Vocabulary) -> str:
    if any(squashed(name) in quantity.with_unit.split() for quantity in vocabulary.quantities.values()):
        return f"; to use {shown(name)}, add its unit to the name"
    return suggestion(
        name, [known for known in usual if known[0] == name[0].lower() and abs(len(known) - len(name)) < 3]
    )
