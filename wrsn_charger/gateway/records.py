"""Finds id, level, time and place among the named fields of a row or a JSON object."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from wrsn_charger.config.readings import ReadingParameters, listed
from wrsn_charger.errors import InputError
from wrsn_charger.gateway import headings, times
from wrsn_charger.gateway.documents import at, is_blank, number
from wrsn_charger.gateway.headings import DATE, ID, LAT, LEVEL, LON, TIME, UNIT, Heading, X, Y
from wrsn_charger.gateway.notices import Notices, shown
from wrsn_charger.gateway.readings import JOULES, MILLIVOLTS, PERCENT, SPELLINGS, UNITS, VOLTS, Level, Sample
from wrsn_charger.model.arrays import Point

_LONGEST_ID = 256
_PLAIN_NAMES = ("value", "energy")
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
    """Goes by the path parameters where they are set, and by the fields' names otherwise."""

    def __init__(self, parameters: ReadingParameters, notices: Notices) -> None:
        self.times = times.Times(parameters.mote_time_zone, notices)
        self._unit = parameters.unit
        self._notices = notices
        self._good_times: set[str] = set()
        paths = {ID: parameters.id_path, LEVEL: parameters.value_path, UNIT: parameters.unit_path}
        paths |= {TIME: parameters.time_path, LAT: parameters.lat_path, LON: parameters.lon_path}
        self.paths = {role: listed(text) for role, text in paths.items() if listed(text)}

    def role_of(self, name: str) -> str | None:
        for role, paths in self.paths.items():
            if name in paths:
                return role
        heading = headings.heading(name)
        return heading.role if heading and heading.role not in self.paths else None

    def record(self, fields: dict[str, Any]) -> Record:
        record = self.mapped([fields])
        for name, value in fields.items():
            heading = headings.heading(name)
            if heading is None or heading.role in self.paths or is_blank(value):
                continue
            if self.role_of(name) == heading.role and not isinstance(value, dict | list):
                record[heading.role].append(Field(name, value, heading))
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
                    heading = Heading(role, zone=headings.zone_in(path))
                    record[role] = [Field(path, value, headings.level_heading(path) if role == LEVEL else heading)]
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
        is_plain = field.name.lower() in _PLAIN_NAMES
        value, unit = field.value, field.heading.unit
        spelling = None
        if isinstance(value, str) and (match := _WITH_UNIT.fullmatch(value)):
            value, spelling = match.groups()
        elif record[UNIT] and (UNIT in self.paths or is_plain):
            spelling = str(record[UNIT][0].value)
        amount = number(value, field.name)
        if spelling is not None:
            unit = _spelt_unit(spelling, field)
        elif unit == VOLTS and field.heading.is_unit_implied and self._unit == MILLIVOLTS:
            unit = MILLIVOLTS
        return Level(amount, unit, field.name, is_plain=is_plain and is_line)

    def sample(self, names: tuple[str, ...], level: Level, record: Record) -> Sample:
        return Sample(names, level, self.time_s(record), self._at_m(record), self.lon_lat(record))

    def time_s(self, record: Record) -> float | None:
        """The first time that can be read. A field that may be no time at all is passed over."""
        dates = record[DATE]
        failures = []
        for field in (*record[TIME], *dates):
            text = str(field.value)
            zone = field.heading.zone
            if dates and ":" in text and times.CLOCK.match(text):
                text = f"{dates[0].value} {text}"
                zone = zone or dates[0].heading.zone
            try:
                if field.heading.role == DATE and times.DATE.fullmatch(text):
                    raise InputError("a date needs a time of day, unless time_path names it")
                time_s = self.times.unix_s(text, zone)
            except InputError as error:
                failures.append((field.name, text, error))
                continue
            if len(self._good_times) < _MOST_TIME_NAMES:
                self._good_times.add(field.name)
            return time_s
        for name, text, failure in failures:
            if TIME in self.paths or name.lower() in _SURE_TIMES or name in self._good_times or ":" in text:
                raise failure
            self._notices.add(f"ignoring {shown(name)}: {failure}", f"time in {name}")
        return None

    def _at_m(self, record: Record) -> Point | None:
        if not (record[X] and record[Y]):
            return None
        return number(record[X][0].value, "x"), number(record[Y][0].value, "y")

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
        """Volts need a curve, so they come last, unless the other values' unit is unknown or volts too."""
        unnamed_first = self._unit in (JOULES, PERCENT)
        order = (JOULES, PERCENT, None, VOLTS) if unnamed_first else (JOULES, PERCENT, VOLTS, None)
        unit = field.heading.unit
        return order.index(UNITS[unit].base if unit else None), field.heading.rank


def is_name(value: Any) -> bool:
    return isinstance(value, str | int | float) and not isinstance(value, bool) and 0 < len(str(value)) <= _LONGEST_ID


def names_among(values: Iterable[Any]) -> tuple[str, ...]:
    """As text that a ROS message can carry."""
    names = (str(value).encode(errors="replace").decode().replace("\0", "") for value in values if is_name(value))
    return tuple(name for name in names if name)


def _spelt_unit(spelling: str, field: Field) -> str:
    unit = SPELLINGS.get(spelling.strip().lower())
    if unit is None:
        raise InputError(f"the unit of {shown(field.name)} must be J, Wh, %, V or mV, not {shown(spelling)}")
    named = field.heading.unit
    if named and named != unit and not (field.heading.is_unit_implied and UNITS[named].base == UNITS[unit].base):
        raise InputError(f"{shown(field.name)} says {named}, but its value is in {unit}")
    return unit
