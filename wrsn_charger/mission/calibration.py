"""Learns what a real robot's driving costs beyond the model: turning, braking, detours and docking."""

from __future__ import annotations

import dataclasses
import math
import statistics
from collections import deque
from dataclasses import dataclass

from wrsn_charger.mission.context import Context
from wrsn_charger.model.arrays import Point, distances_m

_REMEMBERED_SORTIES = 5


@dataclass
class _Sortie:
    """The way by the site's map, and what driving it took."""

    last_m: Point
    way_m: float = 0.0
    time_s: float = 0.0
    energy_j: float = 0.0
    has_served: bool = False
    had_trouble: bool = False
    """Then it may have been stuck for hours, which is no cost of driving."""


class Calibration:
    """`spec` has the figures to plan with. They are never better than those that the user stated."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._sortie: _Sortie | None = None
        self._at_m = context.spec.depot_m
        self._battery_j = 0.0
        # With this first zero, two sorties must agree: a single bad one must not put a sensor out of reach.
        self._extra_s_m = deque([0.0], maxlen=_REMEMBERED_SORTIES)
        self._extra_j_m = deque([0.0], maxlen=_REMEMBERED_SORTIES)
        self.spec = context.spec

    def watch(self, span_s: float, *, is_under_way: bool, has_trouble: bool) -> None:
        """Call at each step of a real robot."""
        senses, stated = self._context.senses, self._context.spec
        if is_under_way:
            self._sortie = self._sortie or _Sortie(self._at_m)
            self._sortie.time_s += span_s
            # At the depot the battery may be charging already, and then says nothing of the cost.
            is_home = math.dist(senses.pose.at_m, stated.depot_m) <= self._context.parameters.arrival_m
            self._sortie.energy_j += span_s * stated.draw.driving_w if is_home else self._battery_j - senses.battery_j
        if has_trouble and self._sortie is not None:
            self._sortie.had_trouble = True
        self._at_m, self._battery_j = senses.pose.at_m, senses.battery_j

    def note_leg(self) -> None:
        """A leg ends here, or begins."""
        if (sortie := self._sortie) is not None:
            at_m = self._context.senses.pose.at_m
            sortie.way_m += self._context.guards.leg_m(sortie.last_m, at_m)
            sortie.last_m = at_m

    def note_stop(self, setup_s: float) -> None:
        """Plans allow for setting up already."""
        if (sortie := self._sortie) is not None:
            sortie.has_served = True
            sortie.time_s -= setup_s
            sortie.energy_j -= setup_s * self._context.spec.draw.waiting_w

    def end_sortie(self) -> None:
        self.note_leg()
        sortie, self._sortie = self._sortie, None
        if sortie is None or sortie.had_trouble or not sortie.has_served or math.isinf(sortie.way_m):
            return
        stated = self._context.spec
        # A short sortie is mostly docking, which must not be scaled up to the longest.
        longest_m = 2 * float(distances_m(self._context.layout.xy_m, stated.depot_m).max(initial=0.0))
        spread_m = max(sortie.way_m, longest_m, self._context.parameters.arrival_m)
        self._extra_s_m.append((sortie.time_s - sortie.way_m / stated.speed_m_s) / spread_m)
        self._extra_j_m.append((sortie.energy_j - sortie.way_m * stated.travel_j_m) / spread_m)
        extra_s_m = max(statistics.median_low(self._extra_s_m), 0.0)
        extra_j_m = max(statistics.median_low(self._extra_j_m), 0.0)
        speed_m_s = stated.speed_m_s / (1 + extra_s_m * stated.speed_m_s)
        move_w = max((stated.travel_j_m + extra_j_m) * speed_m_s - stated.idle_w, 0.0)
        is_worse = extra_s_m or extra_j_m
        self.spec = dataclasses.replace(stated, speed_m_s=speed_m_s, move_w=move_w) if is_worse else stated
