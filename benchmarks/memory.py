"""The memory of each node over a mission ten times the usual length; its first tenth is the baseline.

python benchmarks/memory.py [PLANNER]
"""

import os
import sys
import tempfile
from pathlib import Path

import psutil

from wrsn_charger.deploy import graph
from wrsn_charger.deploy.supervisor import Supervisor, own_domain
from wrsn_charger.ros.observer import observing

USUAL_S = 32_000
marks_s, readings = [USUAL_S * k for k in (1, 4, 7, 9.95)], {}


def read_memory(time_s: float, _: int) -> None:
    if marks_s and time_s >= marks_s[0]:
        marks_s.pop(0)
        processes = {name: psutil.Process(process.pid) for name, process in nodes.processes.items()}
        processes["solver"] = processes["planner"].children()[0]
        for name, process in processes.items():
            readings.setdefault(name, []).append(f"{process.memory_info().rss / 1e6:6.1f}")


with tempfile.TemporaryDirectory() as folder, own_domain(inherit=False) as domain, Supervisor(Path(folder)) as nodes:
    os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
    arguments = {"planner": sys.argv[1] if sys.argv[1:] else "horizon", "duration_s": 10 * USUAL_S, "open_ended": True}
    arguments["report_period_s"] = 240
    for spec in graph.simulation(arguments).nodes:
        nodes.start(spec)
    with observing("", read_memory, None, print) as observer:
        while not nodes.has_finished("world"):
            observer.spin(0.1)
print("MB after 1, 4, 7 and 10 usual missions")
for name, megabytes in readings.items():
    print(f"{name:20}", *megabytes)
