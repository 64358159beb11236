"""Lanes as they are joined, exactly: in a run's record, and on the topic `field`."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.model.ways.lanes import Lanes


def lanes_json(lanes: Lanes) -> dict[str, Any]:
    """Null is an altitude that is not known, or no limit."""
    return {
        "nodes_m": lanes.nodes_m.tolist(),
        "altitudes_m": [None if math.isnan(own_m) else own_m for own_m in lanes.altitudes_m.tolist()],
        "ends": lanes.ends.tolist(),
        "limits_m_s": [[None if math.isinf(own) else own for own in both] for both in lanes.limits_m_s.tolist()],
        "speed_shares": lanes.speed_shares.tolist(),
        "is_narrow": lanes.is_narrow.tolist(),
    }


def lanes_from_json(stored: Any) -> Lanes:
    try:
        nodes_m = np.array(stored["nodes_m"], dtype=float).reshape(-1, 2)
        ends = np.array(stored["ends"], dtype=int).reshape(-1, 2)
        if not (len(ends) and np.isfinite(nodes_m).all() and ends.min() >= 0 and ends.max() < len(nodes_m)):
            raise ValueError("a segment lacks a node")
        limits_m_s = np.array(stored["limits_m_s"], dtype=float).reshape(ends.shape)
        return Lanes(
            nodes_m=nodes_m,
            altitudes_m=np.array(stored["altitudes_m"], dtype=float).reshape(len(nodes_m)),
            ends=ends,
            limits_m_s=np.where(np.isnan(limits_m_s), np.inf, limits_m_s),
            speed_shares=np.array(stored["speed_shares"], dtype=float).reshape(ends.shape),
            is_narrow=np.array(stored["is_narrow"], dtype=bool).reshape(len(ends)),
        )
    except (ValueError, LookupError, TypeError, OverflowError) as error:
        raise InputError(f"the lanes are damaged: {error}") from None
