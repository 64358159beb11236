"""An itinerary as `plan` prints it."""

from __future__ import annotations

from collections.abc import Iterator

from wrsn_charger.cli.printing import plain, table
from wrsn_charger.config.settings import Settings
from wrsn_charger.durations import duration_text
from wrsn_charger.files.exports import wording
from wrsn_charger.model.arrays import fixed_text
from wrsn_charger.model.itinerary import Itinerary, Trip

_MOST_NAMED = 50  # in a line of troubles; --json and the page have all


def itinerary_text(itinerary: Itinerary, settings: Settings) -> str:
    return "\n".join(map(plain, _lines(itinerary, settings)))


def _lines(itinerary: Itinerary, settings: Settings) -> Iterator[str]:
    yield f"{itinerary.name}: {wording.overview(itinerary)}"
    if itinerary.time_zone:
        yield wording.zone_text(itinerary)
    for trip in itinerary.trips:
        yield ""
        day = wording.day_text(itinerary, trip.leave_s)
        yield f"{wording.trip_title(itinerary, trip)}: {day}, {wording.trip_extent(itinerary, trip)}"
        yield from (f"  {line}" for line in _trip_lines(trip, itinerary))
    yield ""
    yield from (f"Note: {note}" for note in wording.plan_notes(itinerary))
    if not itinerary.is_by_hand:
        count = itinerary.sensor_count
        alive = count - len({*itinerary.down_at_start, *itinerary.unserved})
        yield f"Planner: {settings.planner} ({settings.mode})"
        yield f"Alive and within a charger's reach: {alive} of {count} sensors"
    yield from wording.troubles(itinerary, _MOST_NAMED) or [wording.NO_TROUBLE]


def _trip_lines(trip: Trip, itinerary: Itinerary) -> Iterator[str]:
    yield from wording.trip_remarks(itinerary, trip)
    columns = {
        "#": [str(order) for order in range(1, len(trip.stops) + 1)],
        "arrive": [wording.clock_text(itinerary, trip, timed.arrive_s) for timed in trip.stops],
        "sensor": list(map(wording.stop_name, trip.stops)),
        "level": list(map(wording.level_text, trip.stops)),
        **(wording.stay_columns(trip) if itinerary.is_by_hand else _robot_columns(trip)),
        wording.places_title(itinerary): wording.places_text(itinerary, trip),
    }
    # Notes are text of any length, so they hang at the end of the lines.
    notes = list(map(wording.stop_notes, trip.stops))
    lines = table(list(columns), zip(*columns.values(), strict=True)).split("\n")
    for line, note in zip(lines, ["notes" if any(notes) else "", *notes], strict=True):
        yield f"{line}  {note}".rstrip()
    if trip.home and not itinerary.is_by_hand:
        refill = f"; refilling takes {duration_text(trip.home.refill_s)}" if trip.home.refill_s else ""
        yield f"Back with {trip.home.battery_j / 1000:,.1f} kJ{refill}"


def _robot_columns(trip: Trip) -> dict[str, list[str]]:
    figures: dict[str, list[float | None]] = {
        "heading_deg": [timed.stop.heading_deg for timed in trip.stops],
        "setup_s": [timed.setup_s or None for timed in trip.stops],
        "dwell_s": [timed.stop.dwell_s for timed in trip.stops],
        "used_j": [timed.used_j for timed in trip.stops],
        "battery_j": [timed.battery_j for timed in trip.stops],
    }
    return {
        name: ["" if value is None else fixed_text(value, 1) for value in values]
        for name, values in figures.items()
        if any(value is not None for value in values)
    }
