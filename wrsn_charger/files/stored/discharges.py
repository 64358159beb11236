"""What the base station has seen of the sensors that report volts. Stored times are system times."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from wrsn_charger.estimation.discharges import Trace
from wrsn_charger.estimation.shapes import Discharge
from wrsn_charger.estimation.voltages import Memory
from wrsn_charger.files.output import write_atomically
from wrsn_charger.files.stored.restart import load_state
from wrsn_charger.model.arrays import Floats

DISCHARGES_FORMAT = "wrsn-discharges/1"
DISCHARGES_FILE = "discharges.json"


def save_discharges(path: Path, memories: Mapping[str, Memory]) -> None:
    sensors = {
        name: {
            "time_s": memory.readings.time_s.tolist(),
            "voltage_v": memory.readings.level.tolist(),
            "finished": [
                {"ended_s": own.ended_s, "voltage_v": own.levels.tolist(), "elapsed_s": own.elapsed_s.tolist()}
                for own in memory.finished
            ],
        }
        for name, memory in memories.items()
    }
    write_atomically(path, json.dumps({"format": DISCHARGES_FORMAT, "sensors": sensors}))


def load_discharges(path: Path) -> dict[str, Memory]:
    def memories(stored: dict[str, Any]) -> dict[str, Memory]:
        return {name: _memory(own) for name, own in stored["sensors"].items()}

    return load_state(path, DISCHARGES_FORMAT, memories) or {}


def _memory(stored: dict[str, Any]) -> Memory:
    readings = Trace(*_parallel(stored["time_s"], stored["voltage_v"]))
    finished = [
        Discharge(float(own["ended_s"]), *_parallel(own["voltage_v"], own["elapsed_s"])) for own in stored["finished"]
    ]
    are_falls = all(own.levels[0] > own.levels[-1] and own.elapsed_s[-1] > own.elapsed_s[0] for own in finished)
    if not are_falls or (np.diff(readings.time_s) <= 0).any():
        raise ValueError("times that do not rise")
    return Memory(readings, finished)


def _parallel(first: Any, second: Any) -> tuple[Floats, Floats]:
    both = np.array([first, second], dtype=float)
    if both.ndim != 2 or not np.isfinite(both).all():
        raise ValueError("values that are no numbers")
    return both[0], both[1]
