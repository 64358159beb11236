"""The frame of a layout in degrees, kept so that no edit of the layout moves a robot's goals."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from wrsn_charger.errors import InputError
from wrsn_charger.files.documents import numbers, read_document
from wrsn_charger.files.geo import in_range
from wrsn_charger.files.networks.origins import in_frame, origin_text
from wrsn_charger.files.output import write_atomically
from wrsn_charger.model.network import GUESSED, PROJECTIONS, Frame, Network

FORMAT = "wrsn-origin/1"
STATION_FILE = "base_station.json"
_FILE = "origin.json"


def frame_json(frame: Frame | None) -> dict[str, Any]:
    if frame is None:
        return {"origin_deg": None}
    return {"origin_deg": list(frame.origin_deg), "projection": frame.projection}


def frame_from_json(stored: dict[str, Any]) -> Frame | None:
    if stored.get("origin_deg") is None:
        return None
    lon, lat = numbers(stored["origin_deg"], 2, "origin_deg")
    projection = stored.get("projection", GUESSED)
    if not in_range((lon, lat)) or projection not in (GUESSED, *PROJECTIONS):
        raise InputError("origin_deg and projection name no frame")
    return Frame((lon, lat), projection)


def with_kept_origin(network: Network, state_dir: Path) -> Network:
    """Put a network whose origin is only a guess into the frame that was last used, and keep the frame."""
    if network.origin_deg is None:
        return network
    path = state_dir / _FILE
    kept = _read(path, FORMAT)
    if network.projection == GUESSED:
        earlier = kept or _read(state_dir / STATION_FILE)
        if earlier is None and path.is_file():
            raise InputError(f"{path} cannot be read, and a new guess could move every goal; set origin")
        try:
            network = in_frame(network, earlier, f"the origin kept in {state_dir}")
        except InputError as error:
            raise InputError(f"{error}; set origin, or give this field its own state_dir") from None
    if network.frame != kept:
        try:
            write_atomically(path, json.dumps({"format": FORMAT, **frame_json(network.frame)}))
        except InputError as error:
            return network.with_notices(f"the origin is not kept: {error}")
    return network


def unstated_origin_warning(frame: Frame) -> str:
    origin = origin_text(frame.origin_deg)
    using = f"the guess {origin}" if frame.projection == GUESSED else f"{origin} as last stated"
    return f"origin is not set, so using {using}; set it to the LON,LAT of the map frame's 0,0"


def _read(path: Path, wanted: str = "") -> Frame | None:
    try:
        stored = read_document(path)
        is_ours = isinstance(stored, dict) and wanted in ("", stored.get("format"))
        return frame_from_json(stored) if is_ours else None
    except InputError:
        return None
