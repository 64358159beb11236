"""JSON and YAML, within limits, and without YAML 1.1's surprises (`no` is false, `010` is 8)."""

from __future__ import annotations

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.files.text import decode, read_bytes, shown

MAX_DEPTH = 50
MAX_VALUES = 2_500_000
MAX_YAML_ITEMS = 101_000  # YAML parses slowly, so a long list is refused before MAX_VALUES is reached

_STRING = re.compile(r'"[^"\\\n]*(?:\\.[^"\\\n]*){0,10000}"')
_JSON_COMMENT = re.compile(r"^[ \t]*//.*$", re.MULTILINE)
_JSON_START = re.compile(r"\s*(?://.*\s*){0,100}[\[{]")
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,99})")
_FLOAT = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_PLAIN_TAGS = {
    None,
    "!",
    *(f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "bool", "null", "seq", "map")),
}


def read_document(path: str | Path) -> Any:
    """Return the dicts, lists, text, numbers, booleans and None in a JSON or YAML file. Keys are always text."""
    return parse_document(decode(read_bytes(path), str(path), []), str(path))


def parse_document(text: str, source: str, *, keep_digits: bool = False) -> Any:
    """Parse JSON or YAML. With `keep_digits` YAML's numbers stay text, so that the id 1.10 is not 1.1."""
    if _JSON_START.match(text):
        try:
            return _json(text, source)
        except json.JSONDecodeError as error:
            if not source.lower().endswith((".yaml", ".yml")):
                raise InputError(
                    f"{source}, line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}"
                ) from None
    return _yaml(text, source, keep_digits)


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


def _too_many(source: str) -> InputError:
    return InputError(f"{source}: holds more than the limit of {MAX_VALUES} values")


def _json(text: str, source: str) -> Any:
    if sum(map(text.count, ",[{")) > MAX_VALUES or text.count('"') > 4 * MAX_VALUES:
        raise _too_many(source)
    if "//" in text:
        text = _JSON_COMMENT.sub("", text)
    _check_json_depth(text, source)

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping = dict(pairs)
        if len(mapping) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{source}{_line_of_repeat(text, key)}: the key {shown(key)} appears twice")
        return mapping

    return json.loads(text, object_pairs_hook=unique, parse_int=_typed)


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


def _typed(text: str) -> Any:
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else text


def _yaml(text: str, source: str, keep_digits: bool) -> Any:
    import yaml

    if text.count("\n") + text.count(",") > MAX_VALUES:
        raise _too_many(source)
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    try:
        # No-break spaces come with text copied from a web page, and YAML does not indent with them.
        return _YamlBuilder(yaml.parse(text.replace("\xa0", " "), loader), source, keep_digits).document()
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f", line {mark.line + 1}, column {mark.column + 1}" if mark else ""
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        if mark and "\t" in "".join(text.split("\n", mark.line + 1)[mark.line : mark.line + 1]):
            cause += " (indent with spaces, not tabs)"
        raise InputError(f"{source}{place}: not valid YAML: {cause}") from None


class _YamlBuilder:
    """Builds values from the parser's events, which lets it stop at a limit before memory is spent."""

    def __init__(self, events: Iterator[Any], source: str, keep_digits: bool) -> None:
        self._events, self._source, self._keep_digits = events, source, keep_digits
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._count = self._deepest = 0

    def document(self) -> Any:
        found = None
        for event in self._events:
            if type(event).__name__ == "DocumentStartEvent":
                value = self._value(next(self._events), 0)
                if found is not None and value is not None:
                    raise self._error(event, "a second document starts here; keep one a file")
                found = found if value is None else value
        return found

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._source}, line {event.start_mark.line + 1}: {cause}")

    def _spend(self, event: Any, count: int, depth: int) -> None:
        self._count += count
        self._deepest = max(self._deepest, depth)
        if self._count > MAX_VALUES:
            raise _too_many(self._source)
        if depth > MAX_DEPTH:
            raise self._error(event, f"nested deeper than the limit of {MAX_DEPTH} levels")

    def _value(self, event: Any, depth: int) -> Any:
        kind = type(event).__name__
        if kind == "AliasEvent":
            if event.anchor not in self._anchors:
                raise self._error(event, f"the alias *{event.anchor[:50]} has no complete anchor before it")
            value, count, height = self._anchors[event.anchor]
            self._spend(event, count, depth + height)  # an alias costs what it expands to
            return value
        if event.tag not in _PLAIN_TAGS:
            raise self._error(event, f"the tag {shown(event.tag)} is not supported; write plain values")
        count_before, deepest_before, self._deepest = self._count, self._deepest, depth
        self._spend(event, 1, depth + (kind != "ScalarEvent"))
        if kind == "ScalarEvent":
            value = self._scalar(event)
        elif kind == "SequenceStartEvent":
            value = [self._value(item, depth + 1) for item in self._until("SequenceEndEvent")]
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - count_before, self._deepest - depth
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _until(self, end: str) -> Iterator[Any]:
        for _ in range(MAX_YAML_ITEMS + 1):
            if type(event := next(self._events)).__name__ == end:
                return
            yield event
        raise self._error(event, f"a list or mapping is longer than the limit of {MAX_YAML_ITEMS} items")

    def _scalar(self, event: Any) -> Any:
        text = event.value
        if event.style or (event.tag or "").endswith(":str"):
            return text
        return _WORDS.get(text.lower(), text if self._keep_digits else _typed(text))

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._until("MappingEndEvent"):
            if type(event).__name__ != "ScalarEvent":
                raise self._error(event, "a key must be plain text")
            if event.value in mapping:
                raise self._error(event, f"the key {shown(event.value)} appears twice")
            mapping[event.value] = self._value(next(self._events), depth)
        bases = mapping.pop("<<", [])
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise InputError(f"{self._source}: '<<' can merge only mappings")
            for key, value in base.items():
                mapping.setdefault(key, value)
        return mapping
