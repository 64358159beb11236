"""A scenario and a run as lines that can be drawn."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.ledger import Spell
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.simulation.record import Step


def rings_m(shape: BaseGeometry | None) -> list[Floats]:
    """Outlines, with holes wound the other way round so that they stay unfilled."""
    polygons = [orient(part) for part in shapely.get_parts(shape) if part.geom_type == "Polygon" and not part.is_empty]
    return [shapely.get_coordinates(ring) for polygon in polygons for ring in (polygon.exterior, *polygon.interiors)]


def extent_m(scenario: Scenario, routes_m: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The corners of a view of all that happens, never a thin strip."""
    network = scenario.network
    places = np.vstack([network.xy_m, network.targets_m, [charger.depot_m for charger in scenario.fleet], *routes_m])
    lanes = scenario.site.lanes
    fenced = np.vstack([places, *rings_m(scenario.site.boundary), *([] if lanes is None else [lanes.nodes_m])])
    if np.ptp(fenced, axis=0).max() < 1.5 * np.ptp(places, axis=0).max():
        places = fenced
    span_m = np.ptp(places, axis=0)
    longest_m = max(float(span_m.max()), 10.0)
    centre_m, half_m = places.min(axis=0) + span_m / 2, np.maximum(span_m, 0.5 * longest_m) / 2 + 0.05 * longest_m
    return centre_m - half_m, centre_m + half_m


def disc_radius_m(scenario: Scenario) -> Floats:
    """Preferred radii; zero for a disc without an edge, which a sensor that uses nothing has."""
    radius_m = scenario.fleet[0].transmitter.disc_radius_m(scenario.network.rate_w)
    return np.where(radius_m < 1e7, radius_m, 0.0)


def track(charger: Charger, steps: Sequence[Step]) -> Floats:
    """Rows of time, x, y and battery, between which a charger changes linearly."""
    rows = [(0.0, *charger.depot_m, charger.battery_j)]
    for step in steps:
        stop = step.stop
        rows.append((step.arrive_s, *stop.at_m, step.arrive_j))
        if stop.kind == "depot":
            full_s = min(stop.dwell_s, charger.refill_s(step.leave_j - step.arrive_j))
            rows.append((step.arrive_s + full_s, *stop.at_m, step.leave_j))
        rows.append((step.arrive_s + stop.dwell_s, *stop.at_m, step.leave_j))
    return np.array(rows)


def down_over_time(spells: Iterable[Spell], duration_s: float) -> tuple[Floats, Floats]:
    """The corners of the staircase of sensors that are down."""
    changes: dict[float, int] = defaultdict(int, {0.0: 0, duration_s: 0})
    for spell in spells:
        changes[spell.from_s] += 1
        changes[spell.to_s] -= 1
    times_s = sorted(time_s for time_s in changes if time_s <= duration_s)
    return np.array(times_s), np.cumsum([changes[time_s] for time_s in times_s], dtype=float)
