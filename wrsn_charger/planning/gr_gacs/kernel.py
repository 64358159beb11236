"""The fitness loop: compiled where the build made it, else numpy. Both give the same numbers, bit for bit."""

from __future__ import annotations

import ctypes
from pathlib import Path

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints

_LIBRARY = Path(__file__).parents[2] / "libwrsn_fitness.so"
compiled = ctypes.CDLL(str(_LIBRARY)).count_deaths if _LIBRARY.exists() else None
if compiled is not None:
    compiled.argtypes, compiled.restype = [ctypes.c_int64] * 3 + [ctypes.c_void_p] * 8, None


def count_deaths(
    order: Ints, dwell_s: Floats, legs_s: Floats, net_w: Floats, rate_w: Floats, spare_j: Floats, room_j: Floats
) -> Ints:
    """For each individual, the sensors that are below their minimum at some arrival or at the end."""
    if compiled is None:
        return count_deaths_numpy(order, dwell_s, legs_s, net_w, rate_w, spare_j, room_j)
    deaths = np.zeros(len(order), dtype=np.int64)
    floats = [np.ascontiguousarray(a, dtype=float) for a in (dwell_s, legs_s, net_w, rate_w, spare_j, room_j)]
    arrays = [np.ascontiguousarray(order, dtype=np.int64), *floats, deaths]
    compiled(*order.shape, len(rate_w), *(array.ctypes.data for array in arrays))
    return deaths


def count_deaths_numpy(
    order: Ints, dwell_s: Floats, legs_s: Floats, net_w: Floats, rate_w: Floats, spare_j: Floats, room_j: Floats
) -> Ints:
    energy_j = spare_j - legs_s[:, :1] * rate_w
    lowest_j = energy_j.copy()
    for k in range(order.shape[1]):
        energy_j += net_w[order[:, k]] * dwell_s[:, k, None]
        np.minimum(energy_j, room_j, out=energy_j)
        energy_j -= legs_s[:, k + 1, None] * rate_w
        np.minimum(lowest_j, energy_j, out=lowest_j)
    return (lowest_j < 0).sum(axis=1)
