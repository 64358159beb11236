"""What the base station and a controller keep across a restart. Stored times are system times."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.estimation.filter import RECORD
from wrsn_charger.estimation.station import Station
from wrsn_charger.files.output import write_atomically, write_result
from wrsn_charger.files.stored.stops import stop_from_json, stop_json
from wrsn_charger.mission.execution import Execution
from wrsn_charger.mission.guards import is_well_formed
from wrsn_charger.mission.machine import Mission
from wrsn_charger.model.energy import Transmission

STATION_FORMAT = "wrsn-station/1"
CONTROLLER_FORMAT = "wrsn-controller/1"
_TIMES = ("time_s", "heard_s")


class DamagedStateError(InputError):
    """The file was unreadable. It has been kept under another name."""


def save_station(path: Path, station: Station, now_s: float, offset_s: float) -> None:
    records, network = station.filter.records.copy(), station.network
    for name in _TIMES:
        records[name] += offset_s
    records["lowest_j"] = np.minimum(records["lowest_j"], network.capacity_j)
    stored = {
        "format": STATION_FORMAT,
        "started_s": station.started_s + offset_s,
        "ids": network.ids,
        "joined": dict(zip(network.ids[station.listed :], network.xy_m[station.listed :].tolist(), strict=True)),
        "records": {name: records[name].tolist() for name in RECORD.names or ()},
        "charging": [
            [span.start_s + offset_s, min(span.end_s, now_s) + offset_s, stop_json(span.stop)]
            for span in station.charging()
        ],
    }
    write_atomically(path, json.dumps(stored))


def restore_station(path: Path, station: Station, now_s: float) -> None:
    """Give a new station its stored estimates. Sensors are matched by id, so the layout may have changed."""

    def restore(stored: dict[str, Any]) -> None:
        records = np.zeros(len(stored["ids"]), RECORD)
        for name in RECORD.names or ():
            records[name] = stored["records"][name]
        log = [Transmission(float(start), float(end), stop_from_json(stop)) for start, end, stop in stored["charging"]]
        # A computer without a clock of its own can wake up in the past.
        ahead_s = max(float(records["time_s"].max()) - now_s, 0.0)
        for name in _TIMES:
            records[name] -= ahead_s
        started_s = float(stored["started_s"]) - ahead_s
        station.add_sensors({name: (float(x), float(y)) for name, (x, y) in stored["joined"].items()})
        sensors = station.indices(stored["ids"])
        station.filter.resume(sensors[sensors >= 0], records[sensors >= 0])
        station.started_s, station.log = started_s, [] if ahead_s else log

    _load(path, STATION_FORMAT, restore)


def controller_json(mission: Mission) -> dict[str, Any]:
    execution = mission.execution
    return {
        "format": CONTROLLER_FORMAT,
        "stopped": mission.stopped,
        "paused": mission.paused,
        "recalled": mission.recalled,
        "plan": execution
        and {
            "id": execution.plan_id,
            "stops": [stop_json(stop) for stop in execution.stops],
            "outcomes": list(execution.outcomes),
            "dwelt_s": execution.dwelt_s,
        },
    }


def restore_controller(path: Path, mission: Mission, now_s: float, expiry_s: float) -> None:
    """Give a new mission its latches, and the rest of its plan if that was interrupted within `expiry_s`."""

    def restore(stored: dict[str, Any]) -> None:
        mission.paused, mission.recalled, plan = bool(stored["paused"]), bool(stored["recalled"]), stored["plan"]
        if stored["stopped"]:
            mission.stop()
        elif plan is not None and abs(now_s - stored["saved_s"]) <= expiry_s:
            stops, outcomes = tuple(map(stop_from_json, plan["stops"])), [str(outcome) for outcome in plan["outcomes"]]
            if not is_well_formed(stops[len(outcomes) :]):
                raise ValueError("the plan is malformed")
            mission.execution = Execution(str(plan["id"]), stops, dwelt_s=float(plan["dwelt_s"]), outcomes=outcomes)

    _load(path, CONTROLLER_FORMAT, restore)


def _load(path: Path, wanted: str, restore: Callable[[dict[str, Any]], None]) -> None:
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        return
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    try:
        stored = json.loads(data)
        found = stored["format"]
        if found == wanted:
            restore(stored)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        kept = path.with_suffix(".damaged")
        write_result(kept, data)
        raise DamagedStateError(f"{path} is damaged ({error}); a copy is kept as {kept.name}") from error
    if found != wanted:
        raise InputError(f"{path}: the format is {found!r}, and this version reads {wanted!r}")
