import html
import re
import shlex
import time

import numpy as np
import pytest
from batteries import discharging

from wrsn_charger import read_network

START_S = 1_760_000_000
LAYOUT = "id,x,y,capacity_j\nwell,100,20,4000\ngate,-50,80,4000\nroof,30,-90,4000\nmute,5,5,4000\ndock,0,0,\n"


@pytest.fixture(autouse=True)
def files(tmp_path):
    (tmp_path / "layout.csv").write_text(LAYOUT)
    (tmp_path / "motes.csv").write_text(three_weeks())


def three_weeks():
    """In whole per cent. well has a glitch, gate reports daily and falls silent, and roof has a solar cell."""
    lines, roof_j = ["time,id,percent"], 3600.0
    for hour in range(21 * 24):
        time_s = START_S + 3600 * hour
        lines.append(f"{time_s},well,{0 if hour == 200 else (3800 - 3.6 * hour) // 40:.0f}")
        lines.append(f"{time_s},roof,{roof_j // 40:.0f}")
        lines += [f"{time_s},gate,{(3900 - 1.8 * hour) // 40:.0f}"] * (hour % 24 == 0 and hour < 18 * 24)
        roof_j += 3.6 * (3 * np.pi * max(np.sin((hour + 0.5 - 6) * np.pi / 12), 0) - 4)
    return "\n".join([*lines, "not a reading", f"{START_S},stranger,50"])


def test_it_gives_rates_and_days_left_and_says_what_it_passed_over(run):
    found, notices = run("replay", "motes.csv", "--network", "layout.csv", "--json")
    sensors = {row["id"]: row for row in found["sensors"]}
    for name, rate_w in {"well": 1e-3, "gate": 5e-4, "roof": 1e-3}.items():
        assert sensors[name]["rate_w"] == pytest.approx(rate_w, rel=0.15)
    days = (3800 - 3.6 * 503 - 540) / 86.4
    assert sensors["well"]["days_left"] == pytest.approx(days, rel=0.05)
    assert sensors["well"]["days_left_at_least"] < days < sensors["well"]["days_left_at_most"]
    assert sensors["gate"]["last_s"] == START_S + 17 * 86400
    assert sensors["roof"]["harvest_w"] == pytest.approx(3e-3, rel=0.2)
    assert [sensors[name]["confidence"] for name in ("well", "roof", "mute")] == ["good", "rough", "too few readings"]
    assert f"motes.csv, line {three_weeks().count(chr(10))}:" in notices
    assert "stranger" in notices


def test_the_network_that_it_writes_sizes_a_fleet_by_the_command_that_it_prints(run, tmp_path):
    (tmp_path / "layout.csv").write_text(LAYOUT.replace("mute,5,5,4000\n", ""))
    table, notices = run("replay", "motes.csv", "--network", "layout.csv", "--out", "out")
    assert "days_left" in table
    assert (tmp_path / "out/traces.png").read_bytes().startswith(b"\x89PNG")
    network = read_network(tmp_path / "out/network.csv")
    assert (network.ids, network.depot_m) == (("well", "gate", "roof"), (0, 0))
    assert network.rate_w == pytest.approx([1e-3, 5e-4, 4e-3], rel=0.15)
    assert network.report_period_s.tolist() == [3600, 86400, 3600]
    assert (network.solar_w > 0).tolist() == [False, False, True]
    command = shlex.split(notices.rpartition("wrsn-charger ")[2])
    assert run(*command, "--duration", "30d", "--set", "effort=0.1", "--json")[0]["enough"] == 1


def test_two_whole_per_cents_give_no_rate_and_a_last_reading_that_is_odd_is_named(run, tmp_path):
    lines = [f"{START_S + 3600 * hour},{name},{percent}" for name, hour, percent in (("a", 0, 80), ("a", 1, 79))]
    lines += [f"{START_S + 86400 * day},b,{20 if day == 9 else 90 - 2 * day}" for day in range(10)]
    (tmp_path / "motes.csv").write_text("\n".join(["time,id,percent", *lines]))
    rows = run("replay", "motes.csv", "--json")[0]["sensors"]
    assert [(row["id"], row["confidence"]) for row in rows] == [("b", "odd last reading"), ("a", "not known")]


def test_a_log_with_degrees_needs_only_an_origin_to_give_a_network(run, tmp_path):
    lines = [f"{START_S + 3600 * hour},a,{80 - hour},48.001,9" for hour in range(9)]
    (tmp_path / "motes.csv").write_text("\n".join(["time,id,percent,lat,lon", *lines]))
    run("replay", "motes.csv", "--origin", "9,48", "--export", "a.csv")
    assert read_network(tmp_path / "a.csv").xy_m[0] == pytest.approx((0, 111.2), abs=0.2)


