"""The MQTT source against a real broker."""

import threading

import pytest
from broker import MOSQUITTO, PASSWORD, USERNAME, Broker, free_port, until
from decoding import decoder, energies
from uplinks import NOON_S, chirpstack, things_stack, zigbee

from wrsn_charger import InputError
from wrsn_charger.deploy import graph
from wrsn_charger.gateway.access import Access
from wrsn_charger.gateway.inputs import Listener, open_input

needs_mosquitto = pytest.mark.skipif(not MOSQUITTO, reason="amqtt cannot do this")


class Ear:
    def __init__(self, url, **values):
        self.decoder = decoder(**values)
        self.woken = threading.Event()
        self.source = open_input(
            {"input": url, **values}, Listener("/test", self.decoder.hearing.messages.subscriptions, self.woken.set)
        )
        self.readings = []
        self.errors = []

    def subscribed(self):
        until(lambda: not self.source.problem and "connecting" not in self.source.caveat)
        return self

    def hear(self, count, confirm=True):
        def has_enough():
            for arrival in self.source.take(1000):
                try:
                    self.readings += self.decoder.message(arrival.topic, arrival.data, None, arrival.is_retained)
                except InputError as error:
                    self.errors.append(str(error))
            if confirm:
                self.source.confirm()
            return len(self.readings) >= count

        until(has_enough)
        return energies(self.readings)

    def close(self):
        self.source.close()
        until(lambda: self.source.is_closed)


@pytest.fixture
def listen(monkeypatch):
    for name in ("WRSN_MQTT_USERNAME", "WRSN_MQTT_PASSWORD"):
        monkeypatch.delenv(name, raising=False)
    ears = []
    yield lambda url, **values: ears.append(Ear(url, **values)) or ears[-1]
    for ear in ears:
        ear.close()


def numbered(first, last):
    """With times, since amqtt marks all that it has queued as retained."""
    return [zigbee(f"s{k}", 50, last_seen=NOON_S) for k in range(first, last)]


def expected(first, last):
    return [(f"s{k}", 1000) for k in range(first, last)]


@pytest.mark.parametrize("qos", [0, 1])
def test_all_three_products_are_heard_among_oversized_and_deep_payloads(listen, tmp_path, qos):
    with Broker(tmp_path) as broker:
        broker.publish([zigbee("old", 10), things_stack("kept", 10)], retain=True)
        ear = listen(broker.url).subscribed()
        ear.hear(1)
        junk = [
            ("zigbee2mqtt/big", b" " * 3_000_000),
            ("zigbee2mqtt/deep", '{"a":' * 9000),
            ("zigbee2mqtt/raw", b"\xff"),
        ]
        broker.publish([*junk, things_stack("pump", 50), chirpstack("gate", 75), zigbee("shed/door", 25)], qos)
        assert ear.hear(4) == [("kept", 200), ("pump", 1000), ("0101010101010101", 1500), ("shed/door", 500)]
        assert ear.errors == ["longer than 65536 bytes", "nested more than 32 deep", "not UTF-8 text, from byte 1"]
        assert ear.decoder.hearing.counts["undated"] == 1


def test_what_was_not_confirmed_comes_again_after_a_restart_and_the_rest_does_not(listen, tmp_path):
    with Broker(tmp_path, is_secure=True) as broker:  # amqtt keeps nothing for a client without a login
        files = dict(mqtt_credentials_file=broker.file("login"), mqtt_ca_file=broker.file("ca.pem"))
        first = listen(broker.url, **files).subscribed()
        broker.publish(numbered(0, 50))
        assert first.hear(50) == expected(0, 50)
        first.woken.clear()
        broker.publish(numbered(50, 51))
        first.hear(51, confirm=False)
        until(first.woken.is_set)
        first.close()
        broker.publish(numbered(51, 100))
        kept = expected(50 if MOSQUITTO else 51, 100)  # amqtt does not send again what was in flight
        assert listen(broker.url, **files).hear(len(kept)) == kept


def test_a_broker_that_comes_late_or_restarts_is_a_problem_until_it_is_back(listen, tmp_path):
    broker = Broker(tmp_path)
    ear = listen(broker.url)
    for count in (1, 2):
        until(lambda: "Connection refused" in ear.source.problem)
        with broker:
            ear.subscribed()
            broker.publish(numbered(count - 1, count))
            assert ear.hear(count) == expected(0, count)


@needs_mosquitto
def test_nothing_is_lost_that_a_broker_keeps_over_its_restart(listen, tmp_path):
    with Broker(tmp_path) as broker:
        ear = listen(broker.url).subscribed()
        broker.publish(numbered(0, 100))
        ear.hear(10, confirm=False)
        broker.stop()
        broker.start(free_port())
        broker.publish(numbered(100, 300))
        broker.stop()
        broker.start()
        assert ear.hear(300) == expected(0, 300)


