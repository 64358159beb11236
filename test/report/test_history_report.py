"""`report` on a console's history."""

import contextlib
import json
import sqlite3
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from wrsn_charger.cli.main import main
from wrsn_charger.ui.console.history import FILE, open_for_writing
from wrsn_charger.ui.pages.history_page import read_account, verdict
from wrsn_charger.ui.pages.history_times import Clock

H = 3600
HOSTILE = "<script>alert(1)</script>\x1b[2J" + "x" * 40
LISBON = ZoneInfo("Europe/Lisbon")


def change(folder, query, *rows):
    with contextlib.closing(open_for_writing(folder / FILE)) as connection, connection:
        connection.executemany(query, rows or [()])


def quiet_history(folder, start_s=0):
    """Two days, in which three sensors lose 5, 10 and 15 J an hour."""
    meta = {"first_s": start_s, "last_s": start_s + 48 * H, "time_zone": "Europe/Lisbon"}
    change(folder, "INSERT INTO meta VALUES (?, ?)", *((key, json.dumps(value)) for key, value in meta.items()))
    change(folder, "INSERT INTO sensors VALUES (?, ?, 1000, 0)", (1, "a"), (2, "b"), (3, HOSTILE))
    estimates = [(j, start_s + hour * H, 1000 - 5 * j * hour) for j in (1, 2, 3) for hour in range(49)]
    change(folder, "INSERT INTO estimates VALUES (?, ?, ?, 0.001, 1)", *estimates)
    change(folder, "INSERT INTO events VALUES (NULL, ?, 'console', '', '', 'started', NULL)", (start_s,))
    return folder


@pytest.fixture
def troubled(tmp_path):
    quiet_history(tmp_path)
    change(tmp_path, "DELETE FROM estimates WHERE time_s > ? AND time_s < ?", (35 * H, 40 * H))
    change(tmp_path, "INSERT INTO readings VALUES (1, ?, 20)", (25 * H,))
    events = [
        (22 * H, "down", "a", "", "ran down"),
        (26 * H, "up", "a", "", "works again"),
        (10 * H, "fault", "rover", "", "too early to count"),
        (30 * H, "fault", "rover", "", HOSTILE),
        (31 * H, "command", "rover", "page 10.0.0.7", "pause: paused"),
        (32 * H, "edit", HOSTILE, HOSTILE, "moved"),
        (40 * H, "console", "", "", "started; nothing was recorded for 4 h 50 min"),
        (45 * H, "down", HOSTILE, "", "ran down"),
        (46 * H, "alert", "rover", "", "is stuck"),
    ]
    change(tmp_path, "INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, NULL)", *events)
    stops = [
        (23 * H, 25 * H, "charge", "a", 100, "it is down"),
        (25.5 * H, 26 * H, "charge", "b", 50, HOSTILE),
        (27 * H, 28 * H, "depot", "", 150, ""),
        (29 * H, 41 * H, "depot", "", 30, ""),  # turned back
        (42 * H, 43 * H, "wait", "", 10, ""),
        (43.5 * H, 44 * H, "charge", "b", 20, "it is low"),
    ]
    change(tmp_path, "INSERT INTO stops VALUES ('rover', ?, ?, ?, 0, 0, ?, ?, 9e999, ?)", *stops)
    alert = dict(key="k", level="warning", subject="rover", text="is stuck", since_s=46 * H, acknowledged=False)
    change(tmp_path, "INSERT INTO alerts VALUES ('k', ?)", (json.dumps(alert),))
    return tmp_path


@pytest.fixture
def report(capsys):
    def run(*words, status=0):
        assert main(["report", *map(str, words)]) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run


def test_the_figures_of_a_known_day(troubled, report):
    found = json.loads(report(troubled, "--json"))
    assert (found["since_s"], found["until_s"], found["sensors"], found["all_well"]) == (24 * H, 48 * H, 3, False)
    assert [(alert["subject"], alert["level"]) for alert in found["open_alerts"]] == [
        (HOSTILE, "error"),
        ("rover", "warning"),
    ]
    assert found["outages"] == [
        dict(sensor=HOSTILE, begin_s=45 * H, end_s=None, down_s=3 * H),
        dict(sensor="a", begin_s=22 * H, end_s=26 * H, down_s=2 * H),
    ]
    lowest = [(low["sensor"], low["time_s"], low["level"], low["last_level"]) for low in found["lowest"]]
    assert lowest == [("a", 25 * H, 0.02, 0.76), (HOSTILE, 48 * H, 0.28, 0.28), ("b", 48 * H, 0.52, 0.52)]
    assert found["robots"] == [dict(robot="rover", sorties=3, visits=3, driven_m=260, charging_s=2 * H, faults=1)]
    assert found["levels"][0] == dict(time_s=24 * H, lowest=0.64, median=0.76)
    assert found["gaps_s"] == [[36 * H, 40 * H]]


def test_the_printed_account_and_the_earlier_page(troubled, report):
    text = report(troubled)
    assert "Not all was well: 2 sensors down, 1 fault, 1 new alert." in text
    assert "rover: 3 sorties, 3 visits, 260 m, 2 h charging, 1 fault" in text
    assert "\x1b" not in text
    first = (troubled / "history.html").read_text()
    report(troubled / FILE, "--since", "day 1, 06:00", "--until", "09:00")
    assert (troubled / "history.1.html").read_text() == first


def test_all_is_well_only_with_a_whole_record(tmp_path):
    path = quiet_history(tmp_path) / FILE
    account, _ = read_account(path, "1y")
    assert account.all_well and not account.open_alerts and not account.restarts
    change(tmp_path, "DELETE FROM estimates WHERE time_s > ?", (40 * H,))
    assert "the record has gaps" in verdict(read_account(path)[0])


