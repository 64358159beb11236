"""horizon beside the baselines, taking turns: a first plan and a run of 200 sensors, and that run with `up`.

python benchmarks/speed.py

Times are wall-clock, so keep the machine idle.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from wrsn_charger import Settings, generate, plan, simulate
from wrsn_charger.files.networks.reader import network_csv

PLANNERS = ("horizon", "gr-gacs", "njnp")
REPEATS = 3
NETWORK = generate("grid", 200, seed=1)


def timed(work, *arguments):
    began_s = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - began_s, result


def up(planner):
    with tempfile.TemporaryDirectory() as folder:
        layout = Path(folder, "field.csv")
        layout.write_text(network_csv(NETWORK, with_depot=True))
        command = [sys.executable, "-m", "wrsn_charger", "up", layout, "--planner", planner, "--json"]
        return json.loads(subprocess.check_output(command, stderr=subprocess.PIPE))["dead"]


def measure(planner):
    settings = Settings(planner=planner)
    plan_s, _ = timed(plan, NETWORK, settings)
    run_s, _ = timed(simulate, NETWORK, settings)
    return plan_s, run_s, *timed(up, planner)


if __name__ == "__main__":
    rounds = [[measure(planner) for planner in PLANNERS] for _ in range(REPEATS)]
    for planner, own in zip(PLANNERS, zip(*rounds, strict=True), strict=True):
        medians = map(statistics.median, zip(*own, strict=True))
        print("{:8} plan {:.2f} s, run {:.1f} s, up {:.1f} s, {} dead".format(planner, *medians))
