"""Leads a navigator around keep-outs that are not on its map."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.site import Site

_TOO_NEAR = 0.5  # of the clearance; the rest is for braking
_MOST_TRESPASSES = 2
_NEARER_M = 0.02  # more than a pose jitters


class Detours:
    """It gets a goal at each bend of the way, and is called back if it heads for such a keep-out all the same."""

    def __init__(self, site: Site, drawn: Sequence[BaseGeometry], arrival_m: float) -> None:
        self._drawn = shapely.union_all(drawn)
        self._arrival_m = arrival_m
        self._too_near_m = _TOO_NEAR * site.clearance_m
        self._furthest_m = -math.inf
        self._trespasses = 0
        # A navigator ends anywhere within arrival_m of a bend, and cuts the corner from there.
        self._wide = self._drawn.buffer(arrival_m, join_style="mitre", mitre_limit=2.0)
        self._near = self._wide.buffer(2 * site.clearance_m + arrival_m)
        self._sites = [site]
        with contextlib.suppress(InputError):
            self._sites.insert(0, Site(site.boundary, [*site.keep_out, self._wide], site.clearance_m))

    def bend_m(self, from_m: Point, to_m: Point) -> Point | None:
        """The next goal, if it is not `to_m` itself."""
        self._furthest_m = -math.inf
        path_m = self._path_m(from_m, to_m)
        if not shapely.LineString([from_m, *path_m]).intersects(self._near):
            return None
        return next((bend_m for bend_m in path_m[:-1] if math.dist(bend_m, from_m) > self._arrival_m), None)

    def is_trespassing(self, at_m: Point) -> bool:
        """Whether it is too near, and has come nearer since the goal was given. It may drive away."""
        away_m = self._away_m(at_m)
        self._furthest_m = max(self._furthest_m, away_m)
        is_trespassing = away_m <= self._too_near_m and away_m < self._furthest_m - _NEARER_M
        self._trespasses += is_trespassing
        return is_trespassing

    def is_blocked(self, at_m: Point) -> bool:
        """Each further try would creep a braking distance nearer. This lasts until somebody moves the robot."""
        if self._away_m(at_m) > self._too_near_m:
            self._trespasses = 0
        return self._trespasses >= _MOST_TRESPASSES

    def _away_m(self, at_m: Point) -> float:
        """Negative inside."""
        place = shapely.Point(at_m)
        return float(self._drawn.distance(place) or -self._drawn.boundary.distance(place))

    def _path_m(self, from_m: Point, to_m: Point) -> list[Point]:
        for site in self._sites:
            start_m, end_m = site.way_out(from_m), site.way_out(to_m)
            if (path_m := site.path(start_m, end_m)) is not None:
                return [start_m, *path_m] + [to_m] * (math.dist(end_m, to_m) > self._arrival_m)
        return [to_m]
