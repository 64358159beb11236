"""Seeded damage to good input gives an `InputError` or a sound reading, and nothing else."""

import contextlib
import copy
import json
import math
import random
import re

import pytest
from decoding import CAPACITY_J, decoder, layout
from uplinks import NOON_S, chirpstack, things_stack, zigbee

from wrsn_charger import InputError

MESSAGES = [
    things_stack("a", 50, locations={"user": {"latitude": 48, "longitude": 9}}, decoded_payload={"v": 3.7, "u": "V"}),
    things_stack("new", 50, locations={"user": {"latitude": 48, "longitude": 9}}),
    chirpstack("a", 50, object={"v": 3.7}),
    zigbee("a", 50, last_seen=NOON_S),
    ("farm/a", {"id": "a", "value": 3.7, "unit": "V", "date": "2026-06-01", "time": "12:00", "lat": 48, "lon": 9}),
    ("farm/b", {"id": "b", "battery": 40, "voltage": 3.7, "x": 1, "y": 2, "ts": NOON_S}),
]
LINES = ["a,50", "id;Bat V;Time (UTC+2);lat;lon", "b;3,7;2026-06-01 12:00:00,5;48;9", "id,value", "farm/a 50"]
LINES += ["date time node soc", "1.6.2026 12:00:00+02:00 a 50", f"{NOON_S} farm/a/battery 50"]
ODD = [None, True, -1, 0, 1e308, 10**400, math.nan, math.inf, "", "\0", "\ud800", "٣", "²", "1e999", "9" * 5000]
ODD += [[], {}, [[1]], {"user": 1}, {"value": {}}, "0001-01-01T00:00", "9999-12-31T23:59-99", "2026-13-45 25:61", "5%"]
PIECES = [*'{}[]",;:\t /#+-.eE%\\\0', "\ufeff", "NaN", "id", "time", "percent", "9" * 30]
SETTINGS = [
    {},
    dict(unit="percent", mqtt_topic="farm/#,v3/#,zigbee2mqtt/+"),
    dict(unit="volts", mqtt_topic="#", id_path="topic.2", value_path="v,value", unit_path="u", time_path="time"),
    dict(mote_time_zone="Asia/Tokyo", lat_path="lat.0", lon_path="lon", id_path="id"),
]


def with_odd_value(rng, document):
    document = place = copy.deepcopy(document)
    while isinstance(place[key := rng.choice(list(place))], dict) and place[key] and rng.random() < 0.8:
        place = place[key]
    place[key] = rng.choice(ODD)
    return document


def damaged(rng, text):
    for _ in range(rng.randrange(3)):
        start = rng.randrange(len(text) + 1)
        text = text[:start] + rng.choice(PIECES) * rng.choice([0, 1, 1, 50]) + text[start + rng.randrange(4) :]
    return text.encode(errors="surrogatepass")


def attempts(rng, own):
    topic, sent = rng.choice(MESSAGES)
    sent = with_odd_value(rng, sent)
    logged = {"tst": NOON_S, "topic": topic, "retain": 0, "payload": sent}
    yield lambda: own.message(topic, json.dumps(sent).encode(), NOON_S, rng.random() < 0.1)
    yield lambda: own.message(damaged(rng, topic).decode(errors="replace"), damaged(rng, json.dumps(sent)))
    for line in (json.dumps(sent), f"{topic} {json.dumps(sent)}", json.dumps(with_odd_value(rng, logged)), *LINES):
        yield lambda line=line: own.line(damaged(rng, line))
    yield lambda: own.line(rng.randbytes(rng.randrange(40)))


@pytest.mark.parametrize("seed", range(len(SETTINGS)))
def test_damaged_input_is_refused_or_sound(seed):
    rng = random.Random(seed)
    own = decoder(
        layout("a") if seed % 2 else None, lambda lon_lat: lon_lat, discharge_curve="li-ion", **SETTINGS[seed]
    )
    readings = []
    for _ in range(1000):
        for attempt in attempts(rng, own):
            with contextlib.suppress(InputError):
                readings += attempt()
    assert len(readings) > 100
    for reading in readings:
        assert re.fullmatch("[^\0\ud800-\udfff]{1,256}", reading.id)
        assert all(0 <= joules <= CAPACITY_J for joules in (reading.energy_j, reading.step_j, reading.sigma_j))
        assert all(map(math.isfinite, (reading.time_s or 0, *(reading.at_m or ()))))
    assert len(own.hearing.notices.texts) <= 200
    "".join(own.hearing.notices.texts).encode()


def test_brackets_in_text_are_not_nesting():
    sent = {"battery": 50, "note": '\\"' + "[" * 100, "list": [[1]] * 100}
    assert decoder().message("zigbee2mqtt/a", json.dumps(sent).encode())
