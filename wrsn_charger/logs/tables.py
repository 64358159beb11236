"""Reads the cells of a log's blocks. A row that cannot be read costs only itself."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.files.output import unguarded
from wrsn_charger.files.tabular import cells, times
from wrsn_charger.files.tabular.headers import Heading, squashed
from wrsn_charger.files.tabular.rows import HEADER_ROWS, Row
from wrsn_charger.files.text import listed, shown
from wrsn_charger.gateway import headings
from wrsn_charger.gateway.headings import LEVEL
from wrsn_charger.gateway.hearing import Hearing
from wrsn_charger.gateway.readings import JOULES, MILLIVOLTS, PERCENT, UNITS, Level, Sample
from wrsn_charger.gateway.records import metres_each, names_among, spelt_unit
from wrsn_charger.logs.blocks import Block
from wrsn_charger.logs.columns import MIDNIGHT, Chooser, LevelColumn, time_unit_s
from wrsn_charger.logs.mixing import Suspects
from wrsn_charger.logs.series import Gathering, Series
from wrsn_charger.model.arrays import Bools, Floats, Ints, Point

_NO_LEVEL = cells.BLANKS | {"nan", "unavailable", "on", "off"}
_OTHER = -1  # in place of a series
_Key = tuple[Any, ...]


class TableReader:
    """For the blocks under one header."""

    def __init__(self, first: Block, hearing: Hearing, gathering: Gathering, lone_name: str) -> None:
        """`lone_name` is the sensor's, if the rows name none."""
        self.columns = Chooser(first, hearing).columns()
        self.suspects = Suspects(self.columns)
        self.places_m: dict[str, Point] = {}
        self.other_quantities: dict[str, None] = {}
        self._hearing = hearing
        self._gathering = gathering
        self._lone_name = first.header.title or lone_name
        self._codes: dict[_Key, int] = {}
        self._refusals: dict[_Key, InputError] = {}
        self._marks = _decimal_marks(first, self.columns.levels)

    def read(self, block: Block) -> None:
        rows = self._fitting(block)
        hours, past_s = self._times(rows)
        ids = list(zip(*(_column(rows, k) for k in self.columns.ids), strict=True)) or [()] * len(rows)
        for level in self.columns.levels:
            series, values = self._levels(block, rows, ids, level)
            is_wanted = series != _OTHER
            is_read = is_wanted & (hours >= 0) & ~np.isnan(past_s)
            if (undated := np.flatnonzero(is_wanted & ~is_read)).size:
                row = rows[undated[0]]
                text = " ".join(str(row.cells[k]) for k in self.columns.times)
                self._gathering.refuse(f"{block.noun} {row.number}", f"{shown(text)} is no time", len(undated))
            self.suspects.note(rows, is_read, self._gathering.count)
            self._gathering.add(series[is_read], hours[is_read], past_s[is_read], values[is_read])
        self._note_positions(rows, ids)

    def _fitting(self, block: Block) -> list[Row]:
        """Rows whose cells may have slipped into other columns are refused."""
        width, least = len(self.columns.names), self.columns.width
        is_last_read = least == width
        rows = []
        for row in block.rows:
            count = len(row.cells)
            if count == width:
                rows.append(row)
                continue
            # Loggers gain fields at the end that their header lacks. Decimal commas, though, would shift every column.
            may_be_split = cells.may_be_split(row.cells, block.separator)
            is_too_long = any(row.cells[width:]) and (may_be_split or is_last_read)
            if not block.separator or not (is_too_long or count < (width if block.separator == " " else least)):
                rows.append(row._replace(cells=row.cells + [""] * (width - count)))
            elif any(map(cells.is_number, row.cells)) or count > 1:
                self._gathering.refuse(f"{block.noun} {row.number}", f"has {count} cells for {width} columns")
            else:
                self._gathering.refuse(f"{block.noun} {row.number}", "is no reading")
        return rows

    def _times(self, rows: list[Row]) -> tuple[Ints, Floats]:
        places = self.columns.times
        texts = _column(rows, places[0])
        if len(places) > 1:
            clocks = _column(rows, places[1])
            texts = [f"{date.removesuffix(MIDNIGHT)} {clock}" for date, clock in zip(texts, clocks, strict=True)]
        names = [self.columns.names[k] for k in places]
        zone = headings.zone_in(" ".join(names))
        unit_s = time_unit_s(self._hearing.records.headings.heading(names[0]))
        distinct, places_of = _distinct(texts)
        hours, past_s = zip(*(times.split(text, unit_s) for text in distinct), strict=True) if rows else ((), ())
        codes = {hour: self._gathering.hour_code(hour, zone) for hour in dict.fromkeys(hours)}
        return np.array([codes[hour] for hour in hours], dtype=int)[places_of], np.array(past_s)[places_of]

    def _levels(self, block: Block, rows: list[Row], ids: Sequence[_Key], level: LevelColumn) -> tuple[Ints, Floats]:
        """The series and the value of each row."""
        columns = self.columns
        texts, text_of = _distinct([row.cells[level.place] for row in rows])
        digits, suffixes = zip(*map(cells.split_unit, texts), strict=True) if rows else ((), ())
        is_blank = np.array([str(text).lower() in _NO_LEVEL for text in texts], dtype=bool)[text_of]
        units: Any = [suffixes[k] for k in text_of.tolist()] if any(suffixes) else itertools.repeat("")
        if columns.unit is not None:
            units = [own or stated for own, stated in zip(units, _column(rows, columns.unit), strict=False)]
        keys, key_of = _distinct(list(zip(ids, units, *(_column(rows, k) for k in columns.labels), strict=False)))
        filled = np.flatnonzero(~is_blank)
        codes = np.full(len(keys), _OTHER)
        used, firsts, counts = np.unique(key_of[filled], return_index=True, return_counts=True)
        for k, first, count in zip(used.tolist(), filled[firsts].tolist(), counts.tolist(), strict=True):
            codes[k] = self._code((level, *keys[k]), f"{block.noun} {rows[first].number}", count)
        series = np.where(is_blank, _OTHER, codes[key_of])
        values = np.full(len(texts), np.nan)
        causes = {}
        for k in np.unique(text_of[series != _OTHER]).tolist():
            try:
                values[k] = self._number(texts[k], digits[k], suffixes[k], level.heading)
            except ValueError as error:
                causes[k] = f"{shown(texts[k])} in the column {shown(columns.names[level.place])} {error}"
        is_bad: Bools = (series != _OTHER) & np.isnan(values[text_of])
        if is_bad.any():
            first = int(is_bad.argmax())
            self._gathering.refuse(f"{block.noun} {rows[first].number}", causes[text_of[first]], int(is_bad.sum()))
        return np.where(is_bad, _OTHER, series), values[text_of]

    def _number(self, cell: cells.Cell, digits: str, suffix: str, heading: Heading) -> float:
        if not isinstance(cell, str):
            return cell
        marks = self._marks
        if marks == {"."} and "," not in digits:
            with contextlib.suppress(ValueError):
                return _finite(float(digits))
        if len(marks) != 1:
            # No battery has thousands of volts or per cent, and none only a few millivolts.
            unit = UNITS.get(squashed(suffix) or heading.unit or self._hearing.parameters.unit)
            mark = "," if "," in digits else "."
            if unit == UNITS[MILLIVOLTS]:
                marks = {".", ","} - {mark}
            elif unit is None or unit.base != JOULES:
                marks = {mark}
        return _finite(cells.parse_digits(digits, marks))

    def _code(self, key: _Key, place: str, count: int) -> int:
        if key not in self._codes:
            try:
                series = self._series(*key)
            except InputError as error:
                series, self._refusals[key] = None, error
            self._codes[key] = _OTHER if series is None else self._gathering.series_code(series, place)
        if key in self._refusals:
            self._gathering.refuse(place, self._refusals[key], count)
        return self._codes[key]

    def _series(self, level: LevelColumn, ids: tuple[str, ...], spelling: str, *labels: str) -> Series | None:
        """None for another quantity."""
        columns = self.columns
        name, heading = columns.names[level.place], level.heading
        names = _names(ids) if columns.ids else (level.sensor or self._lone_name,)
        if not names:
            raise InputError("names no sensor")
        labels = tuple(label for label in labels if label and not headings.is_plain(label))
        if labels and squashed(labels[-1]) in UNITS and headings.sensors_battery(names[0]):
            spelling, labels = labels[-1], ()  # as Home Assistant writes to InfluxDB
        if labels or columns.are_ids_labels:
            found = self._labelled(labels or names[:1])
            if found is None:
                self.other_quantities[(labels or names)[-1]] = None
                return None
            name, heading = (labels[-1] if labels else name), found
        if ending := headings.sensors_battery(names[0]):
            names = (*names, ending[0])
        unit = heading.unit
        if spelling and squashed(spelling) not in UNITS and columns.unit is not None and headings.is_plain(name):
            self.other_quantities[spelling] = None
            return None
        if spelling:
            unit = spelt_unit(spelling, name, unit)
        elif not unit and names[0].startswith("sensor.") and ending and not self._hearing.parameters.unit:
            unit = PERCENT  # Home Assistant's rule for a battery
        sensor = self._hearing.roster.find(names) or names[0]
        return Series(sensor, name, unit, heading.rank, is_plain=headings.is_plain(name), place=level.place)

    def _labelled(self, labels: Sequence[str]) -> Heading | None:
        """The level that these labels of a row stand for, if they do."""
        paths = self._hearing.records.paths.get(LEVEL, [])
        if labels[-1] in paths:
            return headings.stated_level(labels[-1])
        if paths and self.columns.names[self.columns.levels[0].place] not in paths:
            return None
        for name in (labels[-1], " ".join(labels)):
            if (heading := headings.known_heading(name)) and heading.quantity == LEVEL:
                return heading
        ending = headings.sensors_battery(labels[-1])
        return ending[1] if ending else None

    def _note_positions(self, rows: list[Row], ids: Sequence[_Key]) -> None:
        """Each sensor's last."""
        if not self.columns.position:
            return
        hearing = self._hearing
        pairs = zip(*(_column(rows, k) for k in self.columns.position), strict=True)
        last = {own: pair for own, pair in zip(ids, pairs, strict=True) if _NO_LEVEL.isdisjoint(map(str.lower, pair))}
        axes = [hearing.records.headings.heading(self.columns.names[k]) or Heading("") for k in self.columns.position]
        for own, pair in last.items():
            names = _names(own) or (self._lone_name,)
            sample = Sample(names, Level(0.0, "", ""))
            if self.columns.is_in_degrees:
                sample = Sample(names, sample.level, lon_lat=hearing.records.degrees(*pair))
            elif all(map(cells.is_number, pair)):
                x_m, y_m = (self._coordinate(text) * metres_each(axis) for text, axis in zip(pair, axes, strict=True))
                sample = Sample(names, sample.level, at_m=(x_m, y_m) if math.isfinite(x_m + y_m) else None)
            sensor = hearing.roster.find(names) or names[0]
            if (at_m := hearing.roster.place_m(sensor, sample)) is not None:
                self.places_m[sensor] = at_m

    def _coordinate(self, text: str) -> float:
        try:
            return cells.parse_digits(cells.split_unit(text)[0], self._marks)
        except ValueError:
            return math.nan

    def why_no_level(self) -> str:
        if not self.other_quantities:
            return ""
        return f"has only {listed(self.other_quantities)}; if one is the level, give it in the parameter value_path"


def _names(ids: Sequence[str]) -> tuple[str, ...]:
    """A space is a space, however it was typed. The layout may have it either way."""
    return names_among(name for own in map(unguarded, ids) for name in (" ".join(own.split()), own))


def _column(rows: list[Row], place: int) -> list[str]:
    return [cell if isinstance(cell := row.cells[place], str) else f"{cell:.15g}" for row in rows]


def _distinct(values: Sequence[Any]) -> tuple[list[Any], Ints]:
    """Each value once, and where each of `values` is among those."""
    places = {value: k for k, value in enumerate(dict.fromkeys(values))}
    return list(places), np.fromiter(map(places.__getitem__, values), int, len(values))


def _decimal_marks(block: Block, levels: list[LevelColumn]) -> set[str]:
    """By the levels, or else by the other cells."""
    own = {row.cells[level.place] for level in levels for row in block.rows if level.place < len(row.cells)}
    if block.separator != ";" and not any("," in str(cell) for cell in own):
        return {"."}
    others = (cell for row in block.rows[:HEADER_ROWS] for cell in row.cells)
    return cells.decimal_marks(own) or cells.decimal_marks(others)


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise ValueError("is not a finite number")
    return value
