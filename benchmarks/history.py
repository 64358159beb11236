"""The size of a year's history of sensors that report every minute, and the time of its questions.

python benchmarks/history.py [SENSORS]

A year through the real recorder would take hours, so there are three measurements: a day of all sensors through the
recorder, a year of a few through the real thinning, and the tables of all filled to the state that thinning leaves.
"""

from __future__ import annotations

import contextlib
import dataclasses
import json
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from wrsn_charger.durations import DAY_S, HOUR_S, MINUTE_S
from wrsn_charger.model.network import Network
from wrsn_charger.model.status import Estimate, Health
from wrsn_charger.ui.console.history import (
    _PLANS_KEPT_S,
    _TIERS,
    ESTIMATE_GAP_S,
    READING_GAP_S,
    History,
    Thinning,
    open_for_writing,
)
from wrsn_charger.ui.console.recorder import Recorder
from wrsn_charger.ui.pages.history_page import read_account, write_page

YEAR_S = 365 * DAY_S
CAPACITY_J = 10_800.0
MINIMUM_J = 540.0
CYCLE_S = 20 * DAY_S  # between a sensor's charges
RATE_W = 0.6 * CAPACITY_J / CYCLE_S
VISITS_A_SORTIE = 10
THINNED_SENSORS = 10  # a year of these takes about half a minute
GAPS_S = {"readings": READING_GAP_S, "estimates": ESTIMATE_GAP_S}
# A sawtooth with a phase for each sensor. The 0.123 keeps SQLite from storing whole numbers in fewer bytes.
ENERGY = f"{CAPACITY_J - 0.123} - {RATE_W} * ((time_s + number * 104729) % {int(CYCLE_S)})"
ROWS = {"readings": f"number, time_s, {ENERGY}", "estimates": f"number, time_s, {ENERGY}, {RATE_W}, {Health.OK.value}"}


def fill(path: Path, ids: Sequence[str], until_s: float) -> None:
    """Make a new history with a thinned year up to `until_s`, or from 0 if that is later."""
    since_s = max(until_s - YEAR_S, 0.0)
    with contextlib.closing(open_for_writing(path)) as connection:
        connection.execute("PRAGMA journal_mode = OFF")
        connection.execute("PRAGMA synchronous = OFF")
        with connection:
            _add_sensors(connection, ids)
            for table in GAPS_S:
                _add_rows(connection, table, _kept_s(table, since_s, until_s))
            _add_work(connection, ids, since_s, until_s)
            meta = {"first_s": since_s, "last_s": until_s, "thinned_s": until_s, "time_zone": ""}
            connection.executemany("REPLACE INTO meta VALUES (?, ?)", [(k, json.dumps(v)) for k, v in meta.items()])
        connection.execute("PRAGMA journal_mode = WAL")


def _add_sensors(connection, ids: Sequence[str]) -> None:
    connection.executemany("INSERT INTO sensors VALUES (NULL, ?, ?, ?)", [(one, CAPACITY_J, MINIMUM_J) for one in ids])


def _add_rows(connection, table: str, times_s: Sequence[int]) -> None:
    """Every sensor at each of these times."""
    connection.execute("CREATE TEMP TABLE IF NOT EXISTS times (time_s INTEGER PRIMARY KEY)")
    connection.execute("DELETE FROM times")
    connection.executemany("INSERT INTO times VALUES (?)", [(time_s,) for time_s in times_s])
    rows = f"SELECT {ROWS[table]} FROM sensors NOT INDEXED CROSS JOIN times"
    connection.execute(f"INSERT INTO {table} {rows}")


def _kept_s(table: str, since_s: float, until_s: float) -> list[int]:
    tiers = [(0.0, GAPS_S[table]), *_TIERS[table]]
    ends_s = [int(max(until_s - age_s, since_s)) for age_s, _ in tiers]
    begins_s = [*ends_s[1:], int(since_s)]
    spans = zip(ends_s, begins_s, tiers, strict=True)
    return sorted(time_s for end_s, begin_s, (_, gap_s) in spans for time_s in range(end_s, begin_s, -int(gap_s)))


def _add_work(connection, ids: Sequence[str], since_s: float, until_s: float) -> None:
    """One robot visits each sensor once a cycle. Each sortie has a plan, and a few events."""
    turn_s = CYCLE_S / len(ids)
    reason = "it would fall below its comfort level in 2 d 4 h, before the trip after this one"
    stops, events, plans = [], [], []
    for turn, begin_s in enumerate(np.arange(since_s, until_s - turn_s, turn_s).tolist()):
        sensor = ids[turn % len(ids)]
        stops.append(("charger", begin_s, begin_s + turn_s / 2, "charge", 1.5, 2.5, sensor, 40.5, 1e5, reason))
        if turn % VISITS_A_SORTIE == VISITS_A_SORTIE - 1:
            home_s = begin_s + 0.7 * turn_s
            stops.append(("charger", home_s, begin_s + 0.9 * turn_s, "depot", 0.0, 0.0, "", 120.5, 1e5, ""))
            events.append((home_s, "sortie", "charger", "", "came home"))
            events.append((begin_s + 0.9 * turn_s, "sortie", "charger", "", "left"))
            if home_s > until_s - _PLANS_KEPT_S:
                plan = {"stops": stops[-VISITS_A_SORTIE:], "distance_m": 525.5, "dying": []}
                plans.append((home_s, "charger", str(turn), json.dumps(plan)))
    connection.executemany("INSERT INTO stops VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", stops)
    connection.executemany("INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, NULL)", events)
    connection.executemany("INSERT INTO plans VALUES (?, ?, ?, ?)", plans)


