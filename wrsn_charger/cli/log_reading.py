"""From log files to readings, through the gateway's own decoder."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wrsn_charger.cli.printing import notice, some
from wrsn_charger.durations import DAY_S
from wrsn_charger.errors import InputError
from wrsn_charger.estimation.reports import Reports
from wrsn_charger.files import text
from wrsn_charger.files.geo import to_metres
from wrsn_charger.files.measurements import read_discharge_curve
from wrsn_charger.gateway.decoder import Decoder
from wrsn_charger.gateway.readings import Reading
from wrsn_charger.model.arrays import Point, point
from wrsn_charger.model.network import MAX_SENSORS, Frame, Network

_SHOWN_ERRORS = 3
_GUIDE = "docs/guides/motes.md"


def read_logs(
    paths: Sequence[Path],
    given: Mapping[str, Any],
    layout: Network | None,
    frame: Frame | None,
    capacity_j: float,
    code_page: str | None,
) -> list[Reading]:
    """The readings that have a time. `given` are gateway parameters. What is passed over is said, with its place."""

    def placed(lon_lat: Point) -> Point:
        assert frame is not None
        return point(to_metres(lon_lat, *frame)[0])

    readings: list[Reading] = []
    for path in paths:
        decoder = Decoder.of(given, layout, capacity_j, read_discharge_curve, placed if frame else None)
        readings += _dated(path, list(_decoded(path, decoder, code_page)))
    return readings


def _decoded(path: Path, decoder: Decoder, code_page: str | None) -> Iterator[Reading]:
    notices: list[str] = []
    errors: list[str] = []
    refused = found = 0
    lines = text.decode(text.read_bytes(path), str(path), notices, code_page).split("\n")
    for number, line in enumerate(lines, 1):
        try:
            readings = decoder.line(line.encode(errors="replace"))
        except InputError as error:
            refused += 1
            errors += [f"{path}, line {number}: {error}"] if refused <= _SHOWN_ERRORS else []
            continue
        found += len(readings)
        yield from readings
    if not found:
        raise InputError(_as_flags(errors[0]) if errors else f"{path}: holds no battery level (see {_GUIDE})")
    more = [f"{path}: {refused - len(errors)} more lines could not be read"] if refused > len(errors) else []
    for line in (*notices, *decoder.notices, *errors, *more):
        notice(f"notice: {_as_flags(line)}")


def _as_flags(advice: str) -> str:
    return f"{advice} (with --set NAME=VALUE)" if "parameter" in advice else advice


def _dated(path: Path, readings: list[Reading]) -> list[Reading]:
    timed = [reading for reading in readings if reading.time_s is not None]
    if not timed:
        raise InputError(f"{path}: its readings have no times, so no rate can be told (see {_GUIDE})")
    latest_s = time.time() + DAY_S  # a time zone may be wrong by hours
    past = [reading for reading in timed if reading.time_s is not None and reading.time_s <= latest_s]
    if not past:
        raise InputError(f"{path}: every reading is dated in the future")
    for count, cause in ((len(readings) - len(timed), "have no time"), (len(timed) - len(past), "lie in the future")):
        if count:
            notice(f"notice: {path}: passed over {count} readings that {cause}")
    return past


def without_strangers(readings: Sequence[Reading], layout: Network) -> list[Reading]:
    """A mote that the layout lacks does not become a sensor by telling its position."""
    strangers = dict.fromkeys(own.id for own in readings if own.at_m is not None and own.id not in layout.index)
    if strangers:
        advice = "to accept a sensor, add it there or give --set motes_may_join=true"
        notice(f"notice: left out {some(list(strangers))}, heard but not in {layout.source}; {advice}")
    if not (own := [reading for reading in readings if reading.id not in strangers]):
        raise InputError(f"the logs have no reading of a sensor of {layout.source}")
    return own


def sensors_of(readings: Sequence[Reading], layout: Network | None) -> tuple[Network, np.ndarray]:
    """The layout, with the sensors that only the log knows, and which of them all have a real position."""
    places_m = {reading.id: reading.at_m for reading in readings if reading.at_m is not None}
    listed = layout.index if layout else {}
    others = [name for name in dict.fromkeys(reading.id for reading in readings) if name not in listed]
    if len(listed) + len(others) > MAX_SENSORS:
        raise InputError(f"the logs name more than the limit of {MAX_SENSORS} sensors")
    is_placed = np.array([True] * len(listed) + [name in places_m for name in others])
    if layout and not others:
        return layout, is_placed
    if layout and (strangers := [name for name in others if name not in places_m]):
        notice(f"notice: {layout.source} has no sensor {some(strangers)}")
    extra = Network.of([places_m.get(name, (1.0, 1.0)) for name in others], ids=others, source="the log")
    return layout.joined_by(extra) if layout else extra, is_placed


def as_reports(readings: Sequence[Reading], network: Network) -> Reports:
    sensors = np.array([network.index[reading.id] for reading in readings])
    columns = np.array([(own.time_s, own.energy_j, own.step_j, own.sigma_j) for own in readings], dtype=float)
    return Reports(sensors, *columns.T)
