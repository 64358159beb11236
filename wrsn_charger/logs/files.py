"""Reads one log: a table, a workbook, JSON, recorded MQTT, or a mixture."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from wrsn_charger.errors import InputError, within
from wrsn_charger.files.documents import parse_document
from wrsn_charger.files.tabular.rows import HEADER_ROWS, Row, rows_of, separator_of
from wrsn_charger.files.tabular.workbooks import workbook_grid
from wrsn_charger.files.text import MAX_FILE_BYTES, listed
from wrsn_charger.gateway import documents
from wrsn_charger.gateway.headings import DATE, LEVEL, MOMENT, Headings
from wrsn_charger.gateway.hearing import Heard, Hearing
from wrsn_charger.logs import lines
from wrsn_charger.logs.blocks import Block, Header, blocks
from wrsn_charger.logs.series import Found, Gathering, Series
from wrsn_charger.logs.tables import TableReader
from wrsn_charger.model.arrays import Point

_WORKBOOK = b"PK\x03\x04"
_DOCUMENT = re.compile(r'\s*(\[\s*\{|\{\s*\n|\{[^\n]*"\s*:\s*\[\s*\{[^\n]*\s*$)')
_MOST_HEADERS = 200
_GUIDE = "docs/guides/logs.md"


class LogFile:
    """Reads at once. What it passes over is said in `notices`, with its place."""

    def __init__(
        self,
        path: Path,
        name: str,
        hearing: Hearing,
        *,
        code_page: str | None,
        sheet: str | None,
        progress: lines.Progress,
    ) -> None:
        """`name` is the sensor's, if the log names none."""
        self.source = str(path)
        self.notices: list[str] = []
        self.places_m: dict[str, Point] = {}
        self.tables: dict[Header, TableReader] = {}
        self._name = name
        self._hearing = hearing
        self._gathering = Gathering(self.source, hearing.records.times)
        self._refused: dict[Header, InputError] = {}
        self._objects: dict[tuple[str, ...], list[Row]] = {}
        self._heard: list[tuple[int, int, float, float]] = []
        self._progress = progress
        try:
            with path.expanduser().open("rb") as file:
                self._read(file, code_page, sheet)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror or error}") from None
        with within(self.source):
            self.found: list[Found] = list(self._gathering.found())
            for table, found in itertools.product(self.tables.values(), self.found):
                table.suspects.check(found)
        self._conclude()

    def _read(self, file: BinaryIO, code_page: str | None, sheet: str | None) -> None:
        headings = self._hearing.records.headings
        size = lines.checked_size(file, self.source)
        head = file.read(lines.HEAD_BYTES)
        if head.startswith(_WORKBOOK):
            grid = workbook_grid(head + file.read(MAX_FILE_BYTES), self.source, headings, sheet, self.notices)
            self._take(blocks(iter(grid.rows), headings, "", grid.noun))
            return
        texts = lines.texts(head, file, self.source, code_page, self.notices) if head else iter(())
        first = list(itertools.islice(texts, 1))
        texts = itertools.chain(first, texts)
        if first and size <= MAX_FILE_BYTES and _DOCUMENT.match(first[0][0]):
            self._read_document("\n".join(text for text, _ in texts))
            return
        table_lines = self._table_lines(texts, size)
        top: list[str] = []
        for line in table_lines:
            top.append(line)
            if line and sum(map(bool, top)) >= HEADER_ROWS:
                break
        separator = separator_of(top, Headings(self._hearing.parameters, needs=[(MOMENT,), (DATE,), (LEVEL,)]))
        rows = rows_of(itertools.chain(top, table_lines), separator, self.source, may_be_damaged=True)
        self._take(blocks(rows, headings, separator))

    def _table_lines(self, texts: Iterator[tuple[str, int]], size: int) -> Iterator[str]:
        """With an empty one in place of each that is JSON or a message, so that the others keep their numbers."""
        before = 0
        for text, done in texts:
            self._progress(done, size)
            own = text.split("\n")
            if "{" in text or self._hearing.parameters.mqtt_topic:
                own = [self._unless_taken(line, number) for number, line in enumerate(own, before + 1)]
                self._flush()
            before += len(own)
            if before > lines.MAX_ROWS + HEADER_ROWS:
                raise lines.too_many_rows(self.source)
            yield from own

    def _unless_taken(self, line: str, number: int) -> str:
        text = line.strip()
        try:
            if text.startswith("{"):
                self._take_object(documents.parse(text), number)
            elif not text.startswith("#") and (heard := self._hearing.logged_message(text.encode())) is not None:
                self._take_heard(heard, number)
            else:
                return line
        except InputError as error:
            self._gathering.refuse(f"line {number}", error)
        return ""

    def _read_document(self, text: str) -> None:
        """A list of objects, which may be the only long one in an object, as in ThingSpeak's feeds.json."""
        document = parse_document(text, self.source, is_stream=True)
        if isinstance(document, dict):
            lists = [value for value in document.values() if isinstance(value, list)]
            document = max(lists, key=len) if lists else [document]
        for number, entry in enumerate(document, 1):
            try:
                self._take_object(entry if isinstance(entry, dict) else {}, number)
            except InputError as error:
                self._gathering.refuse(f"entry {number}", error)
        self._flush("entry")

    def _take_object(self, fields: dict[str, Any], number: int) -> None:
        """Unless it is a server's, it is a row under its keys."""
        if (heard := self._hearing.event(fields)) is not None:
            self._take_heard(heard, number)
            return
        for paths in self._hearing.records.paths.values():
            fields |= {
                path: value for path in paths if "." in path and (value := documents.at(fields, path)) is not None
            }
        cells: list[Any] = ["" if value is None else str(value) for value in fields.values()]
        self._objects.setdefault(tuple(fields), []).append(Row(number, cells))

    def _take_heard(self, heard: list[Heard], number: int) -> None:
        for sensor, sample, at_m, _ in heard:
            if sample.time_s is None:
                raise InputError("the message has no time, and readings with no times give no rate")
            level = sample.level
            code = self._gathering.series_code(
                Series(sensor, level.name, level.unit, step=level.step), f"line {number}"
            )
            self._heard.append((code, 0, sample.time_s, level.value))
            if at_m is not None:
                self.places_m[sensor] = at_m

    def _flush(self, noun: str = "line") -> None:
        if self._heard:
            self._gathering.add(*np.array(self._heard).T)
            self._heard = []
        objects, self._objects = self._objects, {}
        self._take(Block(Header(keys), rows, noun=noun) for keys, rows in objects.items())

    def _take(self, found: Iterable[Block]) -> None:
        for block in found:
            header = block.header
            if block.rows and header not in self.tables and header not in self._refused:
                if len(self.tables) + len(self._refused) >= _MOST_HEADERS:
                    raise InputError(f"{self.source}: has more than the limit of {_MOST_HEADERS} sets of columns")
                try:
                    self.tables[header] = TableReader(block, self._hearing, self._gathering, self._name)
                except InputError as error:
                    self._refused[header] = error
                    # Nothing that follows could mend the table of a long file.
                    if block.is_full and not self._gathering.count:
                        raise InputError(f"{self.source}: {error}") from None
            if header in self.tables:
                with within(self.source):
                    self.tables[header].read(block)
            elif block.rows:
                self._gathering.refuse(f"{block.noun} {block.rows[0].number}", self._refused[header], len(block.rows))

    def _conclude(self) -> None:
        gathering = self._gathering
        if not self.found:
            causes = [f"{self.source}: {cause}" for table in self.tables.values() if (cause := table.why_no_level())]
            raise InputError([*causes, *gathering.errors, f"{self.source}: holds no battery level (see {_GUIDE})"][0])
        others: dict[str, None] = {}
        for table in self.tables.values():
            self.places_m |= table.places_m
            others |= table.other_quantities
        if others:
            self.notices.append(f"{self.source}: passed over {listed(others)}, as no battery level")
        self.notices += gathering.errors
        if gathering.unread > len(gathering.errors):
            self.notices.append(f"{self.source}: {gathering.unread:,} rows in all could not be read")
