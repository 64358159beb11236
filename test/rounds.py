"""Fields for a person with a box of batteries, and the best that a fixed schedule could do in them."""

import math

import numpy as np

from wrsn_charger import Network

CAPACITY_J = 33700


def countryside(seed, count=40, side_m=15000):
    """Batteries last from five months to two years, and have any charge."""
    rng = np.random.default_rng(seed)
    rate_w = np.clip(rng.lognormal(math.log(1.1e-3), 0.4, count), 5e-4, 2.4e-3)
    energy_j = CAPACITY_J * rng.uniform(0.12, 1, count)
    return Network.of(rng.uniform(-side_m / 2, side_m / 2, (count, 2)), rate_w, energy_j, depot_m=(0, 0))
