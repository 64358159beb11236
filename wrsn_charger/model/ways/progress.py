"""A word now and then from work that takes long."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

_QUIET_S = 2.0

Item = TypeVar("Item")


def with_progress(items: Sequence[Item], doing: str) -> Iterator[Item]:
    told_s = time.monotonic()
    for done, item in enumerate(items):
        if time.monotonic() - told_s >= _QUIET_S:
            told_s = time.monotonic()
            logging.getLogger(__name__).warning("%3.0f%%  %s", 100 * done / len(items), doing)
        yield item
