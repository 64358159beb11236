"""JSON from strangers: of limited size and depth, and read by paths."""

from __future__ import annotations

import itertools
import json
import math
import re
from typing import Any

from wrsn_charger.errors import InputError
from wrsn_charger.gateway.notices import shown

MAX_MESSAGE_BYTES = 65_536  # an uplink that a hundred LoRa gateways heard is smaller
MAX_DEPTH = 32  # the products need six levels
_NOT_A_BRACKET = re.compile(r'"(?:[^"\\]|\\.)*"?|[^"\[\]{}]+', re.DOTALL)


class _Conflict:
    """Stands for a key that came twice with different values. It is an error only if it is needed."""

    def __str__(self) -> str:
        return "given twice, with different values"


CONFLICT = _Conflict()


def text_of(data: bytes) -> str:
    if len(data) > MAX_MESSAGE_BYTES:
        raise InputError(f"longer than {MAX_MESSAGE_BYTES} bytes")
    try:
        return data.decode().removeprefix("\ufeff").strip()
    except UnicodeDecodeError as error:
        raise InputError(f"not UTF-8 text, from byte {error.start + 1}") from None


def parse(text: str) -> Any:
    if text.count("{") + text.count("[") > MAX_DEPTH:
        steps = (1 if bracket in "[{" else -1 for bracket in _NOT_A_BRACKET.sub("", text))
        if max(itertools.accumulate(steps), default=0) > MAX_DEPTH:
            raise InputError(f"nested more than {MAX_DEPTH} deep")
    try:
        return _DECODER.decode(text)
    except ValueError as error:
        raise InputError(f"not JSON: {error}") from None


def fields_of(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        fields |= {key: CONFLICT for key, value in pairs if value != fields[key]}
    return fields


_DECODER = json.JSONDecoder(object_pairs_hook=fields_of)


def at(document: Any, path: str) -> Any:
    """The value at a path such as a.b.0.c, or None. A key may itself hold dots."""
    if isinstance(document, dict) and path in document:
        return document[path]
    for step in path.split("."):
        if isinstance(document, dict):
            document = document.get(step)
        elif isinstance(document, list) and step.isdecimal() and int(step) < len(document):
            document = document[int(step)]
        else:
            return document if document is CONFLICT else None
    return document


def is_blank(value: Any) -> bool:
    return value is None or value == ""


def number(value: Any, name: str) -> float:
    """From a number or its text, with a decimal point or comma. True and false are not numbers."""
    text = str(value)
    try:
        result = math.nan if "_" in text else float(text.replace(",", "."))
    except ValueError:
        result = math.nan
    if not math.isfinite(result):
        raise InputError(f"{shown(name)} is not a number: {shown(text)}")
    return result
