"""Words letters for a person: a title, and as much of a list as a message holds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from wrsn_charger.ui.alerting.letters import CLEARED, ERROR, RAISED, TEST, Letter

_LINE_BYTES = 300
_TITLE_BYTES = 100
_COUNTED = {
    "down": ("sensor has run down", "sensors have run down"),
    "doomed": ("sensor will run down", "sensors will run down"),
    "silent": ("sensor has fallen silent", "sensors have fallen silent"),
    "cut_off": ("sensor has no route", "sensors have no route"),
    "unheard": ("sensor has not been heard", "sensors have not been heard"),
    "robot": ("alert of a robot", "alerts of robots"),
}
_OF_THE_SYSTEM = ("alert of the system", "alerts of the system")
_CUT = "…"
_Alert = dict[str, Any]


class Message(NamedTuple):
    """`level` is that of the gravest alert that is still open, or empty."""

    title: str
    text: str
    level: str


def message(bundle: Sequence[Letter], most_bytes: int, *, is_brief: bool = False) -> Message:
    """A brief one has only counts, and so no word that a user chose."""
    first = bundle[0]
    if first["event"] not in (RAISED, CLEARED):
        title = "Test alert" if first["event"] == TEST else "The last 24 hours"
        text = "See the console." if is_brief else clipped(first["text"], most_bytes)
        return Message(title, text, ERROR if first["event"] == TEST else "")
    standing, over = _latest(bundle)
    level = standing[0]["level"] if standing else ""
    lead = "Reminder: " if all(letter.get("reminder") for letter in bundle) else ""
    title = lead + _title(standing, over, may_quote=not is_brief)
    if is_brief:
        return Message(title, clipped("\n".join([*_counts(standing), "See the console."]), most_bytes), level)
    lines = _lines(standing, most_bytes * 2 // 3 if over else most_bytes, "")
    lines += _lines(over, most_bytes - _size(lines), "Over: ")
    return Message(clipped(title, _TITLE_BYTES), clipped("\n".join(lines), most_bytes), level)


def clipped(text: str, most_bytes: int) -> str:
    data = text.encode(errors="replace")
    if len(data) <= most_bytes:
        return data.decode()
    return data[: max(most_bytes - len(_CUT.encode()), 0)].decode(errors="ignore") + _CUT


def _latest(bundle: Sequence[Letter]) -> tuple[list[_Alert], list[_Alert]]:
    """The alerts that still stand, with the errors first, and those that are over."""
    events = {alert["key"]: (letter["event"], alert) for letter in bundle for alert in letter["alerts"]}
    raised = {alert["key"] for letter in bundle for alert in letter["alerts"] if letter["event"] == RAISED}
    standing = [alert for event, alert in events.values() if event == RAISED]
    # Of a trouble that took a turn, its last state is enough for one who had been told of the first.
    cleared = (alert for event, alert in events.values() if event == CLEARED)
    over = [alert for alert in cleared if alert["key"] in raised or not alert.get("is_overtaken")]
    return sorted(standing, key=lambda alert: alert["level"] != ERROR), over


def _title(standing: list[_Alert], over: list[_Alert], *, may_quote: bool) -> str:
    if may_quote and len(standing or over) == 1:
        return _one_line(standing[0]["text"] if standing else f"Over: {over[0]['text']}")
    if not standing:
        return f"{len(over)} alerts are over" if len(over) > 1 else "An alert is over"
    return f"{len(standing)} things need a person" if len(standing) > 1 else "Something needs a person"


def _lines(alerts: list[_Alert], most_bytes: int, lead: str) -> list[str]:
    """All if they fit. Otherwise the counts, and the first of each kind in turn, so that no kind buries another."""
    lines = [clipped(lead + _one_line(alert["text"]), _LINE_BYTES) for alert in alerts]
    if _size(lines) <= most_bytes:
        return lines
    shown = [*(lead + count for count in _counts(alerts)), "Among them:"]
    seen: Counter[str] = Counter()
    turns = []
    for alert in alerts:
        turns.append(seen[alert["kind"]])
        seen[alert["kind"]] += 1
    for k in sorted(range(len(alerts)), key=turns.__getitem__):
        if _size([*shown, lines[k]]) > most_bytes:
            break
        shown.append(lines[k])
    return shown


def _counts(alerts: list[_Alert]) -> list[str]:
    counts = Counter(_COUNTED.get(alert["kind"], _OF_THE_SYSTEM) for alert in alerts)
    return [f"{count} {one if count == 1 else many}." for (one, many), count in counts.items()]


def _one_line(text: str) -> str:
    """A name must not begin a line, or a mail's header, of its own."""
    return " ".join(text.splitlines())


def _size(lines: Sequence[str]) -> int:
    return sum(len(line.encode(errors="replace")) + 1 for line in lines)
