"""What is sent. A letter is a JSON object, as the history stores it and the webhook gets it."""

from __future__ import annotations

import secrets
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

RAISED, CLEARED, TEST, SUMMARY = "raised", "cleared", "test", "summary"
ERROR = "error"
Letter = dict[str, Any]


class Failure(NamedTuple):
    """Why a destination did not take a message. The cause never holds its address, which may be a secret."""

    cause: str
    is_outage: bool = True
    """Then no other message would get through either."""


class Destination(Protocol):
    """Somewhere that letters go."""

    key: str
    """Stays the same over a restart."""
    name: str

    def bundled(self, letters: Sequence[Letter]) -> list[list[Letter]]:
        """Each bundle makes one message."""

    def send(self, bundle: Sequence[Letter], *, is_brief: bool = False) -> Failure | None:
        """A brief message leaves out whatever could be too long for the destination."""


def new_letter(event: str, time_s: float, text: str, alerts: Sequence[dict[str, Any]] = (), **more: Any) -> Letter:
    """Its `id` lets a receiver tell a repeat, which comes only if an answer was lost."""
    basics = {"id": secrets.token_hex(16), "event": event, "time_s": time_s, "text": text}
    return basics | {"count": len(alerts), "alerts": list(alerts)} | more


def raises_an_error(letter: Letter) -> bool:
    return letter["event"] == RAISED and any(alert["level"] == ERROR for alert in letter["alerts"])
