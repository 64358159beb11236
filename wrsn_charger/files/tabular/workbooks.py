"""The rows of an Excel workbook."""

from __future__ import annotations

import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from wrsn_charger.errors import InputError
from wrsn_charger.files.gis.archives import MAX_UNPACKED_BYTES
from wrsn_charger.files.tabular.cells import Cell
from wrsn_charger.files.tabular.headers import Vocabulary
from wrsn_charger.files.tabular.rows import (
    HEADER_ROWS,
    MAX_CELLS,
    MAX_LINES,
    MAX_ROWS,
    Grid,
    Row,
    limited,
    too_many_rows,
)
from wrsn_charger.files.text import listed, shown

_MAX_SHEET_TAGS = 8_000_000
_MAX_OTHER_TAGS = 1_500_000  # these parts are held in memory whole
_MAX_OPEN_TAGS = 1000
_SHOWN_UNIT = re.compile(r'[#,]*0(?:\.[0#]+)?(?:\\? )?"( ?°? ?[A-Za-zµ%]+)"')
_FORMULA = re.compile(
    rb"<(?:\w{1,9}:)?c( [^<>]*)?>\s*"  # a cell, with its attributes
    rb"<(?:\w{1,9}:)?f\b(?:[^<>]*/>|[^<>]*>[^<]*</[\w:]*>)\s*"  # its formula, shared or its own
    rb"(?:<(?:\w{1,9}:)?v\b[^<>]*>([^<]*))?"  # its saved value
)
_CELL_NAME = re.compile(rb'\br="(\w+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w{1,9}:)?row( [^<>]*\bhidden="(?:1|true)"[^<>]*)>')
_STALE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_RECALCULATE = "open it in a spreadsheet program, recalculate (Ctrl+Shift+F9 in LibreOffice) and save it"


def workbook_grid(data: bytes, source: str, vocabulary: Vocabulary, sheet: str | None, notices: list[str]) -> Grid:
    """Return the named sheet, or the only one that holds such a table."""
    from openpyxl.reader.excel import ExcelReader  # parses with defusedxml, which refuses entity expansion

    try:
        _check_size(data, source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            reader.read()
            chosen = _choose(reader.wb.worksheets, source, vocabulary, sheet)
            parts = {own.name: relation.target for own, relation in reader.parser.find_sheets()}
            place = f"{source}, sheet {shown(chosen.title)}"
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                # In read-only mode openpyxl shows neither hidden rows, nor a formula beside its value.
                xml = archive.read(parts[chosen.title])
                is_stale = any(_STALE.search(archive.read(name)) for name in archive.namelist() if "workbook" in name)
            _check_formulas(xml, is_stale, place, notices)
            rows = limited(_rows(chosen, place), place)
            _note_hidden_rows(xml, rows, notices)
            return Grid(place, rows, "row")
    except InputError:
        raise
    except Exception as error:  # openpyxl reports damage with whatever exception it runs into
        cause = shown(str(error) or type(error).__name__)
        raise InputError(f"{source}: not a readable .xlsx workbook ({cause}); save it again, or as CSV") from None


def _check_size(data: bytes, source: str) -> None:
    """Count XML tags without parsing them, so that refusal is quick."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{source}: unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
        left = {True: _MAX_SHEET_TAGS, False: _MAX_OTHER_TAGS}
        for name in archive.namelist():
            if not name.endswith((".xml", ".rels")):
                continue
            xml, is_sheet = archive.read(name), "worksheets/" in name
            tags = xml.count(b"<")
            left[is_sheet] -= tags
            if left[is_sheet] < 0 or tags - 2 * xml.count(b"</") - xml.count(b"/>") > _MAX_OPEN_TAGS:
                raise InputError(f"{source}: the workbook is past the limit of size; save the one sheet as CSV")
            alone = sum("worksheets/sheet" in other for other in archive.namelist()) == 1 if tags > MAX_ROWS else False
            if alone and xml.count(b"</v></c></row>") + xml.count(b"</is></c></row>") > MAX_ROWS:
                raise too_many_rows(source)


def _check_formulas(xml: bytes, is_stale: bool, place: str, notices: list[str]) -> None:
    """Scripts write formulas without computing them: with no value, or with 0 and a request to calculate."""
    found = _FORMULA.findall(xml) if b"f>" in xml else []
    # A formula may give an empty text.
    unsaved = [attributes for attributes, value in found if not value and b't="str"' not in attributes]
    are_all_zero = bool(found) and all(value == b"0" for _, value in found)
    if unsaved or (are_all_zero and is_stale):
        name = _CELL_NAME.search(unsaved[0] if unsaved else found[0][0])
        cell = f", cell {name[1].decode()}" if name else ""
        raise InputError(f"{place}{cell}: the formulas were never calculated; {_RECALCULATE}")
    if are_all_zero:
        notices.append(f"every formula gives 0; if they were never calculated, {_RECALCULATE}")


def _note_hidden_rows(xml: bytes, rows: list[Row], notices: list[str]) -> None:
    found = _HIDDEN_ROW.findall(xml) if b"hidden=" in xml else []
    hidden = {int(name[1]) for attributes in found if (name := _CELL_NAME.search(attributes))}
    if numbers := [row.number for row in rows if row.number in hidden]:
        notices.append(f"read row {listed(numbers)} too, though hidden or filtered out; delete what does not belong")


def _choose(sheets: list[Any], source: str, vocabulary: Vocabulary, name: str | None) -> Any:
    if name is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == name.strip().casefold():
                return sheet
        raise InputError(f"{source}: has no sheet {shown(name)}, only {listed(sheet.title for sheet in sheets)}")
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    tops = [(sheet, list(itertools.islice(_rows(sheet, source), HEADER_ROWS))) for sheet in visible]
    filled = [sheet for sheet, rows in tops if rows]
    fitting = [sheet for sheet, rows in tops if any(vocabulary.is_header(row.cells) for row in rows)] or filled
    if not fitting:
        raise InputError(f"{source}: the workbook is empty")
    if len(fitting) > 1:
        raise InputError(f"{source}: choose one of the sheets {listed(sheet.title for sheet in fitting)} with --sheet")
    return fitting[0]


def _rows(sheet: Any, source: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state too small a range, which would drop rows
    visited = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        visited += len(row)
        if number > MAX_LINES or visited > 2 * MAX_CELLS:
            raise too_many_rows(source)
        cells = [_cell(cell) for cell in row]
        while cells and cells[-1] == "":
            cells.pop()
        if len(cells) == 1 and str(cells[0]).startswith("#"):
            yield Row(number, cells, "#")
        elif cells:
            yield Row(number, cells)


def _cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    style = cell.number_format
    if "%" in style and "%" not in "".join(re.findall(r'"[^"]*"|\\.', style)):
        return f"{value * 100:.15e}%"  # stored as a fraction; the exponent keeps it from reading as thousands
    if suffix := _SHOWN_UNIT.fullmatch(style):  # such as 0.0 "km" or 0.00000"°S"
        return f"{value:.{12 * isinstance(value, float)}f}{suffix[1]}"
    if isinstance(value, int) and len(style) > 1 and not style.strip("0"):
        return str(value).zfill(len(style))  # an id shown as 007
    return value
