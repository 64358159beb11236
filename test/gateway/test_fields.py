"""Which field of a line is the level, in what unit, and of what time."""

import time
from pathlib import Path

import pytest
from decoding import decoder, energies, layout, read
from uplinks import NOON_S

from wrsn_charger import InputError

FAULTS = Path(__file__).with_name("faults")
CURVE = str(FAULTS / "curve.csv")


@pytest.mark.parametrize(
    ("name", "values", "second_s"),
    [
        ("battery_and_value.csv", {"unit": "percent"}, None),
        ("unknown_header.csv", {}, None),
        ("battery_and_voltage.jsonl", {"unit": "percent"}, None),
        ("time_in_ms.jsonl", {}, 1798185601),
        ("date_and_time.txt", {"discharge_curve": CURVE, "mote_time_zone": "UTC"}, 1797760860.5),
    ],
)
def test_logs_that_were_once_misread(name, values, second_s):
    readings = read(decoder(**values), (FAULTS / name).read_text())
    assert [reading.energy_j for reading in readings] == pytest.approx([1600, 1300, 1000, 700, 400])
    assert readings[1].time_s == second_s


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("Node, Msg #, Tx time (ms), Bat V, Rel H %, Status\na,1,386,2.5,99.1,-99,0x02", {}),
        ("Sensor ID;Battery (mV);solar_voltage\na;2500;5,1", {}),
        ("id,battery %\na,50", {}),
        ("label,SoC\na,50", {}),
        ("id,akku\na,50", {"unit": "percent"}),
        ("id,rest\na,50", {"unit": "percent"}),
        ("id,battery\n,mV\na,2500", {}),
        ("id,_field,_value\na,temperature,20\na,battery_percent,50", {}),
        ("id,sensor_id,percent\n1,a,50", {}),
        ("id,energy_kJ\na,1", {}),
        ("wer,wieviel,battery\na,50,7", {"id_path": "wer", "value_path": "wieviel", "unit": "percent"}),
        ("a,50%", {}),
        ('{"id": "a", "BatV": 2.5, "battery_low": false}', {}),
        ('{"id": "a", "value": 2.5, "unit": "V"}', {"unit": "percent"}),
        ('{"id": "a", "voltage": 2500}', {"unit": "millivolts"}),
        ('{"id": "a", "battery": 80, "voltage": 2.5}', {}),
        ('{"id": "a", "battery": 80, "voltage": 2.5}', {"unit": "volts"}),
        ('{"id": "a", "battery": 1000}', {"unit": "joules"}),
        ('{"id": "a", "percent": 50, "soc": 50, "rssi": 1, "rssi": 2}', {}),
        ('{"m": {"n": "a"}, "d": [{"v": 50, "u": "%"}]}', dict(id_path="m.n", value_path="q,d.0.v", unit_path="d.0.u")),
    ],
)
def test_the_level_is_found_by_its_name(text, values):
    assert energies(read(decoder(discharge_curve=CURVE, **values), text)) == [("a", 1000)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"id": "a", "battery": 80}', "'battery' names no unit; set the parameter unit"),
        ("id,battery,value\na,80,12", "'battery' names no unit"),
        ("id,batteryLevel\na,80", "names no unit"),
        ('{"id": "a", "battery_pct": 80, "soc": 60}', "'battery_pct' and 'soc' could both be"),
        ('{"id": "a", "percent": 80, "percent": 60}', "given twice"),
        ("id,percent,percent\na,80,60", "given twice"),
        ('{"id": "a", "id": "b", "percent": 60}', "not an id"),
        ('{"id": true, "percent": 60}', "not an id"),
        ('{"id": "a", "percent": true}', "not a number"),
        ('{"id": "a", "percent": "3.7 V"}', "says percent, but its value is in volts"),
        ('{"id": "a", "value": 21, "unit": "C"}', "must be J, Wh, %, V or mV, not 'C'"),
        ('{"id": "a", "voltage": 2960}', "for millivolts, set unit"),
        ("id,volts,temp\na,2,5,20,5", "5 columns where 3"),
        ("id,percent,Time UTC\na,50,1969-12-31T17:00:02", "Unix seconds"),
        ("id,percent,time\na,50,01/06/2026 12:00", "day from the month.*date_order"),
        ("id,percent,time\na,50,12:00", "Unix seconds"),
        ("id,Batt (°C)\na,50", "names no level"),
    ],
)
def test_what_could_be_misread_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(decoder(discharge_curve=CURVE), text)


