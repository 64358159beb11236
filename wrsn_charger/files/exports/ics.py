"""An itinerary as a calendar, whose entries take the place of those of an earlier plan.

A calendar program replaces the entry that has the same UID, if the SEQUENCE is higher.
"""

from __future__ import annotations

import datetime
import hashlib
import itertools
import math
from collections.abc import Iterator
from pathlib import Path

from icalendar import Calendar, Component, Event

from wrsn_charger import __version__
from wrsn_charger.files.exports import wording
from wrsn_charger.files.geo import positions
from wrsn_charger.model.itinerary import Itinerary, Trip

_NETWORK = "X-WRSN-NETWORK"
_CHARGER = "X-WRSN-CHARGER"
_CANCELLED = "CANCELLED"
_CONTENT = ("DTSTART", "DTEND", "SUMMARY", "DESCRIPTION", "STATUS")
_MARKS = 9  # sensors by which a network is known again, as long as most of them remain
_MARK_DIGITS = 16
_CELL_DEG, _CELL_M = 1e-3, 1.0  # a sensor's position counts only so finely
_CELL_SHIFT = 1 / 3  # no typed number then lies on the edge of a cell, where rounding would decide
_SHORTEST_MONTH_DAYS = 28
# SEQUENCE counts seconds from here, so that it also rises without the earlier file. It fits 31 bits until 2093.
_SEQUENCE_EPOCH = datetime.datetime(2025, 1, 1, tzinfo=datetime.timezone.utc)


def plans_ics(itinerary: Itinerary, path: Path, notices: list[str]) -> bytes:
    """One event for each trip, for `path`.

    Of this network's calendar there, the events before the first day stay. Later ones are updated, or else cancelled.
    """
    marks = _sensor_marks(itinerary)
    earlier = _earlier_events(path, marks, notices)
    now = datetime.datetime.now(datetime.timezone.utc).replace(microsecond=0)
    first_day = itinerary.local_time(0).date()
    start_s = itinerary.world_time(0).timestamp()
    events = [event for event in earlier if _start_s(event) < start_s]
    # Those that still hold are taken first, and so the n-th trip from the first day on keeps its entry.
    coming = [event for event in earlier if _start_s(event) >= start_s]
    coming.sort(key=lambda event: (_is_cancelled(event), _start_s(event)))
    taken = {str(event["UID"]) for event in earlier}
    for schedule in itinerary.schedules:
        charger = _digest(schedule.plan.charger)
        own = [event for event in coming if event[_CHARGER] == charger]
        coming = [event for event in coming if event[_CHARGER] != charger] + own[len(schedule.trips) :]
        fresh = (uid for uid in _uids(marks[0], charger, first_day) if uid not in taken)
        for trip, before in zip(schedule.trips, itertools.chain(own, itertools.repeat(None)), strict=False):
            event = _event(trip, itinerary)
            event.add(_CHARGER, charger)
            event.add("UID", next(fresh) if before is None else before["UID"])
            events.append(_revised(event, before, now))
    events += [_cancelled(event, now) for event in coming]
    return _calendar(events, marks, itinerary).to_ical()


def _sensor_marks(itinerary: Itinerary) -> list[str]:
    """A digest of each sensor's name and place, in order.

    The first is the network's key. Levels and the order of rows do not change it, and an added sensor rarely does.
    """
    cell = _CELL_M if itinerary.frame is None else _CELL_DEG
    places = positions(list(itinerary.sensors_m.values()), itinerary.frame)
    cells = ([math.floor(value / cell + _CELL_SHIFT) for value in place] for place in places)
    return sorted(_digest(f"{name} {own}") for name, own in zip(itinerary.sensors_m, cells, strict=True))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:_MARK_DIGITS]


def _uids(network: str, charger: str, first_day: datetime.date) -> Iterator[str]:
    """The same for plans that start in one month, but never for two that start four weeks apart or more."""
    month = f"{first_day:%Y%m}{'late' if first_day.day > _SHORTEST_MONTH_DAYS else ''}"
    return (f"{network}-{charger}-{month}-{number}@wrsn-charger" for number in itertools.count(1))


