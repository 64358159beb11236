"""The products' messages and mapped ones, live and in logs."""

import json

import pytest
from decoding import decoder, energies, hear, layout, read
from uplinks import EUI, NOON_S, chirpstack, iso, things_stack, zigbee

from wrsn_charger import InputError
from wrsn_charger.gateway.hearing import ForeignError
from wrsn_charger.gateway.readings import Reading


def test_each_product_gives_its_level_time_and_resolution():
    seen = zigbee("shed/door", 25, last_seen=NOON_S * 1000)
    assert hear(decoder(), things_stack("pump", 50), chirpstack("gate", 75), seen, zigbee("hall", 0)) == [
        Reading("pump", 1000, NOON_S, step_j=pytest.approx(2000 / 253)),
        Reading("0101010101010101", 1500, NOON_S, step_j=pytest.approx(2000 / 254)),
        Reading("shed/door", 500, NOON_S, step_j=20, is_cached=True),
        Reading("hall", 0, step_j=20, is_cached=True),
    ]


@pytest.mark.parametrize("sensor", ["pump", EUI, EUI.lower(), "70-b3-d5-7e-d0-05-a1-b2"])
def test_the_id_is_whichever_the_layout_has(sensor):
    named = zigbee("pump", 50, device={"ieeeAddr": f"0x{EUI.lower()}"})
    for message in (things_stack("pump", 50), chirpstack("pump", 50, eui=EUI.lower()), named):
        assert energies(hear(decoder(layout(sensor, "other")), message)) == [(sensor, 1000)]


@pytest.mark.parametrize(
    "message",
    [
        chirpstack("a", 0, batteryLevelUnavailable=True),
        chirpstack("a", 0, externalPowerSource=True),
        chirpstack("a", kind="up", object={"battery": 3}),
        things_stack("a", decoded_payload={"battery": 3}),
        things_stack("a", last_battery_percentage={"f_cnt": 3}),
        zigbee("a", None),
        ("zigbee2mqtt/a", {"action": "single"}),
        ("zigbee2mqtt/a", ""),
        ("zigbee2mqtt/a/availability", "online"),
        ("zigbee2mqtt/bridge/devices", "[" * 100_000),
        *(zigbee(name, 50) for name in ("bridge/info", "a/set", "a/get", "a/set/battery", "a/left/set")),
    ],
    ids=lambda message: message[0],
)
def test_a_message_without_a_level_is_neither_empty_nor_an_error(message):
    own = decoder(discharge_curve="cr2032")
    assert hear(own, message) == []
    assert own.hearing.counts == {"no_level": 1}


def test_a_level_that_later_uplinks_repeat_is_one_reading():
    uplinks = [things_stack("a", 50, sent_s=NOON_S + 7200 * k) for k in range(1, 5)]
    readings = hear(decoder(), *uplinks, things_stack("a", 50, NOON_S + 86400))
    assert [reading.time_s for reading in readings] == [NOON_S, NOON_S + 86400]


@pytest.mark.parametrize(("period_s", "minutes"), [(float("nan"), [0, 60, 70, 130]), (1800, [0, 30, 60, 70, 100, 130])])
def test_a_cached_level_counts_when_it_changes_and_now_and_then(period_s, minutes):
    own = decoder(layout("a", report_period_s=period_s))
    sent = {minute: zigbee("a", 50 if minute < 70 else 49) for minute in range(0, 140, 10)}
    assert [minute for minute, message in sent.items() if hear(own, message, arrival_s=NOON_S + 60 * minute)] == minutes


def test_only_a_change_of_a_cached_level_is_a_fresh_measurement():
    own = decoder(layout("a"))
    sent = enumerate(zigbee("a", percent) for percent in (50, 50, 90, 90))
    readings = [hear(own, message, arrival_s=NOON_S + 7200 * k)[0] for k, message in sent]
    assert [reading.is_cached for reading in readings] == [True, True, False, True]


def test_a_retained_message_counts_once_and_only_with_its_own_time():
    own = decoder()
    kept = [zigbee("a", 50), zigbee("b", 50, last_seen=iso(NOON_S))]
    assert hear(own, *kept, arrival_s=NOON_S + 9000, is_retained=True) == [
        Reading("b", 1000, NOON_S, step_j=20, is_cached=True)
    ]
    assert "retained messages without a time" in own.hearing.notices.texts[0]
    assert hear(own, zigbee("b", 40, last_seen=iso(NOON_S + 60)))
    assert not hear(own, *kept, arrival_s=NOON_S + 90000, is_retained=True)


def test_zigbee_millivolts_serve_where_there_is_a_curve_and_no_percentage():
    only_volts = ("zigbee2mqtt/a", {"voltage": 2950})
    assert hear(decoder(), only_volts) == []
    assert energies(hear(decoder(discharge_curve="cr2032"), only_volts, zigbee("b", 10))) == [("a", 1400), ("b", 200)]
    assert energies(hear(decoder(discharge_curve="cr2032", unit="volts"), zigbee("b", 10))) == [("b", 1400)]


