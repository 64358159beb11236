"""The console's SQLite file: its schema, and the questions that are asked of it. Times are Unix seconds."""

from __future__ import annotations

import contextlib
import json
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from wrsn_charger.errors import InputError

FILE = "history.sqlite"
FORMAT = "wrsn-history/1"
_BUSY_S = 5.0
_SCHEMA = """
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT) WITHOUT ROWID;
CREATE TABLE sensors (number INTEGER PRIMARY KEY, id TEXT UNIQUE, capacity_j REAL, minimum_j REAL);
CREATE TABLE readings (
    sensor INTEGER, time_s INTEGER, energy_j REAL, PRIMARY KEY (sensor, time_s)) WITHOUT ROWID;
CREATE TABLE estimates (
    sensor INTEGER, time_s INTEGER, energy_j REAL, rate_w REAL, health INTEGER,
    PRIMARY KEY (sensor, time_s)) WITHOUT ROWID;
CREATE TABLE plans (time_s REAL, charger TEXT, id TEXT, plan TEXT, PRIMARY KEY (time_s, charger, id));
CREATE TABLE stops (
    charger TEXT, begin_s REAL, end_s REAL, kind TEXT, x_m REAL, y_m REAL, sensor TEXT, driven_m REAL,
    battery_j REAL, reason TEXT, PRIMARY KEY (charger, begin_s, kind));
CREATE INDEX stops_by_time ON stops (end_s);
CREATE INDEX stops_by_sensor ON stops (sensor, begin_s);
CREATE TABLE events (
    number INTEGER PRIMARY KEY, time_s REAL, kind TEXT, subject TEXT, origin TEXT, text TEXT, key TEXT UNIQUE);
CREATE INDEX events_by_time ON events (time_s);
CREATE TABLE alerts (key TEXT PRIMARY KEY, alert TEXT) WITHOUT ROWID;
CREATE TABLE outbox (id TEXT PRIMARY KEY, time_s REAL, body TEXT);
"""


class Event(NamedTuple):
    """Something that happened: a command, an edit, a fault, an alert, or the console's own start."""

    time_s: float
    kind: str
    subject: str
    origin: str
    text: str
    key: str | None = None
    """An event with the key of an earlier one is the same event."""


class MadeStop(NamedTuple):
    """A stay of a robot as it really was. `driven_m` is the way to it."""

    charger: str
    begin_s: float
    end_s: float
    kind: str
    x_m: float
    y_m: float
    sensor: str
    driven_m: float
    battery_j: float
    reason: str = ""


def open_for_writing(path: Path) -> sqlite3.Connection:
    """Make the file if there is none. A commit then survives a kill, and a power cut too."""
    path.parent.mkdir(parents=True, exist_ok=True)
    connection = sqlite3.connect(path, timeout=_BUSY_S)
    try:
        if not connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            connection.executescript(f"BEGIN; {_SCHEMA} INSERT INTO meta VALUES ('format', '{FORMAT}'); COMMIT;")
        _check_format(connection, path)
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = FULL")
    except BaseException:
        connection.close()
        raise
    return connection


def _check_format(connection: sqlite3.Connection, path: Path) -> None:
    has_meta = connection.execute("SELECT count(*) FROM sqlite_master WHERE name = 'meta'").fetchone()[0]
    found = connection.execute("SELECT value FROM meta WHERE key = 'format'").fetchone() if has_meta else None
    if found != (FORMAT,):
        raise InputError(
            f"{path}: the format is {found[0] if found else 'unknown'!r}, and this version reads {FORMAT!r}"
        )


class History:
    """Reads a file that a console may be writing. Use it through `History.opened`."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    @classmethod
    @contextlib.contextmanager
    def opened(cls, path: Path) -> Iterator[History]:
        try:
            address = f"{path.absolute().as_uri()}?mode=ro"
            with contextlib.closing(sqlite3.connect(address, uri=True, timeout=_BUSY_S)) as connection:
                _check_format(connection, path)
                yield cls(connection)
        except sqlite3.Error as error:
            raise InputError(f"cannot read {path}: {error}") from None

    def meta(self, key: str) -> Any:
        found = self.rows("SELECT value FROM meta WHERE key = ?", key)
        return json.loads(found[0][0]) if found else None

    def rows(self, query: str, *values: object) -> list[Any]:
        return self._connection.execute(query, values).fetchall()

    def readings(self, sensor: str, since_s: float, until_s: float, most: int) -> list[tuple[float, float]]:
        """Time and energy: at most about `most`, the lowest of each stretch."""
        query = """SELECT time_s, min(energy_j) FROM readings
            WHERE sensor = (SELECT number FROM sensors WHERE id = ?) AND time_s BETWEEN ? AND ?
            GROUP BY time_s / ? ORDER BY time_s"""
        first = self.rows(
            "SELECT min(time_s) FROM readings WHERE sensor = (SELECT number FROM sensors WHERE id = ?) AND time_s >= ?",
            sensor,
            since_s,
        )[0][0]
        stretch_s = max(int((until_s - (since_s if first is None else first)) / most), 1)
        return self.rows(query, sensor, since_s, until_s, stretch_s)

    def visits(self, sensor: str, most: int) -> list[MadeStop]:
        """The latest first."""
        query = "SELECT * FROM stops WHERE sensor = ? ORDER BY begin_s DESC LIMIT ?"
        return [MadeStop(*row) for row in self.rows(query, sensor, most)]

    def stops(self, since_s: float, until_s: float) -> list[MadeStop]:
        """Those that overlap this time, in order."""
        query = "SELECT * FROM stops WHERE end_s >= ? AND begin_s <= ? ORDER BY begin_s"
        return [MadeStop(*row) for row in self.rows(query, since_s, until_s)]

    def events(self, since_s: float, until_s: float, most: int, before: int | None = None) -> list[tuple[int, Event]]:
        """The latest first, each with its number. With `before`, only lower numbers."""
        query = """SELECT number, time_s, kind, subject, origin, text FROM events
            WHERE time_s BETWEEN ? AND ? AND number < ? ORDER BY number DESC LIMIT ?"""
        found = self.rows(query, since_s, until_s, 2**62 if before is None else before, most)
        return [(number, Event(*row)) for number, *row in found]
