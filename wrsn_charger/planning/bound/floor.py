"""The fewest deaths that any schedule can have, with travel and timing left out."""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Floats, distances_m
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.omni import Omni, require_omni
from wrsn_charger.model.parameters import LIFETIME
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.sun import clear_sky_s
from wrsn_charger.planning.bound.plane import best_power_w, most_priced_power, sufficient_stops
from wrsn_charger.planning.highs import without_solver_chatter

MOST_EXACT = 400
"""With more needy sensors than this, only the quick bound is used."""
_NODES = 20
_SECONDS = 15.0


def deaths_at_least(scenario: Scenario) -> int:
    network, settings = scenario.network, scenario.settings
    if network.is_relaying or settings.objective == LIFETIME:
        # The proof below needs constant rates, and a run that lasts.
        return 0 if network.has_restarts else int((network.energy_j < network.minimum_j).sum())
    omni = require_omni(scenario.fleet[0].transmitter, "the floor on deaths")
    if network.has_restarts:
        raise InputError("the floor on deaths takes a death to be final, so it does not hold with restart_j")
    dead = network.energy_j < network.minimum_j
    most_sun_j = np.nan_to_num(network.solar_w) * clear_sky_s(settings.duration_s, settings.daylight_s)
    need_j = network.rate_w * settings.duration_s - (network.energy_j - network.minimum_j) - most_sun_j
    time_s = sum(_most_dwell_s(spec, settings.duration_s) for spec in scenario.fleet)
    dead |= need_j > time_s * max(omni.point_w, float(omni.friis_w(np.zeros(1))[0]))
    needy = ~dead & (need_j > 1e-9 * network.capacity_j)
    if not needy.any():
        return int(dead.sum())
    xy_m, need_w = network.xy_m[needy], need_j[needy] / time_s
    saved = _saved_by_prices(xy_m, need_w, omni)
    if len(xy_m) <= MOST_EXACT and not _all_can_be_saved(xy_m, need_w, omni):
        saved = min(saved, _saved_by_milp(xy_m, need_w, omni, settings.deadline_s or _SECONDS))
    return int(dead.sum() + needy.sum()) - saved


def _most_dwell_s(spec: Charger, duration_s: float) -> float:
    """What is drawn beyond the first battery must be put back at the dock, which takes time."""
    if spec.recharge_w is None:
        return duration_s
    draw_w = spec.draw.least_transmitting_w
    return min(
        duration_s, (spec.battery_j - spec.reserve_j + spec.recharge_w * duration_s) / (spec.recharge_w + draw_w)
    )


def _saved_by_prices(xy_m: Floats, need_w: Floats, omni: Omni) -> int:
    """At any prices, the saved sensors' priced needs cannot exceed the most priced power that a stop can give."""
    price = np.ones(len(xy_m))
    for _ in range(4):  # prices that make all stops about equally good give the tightest bound
        price /= np.concatenate([power_w @ price for power_w in best_power_w(xy_m, 0.0, xy_m, omni)])
    most = max(most_priced_power(xy_m, price, omni), omni.point_w * price.max())
    return int((np.cumsum(np.sort(price * need_w)) <= most * (1 + 1e-9)).sum())


def _all_can_be_saved(xy_m: Floats, need_w: Floats, omni: Omni) -> bool:
    power_w = omni.friis_w(distances_m(xy_m, xy_m))
    result = linprog(np.ones(len(xy_m)), A_ub=-power_w / need_w[:, None], b_ub=-np.ones(len(xy_m)))
    return bool(result.success and result.fun <= 1)


def _saved_by_milp(xy_m: Floats, need_w: Floats, omni: Omni, limit_s: float) -> int:
    """The dual bound of: choose the most sensors whose needs the shares of time at the stops can cover."""
    count = len(xy_m)
    stops_w, stretch = sufficient_stops(xy_m, omni)
    cover = np.vstack([stops_w, omni.point_w * np.eye(count)]).T * stretch / need_w[:, None]
    # HiGHS drops tiny entries, which would be on the wrong side; rounding them up is safe.
    cover = np.maximum(cover, 1e-7)
    is_sensor = np.append(np.zeros(cover.shape[1]), np.ones(count))
    with without_solver_chatter():
        result = milp(
            -is_sensor,
            constraints=[
                LinearConstraint(np.hstack([cover, -np.eye(count)]), lb=0),
                LinearConstraint(1 - is_sensor, ub=1),
            ],
            integrality=is_sensor,
            bounds=Bounds(0, 1),
            options={"node_limit": _NODES, "time_limit": limit_s},
        )
    dual = result.get("mip_dual_bound")
    return count if dual is None or not math.isfinite(dual) else min(count, math.floor(-dual + 1e-4))
