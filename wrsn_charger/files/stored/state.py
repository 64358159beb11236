"""What the base station and a controller keep across a restart. Stored times are system times."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.estimation.filter import RECORD
from wrsn_charger.estimation.station import StationSnapshot
from wrsn_charger.files.output import write_atomically, write_result
from wrsn_charger.files.stored.stops import stop_from_json, stop_json
from wrsn_charger.mission.execution import Execution
from wrsn_charger.mission.state import MissionSnapshot, Order
from wrsn_charger.model.energy import Transmission
from wrsn_charger.model.transmitter import Transmitter

STATION_FORMAT = "wrsn-station/1"
CONTROLLER_FORMAT = "wrsn-controller/1"

_ADDED_RECORDS = ("said_j", "repeats", "step_j", "width_j")
"""Earlier files lack these. Zero means exact readings."""

Snapshot = TypeVar("Snapshot")


class DamagedStateError(InputError):
    """The file was unreadable. It has been kept under another name."""


def save_station(path: Path, snapshot: StationSnapshot) -> None:
    stored = {
        "format": STATION_FORMAT,
        "started_s": snapshot.started_s,
        "ids": snapshot.ids,
        "joined": snapshot.joined_m,
        "records": {name: snapshot.records[name].tolist() for name in RECORD.names or ()},
        "charging": [[span.start_s, span.end_s, stop_json(span.aim.stop())] for span in snapshot.charging],
    }
    write_atomically(path, json.dumps(stored))


def load_station(path: Path, transmitter: Transmitter) -> StationSnapshot | None:
    """Return what a station stored, if anything. The charging in it is taken to be by `transmitter`."""

    def snapshot(stored: dict[str, Any]) -> StationSnapshot:
        records = np.zeros(len(stored["ids"]), RECORD)
        for name in RECORD.names or ():
            records[name] = stored["records"].get(name, 0) if name in _ADDED_RECORDS else stored["records"][name]
        return StationSnapshot(
            started_s=float(stored["started_s"]),
            ids=tuple(map(str, stored["ids"])),
            joined_m={name: (float(x_m), float(y_m)) for name, (x_m, y_m) in stored["joined"].items()},
            records=records,
            charging=[
                Transmission(float(start_s), float(end_s), stop_from_json(stop).aim, transmitter)
                for start_s, end_s, stop in stored["charging"]
            ],
        )

    return _load(path, STATION_FORMAT, snapshot)


def controller_json(snapshot: MissionSnapshot) -> dict[str, Any]:
    return {
        "format": CONTROLLER_FORMAT,
        "stopped": snapshot.stopped,
        "paused": snapshot.order is Order.PAUSE,
        "recalled": snapshot.order is Order.RECALL,
        "plan": snapshot.execution and _execution_json(snapshot.execution),
    }


def save_controller(path: Path, stored: dict[str, Any], saved_s: float) -> None:
    write_atomically(path, json.dumps({**stored, "saved_s": saved_s}))


def load_controller(path: Path, now_s: float, expiry_s: float) -> MissionSnapshot | None:
    """Return a controller's latches, and the rest of its plan if that was interrupted within `expiry_s`."""

    def snapshot(stored: dict[str, Any]) -> MissionSnapshot:
        order = Order.PAUSE if stored["paused"] else Order.RECALL if stored["recalled"] else Order.WORK
        is_current = stored["plan"] is not None and abs(now_s - stored["saved_s"]) <= expiry_s
        return MissionSnapshot(bool(stored["stopped"]), order, _execution(stored["plan"]) if is_current else None)

    return _load(path, CONTROLLER_FORMAT, snapshot)


def _execution_json(execution: Execution) -> dict[str, Any]:
    return {
        "id": execution.plan_id,
        "stops": [stop_json(stop) for stop in execution.stops],
        "outcomes": list(execution.outcomes),
        "dwelt_s": execution.dwelt_s,
    }


def _execution(stored: dict[str, Any]) -> Execution:
    stops = tuple(map(stop_from_json, stored["stops"]))
    outcomes = [str(outcome) for outcome in stored["outcomes"]]
    if len(outcomes) >= len(stops):
        raise ValueError("the plan has no stop left")
    return Execution(str(stored["id"]), stops, dwelt_s=float(stored["dwelt_s"]), outcomes=outcomes)


def _load(path: Path, wanted: str, snapshot: Callable[[dict[str, Any]], Snapshot]) -> Snapshot | None:
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    try:
        stored = json.loads(data)
        if stored["format"] == wanted:
            return snapshot(stored)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        kept = path.with_suffix(".damaged")
        write_result(kept, data)
        raise DamagedStateError(f"{path} is damaged ({error}); a copy is kept as {kept.name}") from error
    raise InputError(f"{path}: the format is {stored['format']!r}, and this version reads {wanted!r}")
