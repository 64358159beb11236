"""Seeded fields from light to five times overloaded, in which horizon must have no more downtime than any plain rule.

python test/overloads.py 200
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from hardware import layout, preset

from wrsn_charger import simulate
from wrsn_charger.durations import DAY_S

RULES = ("njnp", "inma", "edf", "fcfs", "partial", "periodic")
KINDS = ("pad-rover", "drone", "beam-robot", "omni")
SAME = 1e-9


def field(seed):
    """The load counts only dwelling at one sensor at a time, and the refills for that."""
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    name = "beam-robot" if kind == "omni" else kind
    life_s, load = np.exp(rng.uniform(np.log([0.7 * DAY_S, 0.15]), np.log([8 * DAY_S, 5])))
    calendar = rng.choice([{}, {}, {"work_days": "mon-fri"}, {"work_hours": ""}, {"restart_j": None}])
    period_s = rng.choice([own for own in (DAY_S, DAY_S / 4, DAY_S / 24) if own < life_s / 2])
    duration_s = np.clip(3 * life_s, 8 * DAY_S, 20 * DAY_S)
    usual = preset(name, **calendar, report_period_s=period_s, duration_s=duration_s, seed=seed, spill_over=True)
    network = layout(name, rng.integers(12, 50), seed)
    rate_w = (usual.capacity_j - usual.minimum_j) / life_s * rng.lognormal(0, rng.uniform(0.2, 0.7), len(network))
    hours, duty = usual.hours(), 1 / (1 + (usual.idle_w + usual.transmit_w) / usual.recharge_w)
    power_w = rate_w.sum() / (load * min(hours.length_s / DAY_S, 1) * hours.weekday_share * duty)
    if name == "beam-robot":
        alpha = power_w * (usual.beta_m + np.hypot(usual.height_m, usual.standoff_m)) ** 2
        transmitter = {
            "transmitter": "omni" if kind == "omni" else "beam",
            "alpha": alpha,
            "sensitivity_w": power_w / 50,
        }
    else:
        transmitter = {"point_w": power_w, "max_charge_w": None}
    return network.with_state(rate_w, network.energy_j), usual.updated(transmitter)


def downtime(seed, planner):
    network, settings = field(seed)
    return simulate(network, settings.updated({"planner": planner})).summary()["downtime_ratio"]


def downtimes(seed):
    """Of horizon, and of the best rule."""
    return downtime(seed, "horizon"), min(downtime(seed, rule) for rule in RULES)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        own, best = np.transpose(list(pool.map(downtimes, range(int(sys.argv[1])))))
    print(f"mean downtime {own.mean():.2%}, and {best.mean():.2%} with the best rule of each field")
    for seed in np.flatnonzero(own > best + SAME):
        print(f"behind in field {seed}: {own[seed]:.3%} against {best[seed]:.3%}")
