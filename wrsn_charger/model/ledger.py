"""What a run keeps of its sensors' batteries: where their energy went, and when they were down."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats

# A sensor that takes in less than it uses can stop and start without end. These keep a page within megabytes.
_SPELLS_IN_ALL = 200_000
_FEWEST_SPELLS = 20  # of one sensor


class Spell(NamedTuple):
    """A time in which a sensor was down."""

    from_s: float
    to_s: float
    """Infinite for one that lasts to the end."""
    restart_j: float | None = None
    """What the sensor held when it started again, where that is known."""


@dataclass(eq=False)
class Flows:
    """Each sensor's totals. With what it stored from chargers, they lead from its first energy to its last."""

    harvested_j: Floats
    """From the sun, unless the sensor was dead for good."""
    overflow_j: Floats
    """The part of that for which the battery had no room."""
    used_j: Floats
    swapped_j: Floats
    """Gained by new batteries."""
    aged_j: Floats
    """Lost with the capacity of ageing cells."""


class Ledger:
    """`Batteries` writes into it. A forecast has none, and saves the work."""

    def __init__(self, sensors: int) -> None:
        self.flows = Flows(*(np.zeros(sensors) for _ in fields(Flows)))
        self.stored_j = np.zeros(sensors)
        """Energy from chargers that was not lost to a full or dead sensor."""
        self.lowest_s = np.zeros(sensors)
        """When each sensor first had its lowest energy."""
        self.spells: list[list[Spell]] = [[] for _ in range(sensors)]
        """Each sensor's spells that have ended, from the first on."""
        self._most_spells = max(_FEWEST_SPELLS, _SPELLS_IN_ALL // sensors)

    def extend(self, added: int, now_s: float) -> None:
        self.flows = Flows(*(np.r_[flow_j, np.zeros(added)] for flow_j in vars(self.flows).values()))
        self.stored_j = np.r_[self.stored_j, np.zeros(added)]
        self.lowest_s = np.r_[self.lowest_s, np.full(added, now_s)]
        self.spells += [[] for _ in range(added)]

    def note_flows(self, rise_j: Floats, used_j: Floats, harvested_j: Floats | None, is_charged: Bools | bool) -> None:
        """For a stretch in which the batteries rose by `rise_j`. The sun's energy counts before a charger's."""
        self.flows.used_j += used_j
        stored_j = rise_j + used_j
        if harvested_j is not None:
            self.flows.harvested_j += harvested_j
            self.flows.overflow_j += np.maximum(harvested_j - stored_j, 0.0)
            stored_j = np.maximum(stored_j - harvested_j, 0.0)
        # The balance of a sensor that receives nothing would be rounding noise.
        self.stored_j += stored_j * is_charged

    def note_spell(self, sensor: int, spell: Spell, times: int = 1, period_s: float = 0.0) -> None:
        """The spell happened `times` times, each `period_s` after the one before."""
        own = self.spells[sensor]
        for k in range(min(times, self._most_spells - len(own))):
            own.append(Spell(float(spell.from_s + k * period_s), float(spell.to_s + k * period_s), spell.restart_j))
