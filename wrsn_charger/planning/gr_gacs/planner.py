"""GR-GACS as a planner: greedy locations, then a genetic schedule, afresh for each round."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wrsn_charger.config.gr_gacs import GrGacsParameters
from wrsn_charger.model.arrays import Floats, Ints, point
from wrsn_charger.model.omni import require_omni, require_unlimited
from wrsn_charger.model.plan import Aim, Stop
from wrsn_charger.planning.base import Planner, Situation
from wrsn_charger.planning.gr_gacs.locations import locations_in_time
from wrsn_charger.planning.gr_gacs.problem import Round
from wrsn_charger.planning.gr_gacs.search import search
from wrsn_charger.planning.tours import short_path


class GrGacs(Planner):
    """The paper's planner."""

    Parameters = GrGacsParameters

    def plan(self, situation: Situation) -> Sequence[Stop]:
        at_m, problem, feasible_order = prepare_round(situation, self.rng)
        if not len(at_m):
            state = situation.charger
            return [situation.home()] if state.battery_j < state.full_j else []
        best = search(problem, feasible_order, self.parameters, self.rng, lambda: situation.seconds_left() <= 0)
        stops = [Stop(point(at_m[k]), float(dwell_s)) for k, dwell_s in zip(best.order, best.dwell_s, strict=True)]
        is_covered = (problem.net_w[best.order[best.dwell_s > 0]] > 0).any(axis=0)
        situation.reasons.skip(situation.sensors, "no stop of this round gives it more than it uses")
        situation.reasons.visit(situation.sensors[is_covered], "this round dwells inside its preferred disc")
        return [*stops, situation.home()]


def prepare_round(situation: Situation, rng: np.random.Generator) -> tuple[Floats, Round, Ints]:
    """Return the charging locations, the round over them, and an order in which the battery can visit them."""
    omni = require_omni(situation.transmitter, "gr-gacs")
    require_unlimited(omni, situation.network, "gr-gacs")
    network, sensors, state = situation.network, situation.sensors, situation.charger
    spec = state.spec
    rate_w = network.rate_w[sensors]
    radius_m = omni.disc_radius_m(rate_w)
    if network.has_heights:
        radius_m = np.sqrt(np.maximum(radius_m**2 - network.above_m[sensors] ** 2, 0.0))
    found = locations_in_time(situation, radius_m) if len(sensors) else []
    at_m = situation.nearest_stops_m([location_m for location_m, _ in found])
    places_m = np.vstack([state.at_m, at_m, spec.depot_m])
    lengths_m = situation.site.distances_m(places_m, places_m)
    budget_j = state.battery_j - spec.reserve_j
    range_m = budget_j / spec.travel_j_m if spec.travel_j_m else 1e12
    route = _route_within(lengths_m, range_m, np.array([len(covered) for _, covered in found]), rng)
    if len(route) < len(found):
        situation.notes.append("one battery cannot tour all charging locations, so some are left out")
    kept = np.sort(route)
    at_m = places_m[kept]
    aims = [Aim(point(place_m)) for place_m in at_m]
    problem = Round(
        travel_s=lengths_m[np.ix_([*kept, 0], [*kept, -1])] / spec.speed_m_s,
        net_w=omni.power_w(aims, network, sensors) - rate_w,
        draw_w=situation.radio.transmitting_w(spec, aims),
        rate_w=rate_w,
        spare_j=(network.energy_j - network.minimum_j)[sensors],
        room_j=(network.capacity_j - network.minimum_j)[sensors],
        budget_j=budget_j,
        travel_w=spec.draw.driving_w,
    )
    return at_m, problem, np.searchsorted(kept, route)


def _route_within(lengths_m: Floats, range_m: float, covered: Ints, rng: np.random.Generator) -> Ints:
    """A short route through all locations. If even that is out of range, drop those that cost most for each sensor."""
    usable = np.flatnonzero(lengths_m[0, 1:-1] + lengths_m[1:-1, -1] < range_m) + 1
    if not len(usable):
        return usable
    places = np.array([0, *usable, -1])
    route = places[short_path(lengths_m[np.ix_(places, places)], rng)]
    legs_m = lengths_m[route[:-1], route[1:]]
    if legs_m.sum() >= range_m:
        # Half the battery stays for charging; a tour that used it all would help no one.
        while legs_m.sum() > range_m / 2 and len(route) > 3:
            saved_m = legs_m[:-1] + legs_m[1:] - lengths_m[route[:-2], route[2:]]
            route = np.delete(route, 1 + (saved_m / covered[route[1:-1] - 1]).argmax())
            legs_m = lengths_m[route[:-1], route[1:]]
    return route[1:-1]
