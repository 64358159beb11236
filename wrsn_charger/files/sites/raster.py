"""A site as cells, for Nav2's keepout filter."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from wrsn_charger.model.arrays import Bools, Point
from wrsn_charger.model.site import Site

_FINEST_M = 0.05  # Nav2's usual costmap
_MOST_PIXELS = 16_000_000  # a mask travels as one message, with a byte for each
_FENCE_M = 1.0  # beyond the mask Nav2 is free, so a boundary needs a band that no costmap's cells step over
_FENCE_CELLS = 4  # the same for coarse masks
_TOUCH_CELLS = 1e-6  # a shape that only touches a cell leaves it free
FORBIDDEN = 100
COSTLY = 99
"""The most that is no obstacle: a planner keeps off such a cell, but a robot that is on one can leave."""


class Grid(NamedTuple):
    """Square cells, counted from the corner with the least x and y."""

    corner_m: Point
    resolution_m: float
    width: int
    height: int

    @property
    def is_sound(self) -> bool:
        return min(self.resolution_m, self.width, self.height) > 0 and math.isfinite(sum(self.corner_m))


def grid_around(site: Site) -> Grid:
    if not site.has_obstacles:
        return Grid((0.0, 0.0), _FINEST_M, 1, 1)
    extent = shapely.GeometryCollection(site.keep_out) if site.boundary is None else site.boundary
    bounds_m = np.reshape(extent.bounds, (2, 2))
    resolution_m = _FINEST_M
    while np.prod((np.ptp(bounds_m, axis=0) + 2 * _FENCE_M) / resolution_m) > _MOST_PIXELS:
        resolution_m *= 2
    margin_cells = max(_FENCE_CELLS, math.ceil(_FENCE_M / resolution_m))
    low = np.floor(bounds_m[0] / resolution_m) - margin_cells
    width, height = (np.ceil(bounds_m[1] / resolution_m) + margin_cells - low).astype(int).tolist()
    x_m, y_m = (low * resolution_m).round(6).tolist()
    return Grid((x_m, y_m), resolution_m, width, height)


def cells_outside(shape: BaseGeometry, grid: Grid) -> Bools:
    """The cells of which any part is outside `shape`, bottom row first."""
    in_cells = shapely.transform(shape, lambda xy_m: (xy_m - grid.corner_m) / grid.resolution_m)
    outside = shapely.box(0, 0, grid.width, grid.height).difference(in_cells)
    cells = np.zeros((grid.height, grid.width), dtype=bool)
    for row in range(grid.height):
        strip = shapely.box(0, row + _TOUCH_CELLS, grid.width, row + 1 - _TOUCH_CELLS)
        pieces = shapely.get_parts(outside.intersection(strip))
        for left, _, right, _ in shapely.bounds(pieces[shapely.area(pieces) > 0]).tolist():
            cells[row, math.floor(left + _TOUCH_CELLS) : math.ceil(right - _TOUCH_CELLS)] = True
    return cells


def mask_costs(site: Site, grid: Grid, depot_m: Point) -> NDArray[np.int8]:
    """Nav2 does not inflate a mask, so the clearance is in it as a costly band."""
    # A wall behind the dock, grown to whole cells, must not touch the docked robot.
    passable = site.passable.union(shapely.Point(depot_m).buffer(site.clearance_m))
    costs = np.zeros((grid.height, grid.width), dtype=np.int8)
    costs[cells_outside(site.free, grid)] = COSTLY
    costs[cells_outside(passable, grid)] = FORBIDDEN
    return costs
