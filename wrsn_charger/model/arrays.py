"""Array types, and the geometry that everything shares."""

from __future__ import annotations

import decimal
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wrsn_charger.errors import InputError

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Point = tuple[float, float]

_FEW_DISTANCES = 5000
MAX_COORDINATE_M = 1e8
_TRUSTED_DIGITS = 14  # of a float that sums and scales have worked on
_HALF_UP = decimal.Context(prec=decimal.MAX_PREC, rounding=decimal.ROUND_HALF_UP)


def points(values: ArrayLike) -> Floats:
    """Return one point or many as a k x 2 array."""
    return np.asarray(values, dtype=float).reshape(-1, 2)


def unstated() -> Any:
    """The default of an array field, which its class then fills."""
    return np.empty(0)


def point(xy_m: Floats) -> Point:
    return float(xy_m[0]), float(xy_m[1])


def checked_point(value: Any, name: str) -> Point:
    """Return any pair of numbers as a point, or say what is wrong with it."""
    try:
        x_m, y_m = value
        at_m = float(x_m), float(y_m)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a pair of numbers, not {value!r}") from None
    if not (abs(at_m[0]) <= MAX_COORDINATE_M and abs(at_m[1]) <= MAX_COORDINATE_M):
        raise InputError(f"{name} must lie within {MAX_COORDINATE_M:g} m of the origin, not at {x_m},{y_m}")
    return at_m


def fixed_text(value: float, digits: int, flags: str = "") -> str:
    """With `digits` decimals. A half goes away from zero, as by hand and in a browser, and a zero has no minus."""
    if math.isfinite(value):
        trusted = decimal.Decimal(f"{value:.{_TRUSTED_DIGITS}g}")
        value = float(_HALF_UP.quantize(trusted, decimal.Decimal(f"1e{-digits}")))
    return f"{value + 0.0:{flags}.{digits}f}"


def metres_text(value_m: float) -> str:
    """To the millimetre, and without an exponent for a map grid's millions."""
    return f"{round(value_m, 3) + 0.0:.12g}"


def distances_m(a: ArrayLike, b: ArrayLike) -> Floats:
    """Straight-line distances from each point of `a` (rows) to each of `b` (columns)."""
    first, second = points(a), points(b)
    if len(first) * len(second) < _FEW_DISTANCES:
        dx, dy = first[:, :1] - second[:, 0], first[:, 1:] - second[:, 1]
        return np.sqrt(dx * dx + dy * dy)
    from scipy.spatial.distance import cdist  # three times as fast, but slow to load

    return cdist(first, second)
