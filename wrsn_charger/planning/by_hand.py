"""The sensors that no robot can keep alive, which are left to a person."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Sequence

import numpy as np

from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Stop, unserved_by
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.planning.base import FleetPlanner, Situation
from wrsn_charger.planning.preview import first_plans

_NO_RESTART = "has run down, and does not start again when it is charged"
_SPARE_FACTOR = 10  # on the whole network's use, since new routes may have longer hops than the first


class _StayingHome(FleetPlanner):
    """Searches nothing. Its plans still say what `reach.unserved` finds for the fleet as a whole."""

    def plan_fleet(self, situations: Sequence[Situation]) -> list[list[Stop]]:
        return [[situation.home()] for situation in situations]


def beyond_reach(scenario: Scenario) -> dict[str, str]:
    """The ids that no charger of the fleet can keep alive, in the layout's order, each with the reason."""
    scenario = scenario.completed()
    network = scenario.network
    unserved = unserved_by(first_plans(scenario, _StayingHome))
    is_down = network.energy_j < network.minimum_j
    # An idle relay gets traffic when the routes change.
    has_needs = is_down | (network.rate_w > 0) | network.is_relaying
    reasons = {}
    for j, name in enumerate(network.ids):
        if is_down[j] and not network.restarts[j]:
            reasons[name] = _NO_RESTART
        elif has_needs[j] and name in unserved:
            reasons[name] = unserved[name]
    return reasons


def left_to_robots(scenario: Scenario, by_hand: Collection[str]) -> Scenario:
    """The robots' task while a person keeps the sensors `by_hand` alive. These must not be all."""
    if not by_hand:
        return scenario
    network = scenario.completed().network
    others = [j for j, name in enumerate(network.ids) if name not in by_hand]
    if network.is_relaying:
        network = _with_lasting_batteries(network, by_hand, scenario.settings.duration_s)
    else:
        network = network.only(others)
    return Scenario.of(network, scenario.settings, scenario.fleet, scenario.site).completed()


def _with_lasting_batteries(network: Network, names: Collection[str], duration_s: float) -> Network:
    """Relays cannot be taken out, since they carry the traffic of others."""
    is_named = np.array([name in names for name in network.ids])
    everyone_w = network.mesh.routing(np.ones(len(network), dtype=bool)).rate_w.sum()
    lasting_j = network.capacity_j + _SPARE_FACTOR * everyone_w * duration_s
    return dataclasses.replace(
        network,
        capacity_j=np.where(is_named, lasting_j, network.capacity_j),
        energy_j=np.where(is_named, lasting_j, network.energy_j),
    )
