"""The page of a plan, to print or to open on a phone. It has no script."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from wrsn_charger.files.exports import wording
from wrsn_charger.files.output import write_page
from wrsn_charger.files.stored.plans import RECORD, read_itinerary
from wrsn_charger.files.stored.runs import PAGE
from wrsn_charger.model.itinerary import Itinerary, Trip
from wrsn_charger.ui.pages.plan_map import ground_paths, overview_map, trip_map
from wrsn_charger.ui.pages.writer import page_text

_NO_TIMES = "This plan was stored without dates and times. Make it again to get them."


def write_plan_page(directory: Path) -> Path | None:
    """From the plan.json there. Return where an earlier page was kept."""
    record = directory / RECORD
    return write_page(directory / PAGE, plan_page(read_itinerary(record)), record)


def plan_page(itinerary: Itinerary) -> str:
    troubles = wording.troubles(itinerary)
    remarks = [wording.zone_text(itinerary), *wording.plan_notes(itinerary), "" if itinerary.start_date else _NO_TIMES]
    content = {
        "title": f"{'Rounds' if itinerary.is_by_hand else 'Plan'} for {itinerary.name}",
        "subtitle": wording.overview(itinerary),
        # They are about how the files were read, so they come after the trips.
        "notices": [],
        "reading_notices": itinerary.notices,
        "troubles": troubles,
        "remarks": list(filter(None, ["" if troubles else wording.NO_TROUBLE, *remarks])),
        "ground": ground_paths(itinerary),
        "overview": overview_map(itinerary),
        "is_on_earth": itinerary.frame is not None,
        "is_by_hand": itinerary.is_by_hand,
        "places_title": wording.places_title(itinerary),
        "trips": [_trip(trip, itinerary) for trip in itinerary.trips],
        "settings": {},
        "data": {},
    }
    return wording.without_controls(page_text("plan", content))


def _trip(trip: Trip, itinerary: Itinerary) -> dict[str, Any]:
    stays, places = wording.stay_columns(trip), wording.places_text(itinerary, trip)
    stops = [
        {
            "arrive": wording.clock_text(itinerary, trip, timed.arrive_s),
            "name": wording.stop_name(timed),
            "level": wording.level_text(timed),
            "stays": {title: column[k] for title, column in stays.items()},
            "place": places[k],
            "notes": wording.stop_notes(timed),
        }
        for k, timed in enumerate(trip.stops)
    ]
    return {
        "title": wording.trip_title(itinerary, trip),
        "day": wording.day_text(itinerary, trip.leave_s),
        "extent": wording.trip_extent(itinerary, trip),
        "work": wording.work_text(itinerary, trip),
        "remarks": wording.trip_remarks(itinerary, trip),
        "map": trip_map(trip),
        "stops": stops,
    }
