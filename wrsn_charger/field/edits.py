"""The edits that lie on top of the files. Positions are in the map frame, and times are the system's."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

OF_THE_HOURS = ("work_hours", "work_days", "closed_dates", "closure_allowance_s")
TUNABLE = (*OF_THE_HOURS, "longest_dwell_s", "comfort_fraction", "margin_sigmas", "sunless_s", "silent_periods")
"""The settings that may change while the system runs."""
TABLES = ("sensors", "retired", "swaps", "visits", "keep_outs", "lifted", "settings", "closures")
_MOST_UNDONE = 50
_MOST_CHANGES = 100  # lets a console that was down catch up

Patch = list[tuple[str, str, Any]]
"""Entries to set, each as table, key and value. None removes one."""


class Change(NamedTuple):
    """An edit, for the history."""

    revision: int
    time_s: float
    origin: str
    sensor: str
    text: str


class Undo(NamedTuple):
    """What takes an edit back."""

    text: str
    sensor: str
    patch: Patch


@dataclass(frozen=True, kw_only=True)
class Edits:
    """Every value is plain JSON."""

    revision: int = 0
    sensors: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Any of `at_m`, `weight`, `critical`, and `parking`: x, y and a heading or None, or None for no pose."""
    retired: Mapping[str, bool] = field(default_factory=dict)
    swaps: Mapping[str, float] = field(default_factory=dict)
    """When each last got a full battery."""
    visits: Mapping[str, float] = field(default_factory=dict)
    """When each was asked for, until it has been made."""
    keep_outs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By name: `ring_m`, or `line_m` for a closed lane; and `until_s` or None."""
    lifted: Mapping[str, bool] = field(default_factory=dict)
    """The files' keep-outs that have been removed."""
    settings: Mapping[str, str] = field(default_factory=dict)
    closures: Mapping[str, bool] = field(default_factory=dict)
    """The latest dates for which the field was closed."""
    undos: tuple[Undo, ...] = ()
    changes: tuple[Change, ...] = ()

    def patched(self, patch: Patch, time_s: float, origin: str, sensor: str, text: str) -> Edits:
        """The next revision. It cannot be undone, unless `undoable` follows."""
        tables: dict[str, Any] = {table: dict(getattr(self, table)) for table, _, _ in patch}
        for table, key, value in patch:
            tables[table].pop(key, None)
            if value is not None:
                tables[table][key] = value
        change = Change(self.revision + 1, time_s, origin, sensor, text)
        changes = (*self.changes, change)[-_MOST_CHANGES:]
        return dataclasses.replace(self, revision=change.revision, changes=changes, **tables)

    def undoable(self, before: Edits, patch: Patch) -> Edits:
        inverse = [(table, key, getattr(before, table).get(key)) for table, key, _ in patch]
        last = self.changes[-1]
        return dataclasses.replace(self, undos=(*self.undos, Undo(last.text, last.sensor, inverse))[-_MOST_UNDONE:])
