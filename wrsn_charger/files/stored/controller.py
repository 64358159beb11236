"""What a controller keeps across a restart. Stored times are system times."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from wrsn_charger.files.output import write_atomically
from wrsn_charger.files.stored.restart import load_state
from wrsn_charger.files.stored.stops import stop_from_json, stop_json
from wrsn_charger.mission.execution import Execution
from wrsn_charger.mission.state import MissionSnapshot, Order

CONTROLLER_FORMAT = "wrsn-controller/1"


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

    return load_state(path, CONTROLLER_FORMAT, snapshot)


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
