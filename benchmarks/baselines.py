"""Sweeps each baseline's knob on six generated networks: the deaths in all, and the mean time to the first.

python benchmarks/baselines.py
"""

import logging
import statistics

from wrsn_charger import Settings, generate, simulate

FIELDS = [("grid", 50), ("normal", 100), ("uniform", 150), ("clusters", 100), ("normal", 200), ("uniform", 30)]
KNOBS = [
    ("edf", "request_fraction", (0.1, 0.2, 0.4, 0.6, 0.9)),
    ("fcfs", "request_fraction", (0.1, 0.2, 0.4, 0.6, 0.9)),
    ("partial", "partial_portion_fraction", (0.03, 0.06, 0.1, 0.2, 0.4, 0.6)),
    ("partial", "request_fraction", (0.15, 0.25, 0.4, 0.9)),
    ("periodic", "periodic_life_fraction", (0.05, 0.1, 0.2, 0.3, 0.5)),
]

if __name__ == "__main__":
    logging.disable(logging.WARNING)
    networks = [generate(distribution, sensors, seed) for seed, (distribution, sensors) in enumerate(FIELDS, 100)]
    for planner, knob, values in KNOBS:
        for value in values:
            settings = Settings(planner=planner, report_period_s=200).updated({knob: value})
            runs = [simulate(network, settings).summary() for network in networks]
            lifetime_s = statistics.mean(run["lifetime_s"] for run in runs)
            print(f"{knob}={value}: {sum(run['dead'] for run in runs)} dead, the first after {lifetime_s:.0f} s")
