"""The words for an itinerary, which the print, the page, the calendar and the GPX share."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from wrsn_charger.durations import HOUR_S, duration_text
from wrsn_charger.files.geo import positions
from wrsn_charger.model.arrays import fixed_text
from wrsn_charger.model.itinerary import Itinerary, TimedStop, Trip

DEPOT = "depot"
NO_TROUBLE = "No sensor is expected to run down during this plan"
_MOST_AT_A_STOP = 4  # a broadcast may serve hundreds
_KM_FROM_M = 1000
_NUMBERED_CHARGER = re.compile(r"charger_(\d+)")
_REASONS_BY_HAND = {"the charger may not stand and transmit where it would have to": "nobody may go where it stands"}
# XML and iCalendar have no way to write these.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def without_controls(text: str) -> str:
    return _CONTROLS.sub("?", text)


def day_text(itinerary: Itinerary, time_s: float) -> str:
    return f"{itinerary.local_time(time_s):%a %Y-%m-%d}" if math.isfinite(time_s) else ""


def clock_text(itinerary: Itinerary, trip: Trip, time_s: float) -> str:
    """With the day, if that is not the one on which the trip leaves. A robot's stop may last only seconds."""
    if not math.isfinite(time_s):
        return ""
    clock = itinerary.local_time(time_s).strftime("%H:%M" if itinerary.is_by_hand else "%H:%M:%S")
    day = day_text(itinerary, time_s)
    return clock if day == day_text(itinerary, trip.leave_s) else f"{day} {clock}"


def distance_text(distance_m: float) -> str:
    if not math.isfinite(distance_m):
        return ""
    return f"{distance_m / 1000:,.1f} km" if distance_m >= _KM_FROM_M else f"{distance_m:.0f} m"


def overview(itinerary: Itinerary) -> str:
    """Such as "3 trips from Mon 2027-01-04 to Tue 2027-02-02, 144.9 km, 42 batteries"."""
    trips = itinerary.trips
    count = {0: "no trip", 1: "1 trip"}.get(len(trips), f"{len(trips)} trips")
    if itinerary.start_date:
        first, last = day_text(itinerary, 0), day_text(itinerary, max(itinerary.end_s - 1, 0))
        count += f" on {first}" if first == last else f" from {first} to {last}"
    parts = [count]
    if trips:
        parts.append(distance_text(sum(schedule.plan.distance_m for schedule in itinerary.schedules)))
    if trips and itinerary.is_by_hand:
        parts.append(batteries_text(itinerary, trips))
    return _joined(parts)


def zone_text(itinerary: Itinerary) -> str:
    return f"Times are those of {itinerary.time_zone}" if itinerary.time_zone else ""


def trip_title(itinerary: Itinerary, trip: Trip) -> str:
    if len(itinerary.schedules) == 1:
        return f"Trip {trip.number}"
    return f"Trip {trip.number} of {worker_name(itinerary, trip.charger)}"


def worker_name(itinerary: Itinerary, charger: str) -> str:
    numbered = _NUMBERED_CHARGER.fullmatch(charger)
    return f"person {numbered[1]}" if numbered and itinerary.is_by_hand else charger


def trip_extent(itinerary: Itinerary, trip: Trip) -> str:
    """Such as "leave 08:00, back 15:20, 75.2 km"."""
    times = ""
    if math.isfinite(trip.leave_s):
        leave, end = (clock_text(itinerary, trip, time_s) for time_s in (trip.leave_s, trip.end_s))
        times = f"leave {leave}, back {end}" if trip.home else f"leave {leave}, still out when the plan ends at {end}"
    return _joined([times, distance_text(trip.distance_m)])


def work_text(itinerary: Itinerary, trip: Trip) -> str:
    if itinerary.is_by_hand:
        return f"swap {batteries_text(itinerary, [trip])}"
    return f"{len(trip.stops)} stop{'s' * (len(trip.stops) != 1)}"


def trip_remarks(itinerary: Itinerary, trip: Trip) -> list[str]:
    bring = [f"Bring {batteries_text(itinerary, [trip])}"] if itinerary.is_by_hand else []
    return bring + ([f"Why now: {trip.reason}"] if trip.reason else [])


