"""Gathers a file's readings as arrays, and sorts them into series: one for each sensor and quantity."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wrsn_charger.errors import InputError
from wrsn_charger.files.tabular.times import COUNTED, Times
from wrsn_charger.logs.lines import MAX_ROWS, too_many_rows
from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.model.network import MAX_SENSORS

_SHOWN_ERRORS = 3
_MOST_SERIES = 4 * MAX_SENSORS
_MOST_HOURS = 300_000  # over thirty years of them


class Series(NamedTuple):
    """A sensor's level as one column, key or label gives it. `unit` and `step` are as in `Level`."""

    sensor: str
    name: str
    unit: str
    rank: int = 0
    step: float = 0.0
    is_plain: bool = False
    place: int = 0
    """Tells apart two columns of the same name."""


class Found(NamedTuple):
    """A series in the order of the file. A time is NaN if it is no date, and negative if it counts in no known unit."""

    series: Series
    first: str
    """Where it begins."""
    rows: Ints
    """Its places among all the readings of the file."""
    time_s: Floats
    value: Floats


class Gathering:
    """Of one file."""

    def __init__(self, source: str, times: Times) -> None:
        self.source = source
        self.count = 0
        self.errors: list[str] = []
        """The first few."""
        self.unread = 0
        self._times = times
        self._series: dict[Series, int] = {}
        self._firsts: list[str] = []
        self._hours = [COUNTED]
        self._hour_codes: dict[tuple[str, str], int] = {}
        self._parts: list[list[np.ndarray]] = [[], [], [], []]

    def refuse(self, place: str, cause: object, count: int = 1) -> None:
        self.unread += count
        if len(self.errors) < _SHOWN_ERRORS:
            self.errors.append(f"{self.source}, {place}: {cause}")

    def series_code(self, series: Series, place: str) -> int:
        if series not in self._series:
            if len(self._series) >= _MOST_SERIES:
                raise InputError(
                    f"names more than the limit of {MAX_SENSORS} sensors; if id_path names the row, change it"
                )
            self._series[series] = len(self._series)
            self._firsts.append(f"{self.source}, {place}")
        return self._series[series]

    def hour_code(self, text: str, zone_text: str) -> int:
        """-1 if it is no date."""
        if not text:
            return 0
        if (code := self._hour_codes.get((text, zone_text))) is None:
            if len(self._hour_codes) >= _MOST_HOURS:
                raise InputError(f"has over {_MOST_HOURS:,} times of an unusual form; write them as 2027-01-05 10:00")
            hour = self._times.hour(text, zone_text)
            code = self._hour_codes[text, zone_text] = -1 if np.isnan(hour.unix_s).all() else len(self._hours)
            self._hours += [hour] * (code > 0)
        return code

    def add(self, series: ArrayLike, hours: ArrayLike, past_s: ArrayLike, values: ArrayLike) -> None:
        for part, column, kind in zip(self._parts, (series, hours, past_s, values), "iidd", strict=True):
            part.append(np.asarray(column, dtype=kind))
        self.count += len(self._parts[0][-1])
        if self.count > MAX_ROWS:
            raise too_many_rows(self.source)

    def found(self) -> Iterator[Found]:
        if not self.count:
            return
        series, hours, time_s, values = (_joined(part) for part in self._parts)
        time_s += self._times.settled_s(self._hours)[hours]
        order = np.argsort(series, kind="stable")
        ends = np.cumsum(np.bincount(series, minlength=len(self._series)))
        for own, first, rows in zip(self._series, self._firsts, np.split(order, ends[:-1]), strict=True):
            if len(rows):
                yield Found(own, first, rows, time_s[rows], values[rows])


def _joined(part: list[np.ndarray]) -> np.ndarray:
    whole = np.concatenate(part)
    part.clear()
    return whole
