"""Random networks in the paper's 1000 m field, with the depot at its centre."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from wrsn_charger.config.world import RadioParameters
from wrsn_charger.errors import InputError, suggestion
from wrsn_charger.model.arrays import Floats, Point, distances_m
from wrsn_charger.model.network import MAX_SENSORS, Network

_GRID_CELLS = 50
_Layout = Callable[[np.random.Generator, int], Floats]
MAX_TARGETS = 2000
MAX_RELAYS = 5000
_COM_RANGE_M, _SEN_RANGE_M = 80.0, 40.0
USUAL_RADIO = RadioParameters(
    com_range=_COM_RANGE_M, sen_range=_SEN_RANGE_M, prob_gp=1, package_size=400, et=5e-5, er=1e-4, efs=1e-8, emp=1.3e-12
)
"""The figures that papers on recharging such networks use."""
_HOP_M = (0.7 * _COM_RANGE_M, 0.98 * _COM_RANGE_M)
_SPARE_M = (0.3 * _COM_RANGE_M, 0.98 * _COM_RANGE_M)
_WATCH_M = 0.98 * _SEN_RANGE_M  # rounding must not put a target out of range
_WANDER_RAD = 0.35
_SHRINK = 0.9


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


def chains_m(targets_m: Floats, base_m: Point, sensors: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Return the sensors and the targets, which move towards the base station if the sensors are too few."""
    while (nodes_m := _reaching(targets_m, base_m, sensors, rng)) is None:
        targets_m = base_m + _SHRINK * (targets_m - base_m)
    while len(nodes_m) <= sensors:
        # The others give some relays a second route.
        spare_m = _step(nodes_m[rng.integers(len(nodes_m))], rng.uniform(0, 2 * np.pi), rng.uniform(*_SPARE_M))
        nodes_m = np.vstack([nodes_m, spare_m])
    return nodes_m[1:].round(2), targets_m.round(2)


def _reaching(targets_m: Floats, base_m: Point, most: int, rng: np.random.Generator) -> Floats | None:
    """The base station, and a chain to each target from the nearest node so far."""
    nodes_m = np.array([base_m])
    for target_m in targets_m[np.argsort(distances_m(base_m, targets_m)[0], kind="stable")]:
        while (apart_m := distances_m(target_m, nodes_m)[0])[1:].min(initial=np.inf) > _WATCH_M:
            if len(nodes_m) > most:
                return None
            from_m = nodes_m[apart_m.argmin()]
            east_m, north_m = target_m - from_m
            bearing_rad = np.arctan2(north_m, east_m) + rng.uniform(-_WANDER_RAD, _WANDER_RAD)
            nodes_m = np.vstack([nodes_m, _step(from_m, bearing_rad, min(rng.uniform(*_HOP_M), apart_m.min()))])
    return nodes_m


def _step(from_m: Floats, bearing_rad: float, length_m: float) -> Floats:
    return from_m + length_m * np.array([np.cos(bearing_rad), np.sin(bearing_rad)])
