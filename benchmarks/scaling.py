"""Wall time and peak memory of a first plan, at 200 sensors a square kilometre and one charger for every 100.

python benchmarks/scaling.py [SENSORS ...]
"""

import multiprocessing
import resource
import sys
import time

from wrsn_charger import Settings, generate, plan


def measure(sensors: int, planner: str, chargers: int, deadline_s: float | None) -> None:
    network = generate("uniform", sensors, seed=1, side_m=1000 * (sensors / 200) ** 0.5)
    started_s = time.perf_counter()
    plans = plan(network, Settings(planner=planner, chargers=chargers, deadline_s=deadline_s))
    seconds, peak_mb = time.perf_counter() - started_s, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    # Only horizon's first plan reaches to the end of the run.
    dying = f", {sum(len(p.deaths_s) for p in plans) / sensors:.1%} expected dead" if planner == "horizon" else ""
    name = planner if deadline_s is None else f"{planner} within {deadline_s} s"
    print(f"{sensors:6} sensors, {chargers:3} x {name:19} {seconds:6.1f} s, {peak_mb:5.0f} MB{dying}", flush=True)


if __name__ == "__main__":
    for sensors in map(int, sys.argv[1:] or (200, 2000, 10000)):
        cases = [("horizon", sensors // 100, None), ("gr-gacs", 1 if sensors == 2000 else sensors // 100, None)]
        if sensors >= 10000:
            cases += [("horizon", sensors // 100, deadline_s) for deadline_s in (9, 6, 3)]
        for case in cases:
            process = multiprocessing.get_context("spawn").Process(target=measure, args=(sensors, *case))
            process.start()
            process.join()
