"""Lines of JSON or CSV from a mote gateway, as energies in joules."""

from __future__ import annotations

import csv
import json
import math
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Floats, Point

MAX_LINE_BYTES = 4096
_FIELDS = {
    "id": "id moteid mote_id mote node node_id sensor sensor_id",
    "joules": "energy_j joules",
    "percent": "percent percentage energy_percent battery_percent soc",
    "volts": "volts voltage voltage_v vbat",
    "value": "value energy battery",
    "time": "time time_s timestamp",
    "x": "x x_m",
    "y": "y y_m",
}
_MEANING = {word: field for field, words in _FIELDS.items() for word in words.split()}
_EARLIEST_S = 1e9  # 2001; anything smaller counts from a mote's own start
_VOLT_TOLERANCE = 0.25  # beyond the curve by more than this share, a reading is in another unit


@dataclass(frozen=True)
class Reading:
    """One mote's energy, with the time and the place if its line gives them."""

    id: str
    energy_j: float
    time_s: float | None = None
    at_m: Point | None = None


class ReadingParser:
    """A CSV header, whenever one comes, names the columns from then on. Before it they are id and value."""

    def __init__(
        self, capacities_j: dict[str, float], default_j: float, unit: str, curve: tuple[Floats, Floats] | None
    ) -> None:
        self._capacities_j, self._default_j, self._unit, self._curve = capacities_j, default_j, unit, curve
        self._columns: list[str | None] = ["id", "value"]

    def parse(self, line: bytes) -> Reading | None:
        """Return the line's reading, or None for a header, comment or blank line."""
        if len(line) > MAX_LINE_BYTES:
            raise InputError(f"longer than {MAX_LINE_BYTES} bytes")
        try:
            text = line.decode("utf-8-sig").strip()
            if not text or text.startswith("#"):
                return None
            fields = self._json(text) if text.startswith("{") else self._csv(text)
        except (ValueError, RecursionError, csv.Error) as error:
            raise InputError(str(error)) from None
        return None if fields is None else self._reading(fields)

    def _json(self, text: str) -> dict[str | None, Any]:
        return {_MEANING.get(key.lower()): value for key, value in json.loads(text).items()}

    def _csv(self, text: str) -> dict[str | None, Any] | None:
        delimiter = next((mark for mark in ";\t," if mark in text), " ")
        cells = [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))]
        meanings = [_MEANING.get(cell.lower()) for cell in cells]
        if "id" in meanings and {"joules", "percent", "volts", "value"} & set(meanings):
            self._columns = meanings
            return None
        if len(cells) != len(self._columns):
            raise ValueError(f"{len(cells)} columns where {len(self._columns)} are expected; send a header line first")
        return {m: cell if m == "id" else cell.replace(",", ".") for m, cell in zip(self._columns, cells, strict=True)}

    def _reading(self, fields: dict[str | None, Any]) -> Reading:
        given = {name: value for name, value in fields.items() if value not in (None, "")}
        unit = next((name for name in ("joules", "percent", "volts", "value") if name in given), None)
        if "id" not in given or unit is None:
            raise InputError("needs an id, and one of energy_j, percent, volts or value")
        name = str(given["id"]).encode(errors="replace").decode().replace("\0", "")
        energy_j = self._joules(_number(given, unit), self._unit if unit == "value" else unit, name)
        at_m = (_number(given, "x"), _number(given, "y")) if {"x", "y"} <= given.keys() else None
        return Reading(name, energy_j, _time_s(given) if "time" in given else None, at_m)

    def _joules(self, value: float, unit: str, name: str) -> float:
        capacity_j = self._capacities_j.get(name, self._default_j)
        if unit == "volts":
            if self._curve is None:
                raise InputError("readings in volts need the parameter discharge_curve")
            volts, fraction = self._curve
            if not volts[0] * (1 - _VOLT_TOLERANCE) <= value <= volts[-1] * (1 + _VOLT_TOLERANCE):
                raise InputError(f"{value:g} V is far off the discharge curve ({volts[0]:g} to {volts[-1]:g} V)")
            return float(np.interp(value, volts, fraction)) * capacity_j
        energy_j = value * capacity_j / 100 if unit == "percent" else value
        if not 0 <= energy_j <= 1.1 * capacity_j:
            raise InputError(f"{value:g} {unit} is outside the capacity of sensor {name!r}, {capacity_j:g} J")
        return min(energy_j, capacity_j)


def _number(fields: dict[str | None, Any], name: str) -> float:
    try:
        value = float(str(fields[name]))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{name} is not a number: {str(fields[name])[:40]!r}")
    return value


def _time_s(fields: dict[str | None, Any]) -> float:
    text = str(fields["time"])
    try:
        time_s = datetime.fromisoformat(text.replace("Z", "+00:00")).timestamp() if ":" in text else float(text)
    except (ValueError, OverflowError):
        time_s = math.nan
    if not _EARLIEST_S <= time_s < 2**31:
        raise InputError(f"time must be Unix seconds or ISO 8601, not {text[:40]!r}")
    return time_s
