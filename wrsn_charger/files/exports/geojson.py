"""An itinerary and its network as GeoJSON."""

from __future__ import annotations

from typing import Any

from wrsn_charger.files.exports.stop_table import TRIP_KEYS, stop_rows
from wrsn_charger.files.exports.wording import stop_name
from wrsn_charger.files.geo import positions
from wrsn_charger.files.stored.plans import AIM_KEYS, finite, totals_json
from wrsn_charger.model.itinerary import Itinerary, Schedule
from wrsn_charger.model.network import Network
from wrsn_charger.model.ways.relief import Altitudes

_STOP_KEYS = ("charger", "stop", "kind", "arrive", "dwell_s", *AIM_KEYS, *TRIP_KEYS)


def plans_geojson(itinerary: Itinerary, network: Network) -> dict[str, Any]:
    """Return routes, stops, sensors, the depot and lanes, told apart by `role`. In degrees if the network came so."""
    features = [feature for schedule in itinerary.schedules for feature in _schedule_features(schedule, itinerary)]
    features += layout_features(itinerary, network)
    lanes = itinerary.site.lanes
    if lanes is not None:
        for line_m, is_one_way in lanes.lines_m():
            line = positions(line_m, network.frame, lanes.altitudes)
            features.append(_feature("LineString", line, role="lane", oneway=is_one_way))
    return {
        "type": "FeatureCollection",
        "coordinate_units": "metres" if network.frame is None else "degrees",
        "has_altitudes": network.has_altitudes or (lanes is not None and lanes.has_altitudes),
        "features": features,
    }


def layout_features(itinerary: Itinerary, network: Network) -> list[dict[str, Any]]:
    """The sensors and the depot, which read back as the network."""
    deaths_s, unserved = itinerary.deaths_s, itinerary.unserved
    # A height is not a part of the altitude, so that the file reads back as it was.
    ground = Altitudes.of(network.xy_m, network.altitude_m)
    has_notes = any(network.notes)
    features = []
    for j, (name, place) in enumerate(zip(network.ids, positions(network.xy_m, network.frame, ground), strict=True)):
        death_s = finite(deaths_s[name]) if name in deaths_s else None
        fate = dict(fate="dies" if name in deaths_s else "survives", death_s=death_s)
        service = dict(unserved=name in unserved, unserved_reason=unserved.get(name))
        height = {"height_m": finite(network.height_m[j])} if network.has_heights else {}
        notes = {"notes": network.notes[j]} if has_notes else {}
        features.append(_feature("Point", place, role="sensor", id=name, **fate, **service, **height, **notes))
    (depot,) = positions(network.depot_m, network.frame, itinerary.altitudes if ground else ground)
    return [*features, _feature("Point", depot, role="depot")]


def _schedule_features(schedule: Schedule, itinerary: Itinerary) -> list[dict[str, Any]]:
    plan, frame, altitudes = schedule.plan, itinerary.frame, itinerary.altitudes
    if not plan.stops:
        return []
    # A line needs two points, even if the charger stays at home.
    bends_m = [bend_m for trip in schedule.trips for bend_m in trip.way_m[1:]] or [schedule.depot_m]
    route = positions([schedule.depot_m, *bends_m], frame, altitudes)
    features = [_feature("LineString", route, role="route", charger=plan.charger, **totals_json(plan))]
    places = positions([stop.at_m for stop in plan.stops], frame, altitudes)
    for timed, row, place in zip(schedule.stops, stop_rows(schedule, itinerary), places, strict=True):
        details = {key: row[key] for key in _STOP_KEYS}
        features.append(_feature("Point", place, role="stop", name=stop_name(timed), **details))
    return features


def _feature(geometry: str, coordinates: Any, /, **properties: Any) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": geometry, "coordinates": coordinates}, "properties": properties}
