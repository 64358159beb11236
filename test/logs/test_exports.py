"""Logs as people export and type them. Unless a test says otherwise, a sensor ends at 50% and loses 2% a day."""

import datetime as dt
import io
import json
import random
import re
from pathlib import Path

import openpyxl
import pytest

from wrsn_charger.cli.main import main
from wrsn_charger.logs import blocks, lines

FAULTS = Path(__file__).with_name("faults")
START = dt.datetime(2026, 8, 13, 6, tzinfo=dt.timezone.utc)
READINGS = [(START + dt.timedelta(hours=12 * k), 90 - k) for k in range(41)]
LAST_S = READINGS[-1][0].timestamp()


def table(header, *rows, readings=READINGS):
    """Each of `rows` is a format, of the time `t`, the per cent `p`, the volts `v`, and the row's number `k`."""
    fields = [dict(t=t, p=p, v=3 + p / 100, k=k, s=t.timestamp(), high=95 - k / 2) for k, (t, p) in enumerate(readings)]
    return "\n".join([header, *(row.format(**own) for own in fields for row in rows)]) + "\n"


def assert_right(sensors, names=None):
    assert names is None or list(sensors) == names
    first = next(iter(sensors.values()))
    assert (first["days_left"], first["last_s"]) == (pytest.approx(25, abs=0.3), LAST_S)


@pytest.mark.parametrize("name", sorted(path.name for path in FAULTS.iterdir()))
def test_exports_that_were_once_refused_or_misread(replay, name):
    sensors, err = replay((FAULTS / name).read_bytes(), name=name, capacity_j=4660, unit="percent")
    first, *others = sensors.values()
    assert first["days_left"] == pytest.approx(25, abs=0.7)
    assert 17 < first["days_left_at_least"] < 25 < first["days_left_at_most"] < 35
    assert first["rate_w"] == pytest.approx(0.02 * 4660 / 86400, rel=0.03)
    assert [own["days_left"] for own in others] == [pytest.approx(75, abs=1)] * (name == "one_column_each.csv")
    assert "took the " in err
    assert ("3 readings that are dated before 2001" in err) == (name == "clock_unset.csv")


@pytest.mark.parametrize(
    "written",
    [
        *(
            "{t:%Y-%m-%dT%H:%M:%S}.000Z",
            "{t:%Y/%m/%d %H:%M}",
            "{t:%Y%m%dT%H%M%S}Z",
            "{t:%Y%m%d%H%M%S}",
            "{t:%Y-%m-%d_%H:%M}",
        ),
        *(
            "{t:%d/%m/%Y %H:%M}",
            "{t:%m/%d/%Y %I:%M %p}",
            "{t:%d/%m/%y %H:%M}",
            "{t:%m-%d-%y %H:%M}",
            "{t:%d.%m.%y %H:%M}",
        ),
        *(
            "{t:%d-%b-%y %H:%M}",
            "{t:%B %d, %Y at %I:%M%p}",
            "{t:%a %b %d %H:%M:%S %Y}",
            "{t:%a, %d %b %Y %H:%M:%S} GMT",
        ),
        *("{t:%H:%M %d/%m/%Y}", "{s:.0f}", "{s:.0f}000", "{s:.3f}", "{s:.8e}"),
    ],
)
def test_dates_as_people_write_them(replay, written):
    assert_right(replay(table("id;time;percent", f"a;{written};{{p}}"))[0], ["a"])


def test_day_and_month_are_settled_by_the_whole_file_or_asked_for(replay):
    early = [(t - dt.timedelta(days=12), p) for t, p in READINGS[:20]]
    log = table("id,time,percent", "a,{t:%d/%m/%Y %H:%M},{p}", readings=early)
    assert re.search("'01/08/2026'.*--set date_order", replay(log, status=2))
    assert replay(log, date_order="dmy")[0]["a"]["last_s"] == early[-1][0].timestamp()
    assert replay(log + "b,13/08/2026 06:00,50")[0]["a"]["last_s"] == early[-1][0].timestamp()


def test_summer_time_and_a_zone_in_the_header(replay):
    assert (
        replay(table("time,soc", "{t:%Y-%m-%d %H:%M},{p}"), mote_time_zone="Europe/Berlin")[0]["log"]["last_s"]
        == LAST_S - 7200
    )
    assert replay(table('"Date Time, GMT-05:00",soc', "{t:%Y-%m-%d %H:%M},{p}"))[0]["log"]["last_s"] == LAST_S + 18000