def test_thinned_days_are_no_gaps(tmp_path):
    quiet_history(tmp_path)
    change(tmp_path, "DELETE FROM estimates WHERE time_s % ?", (24 * H,))
    change(tmp_path, "UPDATE meta SET value = ? WHERE key = 'last_s'", (60 * 24 * H,))
    assert read_account(tmp_path / FILE, "day 1, 06:00", "day 3, 12:00")[0].all_well


def test_a_history_that_ended_long_ago_needs_a_person(tmp_path, report):
    text = report(quiet_history(tmp_path, datetime(2024, 7, 1, 7, tzinfo=LISBON).timestamp()))
    assert "2024-07-02 07:00 to 2024-07-03 07:00, Europe/Lisbon time" in text
    assert "console: has recorded nothing more" in text


def test_a_retired_sensor_is_not_down_for_ever(tmp_path):
    quiet_history(tmp_path)
    change(tmp_path, "INSERT INTO events VALUES (NULL, ?, 'down', 'b', '', '', NULL)", (5 * H,))
    change(tmp_path, "DELETE FROM estimates WHERE sensor = 2 AND time_s > ?", (9 * H,))
    assert read_account(tmp_path / FILE)[0].all_well
    assert [outage.down_s for outage in read_account(tmp_path / FILE, "2d")[0].outages] == [4 * H]


@pytest.mark.parametrize(
    ("since", "until", "expected"),
    [
        (None, None, ("2024-03-30 06:00", "2024-03-31 07:00")),  # the clocks went forward
        ("18:00", None, ("2024-03-30 18:00", "2024-03-31 07:00")),
        ("6:00", "06:00", ("2024-03-30 06:00", "2024-03-31 06:00")),
        ("06:30", "18:00", ("2024-03-30 06:30", "2024-03-30 18:00")),
        ("2h", "30 min", ("2024-03-31 05:00", "2024-03-31 06:30")),
        ("2024-03-10", "2024-03-31T05:00Z", ("2024-03-10 00:00", "2024-03-31 06:00")),
        ("9y", "2030-01-01", ("2024-03-01 00:00", "2024-03-31 07:00")),
    ],
)
def test_ranges(since, until, expected):
    ends = (datetime(2024, 3, 1, tzinfo=LISBON), datetime(2024, 3, 31, 7, tzinfo=LISBON))
    clock = Clock(*(end.timestamp() for end in ends), LISBON)
    assert tuple(map(clock.text, clock.range_s(since, until))) == expected


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--since", "yesterday"], "--since: give 12h, 30d, 18:00, 2026-03-01"),
        (["--until", "25:00"], "not '25:00'"),
        (["--since", "1h", "--until", "2h"], "must be before the range's end, Tue 2027-01-05 22:00"),
        (["--until", "30d"], "the history runs from Mon 2027-01-04 00:00 to Wed 2027-01-06 00:00"),
        (["--since", "day 9"], "too late"),
    ],
)
def test_bad_ranges(troubled, report, words, message):
    assert message in report(troubled, *words, status=2)


def test_files_that_are_no_history(troubled, report):
    other = troubled / "other"
    other.write_text("id,x,y")
    assert "not a history" in report(other, status=2)
    other.write_bytes((troubled / FILE).read_bytes()[:9000])
    assert "cannot read" in report(other, status=2)
    open_for_writing(troubled / "new" / FILE).close()
    assert "nothing has been recorded" in report(troubled / "new", status=2)
    change(troubled, "UPDATE alerts SET alert = '{'")
    assert "damaged" in report(troubled, status=2)
    change(troubled, "UPDATE meta SET value = 'wrsn-history/2' WHERE key = 'format'")
    assert "'wrsn-history/2'" in report(troubled, status=2)


def test_a_run_comes_first_unless_the_history_is_asked_for(troubled, report):
    (troubled / "run.json").write_text("{}")
    assert "--out is for a history" in report(troubled, "--out", troubled / "out", status=2)
    report(troubled, "--since", "1h", "--out", troubled / "out")
    assert (troubled / "out" / "history.html").exists()
    (troubled / FILE).unlink()
    assert f"holds no {FILE}" in report(troubled, "--since", "1h", status=2)


def test_it_reads_while_a_console_writes(troubled, report):
    with contextlib.closing(sqlite3.connect(troubled / FILE)) as connection:
        connection.execute("DELETE FROM events")
        assert "1 fault" in report(troubled)


def test_a_flood_of_events_leaves_the_page_small(troubled, report):
    flood = [(30 * H + second,) for second in range(20_000)]
    change(troubled, "INSERT INTO events VALUES (NULL, ?, 'alert', 'a', '', 'is silent', NULL)", *flood)
    assert "20,001 new alerts" in report(troubled)
    assert (troubled / "history.html").stat().st_size < 100_000


@pytest.mark.browser
@pytest.mark.parametrize("width", [360, 1280])
def test_the_page_fits_and_text_stays_text(troubled, report, browser, width):
    report(troubled)
    with browser.new_context(offline=True, viewport={"width": width, "height": 800}) as context:
        page = context.new_page()
        page.goto((troubled / "history.html").as_uri())
        assert page.inner_text("h1").startswith("Not all was well")
        for part in ("needs", "outages", "lowest", "faults", "visits", "edits"):
            assert "<script>alert(1)</script>" in page.inner_text(f"#{part}")
        assert "from page 10.0.0.7" in page.inner_text("#commands")
        assert "nothing was recorded for 4 h 50 min" in page.inner_text("#gaps")
        assert page.locator("script").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= width
