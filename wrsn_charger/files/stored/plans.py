"""Stops as every stored format has them, and plans as JSON, CSV and GeoJSON."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from wrsn_charger.files.geo import to_degrees
from wrsn_charger.files.output import csv_text
from wrsn_charger.model.arrays import Point, points
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Aim, Plan, Stop, unserved_by

AIM_KEYS = tuple(field.name for field in dataclasses.fields(Aim) if field.name != "at_m")
FORMAT = "wrsn-plan/1"
_DEGREE_DIGITS = 8  # about a millimetre


def aim_json(stop: Stop) -> dict[str, Any]:
    return {key: getattr(stop, key) for key in AIM_KEYS}


def stop_json(stop: Stop) -> dict[str, Any]:
    stated = {key: value for key, value in aim_json(stop).items() if value is not None}
    return {"kind": stop.kind, "x": stop.at_m[0], "y": stop.at_m[1], "dwell_s": stop.dwell_s, **stated}


def stop_from_json(stored: dict[str, Any]) -> Stop:
    aim = {key: stored[key] for key in AIM_KEYS if key in stored}
    return Stop((stored["x"], stored["y"]), stored["dwell_s"], stored["kind"], **aim)


def plans_json(plans: Sequence[Plan], network: Network) -> dict[str, Any]:
    """Return the plans in metres. Stops also get `lon` and `lat` if the network came in degrees."""
    deaths_s = _deaths_s(plans)
    return {
        "format": FORMAT,
        "source": network.source,
        "sensors": len(network),
        "depot": list(network.depot_m),
        "origin_deg": None if network.origin_deg is None else list(network.origin_deg),
        **({"projection": network.projection} if network.projection else {}),
        "notices": list(network.notices),
        "chargers": [{"name": plan.charger, **_totals(plan), "stops": _stops(plan, network)} for plan in plans],
        "deaths_s": deaths_s,
        "unserved": list(unserved_by(plans)),
        "unserved_reasons": unserved_by(plans),
    }


def plans_csv(plans: Sequence[Plan], network: Network) -> str:
    """Return one row for each stop."""
    keys = ["kind", "x", "y", *(["lon", "lat"] if network.origin_deg is not None else []), "dwell_s", *AIM_KEYS]
    rows = (
        [plan.charger, number, *(stop.get(key) for key in keys)]
        for plan in plans
        for number, stop in enumerate(_stops(plan, network), 1)
    )
    return csv_text(["charger", "stop", *keys], rows)


def plans_geojson(plans: Sequence[Plan], network: Network, routes: Mapping[str, Sequence[Point]]) -> dict[str, Any]:
    """Return routes, stops, sensors and the depot, told apart by `role`. In degrees if the network came so."""
    features = []
    for plan in plans:
        route = _positions(routes.get(plan.charger, ()), network)
        if len(route) > 1:
            totals = {key: value for key, value in _totals(plan).items() if not isinstance(value, list)}
            features.append(_feature("LineString", route, role="route", charger=plan.charger, **totals))
        places = _positions([stop.at_m for stop in plan.stops], network)
        for number, (stop, place) in enumerate(zip(plan.stops, places, strict=True), 1):
            details = dict(stop=number, kind=stop.kind, dwell_s=stop.dwell_s, **aim_json(stop))
            features.append(_feature("Point", place, role="stop", charger=plan.charger, **details))
    deaths_s, unserved = _deaths_s(plans), unserved_by(plans)
    for name, place in zip(network.ids, _positions(network.xy_m, network), strict=True):
        fate = dict(fate="dies" if name in deaths_s else "survives", death_s=deaths_s.get(name))
        service = dict(unserved=name in unserved, unserved_reason=unserved.get(name))
        features.append(_feature("Point", place, role="sensor", id=name, **fate, **service))
    features.append(_feature("Point", _positions(network.depot_m, network)[0], role="depot"))
    units = "metres" if network.origin_deg is None else "degrees"
    return {"type": "FeatureCollection", "coordinate_units": units, "features": features}


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None  # JSON has no infinity


def _totals(plan: Plan) -> dict[str, Any]:
    figures = {key: _finite(getattr(plan, key)) for key in ("made_s", "end_s", "distance_m", "energy_j")}
    return {**figures, "unserved": list(plan.unserved), "notes": list(plan.notes)}


def _stops(plan: Plan, network: Network) -> list[dict[str, Any]]:
    stops = []
    for stop, place in zip(plan.stops, _positions([stop.at_m for stop in plan.stops], network), strict=True):
        degrees = {} if network.origin_deg is None else {"lon": place[0], "lat": place[1]}
        stops.append(stop_json(stop) | degrees)
    return stops


def _deaths_s(plans: Sequence[Plan]) -> dict[str, float | None]:
    """The earliest death that any plan expects for each sensor, in order of time."""
    deaths_s: dict[str, float | None] = {}
    for time_s, name in sorted((time_s, name) for plan in plans for name, time_s in plan.deaths_s.items()):
        deaths_s.setdefault(name, _finite(time_s))
    return deaths_s


def _positions(xy_m: ArrayLike, network: Network) -> list[list[float]]:
    if network.origin_deg is None:
        return points(xy_m).tolist()
    return to_degrees(xy_m, network.origin_deg, network.projection).round(_DEGREE_DIGITS).tolist()


def _feature(geometry: str, coordinates: Any, /, **properties: Any) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": geometry, "coordinates": coordinates}, "properties": properties}