T = "{t:%Y-%m-%d %H:%M:%S}"


@pytest.mark.parametrize(
    ("log", "settings"),
    [
        (table("Export of site 4\nDate,2026-09-02\n\nid,time,percent", f"a,{T},{{p}}") + "\nEnd of report", {}),
        (table("sep=;\nid;time;Battery\n;;[%]", f"a;{T};{{p}},0"), {}),
        (table("id,time,Battery (%)\n,,%", f"a,{T},{{p}}"), {}),
        (table("| id | time | soc |\n|---|---|---|", f"| a | {T} | {{p}} |"), {}),
        (table("# id\ttime\tsoc", f"a\t{T}\t{{p}}"), {}),
        (table("id time soc", f"a {T} {{p}}"), {}),
        (table("date time epoch moteid voltage", f"{T} {{k}} a {{v}}"), {"empty_v": 3}),
        (table("Sensor;Datum;Uhrzeit;Akku %", "a;{t:%d.%m.%Y;%H:%M};{p}"), {}),
        (table("id,Aufgenommen,soc", f"a,{T},{{p}}"), {}),
        (table("id;time;battery", f"a;{T};{{v:.3f}}").replace(".", ","), {"empty_v": 3}),
        (table("id,time,battery_mv", f'a,{T},"{{v:.3f}}"').replace(".", ","), {"empty_v": 3}),
        (table("id,time,battery", f"a,{T},{{v:.3f}}").replace(".", ""), {"empty_v": 3}),
        (table("id,time,battery_percent,battery_v", f"a,{T},100,{{v}}"), {"empty_v": 3}),
        (table("id,time,battery_v,battery_percent", f"a,{T},3.7,{{p}}"), {}),
        (table("id,time,BattV_Min,BattV_Avg", f"a,{T},3.1,{{v}}"), {"empty_v": 3}),
        (table("id,time,solar_voltage,battery_temp,node_battery_pct", f"a,{T},5,20,{{p}}"), {}),
        (
            table("wer,wann,rest\n,,mV", f"a,{T},{{v:.3f}}").replace(".", ""),
            dict(id_path="wer", value_path="rest", empty_v=3),
        ),
        (table("id,time,variable,value", f"a,{T},humidity,60", f"a,{T},battery,{{p}}"), {"unit": "percent"}),
        (table("id,time,was,value,unit", f"a,{T},humidity,60,%", f"a,{T},battery,{{p}},%"), {}),
        (table("id,time,value,unit", f"a,{T},21,°C", f"a,{T},{{p}},%"), {}),
        (
            table("device,_time,_field,_value", f"a,{T},rest,{{p}}", f"a,{T},t,9"),
            dict(value_path="rest", unit="percent"),
        ),
        (table("device,_time,_field,_value", f"a,{T},soc,{{p}}", f"a,{T},t,9"), dict(value_path="_value")),
        (
            table("device,_time,_measurement,_field,_value", f"a,{T},battery,temp,9", f"a,{T},battery,level,{{p}}"),
            {"unit": "percent"},
        ),
        (table("id,time,battery_fraction", f"a,{T},0.{{p}}"), {}),
        (table("Station Name,time,Label,soc", f"a,{T},row {{k}},{{p}}"), {}),
        (table("device,time,sensor,value", f"a,{T},temp,9", f"a,{T},battery_pct,{{p}}"), {}),
        (table("name,time,device,value", f"temp,{T},a,9", f"battery_pct,{T},a,{{p}}"), {}),
        (table("time,a battery (%),a humidity (%)", f"{T},{{p}},60"), {}),
        (table("", '{{"id": "a", "time": "' + T + '", "soc": {p}}}', '{{"id": "a", "event": "door"}}'), {}),
        (table("", '{{"m": {{"n": "a", "v": {v}}}, "ts": {s}}}'), dict(id_path="m.n", value_path="m.v", empty_v=3)),
        (json.dumps([{"id": "a", "time": t.isoformat(), "soc": p} for t, p in READINGS]), {}),
        (json.dumps({"feeds": [{"id": "a", "time": t.isoformat(), "soc": p} for t, p in READINGS]}, indent=1), {}),
        (table("", '{s:.0f} zigbee2mqtt/a {{"battery": {p}}}', "zigbee2mqtt/bridge/state online"), {}),
        (
            table("id,time,soc", f"a,{T},{{p}}", readings=READINGS[:20])
            + table("soc,t,id,time", f"{{p}},9,a,{T}", readings=READINGS[20:]),
            {},
        ),
    ],
    ids=lambda log: log[:40] if isinstance(log, str) else "",
)
def test_the_same_readings_in_another_form(replay, log, settings):
    assert_right(replay(log, **settings)[0], ["a"])


