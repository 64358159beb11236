"""A stop as plans, runs and saved state store it. Whatever an aim has besides its place goes along by name."""

from __future__ import annotations

import dataclasses
from typing import Any

from wrsn_charger.model.plan import Aim, Stop

AIM_KEYS = tuple(field.name for field in dataclasses.fields(Aim) if field.name != "at_m")


def aim_json(stop: Stop) -> dict[str, Any]:
    return {key: getattr(stop, key) for key in AIM_KEYS}


def stop_json(stop: Stop) -> dict[str, Any]:
    stated = {key: value for key, value in aim_json(stop).items() if value is not None}
    return {"kind": stop.kind, "x": stop.at_m[0], "y": stop.at_m[1], "dwell_s": stop.dwell_s, **stated}


def stop_from_json(stored: dict[str, Any]) -> Stop:
    aim = {key: stored[key] for key in AIM_KEYS if key in stored}
    return Stop((stored["x"], stored["y"]), stored["dwell_s"], stored["kind"], **aim)
