"""Upkeep by a whole fleet, in which each charger keeps a region."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from wrsn_charger.config.horizon import HorizonParameters
from wrsn_charger.model.arrays import Ints
from wrsn_charger.model.energy import forecast
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.timeline import timeline, transmissions
from wrsn_charger.planning.base import Reasons, Situation
from wrsn_charger.planning.horizon.fleet import PASSED_OVER, SURE_TURNS, nearest_owners, owners
from wrsn_charger.planning.horizon.upkeep.charger import ChargerUpkeep
from wrsn_charger.planning.horizon.upkeep.running import Running

_EVEN_LOAD = 0.2  # of the mean, added for each sensor: a visit's way and set-up do not depend on its rate
_NEW_SHARE = 0.2  # of a charger's even share of the load; a region that has changed by more is drawn anew
_BUSY = 0.5  # of a charger's working hours; from here on an even load matters more than a near dock
_CHECKING = 0.15  # of deadline_s is left for the dispatcher, which checks and explains the plans
_TINY = 1e-30
_TRIPS = 4  # enough to show the rhythm, and still quick
_MOST_PLANS = 40  # waits included; ends a preview in which nobody is ever due


class FleetUpkeep:
    """Gives a new plan only to the chargers that need one."""

    def __init__(self, parameters: HorizonParameters, rng: np.random.Generator) -> None:
        self._parameters = parameters
        self._rng = rng
        self._chargers: dict[str, ChargerUpkeep] = {}
        self._owner: Ints = np.zeros(0, dtype=int)
        self._shares = np.zeros(0)
        self._running: dict[str, Running] = {}
        self._was_busy = False

    def wants_review(self, situation: Situation) -> bool:
        name = situation.charger.spec.name
        if name not in self._chargers or len(self._owner) != len(situation.network):
            return True
        sensors = self._own(situation)
        must_turn_back = name in self._running and self._running[name].must_turn_back(situation, sensors)
        return must_turn_back or self._chargers[name].wants_review(situation, sensors)

    def plan(self, situations: Sequence[Situation], *, may_refuse: bool) -> list[list[Stop] | None]:
        """With `may_refuse`, an overload raises `OverloadError`."""
        self._share_out(situations)
        if self._goes_by_docks(situations) and any(map(self._is_busy, situations)):
            self._was_busy = True
            self._owner = self._owner[:0]
            self._running = {}
            self._share_out(situations)
        due = [k for k, situation in enumerate(situations) if self._is_due(situation)]
        plans: list[list[Stop] | None] = [None] * len(situations)
        for done, k in enumerate(due):
            situation = _with_share_of_time(situations[k], len(due) - done)
            if done < SURE_TURNS or situation.seconds_left() > 0:
                plans[k] = self._plan(situation, may_refuse)
            elif situation.needs_plan:
                # It waits in its dock, and then asks again.
                self._running.pop(situation.charger.spec.name, None)
                situation.notes.append(PASSED_OVER)
                plans[k] = []
        return plans

    def _is_due(self, situation: Situation) -> bool:
        is_running = situation.charger.spec.name in self._running and not situation.needs_plan
        return not is_running or self.wants_review(situation)

    def _plan(self, situation: Situation, may_refuse: bool) -> list[Stop]:
        state, name = situation.charger, situation.charger.spec.name
        upkeep, sensors = self._chargers[name], self._own(situation)
        if situation.is_preview:
            stops = coming_days(ChargerUpkeep(self._parameters, self._rng), situation, sensors, may_refuse)
        elif state.at_m == state.spec.depot_m:
            stops = upkeep.plan(situation, sensors, may_refuse=may_refuse)
        elif (running := self._running.get(name)) is not None:
            rest = [] if running.must_turn_back(situation, sensors) else running.charges_left(situation.now_s)
            stops = [*rest, situation.home()]
        else:
            # Whether it can cope is decided now, though it must go home first.
            docked = dataclasses.replace(situation, charger=dataclasses.replace(state, at_m=state.spec.depot_m))
            ChargerUpkeep(self._parameters, self._rng).plan(docked, sensors, may_refuse=may_refuse)
            # That was said of a charger in its dock.
            situation.reasons.clear()
            stops = [*(stop for stop in situation.unfinished if stop.kind == "charge"), situation.home()]
        self._running[name] = Running(stops, situation)
        return stops

    def _own(self, situation: Situation) -> Ints:
        sensors = np.union1d(situation.sensors, situation.down) if len(situation.down) else situation.sensors
        if len(self._chargers) == 1:
            return sensors
        return sensors[self._owner[sensors] == list(self._chargers).index(situation.charger.spec.name)]

    def _goes_by_docks(self, situations: Sequence[Situation]) -> bool:
        """Chargers with a dock each keep the sensors that are nearest, until one of them is busy."""
        docks_m = {situation.charger.spec.depot_m for situation in situations}
        return not self._was_busy and 1 < len(docks_m) == len(situations)

    def _is_busy(self, situation: Situation) -> bool:
        upkeep = self._chargers[situation.charger.spec.name]
        return situation.needs_plan and upkeep.load(situation, self._own(situation)) > _BUSY

    def _share_out(self, situations: Sequence[Situation]) -> None:
        """Draw the regions anew if the fleet or the layout has changed, or the load has moved."""
        first, network = situations[0], situations[0].network
        names = [situation.charger.spec.name for situation in situations]
        load = np.full(len(network), _TINY)
        served = np.union1d(first.sensors, first.down)
        if len(served):
            load[served] += network.rate_w[served] + _EVEN_LOAD * network.rate_w[served].mean()
        if names == list(self._chargers) and len(self._owner) == len(network):
            shares = np.bincount(self._owner, load, len(names)) / load.sum()
            if np.abs(shares - self._shares).max() * len(names) <= _NEW_SHARE:
                return
        has_only_grown = names == list(self._chargers) and len(self._owner) < len(network)
        self._chargers = {
            name: self._chargers.get(name) or ChargerUpkeep(self._parameters, self._rng) for name in names
        }
        # A sortie that is under way was planned without the sensors that its charger now takes over from another.
        out = {own.charger.spec.name for own in situations if own.charger.at_m != own.charger.spec.depot_m}
        self._running = {name: own for name, own in self._running.items() if name in out and has_only_grown}
        everyone = np.arange(len(network))
        if self._goes_by_docks(situations):
            self._owner = nearest_owners(situations, everyone)
        else:
            self._owner = owners(situations, everyone, load) if len(names) > 1 else np.zeros_like(everyone)
        self._shares = np.bincount(self._owner, load, len(names)) / load.sum()


def _with_share_of_time(situation: Situation, chargers_left: int) -> Situation:
    """Those that are still to be planned for share what is left of `deadline_s`."""
    deadline_s = situation.settings.deadline_s
    if deadline_s is None:
        return situation
    share_s = (situation.seconds_left() - _CHECKING * deadline_s) / chargers_left
    return dataclasses.replace(situation, started_s=situation.started_s - situation.seconds_left() + share_s)


def coming_days(upkeep: ChargerUpkeep, situation: Situation, sensors: Ints, may_refuse: bool) -> list[Stop]:
    """The next trips of a charger in its dock, with the waits between them."""
    start = situation
    end_s = math.inf if situation.end_s is None else situation.end_s
    stops: list[Stop] = []
    trips = 0
    for _ in range(_MOST_PLANS):
        own = upkeep.plan(situation, sensors, may_refuse=may_refuse)
        situation = _after(own, situation)
        sensors = np.intersect1d(sensors, np.union1d(situation.sensors, situation.down))
        if any(stop.kind == "charge" for stop in own):
            trips += 1
            stops += own[:-1]
        else:
            # A wait joins the stay in the dock before it.
            stops = stops[:-1] if stops else stops
        busy_s = timeline([*stops, start.home()], start.charger, start.now_s, start.network, start.site)[-1].arrive_s
        stops.append(start.home(max(min(situation.now_s, end_s) - busy_s, 0.0)))
        if trips == _TRIPS or situation.now_s >= end_s or situation.seconds_left() <= 0:
            break
    return stops


def _after(stops: list[Stop], situation: Situation) -> Situation:
    """The situation when the charger has made these stops, the last of which is its dock."""
    network, state = situation.network, situation.charger
    visits = timeline(stops, state, situation.now_s, network, situation.site)
    batteries = forecast(network, transmissions(visits), situation.now_s, visits[-1].leave_s, situation.seasons)
    rate_w = network.rate_w * situation.seasons.change(situation.now_s, batteries.now_s)
    below_j = np.minimum(batteries.energy_j, np.nextafter(network.minimum_j, -np.inf))
    return dataclasses.replace(
        situation,
        now_s=batteries.now_s,
        reasons=Reasons(),  # a plan tells only of its first trip
        network=network.with_state(rate_w, np.where(batteries.alive, batteries.energy_j, below_j)),
        sensors=np.flatnonzero(batteries.alive),
        down=np.flatnonzero(~batteries.alive & network.restarts),
        charger=dataclasses.replace(state, battery_j=state.full_j),
    )
