"""Things that a user should hear once."""

from __future__ import annotations

_MOST = 200  # a stream of junk must not fill the memory or the log
_SHOWN_CHARACTERS = 40


class Notices:
    """Keeps the first text of each kind."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self._kinds: set[str] = set()

    def add(self, text: str, kind: str = "") -> None:
        kind = kind or text
        if kind not in self._kinds and len(self.texts) < _MOST:
            self._kinds.add(kind)
            self.texts.append(text)


def shown(value: object) -> str:
    """A stranger's text, short and harmless on a terminal."""
    return repr(str(value)[:_SHOWN_CHARACTERS])
