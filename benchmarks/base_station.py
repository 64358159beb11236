"""A real base station under load: 10,000 sensors that report every 10 s in batches, then a flood, then as before.

python benchmarks/base_station.py [SECONDS]
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import psutil
from diagnostic_msgs.msg import DiagnosticArray

from wrsn_charger import generate
from wrsn_charger.deploy.graph import NodeSpec
from wrsn_charger.deploy.supervisor import Supervisor, own_domain
from wrsn_charger.files.networks.reader import network_csv
from wrsn_charger.msg import EnergyReports
from wrsn_charger.ros import qos
from wrsn_charger.ros.convert import doubles
from wrsn_charger.ros.observer import Listener, joined

NETWORK, BATCH, PERIOD_S = generate("uniform", 10_000, side_m=7071), 500, 10.0


class Load(Listener):
    def __init__(self, node) -> None:
        super().__init__(node)
        self.batches, self.status, self.started_s = 0, None, time.monotonic()
        self.out = node.create_publisher(EnergyReports, "energy_reports", qos.STREAM)
        node.create_subscription(DiagnosticArray, "diagnostics", lambda a: setattr(self, "status", a.status[0]), 10)

    def send(self, seconds: float, reports_per_s: float) -> None:
        begin_s = time.monotonic()
        for k in range(round(seconds * reports_per_s / BATCH)):
            self.spin(begin_s + k * BATCH / reports_per_s - time.monotonic())
            first = self.batches * BATCH % len(NETWORK)
            part, self.batches = slice(first, first + BATCH), self.batches + 1
            energy_j = NETWORK.energy_j[part] - NETWORK.rate_w[part] * (time.monotonic() - self.started_s)
            stamp = self.node.get_clock().now().to_msg()
            fields = dict(ids=NETWORK.ids[part], energy_j=doubles(energy_j), source="load", sequence=self.batches)
            self.out.publish(EnergyReports(stamp=stamp, **fields))

    def show(self, label: str, station: psutil.Process) -> None:
        self.spin(2.5)
        facts, cpu_s = {pair.key: pair.value for pair in self.status.values}, sum(station.cpu_times()[:2])
        counts = ", ".join(f"{key} {facts.get(key, 0)}" for key in ("reports_used", "shed", "lost_batches"))
        memory_mb = station.memory_info().rss / 1e6
        usage = f"{memory_mb:.0f} MB, {cpu_s:.0f} s of CPU"
        print(f"{label:10} sent {self.batches * BATCH}, {counts}; {usage}; {self.status.message}", flush=True)


with tempfile.TemporaryDirectory() as folder, own_domain(inherit=False) as domain, Supervisor(Path(folder)) as nodes:
    os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
    Path(folder, "field.csv").write_text(network_csv(NETWORK))
    parameters = {
        "network": f"{folder}/field.csv",
        "report_period_s": PERIOD_S,
        "report_noise_j": 1,
        "state_dir": folder,
    }
    nodes.start(NodeSpec("base_station", "base_station", parameters))
    station, seconds = psutil.Process(nodes.processes["base_station"].pid), float(sys.argv[1]) if sys.argv[1:] else 600
    with joined("load", "", Load) as load:
        while load.status is None or not load.out.get_subscription_count():
            load.spin(1.0)
        load.show("idle", station)
        for part in range(1, 6):
            load.send(seconds / 5, len(NETWORK) / PERIOD_S)
            load.show(f"{part * seconds / 5:.0f} s", station)
        load.send(10, 100_000)
        load.show("flood", station)
        load.send(20, len(NETWORK) / PERIOD_S)
        load.show("afterwards", station)