def test_other_devices_are_passed_over_unless_they_say_where_they_are():
    own = decoder(layout("a"), lambda lon_lat: lon_lat)
    place = {"locations": {"frm-payload": {"latitude": 5, "longitude": 5}, "user": {"latitude": 48, "longitude": 9}}}
    later = things_stack("new", 40, NOON_S + 60)
    readings = hear(own, zigbee("lamp", 5000), things_stack("new", 50), things_stack("new", 50, **place), later)
    assert [(reading.energy_j, reading.at_m) for reading in readings] == [(1000, (9, 48)), (800, (9, 48))]
    assert own.hearing.counts == {"foreign": 2}
    with pytest.raises(ForeignError):
        hear(own, ("zigbee2mqtt/lamp", "{"))
    with pytest.raises(InputError) as ours:
        hear(own, ("zigbee2mqtt/a", "{"))
    assert ours.type is InputError


def test_a_decoded_payload_replaces_the_servers_level():
    own = decoder(layout("a", "b"), value_path="decoded_payload.BatV, object.batt_mv", discharge_curve="li-ion")
    messages = [things_stack("a", 10, sent_s=NOON_S + k, decoded_payload={"BatV": 3.8}) for k in (1, 2)]
    messages += [things_stack("a", 10), chirpstack("b", kind="up", object={"batt_mv": 3800})]
    readings = hear(own, *messages)
    assert energies(readings) == [("a", 1000), ("a", 1000), ("b", 1000)]
    assert [reading.time_s - NOON_S for reading in readings] == [1, 2, 0]
    assert "application/+/device/+/event/up" in own.hearing.messages.subscriptions
    with pytest.raises(InputError, match="names no unit"):
        hear(decoder(value_path="value"), things_stack("a", decoded_payload={"value": 80}))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (dict(mqtt_topic="farm/+/battery", unit="percent"), ("farm/a/battery", "50")),
        (dict(mqtt_topic="farm/+/akku", unit="percent"), ("farm/a/akku", "50")),
        (dict(mqtt_topic="farm/+", unit="percent"), ("farm/a", "50")),
        (dict(mqtt_topic="farm/+/+/state"), ("farm/north/a/state", {"soc": 50})),
        (dict(mqtt_topic="farm/#", id_path="topic.2"), ("farm/a/battery_pct", "50")),
        (dict(mqtt_topic="other, all"), ("all", {"node": "a", "energy_j": 1000})),
        (dict(mqtt_topic="zigbee2mqtt/+/battery", unit="percent"), ("zigbee2mqtt/a/battery", "50")),
        (
            dict(mqtt_topic="all", id_path="m.n", value_path="d.v", unit_path="d.u"),
            ("all", {"m": {"n": "a"}, "d": {"v": 1, "u": "kJ"}}),
        ),
    ],
)
def test_any_other_topic_can_be_mapped(values, message):
    own = decoder(layout("a"), **values)
    chatter = [("farm/a/temperature", "21"), ("farm/a/battery", "offline"), ("elsewhere", {"id": "a", "soc": 1})]
    assert energies(hear(own, message, *chatter)) == [("a", 1000)]


def test_time_and_place_can_be_mapped():
    own = decoder(None, lambda lon_lat: lon_lat, mqtt_topic="+", time_path="t", lat_path="gps.1", lon_path="gps.0")
    assert hear(own, ("a", {"soc": 50, "t": NOON_S, "gps": [9, 48]})) == [Reading("a", 1000, NOON_S, (9, 48), 20)]


def test_a_malformed_filter_is_refused():
    with pytest.raises(InputError, match="whole level"):
        decoder(mqtt_topic="farm/#/battery")


@pytest.mark.parametrize(
    ("write", "door_s"),
    [
        (lambda topic, sent: f"{topic} {json.dumps(sent)}", None),
        (lambda topic, sent: f"2026-06-01T14:00:09+0200 {topic} {json.dumps(sent)}", NOON_S + 9),
        (lambda topic, sent: json.dumps(dict(tst=NOON_S + 9, topic=topic, payload=json.dumps(sent))), NOON_S + 9),
        (
            lambda topic, sent: json.dumps(dict(tst="2026-06-01T14:00:09.000000Z+0200", topic=topic, payload=sent)),
            NOON_S + 9,
        ),
    ],
)
def test_logs_of_mosquitto_sub(write, door_s):
    long = things_stack("pump", 50, frm_payload="A" * 5000)
    messages = [long, long, ("zigbee2mqtt/bridge/devices", [{"a": 1}]), zigbee("shed/front door", 25)]
    readings = read(
        decoder(), "\n".join([*(write(*message) for message in messages), "zigbee2mqtt/bridge/state online"])
    )
    assert [(reading.id, reading.time_s) for reading in readings] == [("pump", NOON_S), ("shed/front door", door_s)]


def test_logs_of_bare_events_and_of_retained_messages():
    kept = dict(tst=NOON_S, topic="zigbee2mqtt/c", retain=1, payload={"battery": 50})
    events = [things_stack("a", 50)[1], {"result": things_stack("a", 40, NOON_S + 1)[1]}, chirpstack("b", 25)[1], kept]
    readings = read(decoder(layout("a", "b", "c")), "\n".join(map(json.dumps, events)))
    assert energies(readings) == [("a", 1000), ("a", 800), ("b", 500)]
