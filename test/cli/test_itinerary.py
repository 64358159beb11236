"""What `plan` prints and what it writes agree. Other libraries than those that wrote them read the exports."""

import csv
import datetime
import json
import re
import sys
from pathlib import Path
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

import fiona
import pytest
import vobject
from bs4 import BeautifulSoup
from printed_plans import BY_DRONE, BY_HAND, FARM, MASTS, printed_trips

from wrsn_charger import read_network
from wrsn_charger.cli.main import main

EXPORTS = ("--out=out", "--export=p.geojson", "--export=p.kml")


def table(path="out/plan.csv"):
    with open(path, encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file) if row["order"]]


def features(path, layer=None):
    with fiona.open(path, layer=layer, allow_unsupported_drivers=True) as rows:
        return [dict(row.properties) for row in rows]


def page():
    return BeautifulSoup(Path("out/report.html").read_text(encoding="utf-8"), "html.parser")


def events():
    return vobject.readOne(Path("out/plan.ics").read_text(encoding="utf-8")).vevent_list


def minute(text, zone=None):
    moment = datetime.datetime.fromisoformat(str(text).replace("Z", "+00:00"))
    assert (moment.tzinfo is None) == (zone is None)
    return (moment.astimezone(zone) if zone else moment).replace(tzinfo=None, second=0)


def test_a_plan_covers_the_span_asked_for_with_dates_and_leaves_no_trip_out(plan_for):
    hungry = FARM.replace("well,52.210,0.100,9,4", "well,52.210,0.100,9,90")
    counts = []
    for days, last in ((10, "Wed 2027-01-13"), (90, "Sat 2027-04-03")):
        printed = plan_for(hungry, *BY_HAND, f"--duration={days}d", "--export=p.json").out
        trips = printed_trips(printed)
        assert f"{len(trips)} trips from Mon 2027-01-04 to {last}" in printed
        assert days - 5 <= (trips[-1].leave - datetime.datetime(2027, 1, 4)).days < days
        assert len(trips) == len(json.loads(Path("p.json").read_text())["chargers"][0]["trips"])
        assert not re.search(r"_s\b|_j\b|\bk?J\b|comfort|charger", printed)
        counts.append(len(trips))
    assert counts[0] < 10 and counts[1] > 20


def test_the_printed_dwell_is_the_exported_one_and_setting_up_is_apart(plan_for):
    printed = plan_for(MASTS, *BY_DRONE, *EXPORTS).out
    shown = [(stop["setup_s"], stop["dwell_s"]) for trip in printed_trips(printed) for stop in trip.stops]
    stored = json.loads(Path("out/plan.json").read_text())["chargers"][0]["stops"]
    assert {setup for setup, _ in shown} == {"30.0"}
    for rows in (table(), stored, features("p.geojson")):
        charges = [row for row in rows if row.get("kind") == "charge"]
        assert [(f"{float(row['setup_s']):.1f}", f"{float(row['dwell_s']):.1f}") for row in charges] == shown
    assert "refilling takes" in printed and "arrive_s" not in printed


