"""The parameters that say how to understand what motes send."""

from __future__ import annotations

import re
from dataclasses import dataclass

from wrsn_charger.config.declaration import ParameterGroup, parameter

BROKER_URL = re.compile(r"(mqtts?)://(?:([\w.-]+)|\[([0-9a-f:.]+)\])(?::(\d{1,5}))?/?", re.IGNORECASE)
"""Scheme, host name or IPv6 address, and port."""

_UNITS = ("joules", "percent", "volts", "millivolts")


@dataclass(frozen=True, kw_only=True)
class ReadingParameters(ParameterGroup):
    """Units, curves, and where a message or a line keeps its fields."""

    unit: str = parameter("", "Of values that do not name theirs, which are refused without it", choices=("", *_UNITS))
    discharge_curve: str = parameter(
        "", "For readings in volts: a chemistry such as li-ion or 2xalkaline, or a table of volts against percent"
    )
    voltage_step_v: float = parameter(0.01, "Resolution of readings in volts, where the layout states none", 0, 10)
    voltage_sigma_v: float | None = parameter(
        None, "Standard deviation of a battery's voltage about its curve. Unset: the chemistry's", 0, 10
    )
    mote_time_zone: str = parameter("", "Of times that name no zone, such as UTC. Empty: the computer's")
    repeat_after_s: float = parameter(
        3600.0, "A cached level that has not changed counts again after this long, or the sensor's own report period"
    )
    mqtt_topic: str = parameter("", "Topic filters, comma-separated. Empty: those of the products that are built in")
    id_path: str = parameter(
        "", "The column or JSON path of the id, such as meta.name; topic.2 is a topic's second level"
    )
    value_path: str = parameter(
        "", "That of the level. Of several paths, comma-separated, the first that is there counts"
    )
    unit_path: str = parameter("", "That of the level's unit")
    time_path: str = parameter("", "That of the time")
    lat_path: str = parameter("", "That of the latitude")
    lon_path: str = parameter("", "That of the longitude")


def listed(text: str) -> list[str]:
    """The entries of a comma-separated parameter."""
    return [entry.strip() for entry in text.split(",") if entry.strip()]
