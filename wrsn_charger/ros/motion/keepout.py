"""Gives the site to Nav2's keepout filter, and tells whether that listens."""

from __future__ import annotations

import array
import math
import time
from concurrent.futures import Future, ThreadPoolExecutor

from nav2_msgs.msg import CostmapFilterInfo
from nav_msgs.msg import OccupancyGrid

from wrsn_charger.config.nodes import KEEPOUT_INFO, KEEPOUT_MASK
from wrsn_charger.field.ground import Field
from wrsn_charger.files.sites.raster import Grid, grid_around, mask_costs
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.site import Site
from wrsn_charger.ros import qos
from wrsn_charger.ros.node import ChargerNode

_CHECK_S = 0.5
_ABSENCE_S = 2.0  # the filter subscribes anew whenever its costmap is cleared
_DISCOVERY_S = 5.0  # after the start, on a busy computer
_UPDATE_S = 1.5  # a global costmap is updated once a second


class KeepoutMask:
    """On topics of its own, so that it never displaces a mask of the user's."""

    def __init__(self, node: ChargerNode, depot_m: Point) -> None:
        self._node = node
        self._depot_m = depot_m
        self._site = Site()
        self._has_drawn = False
        self._map: Grid | None = None
        self._thread = ThreadPoolExecutor(1)
        self._coming: tuple[Site, Future[OccupancyGrid]] | None = None
        self._in_force: tuple[Site, float] | None = None
        """The site that was last published, and from when Nav2 plans by it."""
        self._read_s = -math.inf
        self._checked_s = -math.inf
        self._finding_until_s = time.monotonic() + _DISCOVERY_S
        self._out = node.create_publisher(OccupancyGrid, KEEPOUT_MASK, qos.LATCHED)
        info = CostmapFilterInfo(filter_mask_topic=self._out.topic_name, multiplier=1.0)
        node.create_publisher(CostmapFilterInfo, KEEPOUT_INFO, qos.LATCHED).publish(info)
        node.create_subscription(OccupancyGrid, "map", self._hear_map, qos.LATCHED)

    @property
    def is_ignored(self) -> bool:
        return not self._is_read and time.monotonic() > self._finding_until_s

    @property
    def is_in_force(self) -> bool:
        """Whether a goal that is sent now keeps to the drawn keep-outs."""
        if not self._has_drawn:
            return True
        site, from_s = self._in_force or (None, math.inf)
        return site is self._site and time.monotonic() >= from_s and self._is_read

    @property
    def _is_read(self) -> bool:
        return self._checked_s - self._read_s < _ABSENCE_S

    def follow(self, field: Field) -> None:
        self._has_drawn = bool(field.drawn)
        if field.site is not self._site:
            self._site = field.site
            self._draw()

    def step(self) -> None:
        now_s = time.monotonic()
        if now_s - self._checked_s >= _CHECK_S:
            self._checked_s = now_s
            readers = self._node.get_subscriptions_info_by_topic(self._out.topic_name)
            if any("global_costmap" in reader.node_name for reader in readers):
                self._read_s = now_s
        if self._coming is not None and self._coming[1].done():
            (site, mask), self._coming = self._coming, None
            self._out.publish(mask.result())
            self._in_force = site, now_s + _UPDATE_S

    def _hear_map(self, message: OccupancyGrid) -> None:
        """For a new mask, the filter redraws only as many cells as that has, counted from the costmap's corner."""
        info = message.info
        grid = Grid((info.origin.position.x, info.origin.position.y), info.resolution, info.width, info.height)
        is_usable = message.header.frame_id == self._node.values["frame_id"] and grid.is_sound
        if is_usable and grid != self._map:
            self._map = grid
            self._draw()

    def _draw(self) -> None:
        """A large map takes seconds, in which the node must still answer."""
        if self._coming is not None:
            self._coming[1].cancel()
        self._coming = self._site, self._thread.submit(self._message, self._site, self._map)

    def _message(self, site: Site, grid: Grid | None) -> OccupancyGrid:
        grid = grid or grid_around(site)
        mask = OccupancyGrid(data=array.array("b", mask_costs(site, grid, self._depot_m).tobytes()))
        mask.header.frame_id = self._node.values["frame_id"]
        mask.info.origin.position.x, mask.info.origin.position.y = grid.corner_m
        mask.info.resolution = grid.resolution_m
        mask.info.width, mask.info.height = grid.width, grid.height
        return mask
