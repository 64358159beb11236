"""The console in Chromium with 2,000 sensors and a year of history, beside 20 sensors and none.

python benchmarks/console.py [SECONDS]

Real nodes run, and every sensor reports every 10 s. SECONDS is how long the larger console's memory is watched.
"""

import os
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from history import fill
from playwright.sync_api import sync_playwright

from wrsn_charger import generate, msg
from wrsn_charger.deploy import graph
from wrsn_charger.deploy.supervisor import Supervisor, own_domain
from wrsn_charger.files.networks.reader import network_csv
from wrsn_charger.ros import qos
from wrsn_charger.ros.convert import doubles
from wrsn_charger.ros.observer import Listener, joined
from wrsn_charger.srv import EditField

PORT, TOKEN, PERIOD_S, TRIES = 8643, "benchmark", 10.0, 7


class Field(Listener):
    """The sensors, and somebody else who edits."""

    def __init__(self, node, network):
        super().__init__(node)
        self.network, self.started_s, self.turn = network, time.monotonic(), 0
        self.out = node.create_publisher(msg.EnergyReports, "energy_reports", qos.STREAM)
        self.edits = node.create_client(EditField, "edit_field")
        node.create_timer(PERIOD_S / 10, self.report)

    def report(self):
        self.turn += 1
        part = np.arange(self.turn % 10, len(self.network), 10)
        energy_j = (self.network.energy_j - self.network.rate_w * (time.monotonic() - self.started_s))[part]
        self.out.publish(msg.EnergyReports(ids=[self.network.ids[j] for j in part], energy_j=doubles(energy_j)))


def seconds(action, *arguments):
    began_s = time.monotonic()
    action(*arguments)
    return time.monotonic() - began_s


def open_page(page):
    page.goto(f"http://127.0.0.1:{PORT}/?token={TOKEN}#tab=sensors")
    page.wait_for_selector("#rows button")


def open_trace(page):
    page.click("#rows button")
    page.wait_for_selector("#trace .readings[d^='M']", state="attached")


def edit(page, field, weight):
    request = EditField.Request(action="change", id=page.inner_text("#name").split()[-1], weight=[weight])
    field.edits.call_async(request)
    page.wait_for_function("text => document.querySelector('[name=weight]').value === text", arg=f"{weight:g}")


def measure(browser, count, watch_s):
    network = generate("uniform", count, mean_rate_w=0.01, side_m=3000)
    with tempfile.TemporaryDirectory() as scratch, Supervisor(Path(scratch)) as nodes:
        Path(scratch, "field.csv").write_text(network_csv(network))
        if watch_s:
            fill(Path(scratch, "history.sqlite"), network.ids, time.time())
        given = {"network": f"{scratch}/field.csv", "state_dir": scratch, "report_period_s": PERIOD_S}
        for spec in graph.robot(given | {"console_port": PORT, "report_noise_j": 1}, role="base", console=True):
            nodes.start(spec)
        console = psutil.Process(nodes.processes["console"].pid)
        with joined("field", "", lambda node: Field(node, network)) as field:
            field.spin(3 * PERIOD_S)
            times_s = []
            for k in range(TRIES):
                context = browser.new_context(viewport={"width": 1280, "height": 800})
                page = context.new_page()
                times_s.append(
                    [seconds(open_page, page), seconds(open_trace, page), seconds(edit, page, field, k + 2.0)]
                )
                if k < TRIES - 1:
                    context.close()
                field.spin(1.3)
            for label, own_s in zip(("usable", "a trace", "an edit shows"), zip(*times_s, strict=True), strict=True):
                print(f"{count} sensors, {label}: median {statistics.median(own_s):.2f} s, worst {max(own_s):.2f} s")
            for part in range(1, 6) if watch_s else ():
                console.cpu_percent()
                field.spin(watch_s / 5)
                usage = f"{console.memory_info().rss / 1e6:.0f} MB, {console.cpu_percent():.0f}% of a core"
                print(f"  after {part * watch_s / 5:.0f} s with the page open: {usage}", flush=True)
            context.close()


with own_domain(inherit=False) as domain, sync_playwright() as playwright:
    os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", WRSN_CONSOLE_TOKEN=TOKEN)
    chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    measure(chromium, 20, 0)
    measure(chromium, 2000, float(sys.argv[1]) if sys.argv[1:] else 600)
