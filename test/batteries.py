"""Made-up discharges between 4.2 and 3.3 V, of unlike shapes."""

import numpy as np

DAY_S = 86400.0
EMPTY_V = 3.3
SHAPES = {
    "straight": lambda used: used,
    "knee": lambda used: 0.3 * used + 0.7 * used**6,
    "slump": lambda used: 0.5 * used + 0.5 * (1 - np.exp(-8 * used)) / (1 - np.exp(-8)),
    "both": lambda used: 0.4 * used + 0.3 * (1 - np.exp(-15 * used)) + 0.3 * used**8,
}
"""The share of the voltage that is gone, by the share of the life."""


def discharging(rng, time_s, shape, life_days, spread=0.1, swing_v=0.008):
    """Volts at those times, and the time left at each. A battery is changed soon after it has run down."""
    volts, left_s = np.zeros((2, len(time_s)))
    start_s = time_s[0]
    while start_s <= time_s[-1]:
        life_s = life_days * DAY_S * rng.lognormal(0, spread)
        is_its = time_s >= start_s
        used = np.minimum((time_s[is_its] - start_s) / life_s, 1.05)
        volts[is_its] = 4.2 - 0.9 * SHAPES[shape](used) + rng.normal(0, swing_v / 2)
        left_s[is_its] = (1 - used) * life_s
        start_s += 1.03 * life_s
    warmth_v = swing_v * (np.sin(2 * np.pi * time_s / DAY_S) + np.sin(time_s / DAY_S + rng.uniform(0, 6))) / 2
    return np.round(volts + warmth_v + rng.normal(0, 0.003, len(time_s)), 2), left_s