@pytest.mark.parametrize("text", ["a,80", '{"id": "a", "value": 80}', "id;energy\na;80"])
def test_a_value_without_a_unit_is_refused_until_the_unit_is_stated(text):
    with pytest.raises(InputError, match="names no unit; set the parameter unit"):
        read(decoder(), text)
    assert energies(read(decoder(unit="joules"), text)) == [("a", 80)]


def test_the_rows_of_an_unknown_header_are_refused_but_chatter_costs_none():
    own = decoder()
    for line in ("id,rest", "a,80"):
        with pytest.raises(InputError, match="'id,rest' names no level; give its column in value_path"):
            read(own, line)
    read(own, "id,percent")
    for line in ("Node started", "low battery", "pump,error", "sensor,init,failed"):
        with pytest.raises(InputError):
            read(own, line)
        assert energies(read(own, "a,50\na 50")) == [("a", 1000)] * 2


def test_per_cent_that_has_only_looked_like_volts_is_not_believed():
    own = decoder(unit="percent")
    for _ in range(2):
        with pytest.raises(InputError, match=r"3\.7 from sensor 'a' looks like volts"):
            read(own, '{"id": "a", "battery": 3.7}')
    lines = [
        '{"id": "b", "battery": 20}',
        '{"id": "b", "battery": 3.7}',
        '{"id": "c", "percent": 3.7}',
        "d,3.7",
        "e,12.6",
    ]
    assert energies(read(own, "\n".join(lines))) == [("b", 400), ("b", 74), ("c", 74), ("d", 74), ("e", 252)]
    assert own.hearing.levels.like_volts == {"a", "d", "e"}
    read(own, "d,90")
    assert own.hearing.levels.like_volts == {"a", "e"}


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *(("timestamp", f"{NOON_S}{'000' * k}") for k in range(4)),
        ("time", "2026-06-01T12:00:00.000000001Z"),
        ("time", "2026-06-01 14:00:00+0200"),
        ("time", "2026-06-01 12:00:00 UTC"),
        ("time", "20260601T120000Z"),
        ("time", "2026/06/01 21:00"),
        ("time", "2026-06-01 14:00 UTC+2"),
        ("time", "Mon Jun  1 21:00:00 2026"),
        ("time", "1 Jun 2026 9:00 PM"),
        ("Time UTC", "2026-06-01T12:00:00"),
        ("Time (UTC-5)", "2026-06-01 07:00:00"),
        ("Date,Time", "1.6.2026,21:00:00"),
        ("date,time,epoch", "2026-06-01,21:00:00,17"),
        ("Msg time,Msg Time (Unix)", f"2026-06-01 05:00:00,{NOON_S}"),
    ],
)
def test_times_in_any_unit_and_zone(header, cells):
    (reading,) = read(decoder(mote_time_zone="Asia/Tokyo"), f"{header},id,percent\n{cells},a,50")
    assert reading.time_s == pytest.approx(NOON_S, abs=1e-3)


def test_a_time_without_a_zone_is_the_computers_with_a_notice():
    own = decoder()
    (reading,) = read(own, "time id percent\n2026-06-01 12:00:00 a 50")
    assert reading.time_s == time.mktime((2026, 6, 1, 12, 0, 0, 0, 0, -1))
    assert "mote_time_zone" in own.hearing.notices.texts[0]


def test_an_uptime_is_not_taken_for_a_time():
    own = decoder()
    assert read(own, '{"id": "a", "percent": 50, "ts": 1234}')[0].time_s is None
    assert "ignoring 'ts'" in own.hearing.notices.texts[0]


def test_a_stranger_is_placed_by_degrees_only_through_a_frame():
    line = '{"id": "new", "percent": 50, "lat": 48.5, "lon": 9.25}'
    assert read(decoder(layout("a"), lambda lon_lat: lon_lat), line)[0].at_m == (9.25, 48.5)
    for own, cause in ((decoder(layout("a")), "set origin"), (decoder(layout("a"), lambda _: (2e5, 0)), "100 km")):
        assert read(own, line)[0].at_m is None
        assert cause in own.hearing.notices.texts[0]


@pytest.mark.parametrize(
    ("line", "is_whole"),
    [(b"2,5.0", False), (b".0", False), (b"9,5.0", False), (b"12,5.0", True), (b"id,soc", True), (b'{"id": 2}', True)],
)
def test_a_line_that_may_be_cut_counts_only_if_no_longer_one_ends_so(line, is_whole):
    assert decoder(layout("2", "12")).hearing.is_surely_whole(line) == is_whole