def test_tls_with_a_password_from_a_file_or_the_environment(listen, tmp_path, monkeypatch):
    with Broker(tmp_path, is_secure=True) as broker:
        trusting = dict(mqtt_ca_file=broker.file("ca.pem"))
        ears = [listen(broker.url, mqtt_credentials_file=broker.file("login"), mqtt_client_id="a", **trusting)]
        monkeypatch.setenv("WRSN_MQTT_USERNAME", USERNAME)
        monkeypatch.setenv("WRSN_MQTT_PASSWORD", PASSWORD)
        ears.append(listen(broker.url, mqtt_client_id="b", **trusting))
        for ear in ears:
            ear.subscribed()
        broker.publish(numbered(0, 100))
        assert [ear.hear(100) for ear in ears] == [expected(0, 100)] * 2


def test_each_refusal_names_its_cause_and_no_secret(listen, tmp_path):
    with Broker(tmp_path, is_secure=True) as broker:
        (tmp_path / "login").write_text(f"{USERNAME}\nwrong-secret\n")
        files = dict(mqtt_credentials_file=str(tmp_path / "login"), mqtt_ca_file=broker.file("ca.pem"))
        wrong = listen(broker.url, **files)
        causes = {
            wrong: "refused the login" if MOSQUITTO else "the login",
            listen(broker.url): "certificate of the broker at 127.0.0.1",
            listen(broker.url.replace("127.0.0.1", "localhost"), **files): "mismatch",
            listen(broker.url.replace("mqtts", "mqtt")): "it may need mqtts://",
        }
        for ear, cause in causes.items():
            problem = until(lambda ear=ear: ear.source.problem)
            assert cause in problem
            assert "secret" not in problem
        (tmp_path / "login").write_text(f"{USERNAME}\r\n{PASSWORD}\r\n")
        wrong.subscribed()


@needs_mosquitto
def test_a_client_certificate_opens_a_broker_that_asks_for_one(listen, tmp_path):
    with Broker(tmp_path, is_secure=True, needs_certificate=True) as broker:
        files = dict(mqtt_credentials_file=broker.file("login"), mqtt_ca_file=broker.file("ca.pem"))
        without = listen(broker.url, **files)
        assert "certificate" in until(lambda: without.source.problem).lower()
        listen(broker.url, mqtt_cert_file=broker.file("client.pem"), **files).subscribed()


def test_a_broker_may_refuse_the_other_products_but_not_a_named_topic(listen, tmp_path):
    with Broker(tmp_path, allowed=["v3/+/devices/+/up"]) as broker:
        usual = listen(broker.url).subscribed()
        assert "zigbee2mqtt/#" in usual.source.caveat
        broker.publish([things_stack("pump", 50)])
        assert usual.hear(1) == [("pump", 1000)]
        named = listen(broker.url, mqtt_topic="v3/+/devices/+/up,farm/#")
        assert until(lambda: named.source.problem) == "the broker refused the subscription to farm/#"


@pytest.mark.parametrize(
    "url",
    ["mqtt://me:secret@127.0.0.1", "mqtts://secret@127.0.0.1:1", "mqtt://127.0.0.1?p=secret", "me:secret@127.0.0.1:1"],
)
def test_a_url_with_a_secret_is_refused_without_quoting_it(tmp_path, url):
    (tmp_path / "robot.yaml").write_text(f'gateway: {{ros__parameters: {{input: "{url}"}}}}')
    for arguments in (({"input": url},), ({}, str(tmp_path / "robot.yaml"))):
        with pytest.raises(InputError, match="mqtt_credentials_file") as refusal:
            graph.robot(*arguments)
        assert "secret@" not in str(refusal.value)
        assert "=secret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (dict(input="mqtt://127.0.0.1:99999"), "port up to"),
        (dict(input="mqtt://127.0.0.1", mqtt_ca_file="ca.pem"), "not encrypted"),
        (dict(input="mqtts://127.0.0.1", mqtt_ca_file=__file__), "mqtt_ca_file"),
        (dict(input="mqtts://127.0.0.1", mqtt_cert_file=__file__), "mqtt_cert_file"),
        (dict(input="mqtt://127.0.0.1", mqtt_credentials_file=__file__), "two lines"),
        (dict(input="mqtt://127.0.0.1", mqtt_credentials_file="absent"), "cannot be read: No such file or directory$"),
    ],
)
def test_bad_access_is_an_error_at_the_start(values, cause):
    with pytest.raises(InputError, match=cause):
        Access.of(values)