def test_home_assistant_gives_only_its_batteries_and_in_their_own_units(replay):
    rows = [f"sensor.a_battery,{{p}},{T}", f"sensor.a_humidity,60,{T}", f"sensor.a_battery_temperature,20,{T}"]
    rows += [f"binary_sensor.a_battery,off,{T}", f"sensor.b_battery_voltage,3.9,{T}"]
    sensors, err = replay(table("entity_id,state,last_changed", *rows))
    assert_right(sensors, ["sensor.a_battery"])
    assert re.search("passed over 'sensor.a_humidity'.*left out 'sensor.b_battery_voltage'.*empty_v", err, re.DOTALL)


@pytest.mark.parametrize(
    ("row", "settings"),
    [("{p}%,{high}%", {}), ("{p},{high}", {"unit": "percent"}), ("{p} %,5{k}e-1 %", {"value_path": "*"})],
)
def test_a_column_for_each_sensor(replay, row, settings):
    sensors, _ = replay(table("Time,gate,pond", f"{T},{row}"), **settings)
    assert_right({"gate": sensors["gate"]})
    assert set(sensors) == {"gate", "pond"}


def test_a_workbook_with_a_title_and_cells_in_per_cent(replay):
    book = openpyxl.Workbook()
    book.active.append(["Batteries"])
    book.active.append(["Node", "Date", "Time", "Battery"])
    for t, p in READINGS:
        book.active.append([7, t.date(), t.time(), p / 100])
        book.active.cell(book.active.max_row, 4).number_format = "0%"
    book.save(data := io.BytesIO())
    assert_right(replay(data.getvalue(), name="log.xlsx")[0], ["7"])


