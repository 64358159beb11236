"""What a controller keeps across a restart. Stored times are system times."""

from __future__ import annotations

import json
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from wrsn_charger.errors import InputError
from wrsn_charger.files.output import write_atomically
from wrsn_charger.files.stored.plans import stop_from_json, stop_json
from wrsn_charger.files.stored.restart import load_state
from wrsn_charger.mission.guards import Driving
from wrsn_charger.mission.state import Execution, MissionSnapshot, Order
from wrsn_charger.model.arrays import Point

CONTROLLER_FORMAT = "wrsn-controller/1"


def controller_json(snapshot: MissionSnapshot) -> dict[str, Any]:
    return {
        "format": CONTROLLER_FORMAT,
        "stopped": snapshot.stopped,
        "paused": snapshot.order is Order.PAUSE,
        "recalled": snapshot.order is Order.RECALL,
        "armed": snapshot.was_armed,
        "inputs": list(snapshot.inputs),
        "driven": snapshot.driven._asdict(),
        "plan": snapshot.execution and _execution_json(snapshot.execution),
    }


def save_controller(path: Path, stored: dict[str, Any], saved_s: float) -> None:
    write_atomically(path, json.dumps({**stored, "saved_s": saved_s}))


def load_controller(path: Path, now_s: float, expiry_s: float, depot_m: Point | None = None) -> MissionSnapshot | None:
    """Return a controller's latches, and the rest of its plan if that was interrupted within `expiry_s`."""

    def snapshot(stored: dict[str, Any]) -> MissionSnapshot:
        order = Order.PAUSE if stored["paused"] else Order.RECALL if stored["recalled"] else Order.WORK
        is_current = stored["plan"] is not None and abs(now_s - stored["saved_s"]) <= expiry_s
        # With the depot, the whole frame may have moved.
        has_moved = depot_m is not None and tuple(stored.get("depot_m", depot_m)) != depot_m
        execution = _execution(stored["plan"]) if is_current and not has_moved else None
        inputs = tuple(map(str, stored.get("inputs", ())))
        driven = Driving(*(float(stored["driven"][name]) for name in Driving._fields if "driven" in stored))
        return MissionSnapshot(bool(stored["stopped"]), order, execution, bool(stored.get("armed")), inputs, driven)

    return load_state(path, CONTROLLER_FORMAT, snapshot)


class ControllerStore:
    """Saves in a thread of its own, so that a slow disk cannot hold up the control loop."""

    def __init__(self, path: Path, depot_m: Point) -> None:
        self.path = path
        self._depot_m = depot_m
        self._thread = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None
        self._wanted: dict[str, Any] | None = None
        self._saved: dict[str, Any] | None = None
        self.error = ""

    @property
    def is_saved(self) -> bool:
        """Whether the disk has what `keep` was last given."""
        return self._saved == self._wanted

    @property
    def has_latches(self) -> bool:
        """Whether it has the operator's orders of that, at least."""
        saved, wanted = self._saved or {}, self._wanted or {}
        return all(saved.get(key) == wanted.get(key) for key in ("stopped", "paused", "recalled"))

    def load(self, now_s: float, expiry_s: float) -> MissionSnapshot | None:
        return load_controller(self.path, now_s, expiry_s, self._depot_m)

    def keep(self, snapshot: MissionSnapshot, saved_s: float, *, renew: bool = False) -> None:
        """Starts a write unless one is under way, so call it again and again."""
        self._wanted = controller_json(snapshot) | {"depot_m": self._depot_m}
        if (renew or not self.is_saved) and (self._writing is None or self._writing.done()):
            self._writing = self._thread.submit(self._write, self._wanted, saved_s)

    def wait(self) -> None:
        if self._writing is not None:
            self._writing.result()

    def _write(self, stored: dict[str, Any], saved_s: float) -> None:
        try:
            save_controller(self.path, stored, saved_s)
        except InputError as error:
            self.error = str(error)
        else:
            self._saved = stored
            self.error = ""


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
