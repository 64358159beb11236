"""Deaths against processor time at 200 sensors (known end), for horizon and for gr-gacs."""

import time

from wrsn_charger import Settings, generate, plan, simulate

NETWORKS = [generate(distribution, 200, seed=1) for distribution in ("grid", "normal")]
SERIES = [
    *({"planner": "horizon", "effort": effort} for effort in (0.1, 1)),
    {"planner": "gr-gacs"},
    {"planner": "gr-gacs", "generations": 1500, "stall_generations": 1500},
]

for changes in SERIES:
    settings, cells = Settings().updated(changes), []
    for network in NETWORKS:
        started_s = time.process_time()
        plan(network, settings)
        planned_s = time.process_time()
        dead = len(simulate(network, settings).dead)
        cells.append(
            f"{dead:3} dead, first plan {planned_s - started_s:4.1f} s, run {time.process_time() - planned_s:4.1f} s"
        )
    print(" | ".join(cells), "|", changes, flush=True)
