"""Places sensors so that every target is watched and every sensor has a route."""

from __future__ import annotations

import numpy as np

from wrsn_charger.config.world import RadioParameters
from wrsn_charger.model.arrays import Floats, Point, distances_m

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
