"""Notices where one series holds several sensors, or several quantities, that no known column tells apart."""

from __future__ import annotations

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.files.tabular.rows import Row
from wrsn_charger.files.text import shown
from wrsn_charger.gateway.headings import ONE_SENSOR
from wrsn_charger.logs.columns import Columns, listing
from wrsn_charger.logs.series import Found
from wrsn_charger.model.arrays import Bools, Floats, Ints

_MOST_SUSPECTS = 6
_MOST_GROUPS = 30_000
_JUDGED_READINGS = 200_000  # the last, of a series
_ROWS_A_GROUP = 3  # at least
_SMOOTHER = 0.5  # the changes within groups, over those between one reading and the next
_AT_ONCE = 0.2  # of the readings, that have the time of another and a level of their own
_APART = 0.02  # of the level


class Suspects:
    """Remembers, for each reading, its cell in the columns that might be to blame."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self._groups: dict[int, dict[object, int]] = {place: {} for place in columns.suspects[:_MOST_SUSPECTS]}
        self._codes: dict[int, list[Ints]] = {place: [] for place in self._groups}
        self._starts: list[int] = []

    def note(self, rows: list[Row], is_read: Bools, start: int) -> None:
        """`start` is the place of the first that is read, among the readings of the file."""
        self._starts.append(start)
        for place, groups in list(self._groups.items()):
            codes = [groups.setdefault(row.cells[place], len(groups)) for row in rows]
            if len(groups) > _MOST_GROUPS:
                del self._groups[place], self._codes[place]
            else:
                self._codes[place].append(np.array(codes, dtype=np.int16)[is_read])

    def check(self, found: Found) -> None:
        columns = self._columns
        if not columns.may_be_mixed or len(found.value) < 2 * _ROWS_A_GROUP:
            return
        order = np.argsort(found.time_s, kind="stable")[-_JUDGED_READINGS:]
        value = found.value[order]
        roughness = {place: _roughness(value, self._codes_at(place, found.rows[order])) for place in self._codes}
        culprit = min(roughness, key=roughness.__getitem__, default=None)
        if culprit is not None and roughness[culprit] < _SMOOTHER:
            cause = f"the column {shown(columns.names[culprit])} seems to tell several sensors or quantities apart"
        elif _share_at_once(found.time_s[order], value) > _AT_ONCE:
            cause = "there are several levels at the same time"
        else:
            return
        if columns.ids:
            advice = "give the level's name in the parameter value_path, or the sensors' column in id_path"
        else:
            advice = f"give that of the sensors in the parameter id_path, or {ONE_SENSOR} if there is only one sensor"
        raise InputError(f"{cause}. The columns are {listing(columns.names)}; {advice}")

    def _codes_at(self, place: int, rows: Ints) -> Ints:
        """-1 for a reading from under another header."""
        codes = np.full(len(rows), -1)
        for start, own in zip(self._starts, self._codes[place], strict=True):
            is_here = (rows >= start) & (rows < start + len(own))
            codes[is_here] = own[rows[is_here] - start]
        return codes


def _share_at_once(time_s: Floats, value: Floats) -> float:
    is_apart = np.abs(np.diff(value)) > _APART * np.abs(value[1:])
    return float((is_apart & (np.diff(time_s) == 0)).mean())


def _roughness(value: Floats, codes: Ints) -> float:
    """Of the groups by themselves, over that of all together."""
    order = np.argsort(codes, kind="stable")
    is_within = np.diff(codes[order]) == 0
    together = float(np.abs(np.diff(value)).mean())
    if not together or (~is_within).sum() * _ROWS_A_GROUP > len(value):
        return 1.0
    return float(np.abs(np.diff(value[order]))[is_within].mean()) / together
