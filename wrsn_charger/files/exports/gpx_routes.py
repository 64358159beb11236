"""An itinerary as GPX, for a receiver or a phone."""

from __future__ import annotations

from typing import Any

from gpxpy.gpx import GPX, GPXRoute, GPXRoutePoint, GPXTrack, GPXTrackPoint, GPXTrackSegment, GPXWaypoint

from wrsn_charger import __version__
from wrsn_charger.files.exports import wording
from wrsn_charger.files.exports.geojson import layout_features
from wrsn_charger.files.exports.wording import DEPOT, without_controls
from wrsn_charger.files.geo import positions
from wrsn_charger.model.itinerary import Itinerary, Trip
from wrsn_charger.model.network import Network


def plans_gpx(itinerary: Itinerary, network: Network) -> str:
    """Sensors and the depot are waypoints. Each trip has its stops as a route, and its whole way as a track."""
    gpx = GPX()
    gpx.creator = f"wrsn_charger {__version__}"
    gpx.waypoints = list(map(_waypoint, layout_features(itinerary, network)))
    gpx.routes = [_route(trip, itinerary) for trip in itinerary.trips]
    gpx.tracks = [_track(trip, itinerary) for trip in itinerary.trips]
    return without_controls(gpx.to_xml(version="1.1")) + "\n"


def _waypoint(feature: dict[str, Any]) -> GPXWaypoint:
    properties = feature["properties"]
    return GPXWaypoint(
        **_place(feature["geometry"]["coordinates"]),
        name=properties.get("id", DEPOT),
        description=properties.get("notes") or None,
        type=properties["role"],
    )


def _route(trip: Trip, itinerary: Itinerary) -> GPXRoute:
    # For each point its place, its time, its name and the rest of its description.
    calls = [(trip.way_m[0], trip.leave_s, DEPOT, "leave")]
    calls += [(own.stop.at_m, own.arrive_s, wording.stop_name(own), wording.stop_details(own)) for own in trip.stops]
    if trip.home:
        calls.append((trip.home.stop.at_m, trip.home.arrive_s, DEPOT, "back"))
    description = "; ".join([wording.trip_extent(itinerary, trip), *wording.trip_remarks(itinerary, trip)])
    route = GPXRoute(_title(trip, itinerary), description, trip.number)
    places = positions([at_m for at_m, *_ in calls], itinerary.frame, itinerary.altitudes)
    for place, (_, time_s, name, details) in zip(places, calls, strict=True):
        text = f"{wording.clock_text(itinerary, trip, time_s)}, {details}"
        # Some receivers show only the comment, and some apps only the description.
        point = GPXRoutePoint(
            **_place(place), time=itinerary.world_time(time_s), name=name, description=text, comment=text
        )
        route.points.append(point)
    return route


def _track(trip: Trip, itinerary: Itinerary) -> GPXTrack:
    track = GPXTrack(_title(trip, itinerary), number=trip.number)
    places = positions(trip.way_m, itinerary.frame, itinerary.altitudes)
    track.segments.append(GPXTrackSegment([GPXTrackPoint(**_place(place)) for place in places]))
    return track


def _title(trip: Trip, itinerary: Itinerary) -> str:
    return f"{wording.trip_title(itinerary, trip)}, {wording.day_text(itinerary, trip.leave_s)}"


def _place(position: list[float]) -> dict[str, Any]:
    return dict(zip(("longitude", "latitude", "elevation"), position, strict=False))