@pytest.mark.parametrize(
    ("log", "settings", "cause"),
    [
        (table("time,temperature_c,humidity", f"{T},{{p}},{{high}}"), {"unit": "percent"}, "'humidity'.*value_path"),
        (table("time,Feuchte,Wolken", f"{T},{{k}}%,50%", "{t:%Y-%m-%d %H}:30,7%,{p}%"), {}, "value_path"),
        (table("time,field1", f"{T},{{v}}"), {"empty_v": 3}, "'field1'.*value_path"),
        (table("time,Batt\n,Deg C", f"{T},{{p}}").replace("\n,", "\nTS,"), {"unit": "percent"}, "value_path"),
        (table("id,time,_field,_value", f"a,{T},temperature,{{p}}"), {"unit": "percent"}, "only 'temperature'"),
        (
            table("entity_id,state,last_changed", f"sensor.a_humidity,{{p}},{T}"),
            {"unit": "percent"},
            "only 'sensor.a_hum",
        ),
        (table("id,time,was,value", f"a,{T},x,{{p}}", "a,{t:%Y-%m-%d %H}:30,y,20"), {"unit": "percent"}, "'was' seems"),
        (table("Ort,time,soc", f"a,{T},{{p}}", "b,{t:%Y-%m-%d %H}:30,{high}"), {}, "'Ort' seems.*id_path"),
        (table("time,soc", f"{T},{{p}}", f"{T},20"), {}, "several levels at the same time"),
        (table("time,soc,battery_pct", f"{T},{{p}},{{high}}"), {}, "could both be the level"),
        (table("time,soc", f"{T},{{p}}"), {"value_path": "charge"}, "value_path is 'charge'.*'soc'"),
        (table("time,soc", f"{T},{{p}}"), {"id_path": "who"}, "id_path is 'who'"),
        (table("time,soc", f"{T},0.{{p}}"), {}, "never above 1.*battery_fraction"),
        (table("time,soc", "{t:%d/%m/%Y %H:%M},{p}", "{t:%m/%d/%Y %H}:30,{p}"), {}, "another order"),
        (table("", f"a,{T},{{p}}"), {}, "no header"),
        (table("table,_time,_value,host", f"0,{T},{{p}},a", f"1,{T},20,b"), {"unit": "percent"}, "'host' seems"),
        (table("time,soc", "{k},{p}"), {}, "'0': no date"),
        (table("time,soc", "{t:%H:%M},{p}"), {}, "'06:00': no date"),
        (table("time,battery", f"{T},{{p}}"), {"empty_v": 3}, "names no unit"),
        (table("time,battery", f"{T},{{v}}"), {"unit": "percent"}, "looks like volts"),
        (table("time,volts", f"{T},{{v}}"), {"empty_v": 10}, "far off empty_v"),
        (table("time,energy_j", f'{T},"1,{{p}}0"'), {}, "could mean"),
        (table("time,soc,temp", f"{T},{{p}},5,20"), {}, "4 cells for 3 columns"),
        (table("time,soc", "2099-{t:%m-%d %H:%M},{p}"), {}, "in the future"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_where_it_cannot_tell_it_says_why(replay, log, settings, cause):
    assert re.search(cause, replay(log, status=2, **settings))


def test_ids_that_look_like_comments_and_files_of_the_same_name(replay, run, tmp_path):
    assert_right(replay(table("id,time,soc\n# from the shed", f"#12,{T},{{p}}"))[0], ["#12"])
    for folder, level in (("a", "p"), ("b", "high")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "log.csv").write_text(table("time,soc", f"{T},{{{level}}}"))
    sensors = run("replay", "a/log.csv", "b/log.csv", "--json")[0]["sensors"]
    assert [own["id"] for own in sensors] == ["a/log.csv", "b/log.csv"]


def test_a_garbled_line_costs_only_itself(replay):
    rows = table("id,time,soc", f"a,{T},{{p}}").encode().split(b"\n")
    rows[5:8] = [
        b'a,"2026-08',
        b"\0\0\0" + rows[6],
        b"a,2026-08-16 06:00:00,#DIV/0!",
        b"a,yesterday,9",
        b"a,2026-08-16 07:00,-99999",
    ]
    sensors, err = replay(b"\n".join(rows))
    assert_right(sensors, ["a"])
    assert sensors["a"]["readings"] == 39
    assert all(
        cause in err
        for cause in ("line 6: has 2 cells", "line 8: '#DIV/0!'", "line 9: 'yesterday'", "1 readings that no")
    )


def test_a_clock_that_was_never_set_still_gives_the_days(replay):
    for header, row in (("time_h,soc", "{k}e0,{p}"), ("time,soc", "2000-{t:%m-%d %H:%M},{p}")):
        sensors, err = replay(table(header, row))
        assert sensors["log"]["days_left"] == pytest.approx(25 / 12 if "_h" in header else 25, rel=0.02)
        assert "never set" in err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("is_json", [False, True])
def test_a_log_reads_the_same_in_small_pieces(replay, monkeypatch, encoding, is_json):
    row = '{{"id": "Brücke", "time": {s}, "soc": {p}}}' if is_json else f"Brücke,{T},{{p}}"
    log = (
        table("" if is_json else "id,time,soc", row, row.replace("Brücke", "ü")).replace("\n", "\r\n").encode(encoding)
    )
    whole, _ = replay(log)
    monkeypatch.setattr(lines, "HEAD_BYTES", 301)
    monkeypatch.setattr(blocks, "_BLOCK_CELLS", 20)
    assert replay(log)[0] == whole
    assert_right(whole, ["Brücke", "ü"])


def test_a_log_past_a_limit_is_refused_before_it_is_parsed(replay, run, tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "texts", None)
    assert "limit of 10,000,000 rows" in replay(b"\n" * 10_000_002, status=2)
    with (tmp_path / "sparse.csv").open("wb") as file:
        file.truncate(lines.MAX_BYTES + 1)
    assert "limit of 2 GB" in run("replay", "sparse.csv", status=2)[1]


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_log_is_read_or_refused(tmp_path, capsys, seed):
    rng = random.Random(seed)
    pieces = [*'{}[]",;:\t /#+-.eE%\n\0', "NaN", "id", "time", "1e999", "9" * 30, "\n" * 3]
    for _ in range(60):
        text = rng.choice(sorted(FAULTS.iterdir())).read_text()[: rng.choice([150, 400, 5000])]
        for _ in range(rng.randrange(1, 8)):
            start = rng.randrange(min(len(text), rng.choice([100, 5000])))
            text = text[:start] + rng.choice(pieces) + text[start + rng.randrange(6) :]
        (tmp_path / "log.csv").write_text(text)
        assert main(["replay", str(tmp_path / "log.csv"), "--set=unit=percent", "--backtest", "--json"]) in (0, 2), text
        for own in json.loads(capsys.readouterr().out or "{}").get("sensors", ()):
            days = [
                own[key] for key in ("days_left_at_least", "days_left", "days_left_at_most") if own[key] is not None
            ]
            assert days == sorted(days)
