"""What keep-outs and a boundary leave of the lanes."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from wrsn_charger.model.ways.lanes import Lanes
from wrsn_charger.model.ways.segments import SAME_M, foot_on


def within(lanes: Lanes, free: BaseGeometry) -> Lanes:
    """A segment that is blocked in the middle leaves two dead ends."""
    shapely.prepare(free)
    is_whole = shapely.covers(free, lanes.segments.lines)
    if is_whole.all():
        return lanes
    cut = np.flatnonzero(~is_whole & shapely.intersects(free, lanes.segments.lines))
    parts, of_cut = shapely.get_parts(shapely.intersection(lanes.segments.lines[cut], free), return_index=True)
    is_line = shapely.length(parts) > SAME_M
    parts, segment = parts[is_line], cut[of_cut[is_line]]
    tips_m = [shapely.get_coordinates(shapely.get_point(parts, index)) for index in (0, -1)]
    shares = np.sort([foot_on(lanes.segments.ends_m[segment], own_m)[0] for own_m in tips_m], axis=0).T

    old = lanes.ends[segment]
    is_new = np.abs(shares - (0, 1)) * lanes.lengths_m[segment, None] > SAME_M
    ends = np.where(is_new, len(lanes.nodes_m) + is_new.cumsum().reshape(-1, 2) - 1, old)
    nodes_m = np.column_stack([lanes.nodes_m, lanes.altitudes_m])
    starts_m, finishes_m = nodes_m[old[:, :1]], nodes_m[old[:, 1:]]
    nodes_m = np.vstack([nodes_m, (starts_m + shares[..., None] * (finishes_m - starts_m))[is_new]])
    kept = np.append(np.flatnonzero(is_whole), segment)
    return Lanes(
        nodes_m=nodes_m[:, :2],
        altitudes_m=nodes_m[:, 2],
        ends=np.vstack([lanes.ends[is_whole], ends]),
        limits_m_s=lanes.limits_m_s[kept],
        speed_shares=lanes.speed_shares[kept],
        is_narrow=lanes.is_narrow[kept],
    )
