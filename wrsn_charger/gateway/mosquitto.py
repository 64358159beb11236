"""MQTT messages as mosquitto_sub writes them down."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from wrsn_charger.gateway.documents import CONFLICT

# A topic may hold spaces, so the payload starts at a bracket, or else is the last word.
_VERBOSE = re.compile(
    rb"(?:(\d{4}-\d\d-\d\dT\S+|\d{10}(?:\.\d+)?) )?([^{\[\"\s][^{\"]{0,500}?) (\{.*|\[(?:[{\"\]\d].*)?|\S+$)", re.DOTALL
)
_CELLS = re.compile(r"[,;\t]")


class Logged(NamedTuple):
    """A message, and when it was written down."""

    topic: str
    payload: bytes
    time: object = None
    is_retained: bool = False


def from_verbose(line: bytes, is_heard: Callable[[str], bool]) -> Logged | None:
    """A line of -v, perhaps after a time. `is_heard` tells the topics that cannot be a sensor's id."""
    match = _VERBOSE.match(line.strip()) if b" " in line else None
    if match is None:
        return None
    topic = match[2].decode(errors="replace")
    has_object = match[3].startswith(b"{") and not _CELLS.search(topic)
    if not (has_object or is_heard(topic)):
        return None
    return Logged(topic, match[3], match[1] and match[1].decode())


def from_json(document: dict[str, Any]) -> Logged | None:
    """A line of -F %j, whose payload is text, or of -F %J, whose payload is JSON."""
    if not isinstance(document.get("topic"), str) or not {"payload", "tst"} <= document.keys():
        return None
    payload = document["payload"]
    text = payload if isinstance(payload, str) else json.dumps(payload, default=lambda _: str(CONFLICT))
    return Logged(document["topic"], text.encode(errors="replace"), document["tst"], bool(document.get("retain")))
