"""Results go to standard output; notices and progress go to standard error."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from wrsn_charger.durations import duration_text


def plain(text: object) -> str:
    """Text from a file or a topic must not steer the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))


def notice(text: str) -> None:
    print(("\r\x1b[K" if sys.stderr.isatty() else "") + plain(text), file=sys.stderr)


def wrote(path: Path, kept: Path | None) -> None:
    notice(f"wrote {path}" + (f"; the earlier file is kept as {kept}" if kept else ""))


def print_json(value: object) -> None:
    print(json.dumps(value, allow_nan=False))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = [[plain(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)).rstrip() for row in cells)


def some(items: Sequence[object], most: int = 12) -> str:
    return ", ".join(map(plain, items[:most])) + (f" and {len(items) - most} more" if len(items) > most else "")


class Progress:
    """One line that is redrawn on a terminal; in a log, a line now and then."""

    def __init__(self) -> None:
        self._terminal, self._shown_s = sys.stderr.isatty(), time.monotonic()

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        if self._terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def show(self, done: float, total: float, text: str) -> None:
        if time.monotonic() - self._shown_s >= (0.2 if self._terminal else 5.0):
            self._shown_s, line = time.monotonic(), f"{done / total:4.0%}  {text}"
            print(f"\r\x1b[K{line}" if self._terminal else f"{line}\n", end="", file=sys.stderr, flush=True)

    def show_run(self, duration_s: float, time_s: float, dead: int) -> None:
        self.show(time_s, duration_s, f"{duration_text(time_s)}, {dead} dead")
