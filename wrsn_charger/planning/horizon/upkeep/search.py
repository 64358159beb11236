"""What both objectives of the search in `search.c` are given, and what they answer."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.model.plan import Stop
from wrsn_charger.planning.horizon.upkeep.zones import Zone

MOST_ZONES = 300
"""That one search considers: the most urgent. A few sorties hold no more."""
GLANCE = 0.1
"""The share of its steps that a search takes while no sortie is about to leave."""


@dataclass(frozen=True)
class Course:
    """What a charger in its dock is to do. Times count from now."""

    stops: list[Stop] = field(default_factory=list)
    """Of a sortie that leaves now, or none."""
    leaving: set[Zone] = field(default_factory=set)
    """The zones that `stops` serve."""
    leave_s: list[float] = field(default_factory=list)
    """Of the later sorties."""
    visit_after_s: dict[Zone, float] = field(default_factory=dict)
    """Of each zone's first visit."""
    given_up: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))
    """Sensors."""


def neighbours(distances_m: Floats) -> Ints:
    """For each place but the last, which is the dock, the others by the way there and back."""
    return np.argsort((distances_m + distances_m.T)[:-1, :-1], kind="stable").astype(np.int64)


def seed(rng: np.random.Generator) -> int:
    return int(rng.integers(1 << 62))
