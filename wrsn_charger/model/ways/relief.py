"""How high the places are at which a robot stops, and what getting up and down costs."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import scipy  # loads its parts on first use, which most nodes never get to

from wrsn_charger.model.arrays import Floats, points

_NEIGHBOURS = 4
_LEAST_APART_M = 1e-6  # a known place keeps its own altitude


@dataclass(frozen=True, eq=False)
class Altitudes:
    """Known at some places. Between those, a mean in which the nearest count most."""

    places_m: Floats = field(default_factory=lambda: points([]))
    known_m: Floats = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def of(cls, places_m: Floats, altitudes_m: Floats) -> Altitudes:
        """NaN is not known. A place that comes twice, as on a mast, gets the higher, so that no climb is left out."""
        known = np.flatnonzero(~np.isnan(altitudes_m))
        known = known[np.argsort(-altitudes_m[known], kind="stable")]
        known = known[np.unique(places_m[known], axis=0, return_index=True)[1]]
        return cls(places_m[known], altitudes_m[known])

    def __bool__(self) -> bool:
        return len(self.known_m) > 0

    def at_m(self, places_m: Floats) -> Floats:
        """Zero where none is known at all, and for a place that is not known itself."""
        altitudes_m = np.zeros(len(places_m))
        is_place = np.isfinite(places_m).all(axis=1)
        if self:
            apart_m, near = self._tree.query(places_m[is_place], range(1, min(_NEIGHBOURS, len(self.known_m)) + 1))
            weights = np.maximum(apart_m, _LEAST_APART_M) ** -2
            altitudes_m[is_place] = (weights * self.known_m[near]).sum(axis=1) / weights.sum(axis=1)
        return altitudes_m

    @cached_property
    def _tree(self) -> Any:
        return scipy.spatial.KDTree(self.places_m)


@dataclass(frozen=True)
class Climbing:
    """The level metres that a metre up, and a metre down, cost."""

    up: float = 0.0
    down: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.up or self.down)

    def level_m(self, rise_m: Floats) -> Floats:
        return self.up * np.maximum(rise_m, 0.0) + self.down * np.maximum(-rise_m, 0.0)
