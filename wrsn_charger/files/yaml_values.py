"""Plain values from the events of PyYAML's parser.

PyYAML's own loaders first build a tree of the whole file. That takes five times the memory and over twice the time,
and cannot stop at a limit.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import yaml

from wrsn_charger.errors import InputError
from wrsn_charger.files.text import shown
from wrsn_charger.files.values import MAX_DEPTH, MAX_VALUES, too_many_values, typed

MAX_YAML_ITEMS = 101_000  # YAML parses slowly, so a long list is refused before MAX_VALUES is reached

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_PLAIN_TAGS = {
    None,
    "!",
    *(f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "bool", "null", "seq", "map")),
}


def parse_yaml(text: str, source: str, keep_digits: bool) -> Any:
    if text.count("\n") + text.count(",") > MAX_VALUES:
        raise too_many_values(source)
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
        self._events = events
        self._source = source
        self._keep_digits = keep_digits
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._count = self._deepest = 0

    def document(self) -> Any:
        found = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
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
            raise too_many_values(self._source)
        if depth > MAX_DEPTH:
            raise self._error(event, f"nested deeper than the limit of {MAX_DEPTH} levels")

    def _value(self, event: Any, depth: int) -> Any:
        kind = type(event)
        if kind is yaml.AliasEvent:
            if event.anchor not in self._anchors:
                raise self._error(event, f"the alias *{event.anchor[:50]} has no complete anchor before it")
            value, count, height = self._anchors[event.anchor]
            self._spend(event, count, depth + height)  # an alias costs what it expands to
            return value
        if event.tag not in _PLAIN_TAGS:
            raise self._error(event, f"the tag {shown(event.tag)} is not supported; write plain values")
        count_before, deepest_before, self._deepest = self._count, self._deepest, depth
        self._spend(event, 1, depth + (kind is not yaml.ScalarEvent))
        if kind is yaml.ScalarEvent:
            value = self._scalar(event)
        elif kind is yaml.SequenceStartEvent:
            value = [self._value(item, depth + 1) for item in self._until(yaml.SequenceEndEvent)]
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - count_before, self._deepest - depth
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _until(self, end: type) -> Iterator[Any]:
        for _ in range(MAX_YAML_ITEMS + 1):
            if isinstance(event := next(self._events), end):
                return
            yield event
        raise self._error(event, f"a list or mapping is longer than the limit of {MAX_YAML_ITEMS} items")

    def _scalar(self, event: Any) -> Any:
        text = event.value
        if event.style or (event.tag or "").endswith(":str"):
            return text
        return _WORDS.get(text.lower(), text if self._keep_digits else typed(text))

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._until(yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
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
