"""horizon beside the plain rules, and with a second robot, on seeded small fields of every kind.

python test/small_fields.py 200
"""

import sys
from multiprocessing import Pool

import numpy as np

from wrsn_charger import Network, Settings, simulate

TRANSMITTERS = ("omni", "beam", "pad")
RUNS = {
    "horizon": {"planner": "horizon"},
    "two robots": {"planner": "horizon", "chargers": 2},
    "njnp": {"planner": "njnp"},
    "inma": {"planner": "inma"},
}


def field(seed):
    """The load runs from light to hopeless, and the battery from less than a trip across the field to ample."""
    rng = np.random.default_rng([12, seed])
    count, side_m = int(rng.integers(1, 13)), 10 ** rng.uniform(1.7, 3)
    mean_w = 10 ** rng.uniform(-0.3, 0.8) / count
    network = Network.of(
        rng.uniform(0, side_m, (count, 2)),
        np.minimum(rng.uniform(0.1, 1.9, count) * mean_w, 3.5),
        rng.uniform(1500, 9000, count),
        depot_m=tuple(rng.uniform(0, side_m, 2)),
    )
    settings = Settings(
        transmitter=TRANSMITTERS[seed % 3],
        battery_j=10 ** rng.uniform(2.7, 5.3),
        speed_m_s=rng.choice([1, 2, 5]),
        transmit_w=rng.choice([None, 8]),
        recharge_w=rng.choice([None, None, 100]),
        setup_s=rng.choice([0, 20]),
        standoff_m=1.0 * (seed % 3 == 1),
        duration_s=rng.choice([16000, 32000]),
        report_period_s=120,
        spill_over=True,
        seed=seed,
    )
    return network, settings


def deaths(seed):
    network, settings = field(seed)
    return {name: len(simulate(network, settings.updated(changes)).dead) for name, changes in RUNS.items()}


def is_worse(dead):
    return dead["horizon"] > min(dead["njnp"], dead["inma"]) or dead["two robots"] > dead["horizon"]


if __name__ == "__main__":
    seeds = range(*map(int, sys.argv[1:]))
    with Pool() as pool:
        results = pool.map(deaths, seeds, chunksize=2)
    worse = {seed: dead for seed, dead in zip(seeds, results, strict=True) if is_worse(dead)}
    for seed, dead in worse.items():
        print(seed, dead)
    print({name: sum(dead[name] for dead in results) for name in RUNS}, f"worse in {len(worse)} of {len(seeds)}")
    sys.exit(bool(worse))
