"""Sensors over time where one death changes what the others use, or ends the run."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats
from wrsn_charger.model.mesh import Mesh, Routing

if TYPE_CHECKING:
    from wrsn_charger.model.energy import Batteries


class Traffic:
    """Keeps the rates of `Batteries` in step with the routes. They must hold the traffic of the start."""

    def __init__(self, mesh: Mesh, batteries: Batteries) -> None:
        self._mesh = mesh
        self._working = batteries.alive
        self._is_switched_on: Bools = np.ones(mesh.base, dtype=bool)
        self.routing = mesh.routing(self._working)
        self.lost_s = np.where(self.routing.is_covered, np.inf, batteries.now_s)
        """When each target was first without a watcher that has a route."""
        self.history: dict[float, Routing] = {batteries.now_s: self.routing}

    def follow(self, batteries: Batteries) -> None:
        """Choose the routes again, if a sensor has died or come back."""
        working = batteries.alive & self._is_switched_on
        if np.array_equal(working, self._working):
            return
        before = self.routing
        self._reroute(working, batteries.now_s)
        # What a sensor uses beyond the radio model stays with it.
        shifted_w = np.maximum(batteries.rate_w + self.routing.rate_w - before.rate_w, 0.0)
        batteries.rate_w = shifted_w * self.routing.is_connected

    def rearrange(self, mesh: Mesh, batteries: Batteries, switched_off: Iterable[int]) -> None:
        """Follow a layout that an operator has changed."""
        self._mesh = mesh
        self._is_switched_on = np.ones(mesh.base, dtype=bool)
        self._is_switched_on[list(switched_off)] = False
        self._reroute(batteries.alive & self._is_switched_on, batteries.now_s)
        batteries.rate_w = self.routing.rate_w.copy()

    def _reroute(self, working: Bools, now_s: float) -> None:
        self._working = working
        self.routing = self._mesh.routing(working)
        self.lost_s = np.where(self.routing.is_covered, self.lost_s, np.minimum(self.lost_s, now_s))
        self.history[now_s] = self.routing


def advance_to_change(
    batteries: Batteries,
    traffic: Traffic | None,
    until_s: float,
    received_w: Floats | float,
    harvest_w: Floats | None = None,
) -> None:
    """Move towards `until_s`, but no further than the next death or restart."""
    batteries.advance(min(until_s, batteries.next_change_s(received_w, harvest_w)), received_w, harvest_w)
    if traffic is not None:
        traffic.follow(batteries)
