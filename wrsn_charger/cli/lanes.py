"""What check says of the lanes."""

from __future__ import annotations

from typing import Any

import numpy as np

from wrsn_charger.cli.printing import some
from wrsn_charger.files.geo import to_degrees
from wrsn_charger.model.arrays import Point, metres_text
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.ways.lanes import ON_LANE_M, Lanes

_MOST_NAMED = 50


def lane_facts(lanes: Lanes, scenario: Scenario) -> dict[str, Any]:
    """A sensor is `cut_off` if its own lane cannot be reached and left, and `too_far` if no lane is near it."""
    network, site = scenario.network, scenario.site
    reach_m = np.maximum(scenario.settings.reach_m * ~network.has_parking, ON_LANE_M)
    stands_m = (site.nearest_free(network.service_m, depot_m) for depot_m in {spec.depot_m for spec in scenario.fleet})
    usable_m = np.min([np.hypot(*(own_m - network.service_m).T) for own_m in stands_m], axis=0)
    nearest_m = lanes.segments.gaps_m(network.service_m)
    is_cut_off = (usable_m > reach_m) & (usable_m > nearest_m + ON_LANE_M)
    is_too_far = (usable_m > reach_m) & ~is_cut_off
    assert site.open_lanes is not None
    return {
        "segments": len(lanes),
        "length_m": float(lanes.lengths_m.sum()),
        "one_way_m": float(lanes.lengths_m[lanes.is_one_way].sum()),
        "limited_m": float(lanes.lengths_m[lanes.is_limited].sum()),
        "blocked_m": float(lanes.lengths_m.sum() - site.open_lanes.lengths_m.sum()),
        "cut_off": [network.ids[j] for j in np.flatnonzero(is_cut_off)],
        "too_far": [network.ids[j] for j in np.flatnonzero(is_too_far)],
        "farthest_m": float(usable_m[is_too_far].max(initial=0.0)),
        "near_misses": [{"at": list(at_m), "gap_m": gap_m} for at_m, gap_m in lanes.near_misses()],
    }


def lane_lines(facts: dict[str, Any], scenario: Scenario) -> dict[str, str]:
    kinds = {"one-way": "one_way_m", "with a speed limit": "limited_m", "shut by the site": "blocked_m"}
    parts = [f"{facts[key]:,.0f} m {kind}" for kind, key in kinds.items() if facts[key] > ON_LANE_M]
    lines = {"lanes": ", ".join([f"{facts['length_m']:,.0f} m in {facts['segments']:,} segments", *parts])}
    if facts["cut_off"]:
        lines["cut off"] = f"their lane cannot be reached and left: {some(facts['cut_off'], _MOST_NAMED)}"
    if facts["too_far"]:
        gaps = f"up to {facts['farthest_m']:.2f} m from a lane, and a pad's reach_m is {scenario.settings.reach_m:g}"
        lines["too far"] = f"{gaps}: {some(facts['too_far'], _MOST_NAMED)}"
    if misses := [f"{own['gap_m']:.2f} m at {_place(own['at'], scenario)}" for own in facts["near_misses"]]:
        lines["gaps"] = f"ends that nearly meet a lane, and do not join it: {some(misses)}"
    return lines


def _place(at_m: Point, scenario: Scenario) -> str:
    if (frame := scenario.network.frame) is None:
        return f"({', '.join(map(metres_text, at_m))})"
    return "({:.7f}, {:.7f})".format(*to_degrees(at_m, *frame)[0])
