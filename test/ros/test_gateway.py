"""The real gateway node, on real ports, files and brokers."""

import json
import os
import time

import numpy as np
import pytest
from batteries import EMPTY_V, discharging
from broker import MOSQUITTO, PASSWORD, Broker
from rcl_interfaces.msg import ParameterEvent
from uplinks import chirpstack, things_stack, zigbee

from wrsn_charger import msg
from wrsn_charger.deploy.graph import NodeSpec
from wrsn_charger.estimation.discharges import Trace
from wrsn_charger.estimation.hindsight import Logged, look_back
from wrsn_charger.files.stored.discharges import load_discharges
from wrsn_charger.model.scales import Cell
from wrsn_charger.ros import qos
from wrsn_charger.ros.node import ERROR, OK, WARN
from wrsn_charger.srv import EditField


@pytest.fixture
def layout(tmp_path):
    (tmp_path / "layout.csv").write_text("id,x,y\na,100,200\nb,300,400\n")
    return str(tmp_path / "layout.csv")


def column(batches, name):
    """One value for each report, with None where its batch leaves the field out."""
    return [value for batch in batches for value in getattr(batch, name) or [None] * len(batch.ids)]


@pytest.mark.parametrize("source", ["serial", "stdin", "file"])
def test_the_gateway_forwards_readings_and_reports_bad_lines(nodes, probe, tmp_path, layout, source):
    (tmp_path / "curve.csv").write_text("volts,percent\n3.0,0\n4.0,100\n")
    (tmp_path / "motes").write_text("a,1\na,2\n")
    if source == "serial":
        write_end, read_end = os.openpty()
    else:
        read_end, write_end = (
            os.pipe() if source == "stdin" else [os.open(tmp_path / "motes", os.O_WRONLY | os.O_APPEND)] * 2
        )
    name = os.ttyname(read_end) if source == "serial" else "-" if source == "stdin" else str(tmp_path / "motes")
    parameters = {"input": name, "network": layout, "unit": "joules", "discharge_curve": str(tmp_path / "curve.csv")}
    batches = probe.listen(msg.EnergyReports, "energy_reports", qos.STREAM)
    nodes.start(NodeSpec("gateway", "gateway", parameters), stdin=read_end)
    probe.until(lambda: probe.fact("/gateway", "lines"))
    os.write(write_end, b'{"id": "a", "volts": 3.5}\r\n\xff\xfe\nid,percent,x,y\nnew,10,5,6\n')
    expected = [("a", 2)] * (source == "file") + [("a", 5400), ("new", 1080)]
    probe.until(lambda: sum(len(batch.ids) for batch in batches) >= len(expected))
    assert [pair for batch in batches for pair in zip(batch.ids, batch.energy_j, strict=True)] == expected
    assert (batches[-1].x_m[-1], batches[-1].y_m[-1]) == (5, 6)
    probe.says("/gateway", "line")
    probe.until(lambda: probe.fact("/gateway", "refused") == "1")
    nodes.stop()
    assert nodes.processes["gateway"].returncode == 0
    for end in {read_end, write_end}:
        os.close(end)


def test_a_port_opened_in_mid_line_and_values_that_look_like_volts(nodes, probe, tmp_path):
    (tmp_path / "layout.csv").write_text("id,x,y\n2,1,2\n12,3,4\n")
    mote, port = os.openpty()
    os.write(mote, b"1")
    batches = probe.listen(msg.EnergyReports, "energy_reports", qos.STREAM)
    parameters = {"input": os.ttyname(port), "network": str(tmp_path / "layout.csv"), "unit": "percent"}
    nodes.start(NodeSpec("gateway", "gateway", parameters))
    probe.says("/gateway", "no line yet")
    os.write(mote, b'2,50\n{"id": "2", "battery": 3.7}\n12,40\n')
    probe.until(lambda: batches)
    assert (column(batches, "ids"), column(batches, "energy_j")) == (["12"], [4320])
    probe.says("/gateway", "the values of '2' look like volts")
    os.close(mote)
    probe.until(lambda: probe.diagnoses["/gateway"].level == ERROR)
    os.close(port)


