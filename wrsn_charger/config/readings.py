"""The parameters that say how to understand what motes send."""

from __future__ import annotations

import re
from dataclasses import dataclass

from wrsn_charger.config.declaration import parameter
from wrsn_charger.config.world import CellParameters

BROKER_URL = re.compile(r"(mqtts?)://(?:([\w.-]+)|\[([0-9a-f:.]+)\])(?::(\d{1,5}))?/?", re.IGNORECASE)
"""Scheme, host name or IPv6 address, and port."""

UNIT_NAMES = ("joules", "percent", "volts", "millivolts")


@dataclass(frozen=True, kw_only=True)
class ReadingParameters(CellParameters):
    """Units, and where a message or a line keeps its fields."""

    unit: str = parameter("", "Of values that name none, and do not fit empty_v", choices=("", *UNIT_NAMES))
    mote_time_zone: str = parameter("", "Of times that name no zone, such as UTC. Empty: the computer's")
    date_order: str = parameter(
        "", "Of day, month and year in 01/02/2027. Empty: as a log shows it", choices=("", "dmy", "mdy", "ymd")
    )
    repeat_after_s: float = parameter(
        3600.0, "A cached level that has not changed counts again after this long, or the sensor's own report period"
    )
    mqtt_topic: str = parameter("", "Topic filters, comma-separated. Empty: those of the products that are built in")
    id_path: str = parameter(
        "",
        "The column or JSON path of the id, such as meta.name or topic.2; - for a log of one sensor",
    )
    value_path: str = parameter(
        "",
        "That of the level, or several with commas, the best first; * for a log with a column for each sensor",
    )
    unit_path: str = parameter("", "That of the level's unit")
    time_path: str = parameter("", "That of the time")
    lat_path: str = parameter("", "That of the latitude")
    lon_path: str = parameter("", "That of the longitude")


def listed(text: str) -> list[str]:
    """The entries of a comma-separated parameter."""
    return [entry.strip() for entry in text.split(",") if entry.strip()]
