"""What the base station keeps across a restart. Stored times are system times."""

from __future__ import annotations

import dataclasses
import json
from pathlib import Path
from typing import Any

import numpy as np

from wrsn_charger.estimation.records import OPTIONAL_FIELDS, RECORD
from wrsn_charger.estimation.station import StationSnapshot
from wrsn_charger.files.geo import reframed_m
from wrsn_charger.files.output import write_atomically
from wrsn_charger.files.stored.origin import frame_from_json, frame_json
from wrsn_charger.files.stored.plans import stop_from_json, stop_json
from wrsn_charger.files.stored.restart import load_state
from wrsn_charger.model.arrays import point
from wrsn_charger.model.energy import Transmission
from wrsn_charger.model.network import GUESSED, Frame
from wrsn_charger.model.transmitter import Transmitter

STATION_FORMAT = "wrsn-station/1"


def save_station(path: Path, snapshot: StationSnapshot, frame: Frame | None = None) -> None:
    stored = {
        "format": STATION_FORMAT,
        **frame_json(frame),
        "started_s": snapshot.started_s,
        "ids": snapshot.ids,
        "joined": snapshot.joined_m,
        "records": {name: snapshot.records[name].tolist() for name in _worth_storing(snapshot.records)},
        "charging": [[span.start_s, span.end_s, stop_json(span.aim.stop())] for span in snapshot.charging],
    }
    write_atomically(path, json.dumps(stored))


def load_station(
    path: Path, transmitter: Transmitter, frame: Frame | None = None, notices: list[str] | None = None
) -> StationSnapshot | None:
    """Return what a station stored, if anything, in `frame`. The charging in it is taken to be by `transmitter`."""

    def snapshot(stored: dict[str, Any]) -> StationSnapshot:
        records = np.zeros(len(stored["ids"]), RECORD)
        for name in RECORD.names or ():
            records[name] = stored["records"].get(name, 0) if name in OPTIONAL_FIELDS else stored["records"][name]
        if "seen_noise_j2" not in stored["records"]:
            records["seen_noise_j2"] = records["noise_j2"]
        found = StationSnapshot(
            started_s=float(stored["started_s"]),
            ids=tuple(map(str, stored["ids"])),
            joined_m={name: (float(x_m), float(y_m)) for name, (x_m, y_m) in stored["joined"].items()},
            records=records,
            charging=[
                Transmission(float(start_s), float(end_s), stop_from_json(stop).aim, transmitter)
                for start_s, end_s, stop in stored["charging"]
            ],
        )
        if "origin_deg" not in stored and (frame is None or frame.projection == GUESSED):
            return found  # from a version that kept no frame, and knew no other than these
        return _in_frame(found, frame_from_json(stored), frame, [] if notices is None else notices)

    return load_state(path, STATION_FORMAT, snapshot)


def _worth_storing(records: np.ndarray) -> list[str]:
    return [name for name in RECORD.names or () if name not in OPTIONAL_FIELDS or records[name].any()]


def _in_frame(snapshot: StationSnapshot, old: Frame | None, new: Frame | None, notices: list[str]) -> StationSnapshot:
    """Recent charging is dropped with its frame: it only serves reports that come late."""
    if old == new:
        return snapshot
    count = len(snapshot.joined_m)
    if old is None or new is None:
        notices.append(f"the saved state is in another frame: {count} sensors that joined by report must join again")
        return dataclasses.replace(snapshot, joined_m={}, charging=[])
    notices.append(f"the origin has changed: {count} sensors that joined by report keep their places on Earth")
    places_m = reframed_m(list(snapshot.joined_m.values()), old, new)
    joined_m = dict(zip(snapshot.joined_m, map(point, places_m), strict=True))
    return dataclasses.replace(snapshot, joined_m=joined_m, charging=[])
