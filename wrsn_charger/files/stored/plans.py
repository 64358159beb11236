"""Stops as every stored format has them, and an itinerary as plan.json."""

from __future__ import annotations

import dataclasses
import datetime
import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from wrsn_charger.config.dates import Calendar, simulated_moment
from wrsn_charger.errors import InputError
from wrsn_charger.files.geo import positions
from wrsn_charger.files.sites.reader import site_from_json, site_json
from wrsn_charger.model.arrays import Point, checked_point
from wrsn_charger.model.itinerary import Itinerary, Schedule, ServedSensor, TimedStop, Trip, trip_spans
from wrsn_charger.model.network import GUESSED, Frame
from wrsn_charger.model.plan import Aim, Plan, Stop
from wrsn_charger.model.ways.relief import Altitudes

AIM_KEYS = tuple(field.name for field in dataclasses.fields(Aim) if field.name != "at_m")
FORMAT = "wrsn-plan/1"
RECORD = "plan.json"
_TOTALS = ("made_s", "end_s", "distance_m", "energy_j")
_STOP_FIGURES = ("setup_s", "refill_s", "used_j", "battery_j")


def aim_json(stop: Stop) -> dict[str, Any]:
    return {key: getattr(stop, key) for key in AIM_KEYS}


def stop_json(stop: Stop) -> dict[str, Any]:
    stated = {key: value for key, value in aim_json(stop).items() if value is not None}
    return {"kind": stop.kind, "x": stop.at_m[0], "y": stop.at_m[1], "dwell_s": stop.dwell_s, **stated}


def stop_from_json(stored: dict[str, Any]) -> Stop:
    aim = {key: stored[key] for key in AIM_KEYS if key in stored}
    return Stop((stored["x"], stored["y"]), stored["dwell_s"], stored["kind"], **aim)


def plans_json(itinerary: Itinerary) -> dict[str, Any]:
    """Return the plans in metres. Stops also get `lon` and `lat` if the network came in degrees."""
    frame = itinerary.frame
    return {
        "format": FORMAT,
        "source": itinerary.source,
        "sensors": itinerary.sensor_count,
        "depot": list(itinerary.depot_m),
        "origin_deg": frame and list(frame.origin_deg),
        **({"projection": frame.projection} if frame and frame.projection else {}),
        "start_date": itinerary.start_date,
        "time_zone": itinerary.time_zone,
        "by_hand": itinerary.is_by_hand,
        "notices": list(itinerary.notices),
        "chargers": [_schedule_json(schedule, itinerary) for schedule in itinerary.schedules],
        "down_at_start": list(itinerary.down_at_start),
        "deaths_s": {name: finite(time_s) for name, time_s in itinerary.deaths_s.items()},
        "unserved": list(itinerary.unserved),
        "unserved_reasons": itinerary.unserved,
        "layout": [{"id": name, "x": x_m, "y": y_m} for name, (x_m, y_m) in itinerary.sensors_m.items()],
        "site": site_json(itinerary.site),
    }


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None  # JSON has no infinity


def totals_json(plan: Plan) -> dict[str, Any]:
    return {key: finite(getattr(plan, key)) for key in _TOTALS}


def _schedule_json(schedule: Schedule, itinerary: Itinerary) -> dict[str, Any]:
    plan = schedule.plan
    return {
        "name": plan.charger,
        "depot": list(schedule.depot_m),
        **totals_json(plan),
        "unserved": list(plan.unserved),
        "notes": list(plan.notes),
        "trips": [_trip_json(trip, itinerary) for trip in schedule.trips],
        "stops": stops_json(schedule, itinerary),
    }


def _trip_json(trip: Trip, itinerary: Itinerary) -> dict[str, Any]:
    return {
        "trip": trip.number,
        "leave": itinerary.local_time(trip.leave_s).isoformat(),
        "return": trip.home and itinerary.local_time(trip.home.arrive_s).isoformat(),
        "distance_m": finite(trip.distance_m),
        **({"batteries": len(trip.sensors)} if itinerary.is_by_hand else {}),
        "reason": trip.reason,
        "way": list(map(list, trip.way_m)),
    }


def stops_json(schedule: Schedule, itinerary: Itinerary) -> list[dict[str, Any]]:
    places = positions([stop.at_m for stop in schedule.plan.stops], itinerary.frame, itinerary.altitudes)
    return [
        {
            **stop_json(timed.stop),
            **({"lon": place[0], "lat": place[1]} if itinerary.frame else {}),
            **({"altitude_m": place[2]} if itinerary.altitudes else {}),
            "trip": trip,
            "order": order,
            "arrive": itinerary.local_time(timed.arrive_s).isoformat(),
            "leave": itinerary.local_time(timed.leave_s).isoformat(),
            **{key: finite(getattr(timed, key)) for key in _STOP_FIGURES},
            "sensors": list(map(_sensor_json, timed.sensors)),
        }
        for (timed, trip, order), place in zip(schedule.numbered_stops(), places, strict=True)
    ]


