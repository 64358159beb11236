"""YAML as plain values: PyYAML's base loader, after a look at the size."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import yaml

from wrsn_charger.errors import InputError
from wrsn_charger.files.text import shown
from wrsn_charger.files.values import MAX_DEPTH, MAX_VALUES, too_many_values, typed

MAX_YAML_ITEMS = 101_000  # YAML parses slowly, so a long list is refused before MAX_VALUES is reached

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_STANDARD = "tag:yaml.org,2002:"
_PLAIN_TAGS = {None, "!", *(_STANDARD + tag for tag in ("str", "int", "float", "bool", "null", "seq", "map"))}
_BaseLoader: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class _Loader(_BaseLoader):
    """Keys are text and appear once. Numbers stay text."""

    as_number = staticmethod(str)

    def construct_scalar(self, node: yaml.ScalarNode) -> Any:
        is_text = node.style or node.tag == f"{_STANDARD}str"
        return node.value if is_text else _WORDS.get(node.value.lower(), self.as_number(node.value))

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise _error(key, "a key must be plain text")
            if key.value in mapping:
                raise _error(key, f"the key {shown(key.value)} appears twice")
            mapping[key.value] = self.construct_object(value)
        bases = mapping.pop("<<", [])
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                raise _error(node, "'<<' can merge only mappings")
            mapping = base | mapping
        return mapping


_Loader.add_implicit_resolver("!unquoted", re.compile(""), None)


class _NumberLoader(_Loader):
    as_number = staticmethod(typed)  # type: ignore[assignment]


def parse_yaml(text: str, source: str, keep_digits: bool) -> Any:
    if text.count("\n") + text.count(",") > MAX_VALUES:
        raise too_many_values(source)
    # No-break spaces come with text copied from a web page, and YAML does not indent with them.
    text = text.replace("\xa0", " ")
    try:
        _check_size(text, source)
        documents = [own for own in yaml.load_all(text, _Loader if keep_digits else _NumberLoader) if own is not None]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        if mark and "\t" in "".join(text.split("\n", mark.line + 1)[mark.line : mark.line + 1]):
            cause += " (indent with spaces, not tabs)"
        raise InputError(f"{source}{f', line {mark.line + 1}' if mark else ''}: {cause}") from None
    if len(documents) > 1:
        raise InputError(f"{source}: has a second document after ---; keep one a file")
    return documents[0] if documents else None


@dataclass
class _Size:
    """Of a value, with its aliases expanded."""

    anchor: str | None = None
    items: int = 0
    values: int = 1
    depth: int = 0

    def add(self, item: _Size) -> None:
        self.items += 1
        self.values += item.values
        self.depth = max(self.depth, item.depth + 1)


def _check_size(text: str, source: str) -> None:
    """The loader recurses, and cannot stop at a limit."""
    anchored: dict[str | None, _Size] = {}
    around = [_Size()]
    for event in yaml.parse(text, _Loader):
        if (tag := getattr(event, "tag", None)) not in _PLAIN_TAGS:
            raise _error(event, f"the tag {shown(tag)} is not supported; write plain values")
        if isinstance(event, yaml.CollectionStartEvent):
            around.append(_Size(event.anchor, depth=1))
        elif isinstance(event, yaml.CollectionEndEvent):
            whole = around.pop()
            anchored[whole.anchor] = whole
            around[-1].add(whole)
        elif isinstance(event, yaml.NodeEvent):
            around[-1].add(anchored.get(event.anchor, _Size()) if isinstance(event, yaml.AliasEvent) else _Size())
        if around[-1].values > MAX_VALUES:
            raise too_many_values(source)
        if around[-1].items > MAX_YAML_ITEMS:
            raise _error(event, f"a list or mapping is longer than the limit of {MAX_YAML_ITEMS} items")
        if len(around) + around[-1].depth - 2 > MAX_DEPTH:
            raise _error(event, f"nested deeper than the limit of {MAX_DEPTH} levels")


def _error(where: Any, cause: str) -> yaml.YAMLError:
    return yaml.MarkedYAMLError(problem=cause, problem_mark=where.start_mark)
