"""The console's SQLite file: its schema, and the questions that are asked of it. Times are Unix seconds."""

from __future__ import annotations

import contextlib
import itertools
import json
import sqlite3
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from wrsn_charger.durations import DAY_S, HOUR_S, MINUTE_S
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
READING_GAP_S = MINUTE_S
"""Of one sensor's readings, one is stored in so long."""
ESTIMATE_GAP_S = HOUR_S
_TIERS = {
    "readings": ((2 * DAY_S, 15 * MINUTE_S), (14 * DAY_S, HOUR_S), (90 * DAY_S, 6 * HOUR_S)),
    "estimates": ((35 * DAY_S, DAY_S),),
}
"""From each age on, the lowest of every so many seconds is kept."""
_PLANS_KEPT_S = 35 * DAY_S
_SENSORS_A_CALL = 20  # keeps one transaction short
_PAUSE_S = 6 * HOUR_S  # between passes over all sensors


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

    def events(
        self, since_s: float, until_s: float, most: int, before: int | None = None, words: Sequence[str] = ()
    ) -> list[tuple[int, Event]]:
        """The latest first, each with its number. Only numbers below `before`, and events with all the `words`."""
        query = """SELECT number, time_s, kind, subject, origin, text FROM events
            WHERE time_s BETWEEN ? AND ? AND number < ? ORDER BY number DESC"""
        rows = self._connection.execute(query, (since_s, until_s, 2**62 if before is None else before))
        wanted = list(map(_folded, words))
        found = (row for row in rows if all(word in _folded(" ".join(row[2:])) for word in wanted))
        return [(number, Event(*row)) for number, *row in itertools.islice(found, most)]


def _folded(text: str) -> str:
    """Without case and accents."""
    return "".join(own for own in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(own))


def estimate_gap_s(age_s: float) -> float:
    """How far apart the estimates of this age may be."""
    return max([ESTIMATE_GAP_S, *(gap_s for from_s, gap_s in _TIERS["estimates"] if age_s > from_s)])


class Thinning:
    """Each call of `step` does a few sensors. A pass covers what has come of age since the last whole one."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        found = connection.execute("SELECT value FROM meta WHERE key = 'thinned_s'").fetchone()
        self._done_s = float(found[0]) if found else 0.0
        self._pass_s = self._done_s
        self._next_sensor: int | None = None

    def step(self, now_s: float) -> bool:
        """Returns whether a pass is under way. Call it inside a transaction."""
        if self._next_sensor is None:
            if 0 < now_s < self._done_s:
                self._done_s = 0.0  # the clock has been ahead
            if now_s - self._done_s < _PAUSE_S:
                return False
            self._pass_s = now_s
            self._next_sensor = 0
        query = "SELECT number FROM sensors WHERE number >= ? ORDER BY number LIMIT ?"
        sensors = [row[0] for row in self._connection.execute(query, (self._next_sensor, _SENSORS_A_CALL))]
        for sensor in sensors:
            self._thin(sensor)
        self._next_sensor = sensors[-1] + 1 if sensors else None
        if not sensors:
            self._done_s = self._pass_s
            self._connection.execute("DELETE FROM plans WHERE time_s < ?", (self._done_s - _PLANS_KEPT_S,))
            self._connection.execute("REPLACE INTO meta VALUES ('thinned_s', ?)", (str(self._done_s),))
        return bool(sensors)

    def _thin(self, sensor: int) -> None:
        for table, tiers in _TIERS.items():
            for age_s, gap_s in tiers:
                since_s, until_s = (int((end_s - age_s) // gap_s * gap_s) for end_s in (self._done_s, self._pass_s))
                within = "sensor = :sensor AND time_s >= :since AND time_s < :until"
                kept = f"SELECT time_s, min(energy_j) FROM {table} WHERE {within} GROUP BY time_s / :gap"
                self._connection.execute(
                    f"DELETE FROM {table} WHERE {within} AND time_s NOT IN (SELECT time_s FROM ({kept}))",
                    {"sensor": sensor, "since": since_s, "until": until_s, "gap": int(gap_s)},
                )
