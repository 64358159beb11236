"""Which columns of a log hold the time, the sensor and the level. Where that cannot be told, it asks."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from typing import NamedTuple

from wrsn_charger.errors import InputError
from wrsn_charger.files.tabular import times
from wrsn_charger.files.tabular.cells import BLANKS, is_number, split_unit
from wrsn_charger.files.tabular.headers import Heading, squashed
from wrsn_charger.files.text import shown
from wrsn_charger.gateway import headings
from wrsn_charger.gateway.headings import DATE, ID, LABEL, LAT, LEVEL, LON, MOMENT, UNIT, X, Y
from wrsn_charger.gateway.hearing import Hearing
from wrsn_charger.gateway.readings import UNITS
from wrsn_charger.logs.blocks import Block

MIDNIGHT = " 00:00:00"
"""A workbook has it after each date."""
_SHOWN_COLUMNS = 30
_INFLUX_SERIES = "table"  # it numbers what a tag names
_TRIED_TIMES = 20
_FEWEST_ROW_IDS = 5
_FALLS_A_RISE = 3  # a battery that nobody charges hardly ever gains
_OTHER_QUANTITY = re.compile(
    r"temp|hum|(?<![a-z])rh(?![a-z])|moist|press|rssi|snr|signal|quality|light|lux|rain|wind|depth|level|solar|panel"
    r"|current|power|load|util|cpu|mem|disk|field\d|count|record|feucht",
    re.IGNORECASE,
)


class LevelColumn(NamedTuple):
    """`sensor` is empty unless the column is one sensor's."""

    place: int
    heading: Heading
    sensor: str = ""


@dataclass
class Columns:
    """Places in a row."""

    names: tuple[str, ...]
    times: list[int]
    """One, or a date and a time of day."""
    levels: list[LevelColumn]
    ids: list[int] = field(default_factory=list)
    labels: list[int] = field(default_factory=list)
    """They say of each row which quantity its value is, the most specific last."""
    are_ids_labels: bool = False
    unit: int | None = None
    position: list[int] = field(default_factory=list)
    is_in_degrees: bool = False
    may_be_mixed: bool = False
    suspects: list[int] = field(default_factory=list)
    """Unnamed ones that may tell sensors or quantities apart."""

    @property
    def width(self) -> int:
        """Of the shortest row that can be read."""
        return max([*self.times, *self.ids, *self.labels, *(own.place for own in self.levels)]) + 1


def listing(names: tuple[str, ...]) -> str:
    named = [shown(name) for name in names if name]
    return ", ".join(named[:_SHOWN_COLUMNS]) + " and more" * (len(named) > _SHOWN_COLUMNS)


