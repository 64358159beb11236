"""What earth.js needs to turn a map's metres into degrees."""

from __future__ import annotations

from typing import Any

import numpy as np

from wrsn_charger.files.geo import to_degrees
from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.network import Frame

_STEP_M = 1000.0  # long enough for the bend of the meridians to stand out from rounding


def earth_json(at_m: Floats, frame: Frame) -> dict[str, Any]:
    """Degrees at a field's middle, for each metre of x and y, and for each square metre of xx, xy and yy."""

    def change_deg(east: int, north: int) -> Floats:
        there_deg = to_degrees(at_m + _STEP_M * np.array([east, north]), *frame)[0]
        return (there_deg - middle_deg + 180) % 360 - 180

    middle_deg = to_degrees(at_m, *frame)[0]
    slopes = [change_deg(1, 0) - change_deg(-1, 0), change_deg(0, 1) - change_deg(0, -1)]
    twist = change_deg(1, 1) + change_deg(-1, -1) - change_deg(1, -1) - change_deg(-1, 1)
    bends = [change_deg(1, 0) + change_deg(-1, 0), twist / 2, change_deg(0, 1) + change_deg(0, -1)]
    return {
        "at_m": at_m.tolist(),
        "deg": middle_deg.tolist(),
        "per_m": (np.array(slopes) / (2 * _STEP_M)).tolist(),
        "per_m2": (np.array(bends) / (2 * _STEP_M**2)).tolist(),
    }
