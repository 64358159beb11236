"""A stop as runs and saved state store it."""

from __future__ import annotations

from typing import Any

from wrsn_charger.model.plan import Stop


def stop_json(stop: Stop) -> dict[str, Any]:
    only = {} if stop.only is None else {"only": stop.only}
    return {"kind": stop.kind, "x": stop.at_m[0], "y": stop.at_m[1], "dwell_s": stop.dwell_s, **only}


def stop_from_json(stored: dict[str, Any]) -> Stop:
    return Stop((float(stored["x"]), float(stored["y"])), float(stored["dwell_s"]), stored["kind"], stored.get("only"))