def test_a_long_log_with_a_sensors_own_curve_and_a_clock_that_is_ahead(nodes, probe, tmp_path):
    (tmp_path / "cell.csv").write_text("volts,percent\n3,0\n4,100\n")
    (tmp_path / "layout.csv").write_text("id,x,y,discharge_curve\na,1,2,cell.csv\nb,3,4,\n")
    now_s = time.time()
    lines = [{"id": "a", "volts": 3.5, "time": now_s - 30_000 + k} for k in range(20_000)]
    lines.append({"id": "b", "battery": 70, "time": now_s + 3600})
    (tmp_path / "log").write_text("".join(f"{json.dumps(line)}\n" for line in lines))
    batches = probe.listen(msg.EnergyReports, "energy_reports", qos.STREAM)
    parameters = {"input": str(tmp_path / "log"), "network": str(tmp_path / "layout.csv"), "unit": "joules"}
    nodes.start(NodeSpec("gateway", "gateway", parameters))
    probe.until(lambda: batches and batches[-1].ids[-1] == "b")
    assert column(batches, "energy_j") == [5400] * 20_000 + [70]
    assert (batches[0].step_j[0], batches[0].sigma_j[0]) == pytest.approx((108, 108))
    first, last = batches[0], batches[-1]
    assert first.stamp.sec - first.age_s[0] == pytest.approx(now_s - 30_000, abs=2)
    assert 0 <= last.age_s[-1] <= time.time() - now_s
    probe.says("/gateway", "the clock of sensor 'b' is")


def test_the_base_station_learns_a_curve_from_volts_and_keeps_it(nodes, probe, tmp_path, layout):
    time_s = time.time() - 3 * 3600 * np.arange(800)[::-1]
    volts, _ = discharging(np.random.default_rng(0), time_s, "knee", life_days=27, spread=0, swing_v=0)
    lines = [f"a,{at_s:.0f},{own:.2f}\n" for at_s, own in zip(time_s, volts, strict=True)]
    (tmp_path / "log").write_text("".join(["id,time,battery\n", *lines]))
    replayed = look_back({"a": Logged(Trace(time_s, volts), Cell(0.05, empty_v=EMPTY_V), 0.01)})["a"].forecast
    common = {"network": layout, "empty_v": EMPTY_V, "state_dir": str(tmp_path / "state")}
    station = NodeSpec("base_station", "base_station", common | {"report_period_s": 3 * 3600})
    states = probe.listen(msg.NetworkState, "network_state", qos.LATCHED)

    def is_right():
        if not states or not states[-1].rate_w[0]:
            return False
        # By a line it would be five times as long. One step of 10 mV is nearly a tenth of what is left.
        state = states[-1]
        return (state.energy_j[0] - state.minimum_j[0]) / state.rate_w[0] == pytest.approx(replayed.likely_s, rel=0.2)

    nodes.start(station)
    nodes.start(NodeSpec("gateway", "gateway", common | {"input": str(tmp_path / "log")}))
    probe.until(is_right)
    nodes.stop()
    assert len(load_discharges(tmp_path / "state/discharges.json")["a"].finished) == 3
    stopped_s = time.time()
    nodes.start(station)
    probe.until(lambda: states[-1].header.stamp.sec > stopped_s)
    assert is_right()


