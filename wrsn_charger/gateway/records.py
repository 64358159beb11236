"""Finds id, level, time and place among the named fields of a row or a JSON object."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from wrsn_charger.config.readings import UNIT_NAMES, ReadingParameters
from wrsn_charger.errors import InputError
from wrsn_charger.files.tabular import times
from wrsn_charger.files.tabular.headers import LENGTH, Heading, squashed
from wrsn_charger.gateway import headings
from wrsn_charger.gateway.documents import at, is_blank, number
from wrsn_charger.gateway.headings import DATE, ID, IMPLIED_VOLTS, LABEL, LAT, LEVEL, LON, MOMENT, UNIT, X, Y
from wrsn_charger.gateway.notices import Notices, shown
from wrsn_charger.gateway.readings import UNITS, VOLTS, Level, Sample
from wrsn_charger.model.arrays import Point

_LONGEST_ID = 256
_SURE_TIMES = ("time", "time_s", "timestamp")  # under other names, a count may be a mote's uptime
_MOST_TIME_NAMES = 100
_WITH_UNIT = re.compile(r"(.*\d) ?(%|[A-Za-z]+)")


class Field(NamedTuple):
    """A value that is not blank, and what its name says."""

    name: str
    value: Any
    heading: Heading


Record = dict[str, list[Field]]
"""The fields of each role, the preferred one first."""


class Records:
    """Reads one at a time, as they come."""

    def __init__(self, parameters: ReadingParameters, notices: Notices) -> None:
        self.times = times.Times(parameters.mote_time_zone, parameters.date_order)
        self.headings = headings.Headings(parameters)
        self.paths = self.headings.paths
        self._parameters = parameters
        self._notices = notices
        self._good_times: set[str] = set()

    def unix_s(self, value: object, zone_text: str = "") -> float:
        time_s = self.times.unix_s(value, zone_text)
        if self.times.has_assumed_the_zone:
            self._notices.add(times.NO_ZONE)
        return time_s

    def record(self, fields: dict[str, Any]) -> Record:
        record = self.mapped([fields])
        for name, value in fields.items():
            heading = self.headings.heading(name)
            if (
                heading
                and heading.quantity not in self.paths
                and not (is_blank(value) or isinstance(value, dict | list))
            ):
                record[heading.quantity].append(Field(name, value, heading))
        for found in record.values():
            found.sort(key=lambda field: field.heading.rank)
        return record

    def mapped(self, roots: list[Any]) -> Record:
        """What the path parameters find below any of `roots`."""
        record: Record = defaultdict(list)
        for role, paths in self.paths.items():
            found = ((path, at(root, path)) for path in paths for root in roots)
            for path, value in found:
                if not is_blank(value):
                    record[role] = [Field(path, value, headings.stated_level(path) if role == LEVEL else Heading(role))]
                    break
        return record

    def names(self, record: Record) -> tuple[str, ...]:
        found = record[ID]
        if found and not is_name(found[0].value):
            raise InputError(f"{shown(found[0].name)} is not an id: {shown(found[0].value)}")
        return names_among(field.value for field in found)

    def level(self, record: Record, *, is_line: bool) -> Level | None:
        if not record[LEVEL]:
            return None
        field = self._choose(record[LEVEL])
        is_plain = headings.is_plain(field.name)
        value, unit = field.value, field.heading.unit
        if is_plain and record[LABEL]:
            # Such as the field of InfluxDB, which may say temperature.
            label = headings.known_heading(str(record[LABEL][-1].value))
            if label is None or label.quantity != LEVEL:
                return None
            unit = label.unit
        spelling = None
        if isinstance(value, str) and (match := _WITH_UNIT.fullmatch(value)):
            value, spelling = match.groups()
        elif record[UNIT] and (UNIT in self.paths or is_plain):
            spelling = str(record[UNIT][0].value)
        amount = number(value, field.name)
        if spelling is not None:
            unit = spelt_unit(spelling, field.name, unit)
        return Level(amount, unit, field.name, is_plain=is_plain and is_line)

    def sample(self, names: tuple[str, ...], level: Level, record: Record) -> Sample:
        return Sample(names, level, self.time_s(record), self._at_m(record), self.lon_lat(record))

    def time_s(self, record: Record) -> float | None:
        """The first time that can be read. A field that may be no time at all is passed over."""
        dates = record[DATE]
        failures = []
        for field in (*record[MOMENT], *dates):
            text = str(field.value)
            zone = headings.zone_in(field.name)
            if dates and times.CLOCK.fullmatch(text):
                text = f"{dates[0].value} {text}"
                zone = zone or headings.zone_in(dates[0].name)
            try:
                if field.heading.quantity == DATE and ":" not in text and "T" not in text and not text.isdecimal():
                    raise InputError("a date needs a time of day, unless time_path names it")
                time_s = self.unix_s(text, zone)
            except InputError as error:
                failures.append((field.name, text, error))
                continue
            if len(self._good_times) < _MOST_TIME_NAMES:
                self._good_times.add(field.name)
            return time_s
        for name, text, failure in failures:
            if MOMENT in self.paths or name.lower() in _SURE_TIMES or name in self._good_times or ":" in text:
                raise failure
            self._notices.add(f"ignoring {shown(name)}: {failure}", f"time in {name}")
        return None

    def _at_m(self, record: Record) -> Point | None:
        if not (record[X] and record[Y]):
            return None
        x_m, y_m = (number(own.value, own.name) * metres_each(own.heading) for own in (record[X][0], record[Y][0]))
        return (x_m, y_m) if math.isfinite(x_m + y_m) else None

    def lon_lat(self, record: Record) -> Point | None:
        return self.degrees(record[LON][0].value, record[LAT][0].value) if record[LON] and record[LAT] else None

    def degrees(self, lon: Any, lat: Any) -> Point | None:
        """A receiver without a fix sends 0,0 or nonsense, and the level is good all the same."""
        try:
            lon_lat = number(lon, "longitude"), number(lat, "latitude")
        except InputError:
            lon_lat = None
        if lon_lat is None or abs(lon_lat[0]) > 180 or abs(lon_lat[1]) > 90:
            self._notices.add(f"ignoring positions such as latitude {shown(lat)}, longitude {shown(lon)}", "degrees")
            return None
        return lon_lat if any(lon_lat) else None

    def _choose(self, fields: list[Field]) -> Field:
        if len(fields) == 1:
            return fields[0]
        best, second, *_ = sorted(fields, key=self._preference)
        both = f"{shown(best.name)} and {shown(second.name)} could both be the level"
        if self._preference(best) == self._preference(second) and best.value != second.value:
            raise InputError(f"{both}; name one in the parameter value_path")
        self._notices.add(f"{both}; reading the first, unless the parameter value_path names another")
        return best

    def _preference(self, field: Field) -> tuple[int, int]:
        parameters = self._parameters
        return headings.preference(field.heading.unit, field.heading.rank, parameters, parameters.empty_v is not None)


def is_name(value: Any) -> bool:
    return isinstance(value, str | int | float) and not isinstance(value, bool) and 0 < len(str(value)) <= _LONGEST_ID


def names_among(values: Iterable[Any]) -> tuple[str, ...]:
    """As text that a ROS message can carry."""
    names = (str(value).encode(errors="replace").decode().replace("\0", "") for value in values if is_name(value))
    return tuple(name for name in names if name)


def metres_each(heading: Heading) -> float:
    """NaN for a position in degrees, or in a unit that is not known."""
    return LENGTH[heading.unit or "m"].factor if (heading.unit or "m") in LENGTH else math.nan


def spelt_unit(spelling: str, name: str, named: str) -> str:
    """The unit that stands beside a value, if it agrees with the one that its field's `name` has."""
    unit = squashed(spelling)
    if unit not in UNITS:
        raise InputError(f"the unit of {shown(name)} must be J, Wh, %, V or mV, not {shown(spelling)}")
    if named == IMPLIED_VOLTS:
        named = unit if UNITS[unit].base == VOLTS else VOLTS
    if named and UNITS[named] != UNITS[unit]:
        raise InputError(f"{shown(name)} says {unit_text(named)}, but its value is in {unit_text(unit)}")
    return unit


def unit_text(unit: str) -> str:
    """Its longest spelling that is a value of the parameter `unit`, or else as it came."""
    return next((name for name in UNIT_NAMES if UNITS[name] == UNITS[unit]), unit)