@pytest.mark.parametrize(("zone", "people"), [(None, 1), (ZoneInfo("Europe/Berlin"), 2)])
def test_every_export_reads_back_with_the_printed_order_times_and_notes(plan_for, zone, people):
    # The span has the change to summer time, on 28 March.
    span = ("--set=start_date=2027-03-08", "--duration=45d", f"--chargers={people}")
    trips = printed_trips(plan_for(FARM, *BY_HAND, *span, *EXPORTS, *[f"--set=time_zone={zone}"] * bool(zone)).out)
    assert {trip.leave.month for trip in trips} == {3, 4}
    calls = [call for trip in trips for call in trip.calls]
    notes = [stop.get("notes", "") for trip in trips for stop in trip.stops]
    assert "dog; ring first, twice" in notes

    rows = table()
    assert [(row["sensors"], minute(row["arrive"])) for row in rows] == calls
    assert [(row["day"], row["notes"]) for row in rows] == [
        (str(at.date()), note) for (_, at), note in zip(calls, notes, strict=True)
    ]
    numbers = [(trip.title.split()[1], stop["#"]) for trip in trips for stop in trip.stops]
    assert [(row["trip"], row["order"]) for row in rows] == numbers

    stored = [stop for own in json.loads(Path("out/plan.json").read_text())["chargers"] for stop in own["stops"]]
    assert [(stop["sensors"][0]["id"], minute(stop["arrive"])) for stop in stored if stop["order"]] == calls
    assert [(row["name"], minute(row["arrive"])) for row in features("p.geojson") if row["order"]] == calls
    assert [row["Name"] for row in features("p.kml", "Stops") if row["Name"] != "depot"] == [name for name, _ in calls]
    marks = ElementTree.parse("p.kml").iterfind(".//{*}Data[@name='order']/../{*}Data[@name='arrive']/{*}value")
    arrivals = [mark.text for mark in marks]
    assert list(map(minute, arrivals)) == [at for _, at in calls]

    assert [route["name"] for route in features("out/plan.gpx", "routes")] == [
        f"{trip.title}, {trip.leave:%a %Y-%m-%d}" for trip in trips
    ]
    points = features("out/plan.gpx", "route_points")
    for number, trip in enumerate(trips):
        own = [(point["name"], minute(point["time"], zone)) for point in points if point["route_fid"] == number]
        assert own == [("depot", trip.leave), *trip.calls, ("depot", trip.back)]
    assert all(map(str.endswith, (point["desc"] for point in points if point["name"] != "depot"), notes))
    assert read_network("out/plan.gpx").notes == read_network("farm.csv").notes

    by_title = {event.summary.value.partition(":")[0]: event for event in events()}
    assert len(by_title) == len(events()) == len(trips)
    for trip, sheet in zip(trips, page().select(".trip"), strict=True):
        event = by_title[trip.title]
        assert (minute(event.dtstart.value, zone), minute(event.dtend.value, zone)) == (trip.leave, trip.back)
        order = [(stop["arrive"], stop["sensor"]) for stop in trip.stops]
        assert re.findall(r"(?m)^\d+\. (\S+) (\w+)", event.description.value) == order
        assert [
            (row.select_one(".arrive").text, row.select_one(".name").text) for row in sheet.select("tbody tr")
        ] == order
        for text in (event.description.value, sheet.text):
            assert f"Bring {len(order)} batter" in text
            assert all(stop.get("notes", "") in text for stop in trip.stops)


def test_the_level_on_arrival_follows_the_rate_and_the_earlier_swaps(plan_for):
    plan_for(FARM.replace(",9,4,", ",9,30,"), *BY_HAND, "--duration=30d", "--out=out")
    first, second, *_ = (row for row in table() if row["sensors"] == "well")

    def used_percent(since, row):
        span = datetime.datetime.fromisoformat(row["arrive"]) - datetime.datetime.fromisoformat(since)
        return 100 * 0.03 * span.total_seconds() / 33700

    assert float(first["level_percent"]) == pytest.approx(9 - used_percent("2027-01-04", first), abs=0.1)
    assert float(second["level_percent"]) == pytest.approx(100 - used_percent(first["leave"], second), abs=0.1)


def test_report_writes_the_page_of_a_plan_again(plan_for, capsys):
    far = FARM + "isle,54.5,0.1,6,4,\n"
    printed = plan_for(far, *BY_HAND, "--duration=20d", "--out=out").out
    assert {path.name for path in Path("out").iterdir()} == {"report.html"} | {
        f"plan.{kind}" for kind in ("json", "csv", "ics", "gpx")
    }
    first = Path("out/report.html").read_bytes()
    Path("out/report.html").unlink()
    assert not main(["report", "out"])
    assert Path("out/report.html").read_bytes() == first
    for text in (printed, page().text):
        assert "Cannot be served (too far for the working hours): isle" in text
        assert "Expected to run down despite this plan (1): isle on" in text
    Path("out/plan.json").write_text('{"format": "wrsn-plan/1"}')
    assert main(["report", "out"]) == 2
    assert "plan.json: not a whole plan" in capsys.readouterr().err


