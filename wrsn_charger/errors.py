"""The errors that users see."""

from __future__ import annotations

import contextlib
import difflib
from collections.abc import Iterable, Iterator


class InputError(ValueError):
    """Bad input or usage. The message is one line that names the place and the cause."""


class RunError(RuntimeError):
    """The input was fine but the work could not be done. The message is one line."""


@contextlib.contextmanager
def within(place: object) -> Iterator[None]:
    """Put `place` in front of an input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return "; did you mean 'x'?" for a near miss, else nothing."""
    name, known = name.lower(), list(known)
    # rate_w is nearer to late_s by its letters, but means assume_rate_w.
    whole = [other for other in known if "_" in name and other.endswith(f"_{name}")]
    close = whole or difflib.get_close_matches(name, known, n=1)
    return f"; did you mean {close[0]!r}?" if close else ""
