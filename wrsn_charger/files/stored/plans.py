"""Stops as every stored format has them, and plans as JSON, CSV and GeoJSON."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wrsn_charger.config.dates import simulated_moment
from wrsn_charger.files.geo import to_degrees
from wrsn_charger.files.output import csv_text
from wrsn_charger.model.arrays import Floats, points
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Aim, Plan, Stop, unserved_by
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.ways.relief import Altitudes

AIM_KEYS = tuple(field.name for field in dataclasses.fields(Aim) if field.name != "at_m")
FORMAT = "wrsn-plan/1"
_DEGREE_DIGITS = 8  # about a millimetre
_ALTITUDE_DIGITS = 2


def aim_json(stop: Stop) -> dict[str, Any]:
    return {key: getattr(stop, key) for key in AIM_KEYS}


def stop_json(stop: Stop) -> dict[str, Any]:
    stated = {key: value for key, value in aim_json(stop).items() if value is not None}
    return {"kind": stop.kind, "x": stop.at_m[0], "y": stop.at_m[1], "dwell_s": stop.dwell_s, **stated}


def stop_from_json(stored: dict[str, Any]) -> Stop:
    aim = {key: stored[key] for key in AIM_KEYS if key in stored}
    return Stop((stored["x"], stored["y"]), stored["dwell_s"], stored["kind"], **aim)


def plans_json(plans: Sequence[Plan], scenario: Scenario) -> dict[str, Any]:
    """Return the plans in metres. Stops also get `lon` and `lat` if the network came in degrees."""
    network = scenario.network
    deaths_s = _deaths_s(plans)
    return {
        "format": FORMAT,
        "source": network.source,
        "sensors": len(network),
        "depot": list(network.depot_m),
        "origin_deg": None if network.origin_deg is None else list(network.origin_deg),
        **({"projection": network.projection} if network.projection else {}),
        "start_date": scenario.settings.start_date,
        "time_zone": scenario.settings.time_zone,
        "notices": list(network.notices),
        "chargers": [{"name": plan.charger, **_totals(plan), "stops": _stops(plan, scenario)} for plan in plans],
        "deaths_s": deaths_s,
        "unserved": list(unserved_by(plans)),
        "unserved_reasons": unserved_by(plans),
    }


def plans_csv(plans: Sequence[Plan], scenario: Scenario) -> str:
    """Return one row for each stop."""
    degrees = ["lon", "lat"] if scenario.network.origin_deg is not None else []
    keys = ["kind", "x", "y", *degrees, "dwell_s", *AIM_KEYS, "arrive", *(["altitude_m"] if scenario.altitudes else [])]
    rows = (
        [plan.charger, number, *(stop.get(key) for key in keys)]
        for plan in plans
        for number, stop in enumerate(_stops(plan, scenario), 1)
    )
    return csv_text(["charger", "stop", *keys], rows)


def plans_geojson(plans: Sequence[Plan], scenario: Scenario) -> dict[str, Any]:
    """Return routes, stops, sensors, the depot and lanes, told apart by `role`. In degrees if the network came so."""
    network = scenario.network
    features = [feature for plan in plans for feature in _plan_features(plan, scenario)]
    deaths_s, unserved = _deaths_s(plans), unserved_by(plans)
    # A height is not a part of the altitude, so that the file reads back as it was.
    ground = Altitudes.of(network.xy_m, network.altitude_m)
    heights = zip(network.height_m.tolist(), _positions(network.xy_m, network, ground), strict=True)
    for name, (height_m, place) in zip(network.ids, heights, strict=True):
        fate = dict(fate="dies" if name in deaths_s else "survives", death_s=deaths_s.get(name))
        service = dict(unserved=name in unserved, unserved_reason=unserved.get(name))
        height = {"height_m": _finite(height_m)} if network.has_heights else {}
        features.append(_feature("Point", place, role="sensor", id=name, **fate, **service, **height))
    depot = _positions(network.depot_m, network, scenario.altitudes if ground else ground)[0]
    features.append(_feature("Point", depot, role="depot"))
    lanes = scenario.site.lanes
    if lanes is not None:
        for line_m, is_one_way in lanes.lines_m():
            positions = _positions(line_m, network, lanes.altitudes)
            features.append(_feature("LineString", positions, role="lane", oneway=is_one_way))
    units = "metres" if network.origin_deg is None else "degrees"
    has_altitudes = network.has_altitudes or (lanes is not None and lanes.has_altitudes)
    return {
        "type": "FeatureCollection",
        "coordinate_units": units,
        "has_altitudes": has_altitudes,
        "features": features,
    }


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None  # JSON has no infinity


def _totals(plan: Plan) -> dict[str, Any]:
    figures = {key: _finite(getattr(plan, key)) for key in ("made_s", "end_s", "distance_m", "energy_j")}
    return {**figures, "unserved": list(plan.unserved), "notes": list(plan.notes)}


def _plan_features(plan: Plan, scenario: Scenario) -> list[dict[str, Any]]:
    network, spec = scenario.network, scenario.charger(plan.charger)
    route_m = scenario.site.at_speed(spec.speed_m_s).route([spec.depot_m, *(stop.at_m for stop in plan.stops)])
    totals = {key: value for key, value in _totals(plan).items() if not isinstance(value, list)}
    route = _positions(route_m, network, scenario.altitudes)
    features = [_feature("LineString", route, role="route", charger=plan.charger, **totals)] if plan.stops else []
    places = _positions([stop.at_m for stop in plan.stops], network, scenario.altitudes)
    for number, (stop, place, arrive) in enumerate(zip(plan.stops, places, _arrivals(plan, scenario), strict=True), 1):
        details = dict(stop=number, kind=stop.kind, arrive=arrive, dwell_s=stop.dwell_s, **aim_json(stop))
        features.append(_feature("Point", place, role="stop", charger=plan.charger, **details))
    return features


def _arrivals(plan: Plan, scenario: Scenario) -> list[str]:
    """In local time."""
    visits = scenario.visits(plan)
    return [simulated_moment(scenario.settings.start_date, visit.arrive_s).isoformat() for visit in visits]


def _stops(plan: Plan, scenario: Scenario) -> list[dict[str, Any]]:
    network = scenario.network
    places = _positions([stop.at_m for stop in plan.stops], network, scenario.altitudes)
    stops = []
    for stop, place, arrive in zip(plan.stops, places, _arrivals(plan, scenario), strict=True):
        degrees = {} if network.origin_deg is None else {"lon": place[0], "lat": place[1]}
        altitude = {"altitude_m": place[2]} if scenario.altitudes else {}
        stops.append(stop_json(stop) | degrees | altitude | {"arrive": arrive})
    return stops


def _deaths_s(plans: Sequence[Plan]) -> dict[str, float | None]:
    """The earliest death that any plan expects for each sensor, in order of time."""
    deaths_s: dict[str, float | None] = {}
    for time_s, name in sorted((time_s, name) for plan in plans for name, time_s in plan.deaths_s.items()):
        deaths_s.setdefault(name, _finite(time_s))
    return deaths_s


def _positions(xy_m: ArrayLike, network: Network, altitudes: Altitudes) -> list[list[float]]:
    """With a third number if any altitude is known."""
    places_m = points(xy_m)
    places: Floats = places_m if network.frame is None else to_degrees(places_m, *network.frame).round(_DEGREE_DIGITS)
    if altitudes:
        places = np.column_stack([places, altitudes.at_m(places_m).round(_ALTITUDE_DIGITS)])
    return places.tolist()


def _feature(geometry: str, coordinates: Any, /, **properties: Any) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": geometry, "coordinates": coordinates}, "properties": properties}
