"""Visits that an operator has asked for, whatever the planner."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from wrsn_charger.model.plan import Stop
from wrsn_charger.model.timeline import Visit
from wrsn_charger.planning.base import Situation

_TRIES = 2  # a visit that still does not count then is left to the operator
_LEAST_DWELL_S = 10.0  # even a full sensor gets what was asked for
_ENOUGH_BATTERY = 0.5  # with less, a charger in the field refills first


class Errands:
    """A charger runs one when it is in its dock or has ended its plan, so that no sortie is broken off."""

    def __init__(self) -> None:
        self.wanted: Mapping[str, float] = {}
        """When each visit was asked for."""
        self._running: dict[str, str] = {}
        self._untried: set[str] = set()
        self._tries: Counter[tuple[str, float]] = Counter()

    def is_running(self, charger: str) -> bool:
        return self._running.get(charger) in self.wanted

    def end(self, charger: str) -> None:
        """The charger asks for a plan, or has left the fleet."""
        self._running.pop(charger, None)

    def stops(self, situation: Situation, *, is_free: bool) -> list[Stop] | None:
        """Those of this charger's errand, if it has one or takes one on."""
        charger = situation.charger.spec.name
        if self.is_running(charger):
            return _stops_for(self._running[charger], situation)
        self.end(charger)
        self._tries = Counter({key: count for key, count in self._tries.items() if self.wanted.get(key[0]) == key[1]})
        for name, asked_s in self.wanted.items() if is_free else ():
            is_open = name not in self._running.values() and self._tries[name, asked_s] < _TRIES
            if is_open and (stops := _stops_for(name, situation)):
                self._running[charger] = name
                self._untried.add(charger)
                return stops
        return None

    def note_sent(self, situation: Situation, visits: Sequence[Visit]) -> None:
        """A plan that only waits for the shift is no try."""
        charger = situation.charger.spec.name
        name = self._running[charger]
        is_made = any(visit.stop.kind == "charge" for visit in visits)
        if is_made and charger in self._untried:
            self._untried.remove(charger)
            self._tries[name, self.wanted[name]] += 1
        situation.reasons.clear()
        situation.reasons.skip(situation.sensors, "is planned for after the visit that an operator asked for")
        situation.reasons.leaves_s = None if is_made else visits[-1].leave_s
        situation.reasons.visit(
            situation.network.index[name], "an operator asked for a visit", None if is_made else visits[-1].leave_s
        )


def _stops_for(name: str, situation: Situation) -> list[Stop] | None:
    network, state = situation.network, situation.charger
    if name not in network.index:
        return None
    sensors = np.array([network.index[name]])
    (aim,) = situation.aims_at(sensors)
    intake_w = float(situation.paired_intake_w([aim], sensors)[0])
    if intake_w <= 0 or not situation.can_transmit(aim):
        situation.notes.append(f"the visit to sensor {name!r} cannot be made: no place within reach serves it")
        return None
    dwell_s = max(float((network.capacity_j - network.energy_j)[sensors][0]) / intake_w, _LEAST_DWELL_S)
    is_ready = state.at_m != state.spec.depot_m and state.battery_j > _ENOUGH_BATTERY * state.full_j
    return [*([] if is_ready else [situation.home()]), aim.stop(dwell_s), situation.home()]
