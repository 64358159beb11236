"""Concerns that have lasted a moment. Each is announced once, and stays until its subject is well again."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from wrsn_charger.ui.console.live import ERROR

SENSOR_KINDS = ("targets", "down", "doomed", "silent", "cut_off", "unheard")
KINDS = ("system", "robot", *SENSOR_KINDS)
"""The more urgent first."""
RAISED, CLEARED, ACKNOWLEDGED, OVERTAKEN, REMINDED = "alert", "cleared", "acknowledged", "overtaken", "reminded"
_RAISE_S = 0.5  # lets a plan catch up with the state that it answers
_CLEAR_S = 3.0  # so that a trouble that comes and goes is one alert
_START_S = 8.0  # after a start, until a node that runs has been heard


class Concern(NamedTuple):
    """Something that is wrong just now. The same trouble keeps its key for as long as it lasts."""

    key: str
    kind: str
    level: str
    subject: str
    text: str
    due_s: float = math.inf
    """When it becomes too late, if that is known."""


@dataclass(frozen=True)
class Alert:
    """`since_s` is on the system's clock."""

    key: str
    kind: str
    level: str
    subject: str
    text: str
    since_s: float
    due_s: float | None = None
    acknowledged: bool = False
    is_overtaken: bool = False
    """Its cause has given way to another trouble of the same subject. It clears only when that does."""

    @property
    def urgency(self) -> tuple[Any, ...]:
        is_critical = self.text.startswith("Critical")
        due_s = math.inf if self.due_s is None else self.due_s
        return self.acknowledged, self.level != ERROR, not is_critical, KINDS.index(self.kind), due_s, self.since_s


class Alerts:
    """`announce` gets what has happened, the alerts that it concerns, and who did it."""

    def __init__(
        self,
        kept: Iterable[Alert],
        announce: Callable[[str, list[Alert], str], None],
        steady_s: float,
        reminder_s: float,
    ) -> None:
        self._open = {alert.key: alert for alert in kept}
        self._announce = announce
        self._ready_s = steady_s + _START_S
        self._reminder_s = reminder_s or math.inf
        self._first_seen_s: dict[str, float] = {}
        self._last_seen_s: dict[str, float] = {}
        self._told_s = dict.fromkeys(self._open, steady_s)
        self._updated_s = steady_s

    def listed(self) -> list[Alert]:
        """The most urgent first. One that waits to clear is left out if it would contradict what else is shown."""
        seen_s = {key: self._last_seen_s.get(key, self._updated_s) for key in self._open}
        latest_s = {_whose(self._open[key]): seen_s[key] for key in sorted(seen_s, key=seen_s.__getitem__)}
        return _by_urgency(
            alert
            for key, alert in self._open.items()
            if not alert.is_overtaken and seen_s[key] == latest_s[_whose(alert)]
            # A robot's card shows at once that its trouble is over.
            if alert.kind != "robot" or seen_s[key] >= self._updated_s
        )

    def update(self, concerns: Iterable[Concern], now_s: float, steady_s: float, *, is_stale: bool) -> None:
        """While the state is stale, nothing is known to have got better at a sensor."""
        self._updated_s = steady_s
        present = {concern.key: concern for concern in concerns}
        self._first_seen_s = {key: self._first_seen_s.get(key, steady_s) for key in present}
        self._last_seen_s |= dict.fromkeys(present, steady_s)
        raised = self._raise(present.values(), now_s, steady_s)
        gone = [
            alert
            for key, alert in self._open.items()
            if steady_s - self._last_seen_s.get(key, self._ready_s) > _CLEAR_S
            if not (is_stale and alert.kind in SENSOR_KINDS)
        ]
        lasting = self._open.keys() - {alert.key for alert in gone}
        troubled = {*map(_whose, present.values()), *(_whose(self._open[key]) for key in lasting)}
        cleared = [self._open.pop(alert.key) for alert in gone if _whose(alert) not in troubled]
        holding = {_whose(self._open[key]) for key in present if key in self._open}
        overtaken = [alert for alert in gone if _whose(alert) in holding and not alert.is_overtaken]
        overtaken = self._changed(overtaken, is_overtaken=True)
        self._last_seen_s = {key: time_s for key, time_s in self._last_seen_s.items() if key in self._open}
        self._told_s = {key: self._told_s.get(key, steady_s) for key in self._open}
        news = {RAISED: raised, OVERTAKEN: overtaken, CLEARED: cleared, REMINDED: self._remind(steady_s)}
        for what, alerts in news.items():
            if alerts:
                self._announce(what, _by_urgency(alerts), "")

    def acknowledge(self, keys: Collection[str], origin: str) -> int:
        """Returns how many were open."""
        done = self._changed(
            [own for own in self.listed() if own.key in keys and not own.acknowledged], acknowledged=True
        )
        if done:
            self._announce(ACKNOWLEDGED, done, origin)
        return len(done)

    def _raise(self, concerns: Iterable[Concern], now_s: float, steady_s: float) -> list[Alert]:
        raised = []
        for concern in concerns:
            key, known = concern.key, self._open.get(concern.key)
            due_s = concern.due_s if math.isfinite(concern.due_s) else None
            if known is not None and not known.is_overtaken and known.level in (concern.level, ERROR):
                self._open[key] = dataclasses.replace(known, text=concern.text, due_s=due_s)
            elif steady_s - self._first_seen_s[key] >= _RAISE_S and not self._is_premature(concern, steady_s):
                self._open[key] = Alert(key, concern.kind, concern.level, concern.subject, concern.text, now_s, due_s)
                self._told_s[key] = steady_s
                raised.append(self._open[key])
        return raised

    def _is_premature(self, concern: Concern, steady_s: float) -> bool:
        return concern.kind == "system" and steady_s < self._ready_s

    def _remind(self, steady_s: float) -> list[Alert]:
        """All errors that nobody has acknowledged, once the first of them is due."""
        errors = [own for own in self._open.values() if own.level == ERROR and not own.acknowledged]
        errors = [own for own in errors if own.key in self._first_seen_s]
        if all(steady_s - self._told_s[own.key] < self._reminder_s for own in errors):
            return []
        self._told_s |= {own.key: steady_s for own in errors}
        return errors

    def _changed(self, alerts: list[Alert], **changes: Any) -> list[Alert]:
        changed = [dataclasses.replace(alert, **changes) for alert in alerts]
        self._open |= {alert.key: alert for alert in changed}
        return changed


def _whose(trouble: Alert | Concern) -> tuple[bool, str]:
    """A sensor may have a robot's name."""
    return trouble.kind in SENSOR_KINDS, trouble.subject


def _by_urgency(alerts: Iterable[Alert]) -> list[Alert]:
    return sorted(alerts, key=lambda alert: alert.urgency)
