"""Plays upkeep forward by the model, for a plan that shows the coming days."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from wrsn_charger.model.arrays import Ints
from wrsn_charger.model.energy import forecast
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.timeline import timeline, transmissions
from wrsn_charger.planning.base import Reasons, Situation
from wrsn_charger.planning.horizon.upkeep.keeper import Keeper

_TRIPS = 4  # enough to show the rhythm, and still quick
_MOST_PLANS = 40  # waits included; ends a preview in which nobody is ever due


def coming_days(keeper: Keeper, situation: Situation, sensors: Ints, may_refuse: bool) -> list[Stop]:
    """The next trips of a charger in its dock, with the waits between them."""
    start = situation
    end_s = math.inf if situation.end_s is None else situation.end_s
    stops: list[Stop] = []
    trips = 0
    for _ in range(_MOST_PLANS):
        own = keeper.plan(situation, sensors, may_refuse=may_refuse)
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
        if trips == _TRIPS or situation.now_s >= end_s:
            break
    return stops


def _after(stops: list[Stop], situation: Situation) -> Situation:
    """The situation when the charger has made these stops, the last of which is its dock."""
    network, state = situation.network, situation.charger
    visits = timeline(stops, state, situation.now_s, network, situation.site)
    batteries = forecast(network, transmissions(visits), situation.now_s, visits[-1].leave_s)
    below_j = np.minimum(batteries.energy_j, np.nextafter(network.minimum_j, -np.inf))
    return dataclasses.replace(
        situation,
        now_s=batteries.now_s,
        reasons=Reasons(),  # their spans would count from another time than the plan's
        network=network.with_state(network.rate_w, np.where(batteries.alive, batteries.energy_j, below_j)),
        sensors=np.flatnonzero(batteries.alive),
        down=np.flatnonzero(~batteries.alive & network.restarts),
        charger=dataclasses.replace(state, battery_j=state.full_j),
    )
