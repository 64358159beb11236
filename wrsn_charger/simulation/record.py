"""The record of a finished run."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints, unstated
from wrsn_charger.model.energy import Traffic
from wrsn_charger.model.ledger import Flows, Spell
from wrsn_charger.model.mesh import NO_ROUTE
from wrsn_charger.model.plan import Plan, Reason, Stop
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.simulation.waits import Wait

# A sensor's latest entries are kept: as many as leave run.json and the page a few megabytes.
_MOST_ENTRIES = 50
_FEWEST_ENTRIES = 2
_ENTRIES_IN_ALL = 20_000
_LONGEST_TEXT = 200
_ROUNDING_S = 1e-4  # far more than a message's stamps lose


@dataclass(frozen=True)
class Step:
    """A stop as it was really made. The charger drove straight to it."""

    stop: Stop
    arrive_s: float
    arrive_j: float
    leave_j: float


@dataclass(frozen=True, eq=False)
class Coverage:
    """What became of a relaying network's targets and routes."""

    lost_s: Floats
    """When each target was first without a watcher that has a route; infinite if never."""
    changes: tuple[tuple[float, int, int], ...]
    """Each time that a sensor got another next hop: the time, the sensor, and the hop as in `Routing`."""

    @classmethod
    def of(cls, traffic: Traffic, sensors: int) -> Coverage:
        changes = []
        before = np.full(sensors, NO_ROUTE)
        for time_s, routing in traffic.history.items():
            # Sensors that were added since have moved the base station's index.
            count = len(routing.next_hop)
            next_hop = np.where(routing.next_hop == count, sensors, routing.next_hop)
            changes += [(time_s, j, int(next_hop[j])) for j in np.flatnonzero(next_hop != before[:count]).tolist()]
            before[:count] = next_hop
        return cls(traffic.lost_s, tuple(changes))

    def next_hops(self, sensors: int, time_s: float) -> Ints:
        next_hop = np.full(sensors, NO_ROUTE)
        for change_s, sensor, hop in self.changes:
            if change_s <= time_s:
                next_hop[sensor] = hop
        return next_hop


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """What the chargers did and what became of the sensors."""

    scenario: Scenario
    """As base station, planner and controllers were told it."""
    actual: Mapping[str, Any] = field(default_factory=dict)
    """The figures in which the world differed from that."""
    actual_scenario: Scenario | None = None
    steps: tuple[tuple[Step, ...], ...]
    """One sequence for each charger of the scenario."""
    stranded: tuple[str, ...] = ()
    """The chargers whose battery ran flat in the field."""
    death_s: Floats
    """Since when each sensor is down; infinite for those that work at the end."""
    first_death_s: Floats = field(default_factory=unstated)
    """When each first ran down. This and the next two follow from the rest where no sensor restarts."""
    down_s: Floats = field(default_factory=unstated)
    """How long each was down in all."""
    lowest_j: Floats = field(default_factory=unstated)
    lowest_s: Floats = field(default_factory=unstated)
    """When each first had that energy. An old record says so only of those that ran down, and has NaN for the rest."""
    spells: tuple[tuple[Spell, ...], ...] = ()
    """For each sensor, the spells down that ended in a restart. `downtime.downtimes` completes them."""
    stored_j: Floats
    """The energy from chargers that each sensor could use."""
    flows: Flows | None = None
    """An old record has none."""
    radiated_j: float
    """What reached the sensors, full and dead ones too, as far as `sensitivity_w` and `max_charge_w` let it in."""
    sample_s: Floats
    sample_energy_j: Floats
    """One row of sensor energies for each time in `sample_s`."""
    planning_s: float
    """Wall-clock time spent in the planner."""
    reasons: Mapping[str, tuple[Entry, ...]] = field(default_factory=dict)
    """By sensor id: why plans visited it or gave it up, for the latest times that they did."""
    delay_s: float | None = None
    """The mean wait for a charger below `request_fraction`, if any sensor had to wait."""
    longest_wait: Wait | None = None
    coverage: Coverage | None = None
    """Of a relaying network."""

    def __post_init__(self) -> None:
        if not len(self.first_death_s):
            object.__setattr__(self, "first_death_s", self.death_s)
        if not len(self.down_s):
            object.__setattr__(self, "down_s", np.maximum(self.scenario.settings.duration_s - self.death_s, 0.0))
        if not len(self.lowest_j):
            object.__setattr__(self, "lowest_j", self.sample_energy_j.min(axis=0))
        if not len(self.lowest_s):
            object.__setattr__(self, "lowest_s", np.where(np.isfinite(self.first_death_s), self.first_death_s, np.nan))

    @property
    def truth(self) -> Scenario:
        """The scenario with the actual figures."""
        return self.actual_scenario or self.scenario

    @property
    def dead(self) -> tuple[str, ...]:
        """The ids of the sensors that are dead at the end."""
        return tuple(self.scenario.network.ids[j] for j in np.flatnonzero(np.isfinite(self.death_s)))


@dataclass(frozen=True)
class Entry:
    """A reason, and when it was given."""

    planned_s: float
    reason: Reason


class Logbook:
    """A visit is entered once its time has come, so that one whose plan was replaced before then leaves no trace."""

    def __init__(self, sensors: int) -> None:
        most = min(_MOST_ENTRIES, max(_FEWEST_ENTRIES, _ENTRIES_IN_ALL // sensors))
        self._entries: dict[str, deque[Entry]] = defaultdict(lambda: deque(maxlen=most))
        self._coming: dict[str, list[tuple[float, str, Entry]]] = {}
        """The visits in each charger's running plan."""
        self._given_up: set[str] = set()

    def note(self, plans: Iterable[Plan], now_s: float) -> None:
        for plan in plans:
            self._settle(plan.charger, now_s)
            coming = self._coming[plan.charger] = []
            for name, reason in plan.reasons.items():
                if reason.is_given_up and name not in self._given_up:
                    self._given_up.add(name)
                    self._entries[name].append(_entry(now_s, reason))
                elif reason.visit_s is not None and reason.visit_s < plan.end_s - _ROUNDING_S:
                    coming.append((reason.visit_s, name, _entry(now_s, reason)))

    def closed(self, now_s: float) -> dict[str, tuple[Entry, ...]]:
        """Each sensor's entries, oldest first."""
        for charger in list(self._coming):
            self._settle(charger, now_s)
        return {name: tuple(sorted(own, key=_time_s)) for name, own in sorted(self._entries.items())}

    def _settle(self, charger: str, now_s: float) -> None:
        for visit_s, name, entry in self._coming.pop(charger, ()):
            if visit_s < now_s - _ROUNDING_S:
                self._entries[name].append(entry)
                self._given_up.discard(name)


def _entry(now_s: float, reason: Reason) -> Entry:
    visit_s = None if reason.visit_s is None else _rounded_s(reason.visit_s)
    return Entry(_rounded_s(now_s), Reason(reason.worded(now_s)[:_LONGEST_TEXT], visit_s))


def _rounded_s(time_s: float) -> float:
    """In two steps, so that a time such as 0.25 goes the same way after a message has moved it by a nanosecond."""
    return round(round(float(time_s), 5), 1)


def _time_s(entry: Entry) -> float:
    return entry.planned_s if entry.reason.visit_s is None else entry.reason.visit_s
