"""10,000 sensors through a real broker, gateway and base station, beside a bare subscriber that only counts.

python benchmarks/mqtt.py [SENSORS]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from broker import MOSQUITTO, Broker
from probe import Probe
from uplinks import chirpstack, things_stack, zigbee

from wrsn_charger import generate
from wrsn_charger.deploy.graph import NodeSpec
from wrsn_charger.deploy.processes import end_with_parent
from wrsn_charger.deploy.supervisor import Supervisor, own_domain
from wrsn_charger.files.networks.reader import network_csv
from wrsn_charger.msg import EnergyReports
from wrsn_charger.ros import qos
from wrsn_charger.ros.observer import joined

NETWORK = generate("uniform", int(sys.argv[1]) if sys.argv[1:] else 10_000, side_m=7071)
QOS_OF_ROUNDS = (0, 1, 0, 1, 0, 1)
BARE = """
import sys, time
import paho.mqtt.client as paho

def count(client, heard, message):
    heard.append(message.topic != "test/end")
    if not heard[-1]:
        print(sum(heard), time.time(), flush=True)
        heard.clear()

client = paho.Client(paho.CallbackAPIVersion.VERSION2, userdata=[])
client.on_message = count
client.on_subscribe = lambda *_: print(flush=True)
client.connect("127.0.0.1", int(sys.argv[1]))
client.subscribe("#", 1)
client.loop_forever()
"""


def burst(number: int) -> list[tuple[str, str]]:
    """One message from each sensor, a third from each product."""
    percent, now_s = 90 - number / 10, time.time()
    kinds = (
        lambda name: things_stack(name, percent, now_s),
        lambda name: chirpstack(name, percent, now_s),
        lambda name: zigbee(name, percent),
    )
    messages = (kinds[k % 3](name) for k, name in enumerate(NETWORK.ids))
    return [(topic, json.dumps(payload)) for topic, payload in messages]


def cpu_s(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:2])


def show(label: str, level: int, count: int, seconds: float, used_s: float, process: psutil.Process) -> None:
    usage = f"{1e6 * used_s / count:4.0f} us of CPU each, {process.memory_info().rss / 1e6:3.0f} MB"
    print(f"{label:8} QoS {level}: {count} in {seconds:5.2f} s, {usage}", flush=True)


def baseline(broker: Broker) -> None:
    command = [sys.executable, "-c", BARE, str(broker.port)]
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True, preexec_fn=end_with_parent) as bare:
        bare.stdout.readline()
        for number, level in enumerate(QOS_OF_ROUNDS):
            messages = burst(number)
            begin_s, before_s = time.time(), cpu_s(bare)
            broker.publish(messages, level)
            count, end_s = bare.stdout.readline().split()
            show("bare", level, int(count), float(end_s) - begin_s, cpu_s(bare) - before_s, bare)
        bare.terminate()


def whole_chain(broker: Broker, nodes: Supervisor, probe: Probe, layout: str) -> None:
    nodes.start(NodeSpec("base_station", "base_station", {"network": layout}))
    probe.until(lambda: probe.fact("/base_station", "received"))
    batches = probe.listen(EnergyReports, "energy_reports", qos.REPORTS_IN)
    nodes.start(NodeSpec("gateway", "gateway", {"network": layout, "input": broker.url}))
    probe.says("/gateway", "no message yet")
    probe.spin(2)
    gateway, station = (psutil.Process(nodes.processes[name].pid) for name in ("gateway", "base_station"))
    for number, level in enumerate(QOS_OF_ROUNDS):
        messages = burst(number)
        batches.clear()
        begin_s, before_s, station_before_s = time.time(), cpu_s(gateway), cpu_s(station)
        broker.publish(messages, level)
        probe.until(lambda: batches and batches[-1].ids[-1] == NETWORK.ids[-1])
        end_s = batches[-1].stamp.sec + batches[-1].stamp.nanosec / 1e9
        count = sum(len(batch.ids) for batch in batches)
        show("gateway", level, count, end_s - begin_s, cpu_s(gateway) - before_s, gateway)
        probe.spin(2.5)
        facts = ", ".join(f"{key} {probe.fact('/base_station', key)}" for key in ("received", "shed", "lost_batches"))
        print(f"{'':15} base station so far: {facts}; {cpu_s(station) - station_before_s:.1f} s of CPU", flush=True)


with tempfile.TemporaryDirectory() as folder, own_domain(inherit=False) as domain:
    os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
    Path(folder, "field.csv").write_text(network_csv(NETWORK))
    print(f"{len(NETWORK)} messages at once, through {'Mosquitto' if MOSQUITTO else 'amqtt'}")
    with Broker(folder, most_queued=2 * len(NETWORK)) as broker, Supervisor(Path(folder)) as nodes:
        baseline(broker)
        with joined("probe", "", Probe) as probe:
            whole_chain(broker, nodes, probe, f"{folder}/field.csv")
