"""The fewest deaths that any schedule can have, with timing and most of the driving left out."""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import linprog

from wrsn_charger.config.world import LIFETIME
from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Bools, Floats, distances_m
from wrsn_charger.model.omni import Omni
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.planning.bound.cover import most_covered
from wrsn_charger.planning.bound.needs import Needs
from wrsn_charger.planning.bound.plane import most_priced_power, priced_power, sufficient_stops

MOST_EXACT = 400
"""With more needy sensors than this, only the bound by prices is used."""
_NODES = 2500  # at effort 1
_SECONDS = 40.0
_PRICE_ROUNDS = (20, 300)  # the fewest and the most
_PRICE_WORK = 2 * 10**9  # pairs of sensors in all rounds, which takes about half a minute
_PRICE_STEP = 0.3  # larger steps swing
_MOST_PLENTY = 2.0
_LEAST_SHARE = 1e-9  # of the time; a share of zero could never grow again
_PRICE_SLACK = 1.005
_DIRECTIONS = 32
_SUPPOSED_LOSSES = (2, 8)  # times the floor by prices, and so many more; the MILP has not been seen to get that far
_ROUNDING = 1 + 1e-9


def deaths_at_least(scenario: Scenario) -> int:
    network = scenario.network
    if network.is_relaying or scenario.settings.objective == LIFETIME:
        # The proof needs constant rates, and a run that lasts.
        return 0 if network.has_restarts else int((network.energy_j < network.minimum_j).sum())
    if network.has_restarts:
        raise InputError("the floor on deaths takes a death to be final, so it does not hold with restart_j")
    return run_down_at_least(scenario)


def run_down_at_least(scenario: Scenario) -> int:
    """The sensors that run down at some time, whether or not they start again."""
    needs = Needs(scenario)
    time_s = sum(map(needs.most_dwell_s, scenario.fleet))
    is_possible = needs.need_j <= time_s * needs.most_w
    lost = needs.dead + int((~is_possible).sum())
    if not is_possible.any():
        return lost
    if needs.omni is None:
        dwells_s = np.sort((needs.need_j / needs.most_w)[is_possible])
        return lost + int((np.cumsum(dwells_s) > time_s * _ROUNDING).sum())
    xy_m, need_j = needs.xy_m[is_possible], needs.need_j[is_possible]
    quick = len(xy_m) - _saved_by_prices(xy_m, need_j / time_s, needs.omni)
    if len(xy_m) > MOST_EXACT:
        return lost + quick
    supposed = _SUPPOSED_LOSSES[0] * quick + _SUPPOSED_LOSSES[1]
    driving_s = _least_driving_s(scenario, needs, is_possible, time_s, supposed - 1)
    time_s = min(time_s, len(scenario.fleet) * needs.working_s - driving_s)
    exact = len(xy_m) - (_saved_by_milp(xy_m, need_j / time_s, needs.omni, scenario) if time_s > 0 else 0)
    return lost + max(quick, min(exact, supposed))


def _least_driving_s(scenario: Scenario, needs: Needs, among: Bools, time_s: float, spared: int) -> float:
    """To come near enough to all but `spared` of the sensors `among` the needy, from one depot."""
    fleet = scenario.fleet
    if len({spec.depot_m for spec in fleet}) > 1 or spared >= among.sum():
        return 0.0
    offsets_m = needs.xy_m[among] - fleet[0].depot_m
    reach_m = needs.reach_m(needs.need_j / time_s)[among]
    angle = np.arange(_DIRECTIONS) * (2 * math.pi / _DIRECTIONS)
    ahead_m = offsets_m @ np.array([np.cos(angle), np.sin(angle)]) - reach_m[:, None]
    support_m = np.maximum(np.sort(ahead_m, axis=0)[-1 - spared], 0.0)
    perimeter_m = 2 * math.sin(math.pi / _DIRECTIONS) * float(support_m.sum())
    # No robot has to come back.
    returns_m = len(fleet) * float((np.hypot(*offsets_m.T) + reach_m).max())
    return max(perimeter_m / 2, perimeter_m - returns_m) / max(spec.speed_m_s for spec in fleet)


def _saved_by_prices(xy_m: Floats, need_w: Floats, omni: Omni) -> int:
    """At any prices, the saved sensors' priced needs cannot exceed the most priced power that a stop can give."""
    price = _good_prices(xy_m, need_w, omni)
    most = max(most_priced_power(xy_m, price, omni, _PRICE_SLACK), omni.point_w * price.max())
    return int((np.cumsum(np.sort(price * need_w)) <= most * _ROUNDING).sum())


def _good_prices(xy_m: Floats, need_w: Floats, omni: Omni) -> Floats:
    """Time moves to the stops that are worth most, and a price falls where its sensor then gets more than it needs."""
    count = len(xy_m)
    share = np.full(count, 1 / count)
    price = 1 / priced_power(xy_m, xy_m, np.ones(count), omni)
    best, best_saved = price, math.inf
    for _ in range(min(max(_PRICE_WORK // count**2, _PRICE_ROUNDS[0]), _PRICE_ROUNDS[1])):
        worth = np.maximum(priced_power(xy_m, xy_m, price, omni), omni.point_w * price)
        price = price / worth.max()
        worth /= worth.max()
        priced = np.sort(price * need_w)
        saved = float(np.interp(1, np.append(0, np.cumsum(priced)), np.arange(count + 1)))
        if saved < best_saved:
            best, best_saved = price, saved
        share = np.maximum(share * worth / (share @ worth), _LEAST_SHARE)
        plenty = worth * priced_power(xy_m, xy_m, share, omni) / need_w
        price = price * np.clip(plenty, 1 / _MOST_PLENTY, _MOST_PLENTY) ** -_PRICE_STEP
        # A need that is dearer than the dearest that is met would only make the stops look better.
        price = np.minimum(price, np.sort(price * need_w)[min(int(saved), count - 1)] / need_w)
    return best


def _saved_by_milp(xy_m: Floats, need_w: Floats, omni: Omni, scenario: Scenario) -> int:
    count = len(xy_m)
    at_sensors = omni.friis_w(distances_m(xy_m, xy_m)) / need_w[:, None]
    everybody = linprog(np.ones(count), A_ub=-at_sensors, b_ub=-np.ones(count))
    if everybody.success and everybody.fun <= 1:
        return count
    stops_w, stretch = sufficient_stops(xy_m, omni)
    cover = np.vstack([stops_w, omni.point_w * np.eye(count)]).T * stretch / need_w[:, None]
    settings = scenario.settings
    return most_covered(cover, math.ceil(_NODES * settings.effort), settings.deadline_s or _SECONDS * settings.effort)