def batteries_text(itinerary: Itinerary, trips: Iterable[Trip]) -> str:
    """With their sizes, if the itinerary has several."""
    sizes = Counter(_size_text(sensor.capacity_j) for trip in trips for sensor in trip.sensors)
    count = f"{sizes.total()} {'battery' if sizes.total() == 1 else 'batteries'}"
    if len(itinerary.capacities_j) <= 1:
        return count
    return f"{count} ({', '.join(f'{number} of {size}' for size, number in sizes.most_common())})"


def _size_text(capacity_j: float) -> str:
    return f"{capacity_j / HOUR_S:.3g} Wh"


def places_title(itinerary: Itinerary) -> str:
    return "x,y (m)" if itinerary.frame is None else "lat,lon"


def places_text(itinerary: Itinerary, trip: Trip) -> list[str]:
    """For each stop its latitude and longitude, in the order that map apps take, or else x and y."""
    places = positions([timed.stop.at_m for timed in trip.stops], itinerary.frame)
    if itinerary.frame is None:
        return [f"{fixed_text(x_m, 1)},{fixed_text(y_m, 1)}" for x_m, y_m in places]
    return [f"{fixed_text(lat, 6)},{fixed_text(lon, 6)}" for lon, lat in places]


def stay_columns(trip: Trip) -> dict[str, list[str]]:
    """The time to set up, if there is any, and apart from it the dwell."""
    setups = [duration_text(timed.setup_s) if timed.setup_s > 0 else "" for timed in trip.stops]
    stays = [duration_text(timed.stop.dwell_s) for timed in trip.stops]
    return ({"set up": setups} if any(setups) else {}) | {"stay": stays}


def stop_name(timed: TimedStop) -> str:
    return _first([sensor.name for sensor in timed.sensors], _MOST_AT_A_STOP) or timed.stop.kind


def stop_notes(timed: TimedStop) -> str:
    if len(timed.sensors) == 1:
        return timed.sensors[0].notes
    return "; ".join(f"{sensor.name}: {sensor.notes}" for sensor in timed.sensors if sensor.notes)


def level_text(timed: TimedStop) -> str:
    if any(sensor.is_down for sensor in timed.sensors):
        return "down"
    return "" if math.isnan(timed.level) else f"{timed.level:.0%}"


def stop_details(timed: TimedStop) -> str:
    """Such as "level 11%, stay 15 min, gate key 2"."""
    level = level_text(timed)
    setup = f"set up {duration_text(timed.setup_s)}" if timed.setup_s > 0 else ""
    stay = f"stay {duration_text(timed.stop.dwell_s)}"
    return _joined([level and f"level {level}", setup, stay, stop_notes(timed)])


def plan_notes(itinerary: Itinerary) -> list[str]:
    """What the planner has remarked."""
    is_fleet = len(itinerary.schedules) > 1
    plans = [schedule.plan for schedule in itinerary.schedules]
    return [f"{worker_name(itinerary, plan.charger)}: " * is_fleet + note for plan in plans for note in plan.notes]


def troubles(itinerary: Itinerary, most: int | None = None) -> list[str]:
    """Who is down, cannot be served, or runs down despite the plan. A line names at most `most` sensors."""
    lines = [f"Run down already: {_first(itinerary.down_at_start, most)}"] if itinerary.down_at_start else []
    unserved = defaultdict(list)
    for name, reason in itinerary.unserved.items():
        unserved[_REASONS_BY_HAND.get(reason, reason) if itinerary.is_by_hand else reason].append(name)
    for reason, names in unserved.items():
        lines.append(f"Cannot be served{f' ({reason})' if reason else ''}: {_first(names, most)}")
    if deaths := [f"{name} {_when(itinerary, time_s)}" for name, time_s in itinerary.deaths_s.items()]:
        lines.append(f"Expected to run down despite this plan ({len(deaths)}): {_first(deaths, most)}")
    return lines


def _when(itinerary: Itinerary, time_s: float) -> str:
    if not math.isfinite(time_s):
        return "at a time that is not known"
    if not itinerary.start_date:
        return f"after {duration_text(time_s)}"
    return f"on {itinerary.local_time(time_s):%a %Y-%m-%d %H:%M}"


def _first(names: Sequence[str], most: int | None) -> str:
    shown = names[:most]
    return ", ".join(shown) + (f" and {len(names) - len(shown)} more" if len(shown) < len(names) else "")


def _joined(parts: Iterable[str]) -> str:
    return ", ".join(filter(None, parts))
