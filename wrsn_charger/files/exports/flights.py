"""Each trip of a drone as a QGroundControl plan: a mission for a multicopter, and the site as its geofence."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from wrsn_charger import __version__
from wrsn_charger.durations import duration_text
from wrsn_charger.errors import InputError
from wrsn_charger.files.exports.wording import trip_title
from wrsn_charger.files.geo import positions
from wrsn_charger.files.output import write_atomically, write_result, writing
from wrsn_charger.files.sites.geofence import PLAN_VERSION, fence_json
from wrsn_charger.files.text import listed, shown
from wrsn_charger.model.arrays import Floats, Point
from wrsn_charger.model.itinerary import Itinerary, Trip
from wrsn_charger.model.network import Network
from wrsn_charger.model.pad import Pad
from wrsn_charger.model.scenario import Scenario

# MAVLink's numbers.
_WAYPOINT, _LAND, _TAKEOFF, _CHANGE_SPEED = 16, 21, 22, 178
_NO_FRAME, _ABOVE_HOME = 2, 3
_PX4, _QUADROTOR, _GROUND_SPEED, _UNCHANGED = 12, 2, 1, -1

_MISSION_VERSION = _RALLY_VERSION = 2
_RELATIVE_MODE = 1  # QGroundControl's own number for _ABOVE_HOME

_GPS_ERROR_M = 5.0  # of a receiver without corrections, sideways
_HEADROOM_M = 3.0  # over a sensor that is passed; a barometer drifts by a metre or two in a flight
_DRONE_RADIUS_M = 1.0  # with its rotors, and a little room
_USABLE_RESERVE = 0.5  # the share of reserve_j that climbing over sensors may take
_OUR_KEY = "wrsn_charger"


class Flight(NamedTuple):
    """A trip, and the text of its file."""

    trip: Trip
    text: str


class _Waypoint(NamedTuple):
    at_m: Point
    height_m: float
    """Above the dock."""
    hold_s: float = 0.0
    heading_deg: float | None = None


def check_flyable(scenario: Scenario) -> None:
    """No height is guessed."""
    network = scenario.network
    if scenario.is_by_hand or not isinstance(scenario.fleet[0].transmitter, Pad):
        raise InputError("a flight plan is for a drone that hovers at each sensor with a pad, as in --preset drone")
    if lacking := [network.ids[j] for j in np.flatnonzero(~(network.height_m > 0))]:
        advice = "give each sensor's height above the ground in a column height_m"
        raise InputError(f"no height above zero to hover at is stated for {listed(lacking)}; {advice}")
    _check_altitudes(scenario)
    _check_descents(network)


def _check_altitudes(scenario: Scenario) -> None:
    network, lanes = scenario.network, scenario.site.lanes
    if not (network.has_altitudes or (lanes is not None and lanes.has_altitudes)):
        return
    lacking = [network.ids[j] for j in np.flatnonzero(np.isnan(network.altitude_m))]
    if network.depot_altitude_m is None or any(spec.depot_m != network.depot_m for spec in scenario.fleet):
        lacking.insert(0, "the dock")
    if lacking:
        advice = "give altitude_m in every row of the layout, and start from the dock that it names"
        raise InputError(f"the ground is not level, and no altitude is stated for {listed(lacking)}; {advice}")


def _check_descents(network: Network) -> None:
    """A drone comes straight down to where it hovers."""
    tops_m = _tops_m(network, network.depot_m)
    rooms = shapely.buffer(shapely.points(network.service_m), _DRONE_RADIUS_M)
    for served, other in shapely.STRtree(shapely.points(network.xy_m)).query(rooms, predicate="intersects").T:
        if tops_m[other] > tops_m[served]:
            cause = f"{shown(network.ids[served])} is below {shown(network.ids[other])}, which a drone would land on"
            raise InputError(f"{cause}; give it a parking place more than {_DRONE_RADIUS_M:g} m to the side")


def flights(itinerary: Itinerary, scenario: Scenario, path: Path, notices: list[str]) -> dict[Path, Flight]:
    """By file: `path` for a single flight, else with the trip's number, after the charger's in a fleet."""
    made, longest_delay_s = {}, 0.0
    for count, schedule in enumerate(itinerary.schedules, 1):
        charger = f"-{count}" if len(itinerary.schedules) > 1 else ""
        digits = len(str(len(schedule.trips)))
        for trip in schedule.trips:
            waypoints = list(_waypoints(trip, scenario))
            delay_s = _checked_delay_s(trip, waypoints, itinerary, scenario)
            longest_delay_s = max(longest_delay_s, delay_s)
            name = f"{path.stem}{charger}-{trip.number:0{digits}}{path.suffix}"
            text = json.dumps(_document(trip, waypoints, itinerary, scenario), indent=1) + "\n"
            made[path.with_name(name)] = Flight(trip, text)
    if not made:
        notices.append(f"{path}: the plan has no flight, so no file is written")
        return {}
    notices.append(
        f"a flight climbs {_HEADROOM_M:g} m over each sensor on its way, and so takes up to"
        f" {duration_text(round(longest_delay_s))} longer than is printed. It knows no trees, wires or hills:"
        " check it in QGroundControl before you fly"
    )
    if scenario.site.has_obstacles and scenario.site.clearance_m < _GPS_ERROR_M:
        near = f"a flight may come within {scenario.site.clearance_m:g} m of the fence, which is less than GPS errs"
        notices.append(f"{near}; --set clearance_m={_GPS_ERROR_M:g} keeps it further off")
    return {path: next(iter(made.values()))} if len(made) == 1 else made


def _tops_m(network: Network, depot_m: Point) -> Floats:
    """How far each sensor is above the dock."""
    dock_m = network.depot_altitude_m if depot_m == network.depot_m else None
    return np.nan_to_num(network.altitude_m) + network.height_m - (dock_m or 0.0)


def _waypoints(trip: Trip, scenario: Scenario) -> Iterator[_Waypoint]:
    """Each leg goes straight up, level along the way, and straight down. The last ends on the dock.

    A return to launch would be shorter to write, but it flies through keep-outs.
    """
    network, spec = scenario.network, scenario.charger(trip.charger)
    site, tops_m = scenario.site.at_speed(spec.speed_m_s), _tops_m(network, spec.depot_m)
    sensors = shapely.points(network.xy_m)
    start = dock = _Waypoint(spec.depot_m, 0.0)
    hovers = []
    for timed in trip.stops:
        stop = timed.stop
        if stop.only is None:
            raise InputError(f"trip {trip.number} has a stop at no sensor, so no height is known for it")
        height_m = float(tops_m[network.index[stop.only]])
        hovers.append(_Waypoint(stop.at_m, height_m, timed.setup_s + stop.dwell_s, stop.heading_deg))
    for end in (*hovers, dock):
        way_m = site.route([start.at_m, end.at_m])
        is_near = shapely.distance(shapely.LineString(way_m), sensors) <= _GPS_ERROR_M
        level_m = max(start.height_m, end.height_m, *tops_m[is_near].tolist()) + _HEADROOM_M
        yield from (_Waypoint(at_m, level_m) for at_m in dict.fromkeys(way_m))
        yield end
        start = end


def _checked_delay_s(trip: Trip, waypoints: list[_Waypoint], itinerary: Itinerary, scenario: Scenario) -> float:
    """How much longer the flight takes than the plan, which goes straight from one height to the next."""
    spec = scenario.charger(trip.charger)
    site = scenario.site.at_speed(spec.speed_m_s)
    places_m = [spec.depot_m, *(timed.stop.at_m for timed in trip.stops), spec.depot_m]
    rises_m = np.diff([0.0, *(waypoint.height_m for waypoint in waypoints)])
    flown_m = site.driven_m(places_m) + float(site.climbing.level_m(rises_m).sum())
    legs_m = site.legs_m(places_m)
    extra_m = max(flown_m - float(legs_m.sum()), 0.0)
    left_j = trip.stops[-1].battery_j - (legs_m[-1] + extra_m) * spec.travel_j_m
    if left_j < (1 - _USABLE_RESERVE) * spec.reserve_j:
        extra = f"climbing over the sensors on its way takes {extra_m * spec.travel_j_m:,.0f} J more than is planned"
        advice = f"--set reserve_j={2 * extra_m * spec.travel_j_m:.0f} or more leaves room for that"
        raise InputError(f"{trip_title(itinerary, trip)} would land with too little battery: {extra}; {advice}")
    return extra_m / spec.speed_m_s


def _document(trip: Trip, waypoints: list[_Waypoint], itinerary: Itinerary, scenario: Scenario) -> dict[str, Any]:
    network, spec = scenario.network, scenario.charger(trip.charger)
    places = [[lat, lon] for lon, lat in positions([waypoint.at_m for waypoint in waypoints], network.frame)]
    commands = [_TAKEOFF, *[_WAYPOINT] * (len(waypoints) - 2), _LAND]
    items = list(map(_item, commands, waypoints, places))
    speed = [_GROUND_SPEED, spec.speed_m_s, _UNCHANGED, 0, 0, 0, 0]
    items.insert(1, {"command": _CHANGE_SPEED, "frame": _NO_FRAME, "params": speed})
    # Where it is not known, QGroundControl takes it from the vehicle.
    altitude_m = network.depot_altitude_m if network.has_altitudes else 0.0
    leave = itinerary.local_time(trip.leave_s).isoformat()
    return {
        _OUR_KEY: {"version": __version__, "charger": trip.charger, "trip": trip.number, "leave": leave},
        "fileType": "Plan",
        "version": PLAN_VERSION,
        "groundStation": "QGroundControl",
        "mission": {
            "version": _MISSION_VERSION,
            "firmwareType": _PX4,
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": spec.speed_m_s,
            "hoverSpeed": spec.speed_m_s,
            "plannedHomePosition": [*places[0], altitude_m],
            "items": [
                {"type": "SimpleItem", "doJumpId": number, "autoContinue": True, **item}
                for number, item in enumerate(items, 1)
            ],
        },
        "geoFence": fence_json(scenario.site, spec.depot_m, network.frame),
        "rallyPoints": {"version": _RALLY_VERSION, "points": []},
    }


def _item(command: int, waypoint: _Waypoint, place: list[float]) -> dict[str, Any]:
    # A yaw is clockwise from north, and null leaves it to the autopilot.
    yaw_deg = None if waypoint.heading_deg is None else (90 - waypoint.heading_deg) % 360
    height_m = round(waypoint.height_m, 2)
    return {
        "command": command,
        "frame": _ABOVE_HOME,
        "params": [round(waypoint.hold_s, 1), 0, 0, yaw_deg, *place, height_m],
        "Altitude": height_m,
        "AltitudeMode": _RELATIVE_MODE,
        "AMSLAltAboveTerrain": None,
    }


def write_flights(path: Path, made: Mapping[Path, Flight], notices: list[str]) -> None:
    """Earlier flights of that name get the ending .old. Kept as other results are, x.1.plan would pass for a flight."""
    numbered = re.compile(rf"{re.escape(path.stem)}(-\d+){{0,2}}{re.escape(path.suffix)}")
    with writing(path):
        for earlier in sorted(own for own in path.parent.glob("*") if numbered.fullmatch(own.name) and own.is_file()):
            content = earlier.read_bytes()
            if earlier in made and content == made[earlier].text.encode():
                continue
            if earlier not in made and f'"{_OUR_KEY}"'.encode() not in content:
                notices.append(f"{earlier} is no flight of this plan; another program wrote it, so it stays")
                continue
            old = earlier.with_name(f"{earlier.name}.old")
            write_result(old, content)
            earlier.unlink()
            notices.append(f"the earlier {earlier} is kept as {old}")
    for own, flight in made.items():
        write_atomically(own, flight.text)