def _earlier_events(path: Path, marks: list[str], notices: list[str]) -> list[Component]:
    """Another network's entries must not be moved or cancelled."""
    if not path.is_file():
        return []
    try:
        calendar = Calendar.from_ical(path.read_bytes())
        known = str(calendar.get(_NETWORK, "")).split()
        events = calendar.walk("VEVENT")
        if 2 * len(set(known) & set(marks)) > len(known) and all(map(_is_whole, events)):
            return list(events)
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        pass
    notices.append(f"{path} was not a calendar of this network as plan writes it, so none of its entries is updated")
    return []


def _is_whole(event: Component) -> bool:
    return {"UID", "SUMMARY", _CHARGER} <= set(event) and _start_s(event) >= 0 and int(event.get("SEQUENCE")) >= 0


def _start_s(event: Component) -> float:
    """A time without a zone is this computer's, as in a calendar program."""
    return float(event.get("DTSTART").dt.timestamp())


def _is_cancelled(event: Component) -> bool:
    return bool(event.get("STATUS") == _CANCELLED)


def _event(trip: Trip, itinerary: Itinerary) -> Event:
    event = Event()
    start, end = itinerary.world_time(trip.leave_s), itinerary.world_time(trip.end_s)
    event.add("DTSTART", start)
    if end > start:
        event.add("DTEND", end)
    work = wording.work_text(itinerary, trip)
    event.add("SUMMARY", _text(f"{wording.trip_title(itinerary, trip)}: {work} ({itinerary.name})"))
    event.add("DESCRIPTION", _text("\n".join(_description(trip, itinerary))))
    event.add("STATUS", "CONFIRMED")
    return event


def _description(trip: Trip, itinerary: Itinerary) -> Iterator[str]:
    yield f"{wording.day_text(itinerary, trip.leave_s)}, {wording.trip_extent(itinerary, trip)}"
    yield from wording.trip_remarks(itinerary, trip)
    yield ""
    places = wording.places_text(itinerary, trip)
    for order, (timed, place) in enumerate(zip(trip.stops, places, strict=True), 1):
        arrival = wording.clock_text(itinerary, trip, timed.arrive_s)
        yield f"{order}. {arrival} {wording.stop_name(timed)} ({place}): {wording.stop_details(timed)}"


def _text(text: str) -> str:
    # The library takes \N for a line break. An invisible word joiner keeps the two apart.
    return wording.without_controls(text).replace("\\N", "\\\u2060N")


def _revised(event: Component, before: Component | None, now: datetime.datetime) -> Component:
    """An entry that has not changed stays as it is."""
    if before is not None and _content(before) == _content(event):
        return before
    least = 0 if before is None else int(before.get("SEQUENCE")) + 1
    event.add("SEQUENCE", max(least, int((now - _SEQUENCE_EPOCH).total_seconds())))
    event.add("DTSTAMP", now)
    event.add("LAST-MODIFIED", now)
    return event


def _content(event: Component) -> list[str]:
    return [str(getattr(value, "dt", value)) for value in map(event.get, _CONTENT)]


def _cancelled(before: Component, now: datetime.datetime) -> Component:
    if _is_cancelled(before):
        return before
    event = Event({key: before[key] for key in ("UID", "DTSTART", "DTEND", _CHARGER) if key in before})
    # Some programs show a cancelled entry like any other.
    event.add("SUMMARY", f"Cancelled: {before['SUMMARY']}")
    event.add("STATUS", _CANCELLED)
    return _revised(event, before, now)


def _calendar(events: list[Component], marks: list[str], itinerary: Itinerary) -> Calendar:
    calendar = Calendar()
    calendar.add("VERSION", "2.0")
    calendar.add("PRODID", f"-//wrsn_charger//{__version__}//EN")
    calendar.add("METHOD", "PUBLISH")
    calendar.add("X-WR-CALNAME", _text(itinerary.name))
    calendar.add(_NETWORK, " ".join(marks[:_MARKS]))
    calendar.subcomponents += sorted(events, key=lambda event: (_start_s(event), str(event["UID"])))
    return calendar
