"""Lines of CSV, as named fields."""

from __future__ import annotations

import csv
import re
from collections.abc import Container
from typing import Any, NamedTuple

from wrsn_charger.errors import InputError
from wrsn_charger.files.tabular import times
from wrsn_charger.files.tabular.cells import may_be_split
from wrsn_charger.files.tabular.rows import Row
from wrsn_charger.files.tabular.table_layout import units_row
from wrsn_charger.gateway.documents import fields_of
from wrsn_charger.gateway.headings import ID, LEVEL, Headings
from wrsn_charger.gateway.notices import Notices, shown

_DELIMITERS = ";\t,"
_BARE = ["id", "value"]
_NUMBER = re.compile(r"[-+]?(\.?\d|nan$|inf$|null$)", re.IGNORECASE)


class _Unusable(NamedTuple):
    """A header that lacks an id or a level."""

    delimiter: str
    width: int
    cause: str


class Rows:
    """A header, whenever one comes, names the columns from then on. Before it they are id and value."""

    def __init__(self, headings: Headings, sensors: Container[str], unit_is_stated: bool, notices: Notices) -> None:
        self._headings = headings
        self._role_of = headings.quantity
        self._is_below_header = False
        self._sensors = sensors
        self._unit_is_stated = unit_is_stated
        self._notices = notices
        self._columns = _BARE
        self._delimiter = ""
        self._unusable: _Unusable | None = None

    def fields(self, text: str) -> dict[str, Any] | None:
        """None for a header."""
        delimiter = next((mark for mark in self._delimiter + _DELIMITERS if mark in text), " ")
        try:
            cells = [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))]
        except csv.Error as error:
            raise InputError(str(error)) from None
        if self._take_header(cells, delimiter) or self._take_units(cells):
            return None
        # Only rows of its own shape are lost to such a header, since it may have been a mote's chatter.
        if self._unusable and (delimiter, len(cells)) == (self._unusable.delimiter, self._unusable.width):
            raise InputError(self._unusable.cause)
        if delimiter == " " and len(cells) == len(self._columns) + 1:
            cells = times.rejoined(cells)
        if len(cells) != len(self._columns):
            self._check_width(cells, delimiter)
        return fields_of(list(zip(self._columns, cells, strict=False)))

    def _take_header(self, cells: list[str], delimiter: str) -> bool:
        roles = [self._role_of(cell) for cell in cells]
        if ID in roles and LEVEL in roles:
            self._use(cells, delimiter)
            return True
        is_data = any(_NUMBER.match(cell) or cell in self._sensors for cell in cells)
        is_sentence = delimiter == " " and cells[0].lower() != "id"  # such as "low battery"
        if is_data or is_sentence or sum(map(bool, cells)) < 2 or not {ID, LEVEL} & set(roles):
            return False
        if roles == [None, LEVEL] and self._role_of("id"):
            self._use(["id", cells[1]], delimiter)
            return True
        if roles == [ID, None] and self._unit_is_stated and self._role_of("value"):
            self._notices.add(f"taking the column {shown(cells[1])} for the level")
            self._use([cells[0], "value"], delimiter)
            return True
        lacking, parameter = ("level", "value_path") if ID in roles else ("id", "id_path")
        cause = f"the header {shown(delimiter.join(cells))} names no {lacking}; give its column in {parameter}"
        self._unusable = _Unusable(delimiter, len(cells), cause)
        raise InputError(cause)

    def _take_units(self, cells: list[str]) -> bool:
        is_below_header, self._is_below_header = self._is_below_header, False
        units = units_row(Row(0, [*cells]), self._columns, self._headings) if is_below_header else {}
        if units and not self._headings.paths:
            self._columns = [f"{name} ({units[k]})" if k in units else name for k, name in enumerate(self._columns)]
        return bool(units)

    def _use(self, columns: list[str], delimiter: str) -> None:
        self._columns = columns
        self._delimiter = delimiter.strip(" ")
        self._unusable = None
        self._is_below_header = True

    def _check_width(self, cells: list[str], delimiter: str) -> None:
        """Loggers gain fields at the end that their header lacks. Decimal commas, though, would shift every column."""
        expected = len(self._columns)
        may_have_slipped = len(cells) < expected or may_be_split(cells, delimiter)
        if may_have_slipped or self._columns is _BARE or self._role_of(self._columns[-1]):
            raise InputError(f"{len(cells)} columns where {expected} are expected; send a header line first")
        self._notices.add("some rows have more columns than their header; ignoring the last ones")
