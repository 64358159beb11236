"""Concerns that have lasted a moment. Each is announced once, and stays until it clears or is acknowledged."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Any

from wrsn_charger.ui.console.concerns import KINDS, SENSOR_KINDS, Concern
from wrsn_charger.ui.console.live import ERROR

RAISED, CLEARED, ACKNOWLEDGED = "alert", "cleared", "acknowledged"
_RAISE_S = 0.5  # lets a plan catch up with the state that it answers
_CLEAR_S = 3.0  # so that a trouble that comes and goes is one alert
_START_S = 8.0  # after a start, until every node has been heard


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

    @property
    def urgency(self) -> tuple[Any, ...]:
        is_critical = self.text.startswith("Critical")
        due_s = math.inf if self.due_s is None else self.due_s
        return self.acknowledged, self.level != ERROR, not is_critical, KINDS.index(self.kind), due_s, self.since_s


class Alerts:
    """`announce` gets what has happened, the alerts that it concerns, and who did it."""

    def __init__(
        self, kept: Iterable[Alert], announce: Callable[[str, list[Alert], str], None], steady_s: float
    ) -> None:
        self._open = {alert.key: alert for alert in kept}
        self._announce = announce
        self._ready_s = steady_s + _START_S
        self._first_seen_s: dict[str, float] = {}
        self._last_seen_s: dict[str, float] = {}

    def listed(self) -> list[Alert]:
        """The most urgent first."""
        return sorted(self._open.values(), key=lambda alert: alert.urgency)

    def is_starting(self, steady_s: float) -> bool:
        return steady_s < self._ready_s

    def update(self, concerns: Iterable[Concern], now_s: float, steady_s: float, *, is_stale: bool) -> None:
        """While the state is stale, nothing is known to have got better at a sensor."""
        present = {concern.key: concern for concern in concerns}
        self._first_seen_s = {key: self._first_seen_s.get(key, steady_s) for key in present}
        self._last_seen_s |= dict.fromkeys(present, steady_s)
        raised = []
        for key, concern in present.items():
            known = self._open.get(key)
            due_s = concern.due_s if math.isfinite(concern.due_s) else None
            if known is not None and (known.level == concern.level or known.level == ERROR):
                self._open[key] = dataclasses.replace(known, text=concern.text, due_s=due_s)
            elif steady_s - self._first_seen_s[key] >= _RAISE_S and not self._is_premature(concern, steady_s):
                self._open[key] = Alert(key, concern.kind, concern.level, concern.subject, concern.text, now_s, due_s)
                raised.append(self._open[key])
        cleared = [
            alert
            for key, alert in self._open.items()
            if steady_s - self._last_seen_s.get(key, self._ready_s) > _CLEAR_S
            if not (is_stale and alert.kind in SENSOR_KINDS)
        ]
        for alert in cleared:
            del self._open[alert.key]
        self._last_seen_s = {key: time_s for key, time_s in self._last_seen_s.items() if key in self._open}
        for what, alerts in ((RAISED, raised), (CLEARED, cleared)):
            if alerts:
                self._announce(what, sorted(alerts, key=lambda alert: alert.urgency), "")

    def acknowledge(self, keys: Collection[str], origin: str) -> int:
        """Returns how many were open."""
        done = [
            dataclasses.replace(alert, acknowledged=True)
            for key, alert in self._open.items()
            if key in keys and not alert.acknowledged
        ]
        self._open |= {alert.key: alert for alert in done}
        if done:
            self._announce(ACKNOWLEDGED, done, origin)
        return len(done)

    def _is_premature(self, concern: Concern, steady_s: float) -> bool:
        return concern.kind == "system" and self.is_starting(steady_s)
