"""A lifetime that no schedule exceeds. A linear program finds prices, and the proof holds for any prices."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import dijkstra

from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Floats, distances_m, points
from wrsn_charger.model.beam import Beam
from wrsn_charger.model.mesh import Mesh
from wrsn_charger.model.network import Network
from wrsn_charger.model.omni import Omni
from wrsn_charger.model.pad import Pad
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.planning.bound.plane import most_priced_power
from wrsn_charger.planning.reach import places_at_full_range_m

MOST_SENSORS = 2000
_SLACK = 1.001  # by which the quad-tree may overstate the best place
_LONGEST_S = 1e12
_NO_COST = 1e-300  # a sparse graph takes a zero for a missing link


def lifetime_at_most_s(scenario: Scenario) -> float:
    """Until the first lost target, whoever dies and however packets are routed; without targets, the first death."""
    network = scenario.network
    if not network.is_relaying:
        return first_death_at_most_s(scenario)
    if not network.has_restarts and not network.mesh.routing(network.energy_j >= network.minimum_j).is_covered.all():
        return 0.0
    charging = _Charging(scenario)
    price = charging.prices(*_flows(network.mesh))
    return charging.limit_s(price, _cheapest_traffic(network.mesh, price))


def first_death_at_most_s(scenario: Scenario) -> float:
    """While nobody dies, every rate is that of the start, or no less than in the easiest month."""
    network = scenario.network
    if (network.energy_j < network.minimum_j).any():
        return 0.0
    charging = _Charging(scenario)
    rate_w = network.rate_w * min(scenario.settings.seasons().factors, default=1.0)
    price = charging.prices(sparse.csr_matrix(rate_w[:, None]), None)
    return charging.limit_s(price, float(price @ rate_w))


class _Charging:
    """The chargers, each with a transmitter that is at least as strong as its own in every direction."""

    def __init__(self, scenario: Scenario) -> None:
        network, settings = scenario.network, scenario.settings
        kind = type(scenario.fleet[0].transmitter)
        if kind not in (Omni, Beam, Pad):
            raise InputError("the limit on lifetime rests on the power laws of omni, beam and pad")
        if len(network) > MOST_SENSORS:
            raise InputError(f"the limit on lifetime is worked out for up to {MOST_SENSORS} sensors")
        self._network: Network = network
        self._omni = None if kind is Pad else Omni.taken_from(settings)
        self._contact_w = 0.0 if kind is Beam else settings.point_w
        self._chargers = len(scenario.fleet)
        self._spare_j = np.maximum(network.energy_j - network.minimum_j, 0.0)
        self._drifts = settings.rate_drift > 0
        self._sun_w = np.nan_to_num(network.solar_w)

    def prices(self, use: sparse.spmatrix, balance: sparse.spmatrix | None) -> Floats:
        """`use` gives each sensor's energy from some variables, the lifetime first. `balance` times those is zero."""
        count = len(self._spare_j)
        power_w = self._contact_w * sparse.identity(count)
        if self._omni is not None:
            at_m = np.vstack([self._network.xy_m, places_at_full_range_m(self._omni, self._network, np.arange(count))])
            power_w = sparse.hstack([power_w, self._omni.friis_w(distances_m(self._network.xy_m, points(at_m)))])
        places = power_w.shape[1]
        is_lifetime = np.arange(use.shape[1]) == 0
        net_use = use - sparse.csr_matrix(self._sun_w[:, None]) @ sparse.csr_matrix(is_lifetime)
        time_row = np.append(-self._chargers * is_lifetime, np.ones(places))
        unbalanced = (
            None if balance is None else sparse.hstack([balance, sparse.csr_matrix((balance.shape[0], places))])
        )
        result = linprog(
            np.append(-1.0 * is_lifetime, np.zeros(places)),
            A_ub=sparse.vstack([sparse.hstack([net_use, -power_w]), time_row]),
            b_ub=np.append(self._spare_j, 0.0),
            A_eq=unbalanced,
            b_eq=None if balance is None else np.zeros(balance.shape[0]),
            bounds=[(0, _LONGEST_S)] + [(0, None)] * (len(time_row) - 1),
        )
        return np.maximum(-result.ineqlin.marginals[:count], 0.0) if result.success else np.zeros(count)

    def limit_s(self, price: Floats, priced_use_w: float) -> float:
        """What the sensors use, at these prices, cannot exceed what they hold and are given."""
        priced = np.flatnonzero(price)
        if not len(priced) or self._drifts:  # a rate that drifts may fall to any value
            return math.inf
        best_w = self._contact_w * price.max()
        if self._omni is not None:
            best_w = max(best_w, most_priced_power(self._network.xy_m[priced], price[priced], self._omni, _SLACK))
        net_w = priced_use_w - self._chargers * best_w - price @ self._sun_w
        return float(price @ self._spare_j / net_w) if net_w > 0 else math.inf


def _flows(mesh: Mesh) -> tuple[sparse.spmatrix, sparse.spmatrix]:
    """The variables are the lifetime, the packets on each link, and those that each watcher makes for each target."""
    links, watches = len(mesh.sender), len(mesh.watcher)

    def table(values: Floats | float, rows: np.ndarray, first: int, height: int) -> sparse.spmatrix:
        cells = np.broadcast_to(values, len(rows)), (rows, first + np.arange(len(rows)))
        return sparse.csr_matrix(cells, shape=(height, 1 + links + watches))

    nodes = mesh.base + 1
    use = table(mesh.send_j, mesh.sender, 1, nodes) + table(mesh.receive_j, mesh.receiver, 1, nodes)
    passed_on = table(1.0, mesh.sender, 1, nodes) - table(1.0, mesh.receiver, 1, nodes)
    passed_on -= table(1.0, mesh.watcher, 1 + links, nodes)
    made = table(1.0, mesh.watched, 1 + links, mesh.target_count).tolil()
    made[:, 0] = -mesh.packets_per_s
    return use[:-1], sparse.vstack([passed_on[:-1], made])


def _cheapest_traffic(mesh: Mesh, price: Floats) -> float:
    """The priced power of sending each target's packets by its cheapest watcher and route."""
    cost = price[mesh.sender] * mesh.send_j + np.append(price, 0.0)[mesh.receiver] * mesh.receive_j + _NO_COST
    graph = sparse.csr_matrix((cost, (mesh.receiver, mesh.sender)), shape=(mesh.base + 1, mesh.base + 1))
    cheapest = np.full(mesh.target_count, np.inf)
    np.minimum.at(cheapest, mesh.watched, dijkstra(graph, indices=mesh.base)[mesh.watcher])
    return mesh.packets_per_s * float(cheapest.sum())
