"""An itinerary's stops as flat rows, and those as CSV."""

from __future__ import annotations

from typing import Any

from wrsn_charger.files.exports.wording import stop_notes
from wrsn_charger.files.output import csv_text
from wrsn_charger.files.stored.plans import AIM_KEYS, finite, stops_json
from wrsn_charger.model.itinerary import Itinerary, Schedule

TRIP_KEYS = ("trip", "order", "day", "leave", "setup_s", "sensors", "level_percent", "notes")


def stop_rows(schedule: Schedule, itinerary: Itinerary) -> list[dict[str, Any]]:
    """The keys of plan.json, with a stop's sensors as text."""
    return [
        {
            **dict.fromkeys(AIM_KEYS),
            **stored,
            "charger": schedule.plan.charger,
            "stop": number,
            "day": itinerary.local_time(timed.arrive_s).date().isoformat(),
            "sensors": ", ".join(sensor.name for sensor in timed.sensors),
            "level_percent": finite(round(100 * timed.level, 1)),
            "notes": stop_notes(timed),
        }
        for number, (timed, stored) in enumerate(zip(schedule.stops, stops_json(schedule, itinerary), strict=True), 1)
    ]


def plans_csv(itinerary: Itinerary) -> str:
    """Return one row for each stop."""
    degrees = ["lon", "lat"] if itinerary.frame else []
    altitude = ["altitude_m"] if itinerary.altitudes else []
    keys = ["charger", "stop", "kind", "x", "y", *degrees, "dwell_s", *AIM_KEYS, "arrive", *altitude, *TRIP_KEYS]
    rows = (row for schedule in itinerary.schedules for row in stop_rows(schedule, itinerary))
    return csv_text(keys, ([row[key] for key in keys] for row in rows))
