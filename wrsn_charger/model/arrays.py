"""Array types, and the geometry that everything shares."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Point = tuple[float, float]


def points(values: ArrayLike) -> Floats:
    """Return one point or many as a k x 2 array."""
    return np.asarray(values, dtype=float).reshape(-1, 2)


def point(xy_m: Floats) -> Point:
    return float(xy_m[0]), float(xy_m[1])


def metres_text(value_m: float) -> str:
    """To the millimetre, and without an exponent for a map grid's millions."""
    return f"{round(value_m, 3) + 0.0:.12g}"


def distances_m(a: ArrayLike, b: ArrayLike) -> Floats:
    """Straight-line distances from each point of `a` (rows) to each of `b` (columns)."""
    first, second = points(a), points(b)
    dx, dy = first[:, :1] - second[:, 0], first[:, 1:] - second[:, 1]
    return np.sqrt(dx * dx + dy * dy)
