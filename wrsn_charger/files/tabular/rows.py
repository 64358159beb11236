"""Split text into rows of cells, finding the separator."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from wrsn_charger.errors import InputError
from wrsn_charger.files.tabular.cells import Cell, is_coordinate
from wrsn_charger.files.tabular.headers import Vocabulary, squashed
from wrsn_charger.model.network import MAX_SENSORS

HEADER_ROWS = 100
"""The header must be among this many rows."""
MAX_ROWS = MAX_SENSORS + 1000
MAX_COLUMNS = 500
MAX_CELLS = 5_000_000
MAX_LINES = 1_100_000  # a spreadsheet can export all of its empty rows
MAX_LINE_CHARACTERS = 20_000

_LONGEST_FIELD = 131_000  # the csv module fails beyond
_SEPARATORS = "\t;,| "
_COMMENT = re.compile(r" *(#+|//|% ?)")
_WORD = re.compile(r'"([^"]*)"|([^ \t]+(?: [(\[][^ \t]+[)\]](?![^ \t]))?)')  # "x (m)" is one word
_EXCEL_HINT = re.compile(r'"?sep=.[\s",;]*', re.IGNORECASE)
_FILLER = re.compile(r"[-=+:|,;\s]*")


class Row(NamedTuple):
    """The cells of one line, numbered as an editor shows it."""

    number: int
    cells: list[Cell]
    comment_mark: str = ""


@dataclass(frozen=True)
class Grid:
    """Rows that are not empty, before any is known to be the header."""

    source: str
    rows: list[Row]
    noun: str = "line"
    separator: str = ""

    def place(self, row: Row) -> str:
        return f"{self.source}, {self.noun} {row.number}"


def too_many_rows(source: str) -> InputError:
    return InputError(f"{source}: has more than the limit of {MAX_SENSORS} rows")


def limited(rows: Iterable[Row], source: str) -> list[Row]:
    """Collect rows, stopping as soon as a limit is passed."""
    kept: list[Row] = []
    cells = 0
    for row in rows:
        kept.append(row)
        cells += len(row.cells)
        if len(kept) > MAX_ROWS:
            raise too_many_rows(source)
        if len(row.cells) > MAX_COLUMNS or cells > MAX_CELLS:
            raise InputError(f"{source}: has more than the limit of {MAX_COLUMNS} columns or {MAX_CELLS} cells")
    return kept


def text_grid(text: str, source: str, vocabulary: Vocabulary) -> Grid:
    """Split with the separator that reveals a header or, failing that, the most numbers."""
    if text.count("\n") > MAX_LINES:
        raise too_many_rows(source)
    lines = text.split("\n")
    if max(map(len, lines)) > MAX_LINE_CHARACTERS:
        number = next(n for n, line in enumerate(lines, 1) if len(line) > MAX_LINE_CHARACTERS)
        raise InputError(f"{source}, line {number}: is longer than the limit of {MAX_LINE_CHARACTERS} characters")
    separator = separator_of(lines, vocabulary)
    return Grid(source, limited(rows_of(lines, separator, source), source), "line", separator)


def separator_of(lines: Iterable[str], vocabulary: Vocabulary) -> str:
    sample = list(itertools.islice(filter(str.strip, lines), HEADER_ROWS))
    return max(_SEPARATORS, key=lambda separator: _fit(sample, separator, vocabulary))


def _fit(sample: list[str], separator: str, vocabulary: Vocabulary) -> tuple[bool, bool, int, int, int]:
    header, paired, full, words, parted = False, False, 0, 0, 0
    for line in sample:
        cells = _split(line, separator)[:MAX_COLUMNS]
        count = sum(map(is_coordinate, cells))
        if count < 2 <= len(cells) and vocabulary.is_header(cells):
            # Spaces also split "id, x, y" and tab-separated rows, but lose the empty cells.
            if separator != " " and not _COMMENT.match(line):
                return True, True, len(sample), 0, 0
            header = True
        elif count >= 2 and not _COMMENT.match(line):
            full, words = full + 1, words + sum(map(bool, cells)) - count
        elif separator != " " and len(cells) > 1 and not _COMMENT.match(line):
            parted += 1
            paired |= any(squashed(str(cell)) in vocabulary.pairs for cell in cells)
    return header and full > 0, paired, full, -words, parted or header


def _split(line: str, separator: str) -> list[Cell]:
    if separator != " ":
        cells = csv.reader([line[:_LONGEST_FIELD]], delimiter=separator, skipinitialspace=True)
        return [*map(str.strip, next(cells, []))]
    line = line.replace("\xa0", " ").partition(" # ")[0]
    if any(mark in line for mark in '"(['):
        return [quoted or bare for quoted, bare in _WORD.findall(line)]
    return [*line.split()]


def rows_of(lines: Iterable[str], separator: str, source: str, *, may_be_damaged: bool = False) -> Iterator[Row]:
    """In lines that `may_be_damaged`, a cell ends with its line, so that a stray quotation mark swallows no rows."""
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if _FILLER.fullmatch(line) or (number == 1 and _EXCEL_HINT.fullmatch(line)):
            continue
        if comment := _COMMENT.match(line):
            yield Row(number, _split(line[comment.end() :], separator), comment[1])
            continue
        cells: list[Cell]
        if separator == " ":
            cells = _split(line, separator)
        elif '"' not in line:
            cells = [*map(str.strip, line.split(separator))]
        elif may_be_damaged:
            cells = _split(line, separator)
        else:
            cells = _quoted(line, (later for _, later in numbered), separator, f"{source}, line {number}")
        if any(cells):
            yield Row(number, cells)


def _quoted(line: str, later: Iterator[str], separator: str, place: str) -> list[Cell]:
    """Read a row whose quoted cells may run over several lines."""
    feed = (text + "\n" for text in itertools.chain([line], later))
    # Strict, or a stray quote would swallow the rows below it. One line alone may have `"a" ,b`.
    reader = csv.reader(feed, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        return [cell.strip() for cell in next(reader)]
    except csv.Error:
        if reader.line_num == 1 and line.count('"') % 2 == 0:
            return _split(line, separator)
        raise InputError(f"{place}: a quotation mark is not closed") from None
