"""What a column or a key holds, by the words of its name. One word that is not known makes it something else."""

from __future__ import annotations

import functools
import re
from typing import NamedTuple

from wrsn_charger.gateway.readings import PERCENT, SPELLINGS, VOLTS

ID, LEVEL, TIME, DATE, UNIT, X, Y, LAT, LON = "id", "level", "time", "date", "unit", "x", "y", "lat", "lon"
_LONGEST = 64
_REMEMBERED = 4096
# A bare `id` beside one of the first four is mostly the number of the row.
_IDS = "sensorid moteid nodeid deviceid id mote node sensor device deveui eui devicename friendlyname name mac"
_WHOLE_NAMES = {UNIT: "unit units", X: "x xm", Y: "y ym", LAT: "lat latitude", LON: "lon lng long longitude"}
_BY_LETTERS = {name: role for role, names in _WHOLE_NAMES.items() for name in names.split()}
_ID_RANKS = {name: rank for rank, name in enumerate(_IDS.split())}

_BATTERY = {"battery", "bat", "batt", "vbat", "vbatt", "batv", "battv", "soc"}
_AMOUNT = {"value", "energy"}
_SAYS_ENOUGH = {"joules", "percent", "percentage", "volts", "voltage", "millivolts", "vcc", "vdd"}
_NEEDS_A_UNIT = {"level", "charge", "cell", "supply", "remaining", "residual", "left"}
_IMPLIED_UNITS = dict.fromkeys(("voltage", "vbat", "vbatt", "batv", "battv", "vcc", "vdd"), VOLTS) | {"soc": PERCENT}
_LEVEL_WORDS = {*_BATTERY, *_AMOUNT, *_SAYS_ENOUGH, *_NEEDS_A_UNIT, *SPELLINGS, "in"}

_MOMENT = {"time", "timestamp", "ts", "datetime", "date", "epoch", "unix", "unixtime", "at", "seen"}
_TIME_WORDS = {*_MOMENT, "s", "ms", "us", "ns", "iso", "local", "in", "and", "stamp"}
_TIME_WORDS |= {"msg", "message", "received", "rx", "created", "measured", "sample", "last"}
_ZONE = re.compile(r"(?:utc|gmt)(?:[+-]\d\d?(?::?\d\d)?)?", re.IGNORECASE)
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])")
_MIXED_CASE_UNIT = re.compile(r"(mV|mWh|kJ|SoC)(?![a-z])")


class Heading(NamedTuple):
    """The meaning of a name."""

    role: str
    rank: int = 0
    """Among names of one role, the lowest is preferred."""
    unit: str | None = None
    is_unit_implied: bool = False
    """As `voltage` implies volts, which may yet be millivolts."""
    zone: str = ""


@functools.lru_cache(_REMEMBERED)
def _heading(name: str) -> Heading | None:
    words = _words(name)
    letters = "".join(words)
    if letters in _ID_RANKS:
        return Heading(ID, _ID_RANKS[letters])
    if letters in _BY_LETTERS:
        return Heading(_BY_LETTERS[letters])
    return _level(set(words)) or _time(name)


def heading(name: str) -> Heading | None:
    return _heading(name) if len(name) <= _LONGEST else None


def level_heading(path: str) -> Heading:
    """For a field that is known to hold the level, whatever else its name says."""
    words = _words(path.rpartition(".")[2])
    return _level(set(words)) or Heading(LEVEL, unit=SPELLINGS.get(words[-1]) if len(words) > 1 else None)


def zone_in(name: str) -> str:
    match = _ZONE.search(name)
    return match[0] if match else ""


def _words(name: str) -> list[str]:
    spaced = _MIXED_CASE_UNIT.sub(lambda unit: f" {unit[0].lower()} ", name)
    return re.findall(r"[^\W_]+|[%#]", _WORD_BREAK.sub(" ", spaced).lower())


def _level(words: set[str]) -> Heading | None:
    units = {SPELLINGS[word] for word in words if word in SPELLINGS}
    implied = {_IMPLIED_UNITS[word] for word in words if word in _IMPLIED_UNITS}
    says_enough = words & (_BATTERY | _AMOUNT | _SAYS_ENOUGH) or (units and words & _NEEDS_A_UNIT)
    if not says_enough or not words <= _LEVEL_WORDS or len(units or implied) > 1:
        return None
    return Heading(LEVEL, 0 if words & _BATTERY else 1, next(iter(units or implied), None), not units)


def _time(name: str) -> Heading | None:
    zone = zone_in(name)
    words = set(_words(_ZONE.sub(" ", name)))
    if not words <= _TIME_WORDS or not (words & _MOMENT or zone):
        return None
    role = DATE if words & _MOMENT == {"date"} else TIME
    is_unambiguous = zone or words & {"unix", "unixtime", "epoch"}
    return Heading(role, 0 if is_unambiguous else 1, zone=zone)
