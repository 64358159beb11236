"""What a column or a key of a reading holds."""

from __future__ import annotations

import dataclasses
import functools
import re
from collections.abc import Sequence

from wrsn_charger.config.readings import ReadingParameters, listed
from wrsn_charger.files.tabular import quantities
from wrsn_charger.files.tabular.headers import (
    ENERGY,
    SHARE,
    TIME,
    VOLTAGE,
    Heading,
    Quantity,
    Unit,
    Vocabulary,
    squashed,
)
from wrsn_charger.files.tabular.quantities import BATTERY, BATTERY_LEVELS, joined
from wrsn_charger.files.tabular.times import ZONE
from wrsn_charger.gateway.readings import JOULES, PERCENT, UNITS, VOLTS

ID, LEVEL, MOMENT, DATE, UNIT, LABEL = "id", "level", "time", "date", "unit", "label"
X, Y, LAT, LON = "x", "y", "latitude", "longitude"
IMPLIED_VOLTS = "voltage"
"""The unit of a name that only says voltage, which may yet be in millivolts."""
ONE_SENSOR, EVERY_COLUMN = "-", "*"
"""Values of `id_path` and of `value_path`, for logs."""
TIME_UNITS = TIME | {"ms": Unit(1e-3), "us": Unit(1e-6), "ns": Unit(1e-9)}
_PLAIN = "value energy state reading"
_VOLTAGES = f"{joined(BATTERY, 'voltage spannung')} {joined('v voltage', BATTERY)} batv battv"
_SHARES = f"soc stateofcharge {joined(BATTERY, 'soc')} {joined('percent pct', BATTERY)}"
_MOMENTS = joined(
    "- msg message received rx created measured measurement sample reading last log local",
    "time timestamp ts datetime dateandtime at",
)
# Beside one of the first, a bare `id` is mostly the number of the row, and `name` that of the quantity.
_IDS = (
    "sensorid moteid nodeid deviceid stationid entityid id mote node sensor device station deveui eui "
    f"devicename stationname friendlyname {quantities.IDS}"
)
_OF_A_PLACE = ("label", "title", "point", "waypoint")  # in a log, these say something of the row
_KNOWN = Vocabulary(
    {
        ID: Quantity("", fallbacks=" ".join(name for name in _IDS.split() if name not in _OF_A_PLACE)),
        LEVEL: Quantity(
            BATTERY_LEVELS,
            ENERGY | SHARE | VOLTAGE,
            fallbacks=_PLAIN,
            rarely_with_unit=f"level charge {joined('remaining residual', '- energy')} left cell supply ladezustand",
        ),
        IMPLIED_VOLTS: Quantity(_VOLTAGES, VOLTAGE, fallbacks="voltage volts cellvoltage supplyvoltage vcc vdd"),
        PERCENT: Quantity(_SHARES, SHARE, fallbacks="percent percentage"),
        JOULES: Quantity("", fallbacks="joules"),
        "millivolts": Quantity("", fallbacks="millivolts"),
        MOMENT: Quantity(
            "unix unixtime unixtimestamp epoch",
            TIME_UNITS | dict.fromkeys(("unix", "iso", "local"), Unit(1.0)),
            fallbacks=f"{_MOMENTS} lastseen lastchanged lastupdated zeit datumzeit zeitstempel uhrzeit hora heure",
        ),
        DATE: Quantity("date localdate datum fecha"),
        UNIT: Quantity("unit units unitofmeasurement einheit"),
        LABEL: Quantity("measurement", fallbacks="field variable metric parameter quantity"),
        X: quantities.X,
        Y: quantities.Y,
        LAT: quantities.LATITUDE,
        LON: quantities.LONGITUDE,
    },
    needs=[],
)
_NEEDS = ((MOMENT, LEVEL), (DATE, LEVEL), (ID, LEVEL))
_OF_THE_BATTERY = re.compile("|".join([*BATTERY.split(), "soc"]))
_STATISTICS = ("avg", "mean", "smp", "min", "max")  # as Campbell's loggers add them, the most useful first
_STATISTIC = re.compile(rf"[ _.]({'|'.join(_STATISTICS)})(?= \(|$)", re.IGNORECASE)
_LAST_WORD = re.compile(r"[ _(\[]([^\W_]+|%)[)\]]?$")
_WORD_BREAK = re.compile(r"[ _./:-]+")
_LONGEST = 100


