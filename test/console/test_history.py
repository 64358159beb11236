"""The history's file: thinning, a full disk, and formats."""

import contextlib
import multiprocessing
import resource
import sqlite3
import time
import tracemalloc

import numpy as np
import pytest

from wrsn_charger.errors import InputError
from wrsn_charger.model.network import Network
from wrsn_charger.model.status import Estimate, Health
from wrsn_charger.ui.console.history import Event, History, MadeStop, Thinning, open_for_writing
from wrsn_charger.ui.console.recorder import Recorder

HOUR_S, DAY_S = 3600, 86400


def estimate_of(ids, time_s):
    xy_m = [(j, 1) for j in range(len(ids))]
    network = Network.of(xy_m, 0.01, 500.0, ids=ids, capacity_j=1000.0, minimum_j=0.0)
    sigma, health = np.zeros(len(ids)), np.full(len(ids), Health.OK.value)
    return Estimate(
        time_s=time_s, started_s=0.0, network=network, health=health, energy_sigma_j=sigma, rate_sigma_w=sigma
    )


def until(condition):
    deadline_s = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)


def rows(path, query):
    with History.opened(path) as history:
        return history.rows(query)


def thin(path, now_s, steps=1000):
    """As a console that starts, and stops after so many steps."""
    with contextlib.closing(open_for_writing(path)) as connection, connection:
        thinning = Thinning(connection)
        return all(thinning.step(now_s) for _ in range(steps))


def noisy(path, sensors, times_s):
    energies_j = np.random.default_rng(0).uniform(0, 1000, (sensors, len(times_s))).tolist()
    found = [(j, *row) for j, own in enumerate(energies_j) for row in zip(times_s, own, strict=True)]
    with contextlib.closing(open_for_writing(path)) as connection, connection:
        connection.executemany("INSERT INTO sensors VALUES (?, ?, 1000, 0)", [(j, f"s{j}") for j in range(sensors)])
        connection.executemany("INSERT INTO readings VALUES (?, ?, ?)", found)
        connection.executemany("INSERT INTO estimates VALUES (?, ?, ?, 0, 1)", found)
    return found


def lowest(found, gap_s_at):
    kept = {}
    for row in sorted(found, key=lambda row: row[2]):
        gap_s = gap_s_at(row[1])
        kept.setdefault((row[0], gap_s, row[1] // gap_s), row)
    return sorted(kept.values())


def reading_gap_s(age_s):
    tiers = ((90, 6 * HOUR_S), (14, HOUR_S), (2, 900))
    return next((gap_s for days, gap_s in tiers if age_s > days * DAY_S), 1)


def test_thinning_keeps_the_lowest_of_each_stretch(tmp_path):
    path, now_s = tmp_path / "h.sqlite", 100 * DAY_S
    found = noisy(path, 2, range(0, now_s, 420))
    for day in (3, 20, 21, 95, 100):
        thin(path, day * DAY_S)
    assert rows(path, "SELECT * FROM readings") == lowest(found, lambda time_s: reading_gap_s(now_s - time_s))
    estimates = rows(path, "SELECT sensor, time_s, energy_j FROM estimates")
    assert estimates == lowest(found, lambda time_s: DAY_S if now_s - time_s > 35 * DAY_S else 1)


def test_thinning_goes_on_after_a_restart_in_the_middle_of_a_pass(tmp_path):
    path, now_s = tmp_path / "h.sqlite", 4 * DAY_S
    found = noisy(path, 50, range(0, DAY_S, 300))
    expected = lowest(found, lambda _: 900)
    assert thin(path, 3 * DAY_S, steps=1)
    assert len(expected) < len(rows(path, "SELECT * FROM readings")) < len(found)
    thin(path, now_s)
    assert rows(path, "SELECT * FROM readings") == expected


@contextlib.contextmanager
def full_disk():
    room = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, room[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, room)


def record_on_a_full_disk(path):
    """The limit holds for a whole process, so this runs in its own."""
    ids = [f"s{j}" for j in range(2000)]
    recorder = Recorder(path)
    recorder.now_s = 1.0
    recorder.event(Event(1.0, "console", "", "", "before"))
    until(lambda: recorder.commits)

    def go_on(minutes):
        for minute in minutes:
            recorder.readings(ids, [60.0 * minute] * len(ids), [400.0] * len(ids))
            recorder.event(Event(60.0 * minute, "command", "robot", "page", f"minute {minute}"))
            for second in range(60):
                recorder.stop(MadeStop("robot", 0.0, 60.0 * minute + second, "depot", 0, 0, "", 0, 1))

    with full_disk():
        recorder.estimate(estimate_of(ids, 1.0))
        until(lambda: recorder.problem)
        assert str(path) in recorder.problem
        go_on(range(300))
        tracemalloc.start()
        go_on(range(300, 560))
        # These 520,000 readings would take over 50 MB.
        assert tracemalloc.get_traced_memory()[0] < 35e6
        tracemalloc.stop()
        recorder.estimate(estimate_of(ids, 560 * 60.0))
        assert recorder.problem
    until(lambda: not recorder.problem)
    recorder.close()


def test_a_full_disk_stops_nothing_and_loses_no_event(tmp_path):
    path = tmp_path / "h.sqlite"
    child = multiprocessing.get_context("fork").Process(target=record_on_a_full_disk, args=(path,))
    child.start()
    child.join(120)
    child.kill()
    assert child.exitcode == 0
    assert rows(path, "PRAGMA integrity_check") == [("ok",)]
    texts = [text for (text,) in rows(path, "SELECT text FROM events ORDER BY number")]
    assert texts == ["before", *(f"minute {minute}" for minute in range(560))]
    assert rows(path, "SELECT end_s FROM stops") == [(560 * 60 - 1,)]
    ((count, newest_s),) = rows(path, "SELECT count(*), max(time_s) FROM readings")
    assert 0 < count <= 200_000 and newest_s == 559 * 60


def test_half_a_character_and_numpy_times_do_not_stop_the_record(tmp_path):
    path = tmp_path / "h.sqlite"
    recorder = Recorder(path)
    recorder.now_s = np.float64(DAY_S)
    recorder.event(Event(5.0, "edit", "\ud800", "page", "refused"))
    recorder.close()
    assert recorder.problem == ""
    with History.opened(path) as history:
        assert history.meta("last_s") == DAY_S
        assert [event.subject for _, event in history.events(0, 10, 10)] == ["\\ud800"]


@pytest.mark.parametrize(
    "script",
    [
        "CREATE TABLE meta (key, value); INSERT INTO meta VALUES ('format', 'wrsn-history/2')",
        "CREATE TABLE recipes (name)",
    ],
)
def test_a_newer_or_foreign_file_is_refused_and_left_untouched(tmp_path, script):
    path = tmp_path / "h.sqlite"
    with contextlib.closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)
    before = path.read_bytes()
    with pytest.raises(InputError, match="this version reads 'wrsn-history/1'"):
        rows(path, "SELECT 1")
    recorder = Recorder(path)
    recorder.event(Event(1.0, "console", "", "", "started"))
    recorder.close()
    assert "this version reads" in recorder.problem
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]