def test_three_products_over_tls_reach_a_base_station_that_starts_late(nodes, probe, tmp_path, capfd):
    (tmp_path / "layout.csv").write_text("id,lon,lat\npump,9.001,48\ngate,9,48.001\nshed/door,9.001,48.001\n")
    common = {"network": str(tmp_path / "layout.csv"), "origin": "9,48", "projection": "local_cartesian"}
    events = probe.listen(ParameterEvent, "/parameter_events", qos.STREAM)
    with Broker(tmp_path, is_secure=True) as broker:
        files = {"mqtt_ca_file": broker.file("ca.pem"), "mqtt_credentials_file": broker.file("login")}
        nodes.start(NodeSpec("gateway", "gateway", {"input": broker.url, **common, **files}))
        probe.until(lambda: "/gateway" in probe.diagnoses and probe.diagnoses["/gateway"].message == "no message yet")
        now_s = time.time()
        place = {"user": {"latitude": 48.002, "longitude": 9}}
        ours = [things_stack("pump", 50, now_s), chirpstack("gate", 75, now_s), zigbee("shed/door", 25)]
        others = [things_stack("new", 40, now_s, locations=place), zigbee("lamp", 9), ("zigbee2mqtt/lamp", "[" * 999)]
        nodes.start(NodeSpec("console", "console", {"console_port": 0}))
        probe.until(lambda: "/console" in probe.diagnoses)
        broker.publish(ours + others, qos=0)
        probe.says("/gateway", "nobody listens")
        states = probe.listen(msg.NetworkState, "network_state", qos.LATCHED)
        nodes.start(NodeSpec("base_station", "base_station", common | {"motes_may_join": True}))
        probe.until(lambda: probe.fact("/base_station", "reports_used") == "4")
        now_s = time.time()
        ours = [things_stack("pump", 50, now_s), chirpstack("gate", 75, now_s), zigbee("shed/door", 24.9)]
        broker.publish([*ours, things_stack("new", 40, now_s)])
        probe.until(lambda: states and list(states[-1].health) == [msg.NetworkState.OK] * 4)
        assert list(states[-1].energy_j) == pytest.approx([5400, 8100, 2700, 4320], rel=0.05)
        assert (states[-1].x_m[-1], states[-1].y_m[-1]) == pytest.approx((0, 222.4), abs=0.1)
        probe.until(lambda: probe.diagnoses["/gateway"].level == OK)
        assert (probe.fact("/gateway", "foreign"), probe.fact("/gateway", "refused")) == ("1", "1")
        probe.call("edit_field", EditField, EditField.Request(action="add", id="lamp", position_m=[5, 5]))
        probe.until(lambda: broker.publish([zigbee("lamp", 8)]) or probe.fact("/base_station", "reports_used") == "9")
        broker.publish([("zigbee2mqtt/shed/door", " " * 10**6)])
        probe.says("/gateway", "longer than")
        assert probe.diagnoses["/gateway"].level == WARN
    probe.says("/gateway", "the broker at 127.0.0.1")
    assert probe.diagnoses["/gateway"].level == ERROR
    nodes.stop()
    assert nodes.processes["gateway"].returncode == 0
    assert PASSWORD not in f"{capfd.readouterr()}{events}{probe.diagnoses}"


@pytest.mark.skipif(not MOSQUITTO, reason="amqtt does not send again what was in flight")
def test_a_gateway_that_is_killed_before_anybody_listens_loses_nothing(nodes, probe, tmp_path):
    names = [f"s{k}" for k in range(500)]
    with Broker(tmp_path) as broker:
        spec = NodeSpec("gateway", "gateway", {"input": broker.url})
        nodes.start(spec)
        probe.until(lambda: "/gateway" in probe.diagnoses and probe.diagnoses["/gateway"].message == "no message yet")
        broker.publish([zigbee(name, 50) for name in names[:250]])
        probe.says("/gateway", "nobody listens")
        nodes.processes["gateway"].kill()
        nodes.processes["gateway"].wait()
        broker.publish([zigbee(name, 50) for name in names[250:]])
        batches = probe.listen(msg.EnergyReports, "energy_reports", qos.STREAM)
        nodes.start(spec)
        probe.until(lambda: batches and batches[-1].ids[-1] == names[-1])
        assert column(batches, "ids") == names


def test_a_url_with_a_password_ends_the_node_without_being_quoted(nodes, capfd):
    nodes.start(NodeSpec("gateway", "gateway", {"input": "mqtt://me:hunter2@127.0.0.1:1"}))
    assert nodes.processes["gateway"].wait(60) == 2
    said = capfd.readouterr().err
    assert "mqtt_credentials_file" in said
    assert "hunter2" not in said