def test_a_log_reads_the_same_however_it_was_saved_split_or_ordered(run, tmp_path):
    header, *lines = three_weeks().split("\n")
    (tmp_path / "a.csv").write_text("\r\n".join([header, *lines[400:]]), encoding="utf-16")
    (tmp_path / "b.csv").write_text("\n".join([header, *reversed(lines[:500])]).replace(",", ";"), encoding="utf-8-sig")
    whole, parts = (
        {row["id"]: row for row in run("replay", *logs, "--json")[0]["sensors"]}
        for logs in (["motes.csv"], ["a.csv", "b.csv"])
    )
    assert whole == parts


@pytest.mark.parametrize(
    ("log", "options", "cause"),
    [
        ("id,percent\na,50\na,49", (), "no times"),
        ("time,id,volts\n1760000000,a,3.7", (), "line 2.*discharge_curve"),
        ('{"time": 1760000000, "id": "a", "battery": 80}', (), "line 1.*unit.*--set"),
        ("time,id,percent\n1760000000,a,50", ("--export", "a.csv"), "--network"),
        ("time,id,percent\n1760000000,a,50", ("--export", "a.xlsx"), "must end in"),
        ("# nothing", (), "no battery level"),
    ],
)
def test_a_log_that_cannot_be_used_says_why(run, tmp_path, log, options, cause):
    (tmp_path / "motes.csv").write_text(log)
    assert re.search(cause, run("replay", "motes.csv", *options, status=2)[1])


def bent_log(sensors=4, days=150):
    time_s = START_S + 3600.0 * np.arange(24 * days)
    lines = ["id,time,volts"]
    for j in range(sensors):
        volts, _ = discharging(np.random.default_rng(j), time_s, "knee", life_days=40 + 3 * j)
        lines += [f"<b>{j},{at_s:.0f},{own:.2f}" for at_s, own in zip(time_s, volts, strict=True)]
    return "\n".join(lines)


def test_the_backtest_is_what_replay_says_of_the_log_cut_there(run, tmp_path):
    header, *lines = bent_log().split("\n")
    (tmp_path / "motes.csv").write_text(bent_log())
    options = ("--set=empty_v=3.3", "--json")
    found = run("replay", "motes.csv", "--backtest", *options)[0]["backtest"]
    assert found["ran_down"]
    assert found["discharges"] >= 10
    assert np.mean(found["median_error"]) < 0.5 * np.mean(found["line_median_error"])
    for trial in (found["trials"][1], found["trials"][-2]):
        past = [line for line in lines if float(line.split(",")[1]) <= trial["cut_s"]]
        (tmp_path / "past.csv").write_text("\n".join([header, *past]))
        (entry,) = (own for own in run("replay", "past.csv", *options)[0]["sensors"] if own["id"] == trial["id"])
        assert entry["days_left"] == pytest.approx(trial["days_left"], rel=0.03)


def test_a_log_that_never_ran_down_is_tested_down_to_its_lowest_level(run):
    out, _ = run("replay", "motes.csv", "--backtest")
    assert "never ran down" in out
    assert "straight line" in out


def test_the_page_says_who_runs_down_first_and_keeps_names_as_text(run, tmp_path):
    (tmp_path / "motes.csv").write_text(bent_log(days=100))
    first = run("replay", "motes.csv", "--set=empty_v=3.3", "--out=out", "--json")[0]["sensors"][0]
    page = (tmp_path / "out/report.html").read_text()
    date = time.strftime("%Y-%m-%d", time.localtime(first["runs_down_s"]))
    assert f"<h1>{html.escape(first['id'])} runs down first, around {date}</h1>" in page
    assert page.count('src="data:image/png') == 4 + 1
    assert "outcomes lay in the range" in page
    assert "<b><b>" not in page


@pytest.mark.parametrize("name", ["learned.csv", "learned.json"])
def test_the_network_carries_the_learned_curve(run, tmp_path, name):
    """With it, a week's log is forecast as if the earlier months were there."""
    header, *lines = bent_log().split("\n")
    (tmp_path / "motes.csv").write_text(bent_log())
    (tmp_path / "layout.csv").write_text("id,x,y\n" + "".join(f"<b>{j},{j},5\n" for j in range(4)))
    whole = run("replay", "motes.csv", "--network=layout.csv", "--set=empty_v=3.3", f"--export={name}", "--json")[0]
    week = [line for line in lines if float(line.split(",")[1]) > START_S + 143 * 86400]
    (tmp_path / "week.csv").write_text("\n".join([header, *week]))

    def errors(*options):
        days = {own["id"]: own["days_left"] or 0 for own in run("replay", "week.csv", "--json", *options)[0]["sensors"]}
        return np.median([abs(days[own["id"]] / own["days_left"] - 1) for own in whole["sensors"] if own["days_left"]])

    assert errors(f"--network={name}") < min(0.25, errors("--set=empty_v=3.3") / 2)
    assert run("simulate", name, "--preset=pad-rover", "--duration=3d", "--json")[0]["dead"] == 0


def test_a_log_is_not_replaced_by_the_network(run, tmp_path):
    assert "would be replaced" in run("replay", "motes.csv", "--network=layout.csv", "--export=motes.csv", status=2)[1]
