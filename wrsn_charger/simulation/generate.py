"""Random networks in the paper's 1000 m field, with the depot at its centre."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from wrsn_charger.errors import InputError, suggestion
from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.network import MAX_SENSORS, Network
from wrsn_charger.simulation.chains import MAX_RELAYS, MAX_TARGETS, USUAL_RADIO, chains_m

_GRID_CELLS = 50
_Layout = Callable[[np.random.Generator, int], Floats]


def _grid(rng: np.random.Generator, count: int) -> Floats:
    side = max(_GRID_CELLS, math.ceil(math.sqrt(count)))
    cells = rng.choice(side * side, count, replace=False)
    # The inset keeps a sensor in its cell after rounding.
    return (np.column_stack(np.divmod(cells, side)) + rng.uniform(0.01, 0.99, (count, 2))) / side


def _gaussian(rng: np.random.Generator, centres: Floats, sigma: float) -> Floats:
    xy = rng.normal(centres, sigma)
    while (outside := (xy < 0) | (xy > 1)).any():
        xy[outside] = rng.normal(centres[outside], sigma)
    return xy


def _ring(rng: np.random.Generator, count: int) -> Floats:
    angle, radius = rng.uniform(0, 2 * np.pi, count), rng.uniform(0.36, 0.44, count)
    return 0.5 + radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


DISTRIBUTIONS: dict[str, _Layout] = {
    "grid": _grid,
    "normal": lambda rng, count: _gaussian(rng, np.full((count, 2), 0.5), 1 / 6),
    "uniform": lambda rng, count: rng.random((count, 2)),
    "clusters": lambda rng, count: _gaussian(rng, rng.uniform(0.1, 0.9, (8, 2))[rng.integers(8, size=count)], 0.05),
    "corridor": lambda rng, count: rng.uniform((0, 0.45), (1, 0.55), (count, 2)),
    "ring": _ring,
}


def generate(
    distribution: str = "grid",
    sensors: int = 100,
    seed: int = 0,
    *,
    mean_rate_w: float = 0.2,
    side_m: float = 1000.0,
    targets: int = 0,
) -> Network:
    """Return a random network.

    Rates are uniform between 0.1 and 1.9 times `mean_rate_w`; energies between 15% and 75% of 10800 J.
    With `targets` it is a relaying network: those have the distribution, and chains of full sensors reach them all.
    """
    if distribution not in DISTRIBUTIONS:
        raise InputError(f"unknown distribution {distribution!r}{suggestion(distribution, DISTRIBUTIONS)}")
    if not 1 <= sensors <= MAX_SENSORS:
        raise InputError(f"the number of sensors must be between 1 and {MAX_SENSORS}, not {sensors}")
    if not (seed >= 0 and 0 <= mean_rate_w < math.inf and 0 < side_m < math.inf):
        raise InputError("the seed and the mean rate must not be negative, and the field's side must be positive")
    if not 0 <= targets <= MAX_TARGETS or (targets and sensors > MAX_RELAYS):
        raise InputError(f"a generated relaying network has at most {MAX_TARGETS} targets and {MAX_RELAYS} sensors")
    rng = np.random.default_rng(seed)
    centre_m = (side_m / 2, side_m / 2)
    if targets:
        xy_m, targets_m = chains_m(DISTRIBUTIONS[distribution](rng, targets) * side_m, centre_m, sensors, rng)
        source = f"{distribution}-{sensors}-targets-{targets}-seed-{seed}"
        return Network.of(xy_m, depot_m=centre_m, targets_m=targets_m, radio=USUAL_RADIO, is_papers=True, source=source)
    return Network.of(
        (DISTRIBUTIONS[distribution](rng, sensors) * side_m).round(2),
        (rng.uniform(0.1, 1.9, sensors) * mean_rate_w).round(9),
        rng.uniform(1620, 8100, sensors).round(1),
        depot_m=centre_m,
        is_papers=True,
        source=f"{distribution}-{sensors}-seed-{seed}",
    )
