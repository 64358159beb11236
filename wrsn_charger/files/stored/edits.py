"""The edits of the field: in a node's `state_dir`, and on the topic `field`."""

from __future__ import annotations

import dataclasses
import json
from pathlib import Path
from typing import Any

from wrsn_charger.errors import InputError
from wrsn_charger.field.edits import TABLES, Change, Edits, Undo
from wrsn_charger.files.geo import reframed_m
from wrsn_charger.files.output import write_atomically
from wrsn_charger.files.stored.origin import frame_from_json, frame_json
from wrsn_charger.files.stored.restart import DamagedStateError, load_state
from wrsn_charger.model.network import Frame

FORMAT = "wrsn-edits/1"
STATION_EDITS = "edits.json"


def edits_text(edits: Edits, frame: Frame | None) -> str:
    return json.dumps({"format": FORMAT, **frame_json(frame), **vars(edits)}, allow_nan=False)


def shared_text(edits: Edits, frame: Frame | None) -> str:
    """What the other nodes need."""
    return edits_text(dataclasses.replace(edits, undos=(), changes=()), frame)


def edits_from_text(text: str) -> Edits:
    """In the sender's frame, which is the map's."""
    try:
        stored = json.loads(text)
        if stored["format"] != FORMAT:
            raise InputError(f"the format is {stored['format']!r}, and this version reads {FORMAT!r}")
        return _edits(stored)
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise InputError(f"cannot read the base station's edits: {error}") from None


def save_edits(path: Path, edits: Edits, frame: Frame | None) -> None:
    write_atomically(path, edits_text(edits, frame))


def load_edits(path: Path, frame: Frame | None) -> Edits:
    """A damaged file is an error: to start without it would open its keep-outs."""
    try:
        found = load_state(path, FORMAT, lambda stored: (_edits(stored), frame_from_json(stored)))
    except DamagedStateError as error:
        raise InputError(f"{error}; mend it, or delete it to go on from the files alone") from None
    if found is None:
        return Edits()
    edits, old = found
    if old == frame or not (edits.sensors or edits.keep_outs):
        return edits
    if old is None or frame is None:
        raise InputError(f"{path}: these edits are of a field in another frame; delete it, or use another state_dir")
    return _reframed(edits, old, frame)


def _edits(stored: dict[str, Any]) -> Edits:
    tables: dict[str, Any] = {name: dict(({"closures": {}} | stored)[name]) for name in TABLES}
    undos = (
        Undo(text, sensor, [(t, key, value) for t, key, value in patch]) for text, sensor, patch in stored["undos"]
    )
    changes = (Change(*change) for change in stored["changes"])
    return Edits(revision=int(stored["revision"]), undos=tuple(undos), changes=tuple(changes), **tables)


def _reframed(edits: Edits, old: Frame, new: Frame) -> Edits:
    """Everything keeps its place on Earth. What could be undone is dropped with its frame."""

    def moved(own: Any) -> dict[str, Any]:
        places = {key: reframed_m(own[key], old, new).tolist() for key in ("ring_m", "line_m", "at_m") if key in own}
        if "at_m" in places:
            places["at_m"] = places["at_m"][0]
        if own.get("parking"):
            places["parking"] = [*reframed_m(own["parking"][:2], old, new)[0].tolist(), own["parking"][2]]
        return dict(own) | places

    sensors = {name: moved(own) for name, own in edits.sensors.items()}
    keep_outs = {name: moved(own) for name, own in edits.keep_outs.items()}
    return dataclasses.replace(edits, sensors=sensors, keep_outs=keep_outs, undos=())