def test_an_earlier_plan_is_kept_under_one_number_and_none_of_it_looks_current(plan_for):
    plan_for(FARM, *BY_HAND, "--duration=10d", "--out=out")
    before = {path.name: path.read_bytes() for path in Path("out").iterdir()}
    plan_for("id,x,y,rate_w,energy_j\na,0,900,0.01,3000\nb,5,0,0,9000\n", *BY_HAND, "--duration=10d", "--out=out")
    assert {name: Path("out", name.replace(".", ".1.")).read_bytes() for name in before} == before
    assert not Path("out/plan.gpx").exists()


def test_a_users_text_stays_text(plan_for):
    name, note = "=1+1<b>&", r"@x <script>alert(1)</script> C:\New;END:VEVENT,]]>"
    layout = FARM.replace("well", name).replace("gate key 7", f'"{note}"').replace("barn", "b\x1b[2Jarn")
    printed = plan_for(layout, *BY_HAND, "--duration=10d", *EXPORTS).out
    assert "\x1b" not in printed and note in printed
    assert ("'" + name, "'" + note) in [(row["sensors"], row["notes"]) for row in table()]
    assert any(row["name"] == name and note in row["desc"] for row in features("out/plan.gpx", "route_points"))
    assert name in [row["Name"] for row in features("p.kml", "Stops")]
    descriptions = "".join(event.description.value for event in events())
    assert note in descriptions.replace("\u2060", "") and "\x1b" not in descriptions
    assert note in page().text and not page().select("main script, main b")


def test_a_person_is_told_in_plain_words_of_a_sensor_in_a_keep_out(plan_for):
    pond = {"type": "Polygon", "coordinates": [[[0.12, 52.22], [0.14, 52.22], [0.14, 52.24], [0.12, 52.24]]]}
    Path("site.geojson").write_text(json.dumps(dict(type="Feature", geometry=pond, properties={"role": "keep_out"})))
    printed = plan_for(FARM, *BY_HAND, "--duration=5d", "--site=site.geojson").out
    assert "Cannot be served (nobody may go where it stands): pond" in printed


def test_batteries_of_several_sizes_are_counted_apart(plan_for):
    layout = "id,x,y,capacity_j,rate_w,energy_j\na,0,90,36000,0.004,2500\nb,50,0,7200,0.001,500\n"
    assert re.search(r"2 batteries \(1 of (10|2) Wh, 1 of (10|2) Wh\)", plan_for(layout, *BY_HAND, "--duration=9d").out)


@pytest.mark.parametrize(
    ("option", "cause"),
    [("--out=out", "not written by wrsn-charger"), ("--export=out/report.html/p.csv", "cannot write")],
)
def test_a_place_that_cannot_be_written_is_refused_before_planning(plan_for, monkeypatch, option, cause):
    monkeypatch.setattr("wrsn_charger.cli.plans.plans_asked_for", None)
    Path("out").mkdir()
    Path("out/report.html").write_text("mine")
    assert cause in plan_for(FARM, *BY_HAND, option, status=2).err
    assert [path.read_text() for path in Path("out").iterdir()] == ["mine"]


def test_without_the_optional_libraries_a_folder_gets_the_rest(plan_for, monkeypatch):
    for name in ("gpxpy", "icalendar"):
        monkeypatch.setitem(sys.modules, name, None)
    assert "needs the Python package icalendar" in plan_for(FARM, *BY_HAND, "--export=p.ics", status=1).err
    assert "needs the Python package gpxpy" in plan_for(FARM, *BY_HAND, "--duration=5d", "--out=out").err
    assert sorted(path.name for path in Path("out").iterdir()) == ["plan.csv", "plan.json", "report.html"]
