"""A scenario with one thing changed."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Sequence

import numpy as np

from wrsn_charger.model.arrays import Point
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.network import Network
from wrsn_charger.model.scenario import Scenario

_HIGHER_USE = 4 / 3
_WEAKER_CHARGER = 2 / 3
_LARGER_BATTERY = 2
_POWERS = ("point_w", "alpha")


def strained(scenario: Scenario) -> Scenario:
    """Sensors use a third more, and take in a third less from a robot."""
    network, settings = scenario.network, scenario.settings
    network = dataclasses.replace(
        network, rate_w=_HIGHER_USE * network.rate_w, max_charge_w=_WEAKER_CHARGER * network.max_charge_w
    )
    settings = settings.updated({name: _WEAKER_CHARGER * getattr(settings, name) for name in _POWERS})
    return Scenario.of(network, settings, scenario.fleet, scenario.site)


def with_dock(scenario: Scenario, dock_m: Point) -> Scenario:
    fleet = [dataclasses.replace(charger, depot_m=dock_m) for charger in scenario.fleet]
    return _with(scenario, scenario.network.with_depot(dock_m), fleet)


def with_larger_batteries(scenario: Scenario, names: Collection[str]) -> Scenario:
    """They start as far through their lives as before."""
    network = scenario.network
    factors = np.where([name in names for name in network.ids], _LARGER_BATTERY, 1)
    energy_j = np.maximum(network.energy_j, network.minimum_j + factors * (network.energy_j - network.minimum_j))
    larger = dataclasses.replace(network, capacity_j=factors * network.capacity_j, energy_j=energy_j)
    return _with(scenario, larger, scenario.fleet)


def _with(scenario: Scenario, network: Network, fleet: Sequence[Charger]) -> Scenario:
    return Scenario.of(network, scenario.settings, fleet, scenario.site)