def record_day(path: Path, ids: Sequence[str], since_s: float) -> None:
    """Through the real recorder, an hour at a time, since its queue is bounded."""
    random = np.random.default_rng(0)
    network = Network.of(random.uniform(0, 1000, (len(ids), 2)), RATE_W, 5000.5, ids=ids, capacity_j=CAPACITY_J)
    health, sigma = np.full(len(ids), Health.OK.value), np.zeros(len(ids))
    estimate = Estimate(
        time_s=since_s, started_s=since_s, network=network, health=health, energy_sigma_j=sigma, rate_sigma_w=sigma
    )
    with contextlib.closing(Recorder(path)) as recorder:
        for hour_s in np.arange(since_s, since_s + DAY_S, HOUR_S).tolist():
            recorder.now_s = hour_s
            recorder.estimate(dataclasses.replace(estimate, time_s=hour_s))
            for time_s in np.arange(hour_s, hour_s + HOUR_S, MINUTE_S).tolist():
                recorder.readings(ids, [time_s] * len(ids), random.uniform(0, CAPACITY_J, len(ids)).tolist())
            recorder.meta("hour_s", hour_s)
            while _written_hour_s(path) != hour_s:
                assert not recorder.problem, recorder.problem
                time.sleep(0.05)


def _written_hour_s(path: Path) -> float | None:
    with contextlib.suppress(ValueError), History.opened(path) as history:  # the file may not be there yet
        return history.meta("hour_s")
    return None


def thin_year(path: Path, ids: Sequence[str], until_s: float) -> None:
    """Through the real thinning, whose deletions leave pages part empty."""
    with contextlib.closing(open_for_writing(path)) as connection:
        connection.execute("PRAGMA synchronous = OFF")
        _add_sensors(connection, ids)
        thinning = Thinning(connection)
        pass_s = int(6 * HOUR_S)
        for begin_s in range(int(until_s - YEAR_S), int(until_s), pass_s):
            with connection:
                for table, gap_s in GAPS_S.items():
                    _add_rows(connection, table, range(begin_s, begin_s + pass_s, int(gap_s)))
                while thinning.step(begin_s + pass_s):
                    pass


def _size_mb(path: Path) -> float:
    return sum(file.stat().st_size for file in path.parent.glob(f"{path.name}*")) / 1e6


def _readings(path: Path) -> int:
    with History.opened(path) as history:
        return history.rows("SELECT count(*) FROM readings")[0][0]


def main(count: int) -> None:
    ids = [f"sensor-{number}" for number in range(count)]
    until_s = time.time() // DAY_S * DAY_S
    with tempfile.TemporaryDirectory() as folder:
        day, few, year = (Path(folder) / f"{name}.sqlite" for name in ("day", "few", "year"))
        record_day(day, ids, until_s - DAY_S)
        print(f"a day through the recorder: {_readings(day):,} readings, {_size_mb(day):.1f} MB")
        print(f"  a year of such days, unthinned: {_size_mb(day) * YEAR_S / DAY_S / 1000:.1f} GB")
        thin_year(few, ids[:THINNED_SENSORS], until_s)
        scale = count / len(ids[:THINNED_SENSORS])
        print(f"a year of {THINNED_SENSORS} sensors through the thinning, scaled to {count:,}:", end=" ")
        print(f"{_readings(few) * scale:,.0f} readings, {_size_mb(few) * scale:.0f} MB")
        began_s = time.perf_counter()
        fill(year, ids, until_s)
        fill_s = time.perf_counter() - began_s
        print(f"a filled year with visits, plans and events: {_readings(year):,} readings,", end=" ")
        print(f"{_size_mb(year):.0f} MB in full pages, made in {fill_s:.0f} s")
        began_s = time.perf_counter()
        with History.opened(year) as history:
            trace = history.readings(ids[count // 2], until_s - YEAR_S, until_s, 500)
        print(f"one sensor's trace of the year, {len(trace)} points: {1000 * (time.perf_counter() - began_s):.0f} ms")
        for since in ("24h", "30d"):
            began_s = time.perf_counter()
            page, _ = write_page(*read_account(year, since), Path(folder))
            print(f"the report of {since}: {time.perf_counter() - began_s:.1f} s, {page.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
