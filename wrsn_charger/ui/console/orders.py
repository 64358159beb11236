"""What a page may post, checked before it goes to the node."""

from __future__ import annotations

import math
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from wrsn_charger.errors import InputError
from wrsn_charger.field.requests import MOST_VERTICES, Request
from wrsn_charger.files.geo import in_range, to_metres
from wrsn_charger.model.network import Frame

COMMANDS = ("arm", "pause", "resume", "send_home", "stop", "reset")
_LONGEST_TEXT = 300
_EDIT_KEYS = {"action", "id", "position_m", "position_deg", "weight", "critical", "parking", "polygon_m", "for_s"}
_EDIT_KEYS |= {"value", "revision"}


class Answer(NamedTuple):
    """The real answer of whoever was asked."""

    success: bool
    message: str
    more: Mapping[str, Any] = {}


@dataclass(frozen=True)
class Order:
    """From the server's thread to the node's. `kind` is command, edit, acknowledge, pace, test_alert or export."""

    kind: str
    body: dict[str, Any]
    origin: str
    answer: Future[Answer] = field(default_factory=Future)


def text(body: Mapping[str, Any], key: str) -> str:
    value = body.get(key, "")
    if not isinstance(value, str) or len(value) > _LONGEST_TEXT or not value.isprintable():
        raise InputError(f"{key} must be text of up to {_LONGEST_TEXT} printable characters")
    return value


def number(body: Mapping[str, Any], key: str) -> float | None:
    return None if body.get(key) is None else _finite(body[key], key)


def flag(body: Mapping[str, Any], key: str) -> bool | None:
    if not isinstance(value := body.get(key), bool | None):
        raise InputError(f"{key} must be true or false")
    return value


def edit_request(body: Mapping[str, Any], frame: Frame | None, origin: str) -> Request:
    """An empty `parking` removes the pose."""
    if unknown := sorted(body.keys() - _EDIT_KEYS):
        raise InputError(f"an edit has no {unknown[0][:40]!r}")
    position_m = _numbers(body, "position_m", 2)
    if degrees := _numbers(body, "position_deg", 2):
        if frame is None or len(degrees) < 2 or not in_range(degrees):
            raise InputError("position_deg must be a longitude and a latitude, in a field that came in degrees")
        position_m = to_metres(degrees, *frame)[0].tolist()
    return Request(
        action=text(body, "action"),
        id=text(body, "id"),
        position_m=position_m,
        weight=number(body, "weight"),
        critical=flag(body, "critical"),
        parking=[math.nan] if body.get("parking") == [] else _numbers(body, "parking", 3),
        polygon_m=_numbers(body, "polygon_m", 2 * MOST_VERTICES),
        for_s=number(body, "for_s") or 0.0,
        value=text(body, "value"),
        origin=origin,
    )


def _numbers(body: Mapping[str, Any], key: str, most: int) -> list[float]:
    values = body.get(key) or []
    if not isinstance(values, list) or len(values) > most:
        raise InputError(f"{key} must be a list of up to {most} numbers")
    return [_finite(value, key) for value in values]


def _finite(value: Any, key: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise InputError(f"{key} must hold finite numbers")
    return float(value)