@functools.lru_cache(maxsize=4096)
def known_heading(name: str) -> Heading | None:
    """A level's unit is a key of `UNITS`, `IMPLIED_VOLTS`, or empty. A name with any other unit is no level's."""
    if len(name) > _LONGEST:
        return None
    if zone := ZONE.search(name):
        rest = name.replace(zone[0], "").replace("()", "")
        found = _KNOWN.heading(rest) if squashed(rest) else Heading(MOMENT)
        return dataclasses.replace(found, rank=0) if found and found.quantity in (MOMENT, DATE) else None
    found = _KNOWN.heading(name)
    if found is None and (statistic := _STATISTIC.search(name)):
        whole = known_heading(name.replace(statistic[0], ""))
        rank = _STATISTICS.index(statistic[1].lower()) + 1
        return dataclasses.replace(whole, rank=whole.rank + rank) if whole and whole.quantity == LEVEL else None
    if found is not None and found.quantity == MOMENT and found.unit == "unix":
        return dataclasses.replace(found, rank=0)
    if found is None or found.quantity not in (LEVEL, IMPLIED_VOLTS, *UNITS):
        return found
    # Where a row of units repeats the one in the name, both are there.
    unit = found.unit.rpartition(" ")[2] or ("" if found.quantity == LEVEL else found.quantity)
    return Heading(LEVEL, unit, found.rank) if unit in ("", IMPLIED_VOLTS, *UNITS) else None


def is_plain(name: str) -> bool:
    """Whether it only says value, which might be of anything."""
    return squashed(name) in _PLAIN.split()


def zone_in(name: str) -> str:
    match = ZONE.search(name)
    return match[0] if match else ""


@functools.lru_cache(maxsize=4096)
def sensors_battery(name: str) -> tuple[str, Heading] | None:
    """Splits a name such as `gate battery (V)` into the sensor's and the level's."""
    for gap in _WORD_BREAK.finditer(name[:_LONGEST]):
        rest = name[gap.end() :]
        heading = known_heading(rest)
        if gap.start() and heading and heading.quantity == LEVEL and _OF_THE_BATTERY.search(squashed(rest)):
            return name[: gap.start()], heading
    return None


def stated_level(name: str) -> Heading:
    """For a field that is known to hold the level, whatever else its name says."""
    own = name if name.endswith(")") else name.rpartition(".")[2]
    if (heading := known_heading(own)) and heading.quantity == LEVEL:
        return heading
    if ending := sensors_battery(own):
        return ending[1]
    word = _LAST_WORD.search(name)
    return Heading(LEVEL, squashed(word[1]) if word and squashed(word[1]) in UNITS else "")


def preference(unit: str, rank: int, parameters: ReadingParameters, has_empty_v: bool) -> tuple[int, int]:
    """Among several levels, the lowest is read. Volts come late, unless the voltage is known at which it stops."""
    order = [JOULES, PERCENT, "", VOLTS] if parameters.unit in (JOULES, PERCENT) else [JOULES, PERCENT, VOLTS, ""]
    if has_empty_v and parameters.unit not in (JOULES, PERCENT):
        order.insert(0, VOLTS)
    return order.index(VOLTS if unit == IMPLIED_VOLTS else UNITS[unit].base if unit else ""), rank


class Headings(Vocabulary):
    """Goes by the path parameters where they are set, and by the names otherwise."""

    def __init__(self, parameters: ReadingParameters, needs: Sequence[tuple[str, ...]] = _NEEDS) -> None:
        super().__init__({}, needs)
        self.quantities = _KNOWN.quantities
        texts = {ID: parameters.id_path, LEVEL: parameters.value_path, UNIT: parameters.unit_path}
        texts |= {MOMENT: parameters.time_path, LAT: parameters.lat_path, LON: parameters.lon_path}
        # A column's name may itself hold a comma.
        self.paths = {role: [*dict.fromkeys([*listed(text), text])] for role, text in texts.items() if listed(text)}

    def heading(self, name: str) -> Heading | None:
        for role, paths in self.paths.items():
            if name in paths or name.rpartition(" (")[0] in paths:
                return stated_level(name) if role == LEVEL else Heading(role, _time_unit(name))
        heading = known_heading(name)
        return heading if heading and heading.quantity not in self.paths else None

    def roles(self, names: Sequence[object]) -> set[str]:
        return {role for name in names if isinstance(name, str) and (role := self.quantity(name))}


def _time_unit(name: str) -> str:
    word = _LAST_WORD.search(name)
    return word[1].lower() if word and word[1].lower() in TIME_UNITS else ""
