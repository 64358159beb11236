"""The errors that users see."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input or usage. The message is one line that names the place and the cause."""


class RunError(RuntimeError):
    """The input was fine but the work could not be done. The message is one line."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return "; did you mean 'x'?" for a near miss, else nothing."""
    name, known = name.lower(), list(known)
    # rate_w is nearer to late_s by its letters, but means assume_rate_w.
    whole = [other for other in known if "_" in name and other.endswith(f"_{name}")]
    close = whole or difflib.get_close_matches(name, known, n=1)
    return f"; did you mean {close[0]!r}?" if close else ""
