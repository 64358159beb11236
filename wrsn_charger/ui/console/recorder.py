"""Writes the history in a thread of its own, so that a slow or full disk holds up nothing."""

from __future__ import annotations

import json
import math
import sqlite3
import threading
from collections import deque
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from wrsn_charger.model.status import Estimate, Health
from wrsn_charger.ui.console.history import ESTIMATE_GAP_S, READING_GAP_S, Event, MadeStop, Thinning, open_for_writing

_PERIOD_S = 0.5  # what a crash can lose
_MOST_BULK_ROWS = 200_000  # wait in memory while the disk fails; then the oldest go
_MOST_NOTES = 20_000
_Batch = tuple[str, list[Sequence[Any]]]
_SENSOR = "(SELECT number FROM sensors WHERE id = ?)"


class Recorder:
    """Its methods only queue. `problem` says why the queue is not being written."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.problem = ""
        self.now_s = 0.0
        """The system's time, or a simulation's. Set it as it goes on."""
        self.commits = 0
        self._lock = threading.Lock()
        self._bulk: deque[_Batch] = deque()
        self._bulk_rows = 0
        self._notes: deque[_Batch] = deque(maxlen=_MOST_NOTES)
        self._sensors: deque[_Batch] = deque()  # never pushed out, since every later estimate needs them
        self._stops: dict[object, _Batch] = {}  # only each one's latest, so that rewrites push out no event
        self._limits: dict[str, tuple[float, float]] = {}
        self._last_slot: dict[str, int] = {}
        self._estimated_s = -math.inf
        self._health: dict[str, int] = {}
        self._connection: sqlite3.Connection | None = None
        self._thinning: Thinning | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def readings(self, ids: Iterable[str], times_s: Iterable[float], energies_j: Iterable[float]) -> None:
        """Only those of sensors that an estimate has named."""
        rows = []
        for name, time_s, energy_j in zip(ids, times_s, energies_j, strict=False):
            if name in self._limits and math.isfinite(energy_j) and 0 <= time_s < 2**40:
                slot = int(time_s // READING_GAP_S)
                if slot != self._last_slot.get(name):
                    self._last_slot[name] = slot
                    rows.append((name, int(time_s), energy_j))
        self._queue_bulk(f"INSERT OR IGNORE INTO readings VALUES ({_SENSOR}, ?, ?)", rows)

    def estimate(self, estimate: Estimate) -> None:
        """All sensors now and then, and at once those whose health has changed."""
        network, time_s = estimate.network, estimate.time_s
        limits = dict(
            zip(network.ids, zip(network.capacity_j.tolist(), network.minimum_j.tolist(), strict=True), strict=True)
        )
        if limits != self._limits:
            upsert = """INSERT INTO sensors VALUES (NULL, ?, ?, ?)
                ON CONFLICT (id) DO UPDATE SET capacity_j = excluded.capacity_j, minimum_j = excluded.minimum_j"""
            changed = [_storable((name, *own)) for name, own in limits.items() if self._limits.get(name) != own]
            with self._lock:
                self._sensors.append((upsert, changed))
            self._limits = limits
        is_due = not 0 <= time_s - self._estimated_s < ESTIMATE_GAP_S
        self._estimated_s = time_s if is_due else self._estimated_s
        health = estimate.health.tolist()
        rows: list[Sequence[Any]] = [
            (name, int(time_s), float(network.energy_j[j]), float(network.rate_w[j]), health[j])
            for j, name in enumerate(network.ids)
            if health[j] != Health.UNKNOWN and (is_due or health[j] != self._health.get(name))
        ]
        self._health = dict(zip(network.ids, health, strict=True))
        self._queue_bulk(f"REPLACE INTO estimates VALUES ({_SENSOR}, ?, ?, ?, ?)", rows)

    def event(self, event: Event) -> None:
        self._queue("INSERT OR IGNORE INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?)", event)

    def stop(self, stop: MadeStop) -> None:
        """Again as it goes on."""
        batch = ("REPLACE INTO stops VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", [_storable(stop)])
        with self._lock:
            self._stops[stop.charger, stop.begin_s, stop.kind] = batch
            if len(self._stops) > _MOST_NOTES:
                del self._stops[next(iter(self._stops))]

    def plan(self, time_s: float, charger: str, name: str, plan: object) -> None:
        self._queue("INSERT OR IGNORE INTO plans VALUES (?, ?, ?, ?)", (time_s, charger, name, json.dumps(plan)))

    def meta(self, key: str, value: object) -> None:
        self._queue("REPLACE INTO meta VALUES (?, ?)", (key, json.dumps(value)))

    def alert(self, key: str, alert: object | None) -> None:
        """None for one that has cleared."""
        if alert is None:
            self._queue("DELETE FROM alerts WHERE key = ?", (key,))
        else:
            self._queue("REPLACE INTO alerts VALUES (?, ?)", (key, json.dumps(alert)))

    def letter(self, name: str, body: object | None) -> None:
        """None for one that has been delivered."""
        if body is None:
            self._queue("DELETE FROM outbox WHERE id = ?", (name,))
        else:
            self._queue("INSERT OR IGNORE INTO outbox VALUES (?, ?, ?)", (name, self.now_s, json.dumps(body)))

    def _queue(self, statement: str, *rows: Sequence[Any]) -> None:
        with self._lock:
            self._notes.append((statement, list(map(_storable, rows))))

    def _queue_bulk(self, statement: str, rows: list[Any]) -> None:
        with self._lock:
            if rows:
                self._bulk.append((statement, rows))
                self._bulk_rows += len(rows)
            while self._bulk_rows > _MOST_BULK_ROWS and len(self._bulk) > 1:
                self._bulk_rows -= len(self._bulk.popleft()[1])

    def _run(self) -> None:
        is_last = False
        while not is_last:
            is_last = self._closing.is_set()
            self._write()
            self._closing.wait(_PERIOD_S)
        if self._connection is not None:
            self._connection.close()

    def _write(self) -> None:
        with self._lock:
            notes, bulk = [*self._sensors, *self._notes, *self._stops.values()], list(self._bulk)
        try:
            if self._connection is None or self._thinning is None:
                self._connection = open_for_writing(self.path)
                self._thinning = Thinning(self._connection)
            with self._connection as connection:
                for statement, rows in (*notes, *bulk):
                    connection.executemany(statement, rows)
                if self.now_s and (notes or bulk):
                    connection.execute("INSERT OR IGNORE INTO meta VALUES ('first_s', ?)", (str(self.now_s),))
                    connection.execute("REPLACE INTO meta VALUES ('last_s', ?)", (str(self.now_s),))
                self._thinning.step(self.now_s)
        except (sqlite3.Error, OSError, ValueError) as error:
            self.problem = f"cannot write the history {self.path}: {error}"
            if self._connection is not None:
                self._connection.close()
            self._connection = None
            return
        self.problem = ""
        self.commits += bool(notes)
        with self._lock:
            done = set(map(id, notes))
            self._stops = {key: batch for key, batch in self._stops.items() if id(batch) not in done}
            _drop(self._sensors, notes)
            _drop(self._notes, notes)
            _drop(self._bulk, bulk)
            self._bulk_rows = sum(len(rows) for _, rows in self._bulk)


def _storable(row: Sequence[Any]) -> Sequence[Any]:
    """JSON can carry half a character. SQLite refuses it, and would refuse every write after it."""
    return [value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value for value in row]


def _drop(queue: deque[_Batch], written: list[_Batch]) -> None:
    """Some may have been pushed out meanwhile."""
    done = set(map(id, written))
    while queue and id(queue[0]) in done:
        queue.popleft()
