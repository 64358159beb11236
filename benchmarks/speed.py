"""This install beside another, taking turns: a plan and a run of 200 sensors, `up`, and a plan for 10,000.

python benchmarks/speed.py OTHER_PYTHON [plan] [run] [up] [large]

OTHER_PYTHON is the interpreter of an environment with another version. Times are wall-clock, so keep the machine idle.
"""

import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from wrsn_charger import Settings, generate, plan, simulate

REPEATS = {"plan": 5, "run": 3, "up": 3, "up gr-gacs": 3, "large": 1}
# The ROS wheels have pointed this process at their libraries, which the other install must not load.
PLAIN = {
    name: value for name, value in os.environ.items() if not name.startswith(("LD_", "AMENT_", "ROS_WHEELS", "_ROS"))
}


def up(planner):
    command = Path(sys.executable).with_name("wrsn-charger")
    with tempfile.TemporaryDirectory() as folder:
        layout = Path(folder, "field.csv")
        layout.write_bytes(subprocess.check_output([command, "generate", "--sensors", "200", "--seed", "1"]))
        began_s = time.perf_counter()
        printed = subprocess.check_output(
            [command, "up", layout, "--planner", planner, "--json"], stderr=subprocess.PIPE
        )
        return time.perf_counter() - began_s, json.loads(printed)["dead"]


def measure(case):
    """Seconds, and deaths or expected deaths."""
    if case.startswith("up"):
        return up(case[3:] or "horizon")
    network, settings = generate("grid", 200, seed=1), Settings(planner="horizon")
    plan(generate("grid", 20, seed=1), settings)  # loads the libraries
    if case == "large":
        network = generate("uniform", 10_000, seed=1, side_m=1000 * 50**0.5)
        settings = settings.updated({"chargers": 100})
    began_s = time.perf_counter()
    dead = simulate(network, settings).dead if case == "run" else plan(network, settings)[0].deaths_s
    return time.perf_counter() - began_s, len(dead)


def compare(case, pythons):
    rounds = [
        [json.loads(subprocess.check_output([python, __file__, "--measure", case], env=PLAIN)) for python in pythons]
        for _ in range(REPEATS[case])
    ]
    (other_s, *other), (own_s, *own) = (
        map(statistics.median, zip(*column, strict=True)) for column in zip(*rounds, strict=True)
    )
    sides = (
        f"{seconds:6.2f} s, {dead} dead, {peak_mb} MB" for seconds, (dead, peak_mb) in ((other_s, other), (own_s, own))
    )
    print("{:11} other {} | this {} | {:.2f} times as fast".format(case, *sides, other_s / own_s), flush=True)


if __name__ == "__main__":
    if sys.argv[1] == "--measure":
        print(json.dumps([*measure(sys.argv[2]), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024]))
    else:
        for case in REPEATS:
            if case.split()[0] in (sys.argv[2:] or REPEATS):
                compare(case, [sys.argv[1], sys.executable])
