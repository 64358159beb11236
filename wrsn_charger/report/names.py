"""Long names, shortened so that they stay apart. ui/web/text.js does the same for pages."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable

_FEWEST_LETTERS = 5  # a head, a part that differs, and two ellipses


def printable(text: str, longest: int = 60) -> str:
    """Text for a figure, without its middle if it is long. Control characters would make an SVG unreadable."""
    text = "".join(character if character.isprintable() else "?" for character in text)
    if len(text) <= longest:
        return text
    head = (longest - 1) // 2
    return f"{text[:head]}…{text[head + 1 - longest :]}"


def labels_apart(names: Iterable[str], longest: int) -> dict[str, str]:
    """By name. Those that would look the same show where they differ, or else stay whole."""
    longest = max(longest, _FEWEST_LETTERS)
    labels = {name: printable(name, longest) for name in names}
    alike = defaultdict(list)
    for name, label in labels.items():
        alike[label].append(name)
    for group in alike.values():
        if len(group) > 1:
            shared = _shared_letters(group)
            labels |= {name: _around(_whole(name), shared, longest) for name in group}
    counts = Counter(labels.values())
    return {name: label if counts[label] == 1 else _whole(name) for name, label in labels.items()}


def _shared_letters(names: list[str]) -> int:
    """How many all the names begin with."""
    return len(list(itertools.takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))))


def _whole(name: str) -> str:
    return printable(name, len(name))


def _around(text: str, place: int, longest: int) -> str:
    """The head of the text, and the part round `place`."""
    head = longest // 3
    width = longest - head - 2
    start = place - width // 2
    if len(text) <= longest:
        return text
    if start <= head:
        return f"{text[: longest - 1]}…"
    return f"{text[:head]}…{text[start : start + width]}…"
