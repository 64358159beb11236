"""JSON and YAML, within limits, and without YAML 1.1's surprises (`no` is false, `010` is 8)."""

from __future__ import annotations

import json
import math
import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.files.text import decode, read_bytes, shown
from wrsn_charger.files.values import MAX_DEPTH, MAX_VALUES, too_many_values, typed

_STRING = re.compile(r'"[^"\\\n]*(?:\\.[^"\\\n]*){0,10000}"')
_JSON_COMMENT = re.compile(r"^[ \t]*//.*$", re.MULTILINE)
_NEXT_VALUE = re.compile(r"\S")
_RECORD_MARK = "\x1e"  # starts each value of a GeoJSON sequence
_JSON_START = re.compile(r"\s*(?://.*\s*){0,100}[\[{]")


def read_document(path: str | Path, *, keep_digits: bool = False) -> Any:
    """Return the dicts, lists, text, numbers, booleans and None in a JSON or YAML file. Keys are always text."""
    return parse_document(decode(read_bytes(path), str(path), []), str(path), keep_digits=keep_digits)


def parse_document(text: str, source: str, *, keep_digits: bool = False, is_stream: bool = False) -> Any:
    """Parse JSON or YAML. With `keep_digits` YAML's numbers stay text, so that the id 1.10 is not 1.1.

    With `is_stream`, several JSON values in a row, as in JSON Lines, make a list.
    """
    text = text.replace(_RECORD_MARK, "") if is_stream else text
    if _JSON_START.match(text):
        try:
            return _json(text, source, is_stream)
        except json.JSONDecodeError as error:
            if not source.lower().endswith((".yaml", ".yml")):
                raise InputError(
                    f"{source}, line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}"
                ) from None
    from wrsn_charger.files.yaml_values import parse_yaml  # most runs read no YAML

    return parse_yaml(text, source, keep_digits)


def number(value: object, place: str) -> float:
    """Return a document's value as a finite number."""
    try:
        if isinstance(value, int | float | str) and not isinstance(value, bool) and math.isfinite(float(value)):
            return float(value)
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{place} must be a finite number, not {shown(value)}")


def numbers(value: object, count: int, place: str) -> list[float]:
    """Return a document's list of `count` finite numbers."""
    if not isinstance(value, list | tuple) or len(value) != count:
        raise InputError(f"{place} must be a list of {count} numbers")
    return [number(item, place) for item in value]


def _json(text: str, source: str, is_stream: bool) -> Any:
    if sum(map(text.count, ",[{")) > MAX_VALUES or text.count('"') > 4 * MAX_VALUES:
        raise too_many_values(source)
    if "//" in text:
        text = _JSON_COMMENT.sub("", text)
    _check_json_depth(text, source)

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping = dict(pairs)
        if len(mapping) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{source}{_line_of_repeat(text, key)}: the key {shown(key)} appears twice")
        return mapping

    decoder = json.JSONDecoder(object_pairs_hook=unique, parse_int=typed)
    if not is_stream:
        return decoder.decode(text)
    values = []
    end = 0
    while start := _NEXT_VALUE.search(text, end):
        value, end = decoder.raw_decode(text, start.start())
        values.append(value)
        if len(values) > MAX_VALUES:
            raise too_many_values(source)
    return values[0] if len(values) == 1 else values


def _structure(text: str) -> str:
    """The text without its strings. Escapes go first, which keeps this linear on damaged input."""
    return "".join(text.replace("\\\\", "").replace('\\"', "").split('"')[::2])


def _check_json_depth(text: str, source: str) -> None:
    # The parser recurses, so the depth must be known before it starts.
    codes = np.frombuffer(_structure(text).encode(), np.uint8)
    opens = (codes == ord("[")) | (codes == ord("{"))
    brackets = np.flatnonzero(opens | (codes == ord("]")) | (codes == ord("}")))[: 2 * MAX_VALUES]
    deep = brackets[np.cumsum(np.where(opens[brackets], 1, -1)) > MAX_DEPTH]
    if len(deep):
        line = np.count_nonzero(codes[: deep[0]] == ord("\n")) + 1
        raise InputError(f"{source}, line {line}: nested deeper than the limit of {MAX_DEPTH} levels")


def _line_of_repeat(text: str, key: str) -> str:
    """Find a repeated key again, since the parser's hook is told no positions."""
    seen = [False]
    for token in re.finditer(rf'[{{}}]|({_STRING.pattern})(\s*:)?|"', text):
        if token[0] == '"':
            break
        if token[0] == "{":
            seen.append(False)
        elif token[0] == "}":
            seen = seen[:-1] or [False]
        elif token[2] and token[1][1:-1] == key:
            if seen[-1]:
                return f", line {text.count(chr(10), 0, token.start()) + 1}"
            seen[-1] = True
    return ""
