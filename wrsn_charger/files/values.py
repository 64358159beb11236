"""What JSON and YAML share: the limits on their size, and what counts as a number."""

from __future__ import annotations

import re
from typing import Any

from wrsn_charger.errors import InputError

MAX_DEPTH = 50
MAX_VALUES = 2_500_000

_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,99})")
_FLOAT = re.compile(r"[-+]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")


def typed(text: str) -> Any:
    """A number if the text is one; 007 is not."""
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else text


def too_many_values(source: str) -> InputError:
    return InputError(f"{source}: holds more than the limit of {MAX_VALUES} values")