def _sensor_json(sensor: ServedSensor) -> dict[str, Any]:
    figures = {"level": finite(sensor.level), "capacity_j": finite(sensor.capacity_j)}
    return {"id": sensor.name, "notes": sensor.notes, **figures, "down": sensor.is_down}


def read_itinerary(path: Path) -> Itinerary:
    """What an earlier release did not store is NaN, or empty."""
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] != FORMAT:
            raise InputError(f"the format is {stored['format']!r}, and this version reads {FORMAT!r}")
        return _itinerary(stored)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{path}: not a whole plan as plan --out writes it: {cause}") from error


def _itinerary(stored: dict[str, Any]) -> Itinerary:
    start_date, time_zone = str(stored.get("start_date", "")), str(stored.get("time_zone", ""))
    if start_date:
        Calendar.of(start_date, time_zone)
    origin_deg = stored["origin_deg"] and checked_point(stored["origin_deg"], "origin_deg")
    return Itinerary(
        source=str(stored["source"]),
        schedules=tuple(_schedule(charger, stored, start_date) for charger in stored["chargers"]),
        start_date=start_date,
        time_zone=time_zone,
        is_by_hand=bool(stored.get("by_hand")),
        sensor_count=int(stored["sensors"]),
        sensors_m={str(own["id"]): checked_point((own["x"], own["y"]), "layout") for own in stored.get("layout", ())},
        down_at_start=tuple(map(str, stored.get("down_at_start", ()))),
        depot_m=checked_point(stored["depot"], "depot"),
        frame=Frame(origin_deg, str(stored.get("projection", GUESSED))) if origin_deg else None,
        site=site_from_json(stored.get("site")),
        altitudes=Altitudes(),
        notices=tuple(map(str, stored["notices"])),
    )


def _schedule(charger: dict[str, Any], stored: dict[str, Any], start_date: str) -> Schedule:
    stops = tuple(_timed_stop(stop, start_date) for stop in charger["stops"])
    unserved = tuple(map(str, charger["unserved"]))
    totals: dict[str, Any] = {key: _number(charger[key]) for key in _TOTALS}
    plan = Plan(
        charger=str(charger["name"]),
        stops=tuple(timed.stop for timed in stops),
        deaths_s={name: _number(time_s) for name, time_s in stored["deaths_s"].items()},
        unserved=unserved,
        unserved_reasons=tuple(str(stored.get("unserved_reasons", {}).get(name, "")) for name in unserved),
        notes=tuple(map(str, charger["notes"])),
        **totals,
    )
    docks_m = [stop.at_m for stop in plan.stops if stop.kind == "depot"]
    depot_m = checked_point(charger.get("depot") or [*docks_m, stored["depot"]][0], "depot")
    trips = []
    for k, span in enumerate(trip_spans(plan.stops, depot_m)):
        own = charger["trips"][k] if "trips" in charger else {}
        trip = Trip(
            charger=plan.charger,
            number=k + 1,
            leave_s=_time_s(own.get("leave"), start_date),
            stops=stops[span.start : span.stop],
            home=stops[span.stop] if span.stop < len(stops) else None,
            way_m=_way_m(own.get("way") or [depot_m, *(stop.at_m for stop in plan.stops[span.start : span.stop + 1])]),
            distance_m=_number(own.get("distance_m")),
            reason=str(own.get("reason", "")),
        )
        trips.append(trip)
    return Schedule(plan, depot_m, stops, tuple(trips))


def _timed_stop(stored: dict[str, Any], start_date: str) -> TimedStop:
    stop = stop_from_json(stored)
    sensors = stored.get("sensors", [] if stop.only is None else [{"id": stop.only}])
    return TimedStop(
        stop=stop,
        arrive_s=_time_s(stored.get("arrive"), start_date),
        leave_s=_time_s(stored.get("leave"), start_date),
        sensors=tuple(map(_sensor, sensors)),
        **{key: _number(stored.get(key)) for key in _STOP_FIGURES},
    )


def _sensor(stored: dict[str, Any]) -> ServedSensor:
    level, capacity_j = _number(stored.get("level")), _number(stored.get("capacity_j"))
    return ServedSensor(str(stored["id"]), str(stored.get("notes", "")), level, capacity_j, bool(stored.get("down")))


def _way_m(stored: Sequence[Any]) -> tuple[Point, ...]:
    return tuple(checked_point(place, "way") for place in stored)


def _time_s(text: str | None, start_date: str) -> float:
    if text is None:
        return math.nan
    return (datetime.datetime.fromisoformat(text) - simulated_moment(start_date, 0)).total_seconds()


def _number(value: Any) -> float:
    return math.nan if value is None else float(value)
