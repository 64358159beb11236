"""Lines and MQTT messages in, readings in joules out."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

from wrsn_charger.config.declaration import declared
from wrsn_charger.config.readings import ReadingParameters
from wrsn_charger.config.world import SensorParameters
from wrsn_charger.files.geo import to_metres
from wrsn_charger.files.measurements import with_table_read
from wrsn_charger.gateway.hearing import Heard, Hearing
from wrsn_charger.gateway.readings import Reading
from wrsn_charger.model.arrays import Point, point
from wrsn_charger.model.network import Frame, Network


def hearing_of(
    values: Mapping[str, Any], layout: Network | None, limits: SensorParameters, frame: Frame | None
) -> Hearing:
    """`values` are the gateway's parameters; those left out have their defaults."""
    given = {name: values[name] for name in declared(ReadingParameters) if name in values}
    given["discharge_curve"] = with_table_read(str(given.get("discharge_curve", "")))
    return Hearing(ReadingParameters(**given), layout, limits, functools.partial(_place_m, frame) if frame else None)


def _place_m(frame: Frame, lon_lat: Point) -> Point:
    return point(to_metres(lon_lat, *frame)[0])


class Decoder:
    """Each method gives at most one reading."""

    def __init__(self, hearing: Hearing) -> None:
        self.hearing = hearing

    def line(self, line: bytes, arrival_s: float | None = None) -> list[Reading]:
        return [*map(self._reading, self.hearing.line(line, arrival_s))]

    def message(
        self, topic: str, payload: bytes, arrival_s: float | None = None, is_retained: bool = False
    ) -> list[Reading]:
        return [*map(self._reading, self.hearing.message(topic, payload, arrival_s, is_retained))]

    def _reading(self, heard: Heard) -> Reading:
        energy_j, step_j, sigma_j, voltage_v = self.hearing.levels.energy(heard.sensor, heard.sample.level)
        time_s = heard.sample.time_s
        return Reading(heard.sensor, energy_j, time_s, heard.at_m, step_j, sigma_j, heard.may_be_old, voltage_v)