class Chooser:
    """Judges by the names, and by the cells of the first block."""

    def __init__(self, block: Block, hearing: Hearing) -> None:
        self._block = block
        self._names = block.header.names
        self._hearing = hearing
        self._paths = hearing.records.paths
        self._headings = [hearing.records.headings.heading(name) for name in self._names]
        self._free = [k for k, own in enumerate(self._headings) if own is None]

    def columns(self) -> Columns:
        if not any(self._headings) and any(map(is_number, self._names)):
            raise InputError("there is no header; add a first line that names the columns, such as id,time,percent")
        time_places = self._times()
        self._free = [k for k in self._free if k not in time_places]
        ids = self._ids(time_places)
        # Further names serve only to find a sensor in the layout.
        ids[1:] = [k for k in ids[1:] if self._hearing.roster.find(set(self._cells(k)))]
        self._free += [k for k in self._with(ID) if k not in ids]
        columns = Columns(self._names, time_places, self._levels(has_ids=bool(ids)), ids)
        is_plain = all(headings.is_plain(self._names[own.place]) for own in columns.levels)
        if is_plain or UNIT in self._paths:
            columns.unit = next(iter(self._with(UNIT)), None)
        if is_plain:
            columns.labels = self._labels()
            columns.are_ids_labels = bool(ids) and not columns.labels and self._are_labels(ids[0])
        for roles in ((X, Y), (LON, LAT)):
            if not columns.position and all(map(self._with, roles)):
                columns.position = [self._with(role)[0] for role in roles]
                columns.is_in_degrees = LON in roles
        is_stated = headings.ONE_SENSOR in self._paths.get(ID, ())
        columns.may_be_mixed = not is_stated and (is_plain or not (ids or columns.levels[0].sensor))
        if columns.may_be_mixed:
            taken = {*columns.labels, *(own.place for own in columns.levels)}
            columns.suspects = [k for k in self._free if k not in taken and self._may_name_groups(k)]
        return columns

    def _with(self, role: str) -> list[int]:
        """The likeliest first."""
        paths = self._paths.get(role, [])
        found = [(own.rank, k) for k, own in enumerate(self._headings) if own and own.quantity == role]
        order = [(paths.index(self._names[k]) if self._names[k] in paths else rank, k) for rank, k in found]
        return [k for _, k in sorted(order)]

    def _cells(self, place: int) -> list[str]:
        cells = (str(row.cells[place]) for row in self._block.rows if place < len(row.cells))
        return [cell for cell in cells if cell.lower() not in BLANKS]

    def _ask(self, what: str, parameter: str, more: str = "") -> InputError:
        if paths := self._paths.get({"id_path": ID, "time_path": MOMENT, "value_path": LEVEL}[parameter]):
            what = f"{what}: {parameter} is {shown(paths[-1])}"
        advice = f"give its name in the parameter {parameter}{more}"
        return InputError(f"cannot tell {what}. The columns are {listing(self._names)}; {advice}")

    def _times(self) -> list[int]:
        """A column with a name comes before one that only has dates in it."""
        everywhere = range(len(self._names))
        named = [*self._with(MOMENT), *self._with(DATE)]
        clocks = [k for k in (*named, *everywhere) if (own := self._spread(k)) and all(map(times.CLOCK.fullmatch, own))]
        found = [k for k in named if self._are_times(k, may_be_counts=True)][:1]
        if not found and (MOMENT not in self._paths or set(named) & set(clocks)):
            found = [k for k in everywhere if self._are_times(k, may_be_counts=False)]
        if len(found) == 1:
            cells = [cell.removesuffix(MIDNIGHT) for cell in self._spread(found[0])]
            is_a_date = all(times.split(cell) == (cell, 0.0) for cell in cells)
            return found + clocks[:1] * is_a_date
        if not found and named and (cells := self._spread(named[0])):
            cause = f"the column {shown(self._names[named[0]])} holds {shown(cells[0])}: no date, and no Unix time"
            raise InputError(
                f"{cause}. Format a spreadsheet's dates as dates; give the time since a start a unit, as in time_s"
            )
        is_there = found or MOMENT in self._paths
        raise self._ask("which column has the time" if is_there else "a rate from readings with no times", "time_path")

    def _spread(self, place: int) -> list[str]:
        rows = self._block.rows
        tried = (str(row.cells[place]) for row in rows[:: len(rows) // _TRIED_TIMES + 1] if place < len(row.cells))
        return [cell for cell in tried if cell.lower() not in BLANKS] or self._cells(place)[:_TRIED_TIMES]

    def _are_times(self, place: int, *, may_be_counts: bool) -> bool:
        good = 0
        cells = self._spread(place)
        for hour, past_s in (times.split(cell, time_unit_s(self._headings[place])) for cell in cells):
            is_date = bool(hour) and not all(map(math.isnan, self._hearing.records.times.hour(hour).unix_s))
            good += past_s >= 0 and (is_date or (may_be_counts and not hour))
        return good > 0 if may_be_counts else 2 * good > len(cells)

    def _ids(self, time_places: list[int]) -> list[int]:
        if headings.ONE_SENSOR in self._paths.get(ID, ()):
            return []
        places = [k for k in self._with(ID) if self._cells(k)]
        if ID in self._paths and not places:
            raise self._ask("which column names the sensor", "id_path")
        if ID not in self._paths:
            # In a column `sensor`, the word battery names a quantity.
            places = [k for k in places if not any(map(is_battery, set(self._cells(k))))]
        if ID not in self._paths and places and squashed(self._names[places[0]]) == "id":
            ids, moments = self._cells(places[0]), self._cells(time_places[-1])
            are_all_new = len(set(ids)) == len(ids) >= _FEWEST_ROW_IDS and not self._hearing.roster.find(ids)
            if are_all_new and (len(places) > 1 or len(set(moments)) > 1):
                return places[1:]  # it names the row
        return places

    def _levels(self, *, has_ids: bool) -> list[LevelColumn]:
        paths = self._paths.get(LEVEL, [])
        if headings.EVERY_COLUMN in paths:
            every = [k for k in self._free if self._has_numbers(k)]
            found = [LevelColumn(k, headings.stated_level(self._names[k]), _bare(self._names[k])) for k in every]
        else:
            found = [LevelColumn(k, self._headings[k] or Heading(LEVEL)) for k in self._with(LEVEL)]
        if paths and not found:
            # It may name a quantity of the long form.
            plain = [k for k, name in enumerate(self._names) if headings.is_plain(name)]
            found = [LevelColumn(k, Heading(LEVEL)) for k in plain[:1]]
        elif paths:
            return [own._replace(heading=Heading(LEVEL, own.heading.unit, k)) for k, own in enumerate(found)]
        found = [own for own in found if self._has_numbers(own.place)]
        named = [own for own in found if not headings.is_plain(self._names[own.place])]
        found = named or ([] if paths else self._of_each_battery(has_ids)) or found
        if not (found or paths or has_ids):
            found = self._of_each_sensor()
        if not found:
            more = "" if has_ids else f", or {headings.EVERY_COLUMN} if each column is a sensor's"
            raise self._ask("which column has the battery level", "value_path", more)
        return found

    def _has_numbers(self, place: int) -> bool:
        return any(split_unit(cell)[0] for cell in self._cells(place))

    def _of_each_battery(self, has_ids: bool) -> list[LevelColumn]:
        """Named as `gate battery`."""
        endings = {k: own for k in self._free if (own := headings.sensors_battery(self._names[k]))}
        return [LevelColumn(k, own[1], "" if has_ids else own[0]) for k, own in endings.items() if self._has_numbers(k)]

    def _of_each_sensor(self) -> list[LevelColumn]:
        """Named after the sensors alone. Humidity comes in per cent too, so more must speak for it."""
        places = [k for k in self._free if self._names[k] and self._has_numbers(k)]
        found = [LevelColumn(k, headings.stated_level(self._names[k]), _bare(self._names[k])) for k in places]
        if listed := [own for own in found if self._hearing.roster.find([own.sensor])]:
            return listed
        if len(found) < 2 or any(_OTHER_QUANTITY.search(self._names[k]) for k in places):
            return []
        units = {own.heading.unit or squashed(split_unit(self._cells(own.place)[0])[1]) for own in found}
        is_one_quantity = len(units) == 1 and units <= {"", *UNITS}
        return found if is_one_quantity and all(map(self._is_steady, places)) else []

    def _is_steady(self, place: int) -> bool:
        """Whether it goes mostly one way. The newest row may be the first."""
        digits = [split_unit(cell)[0].replace(",", ".") for cell in self._spread(place)]
        values = [float(text) for text in digits if text.replace(".", "", 1).isdecimal()]
        changes = [later > earlier for earlier, later in zip(values, values[1:], strict=False) if later != earlier]
        return min(changes.count(True), changes.count(False)) * (_FALLS_A_RISE + 1) <= len(changes)

    def _labels(self) -> list[int]:
        paths = self._paths.get(LEVEL, [])
        by_cells = [k for k in self._free if any(cell in paths or is_battery(cell) for cell in set(self._cells(k)))]
        return [*self._with(LABEL), *by_cells]

    def _are_labels(self, place: int) -> bool:
        """Home Assistant has an id for each quantity of each device."""
        paths = self._paths.get(LEVEL)
        if paths and self._with(LEVEL):
            is_entity = squashed(self._names[place]) == "entityid"
            return is_entity and any(map(headings.sensors_battery, set(self._cells(place))))
        ids = set(self._cells(place))
        return bool(paths) or squashed(self._names[place]) == "entityid" or any(map(headings.sensors_battery, ids))

    def _may_name_groups(self, place: int) -> bool:
        cells = self._spread(place) if self._names[place] != _INFLUX_SERIES else []
        return bool(cells) and not any(re.fullmatch(r"-?\d*[.,]\d+|\d.*:\d\d.*", cell) for cell in cells)


def is_battery(name: str) -> bool:
    return _role(name) == LEVEL and not headings.is_plain(name)


def time_unit_s(heading: Heading | None) -> float | None:
    return headings.TIME_UNITS[heading.unit].factor if heading and heading.unit in headings.TIME_UNITS else None


def _role(name: str) -> str | None:
    heading = headings.known_heading(name)
    return heading.quantity if heading else None


def _bare(name: str) -> str:
    """A sensor's name, without the level's and the unit."""
    if ending := headings.sensors_battery(name):
        return ending[0]
    before, _, unit = name.rpartition(" (")
    return before if before and squashed(unit) in UNITS else name
