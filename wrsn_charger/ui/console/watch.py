"""Keeps watch: from the live picture to alerts, and from those to the history, the log and the webhook."""

from __future__ import annotations

import contextlib
import dataclasses
import json
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from wrsn_charger.durations import duration_text
from wrsn_charger.errors import InputError
from wrsn_charger.ui.console.alerts import ACKNOWLEDGED, CLEARED, RAISED, Alert, Alerts
from wrsn_charger.ui.console.concerns import SENSOR_KINDS, Concern, Concerns
from wrsn_charger.ui.console.history import Event, History
from wrsn_charger.ui.console.live import ERROR, WARNING, Live
from wrsn_charger.ui.console.recorder import Recorder
from wrsn_charger.ui.console.webhook import Webhook

_NAMED = 5  # of many alerts at once, in one line
_MOST_IN_A_LETTER = 100


class Memory(NamedTuple):
    """What an earlier console left in the history."""

    alerts: list[Alert]
    letters: list[dict[str, Any]]
    down: set[str]
    last_s: float | None

    @property
    def concerns(self) -> list[Concern]:
        """To acknowledge a silent node, and then restart the console, says that it is gone for good."""
        return [
            Concern(own.key, own.kind, own.level, own.subject, own.text)
            for own in self.alerts
            if not own.acknowledged or own.kind in SENSOR_KINDS
        ]

    @classmethod
    def of(cls, path: Path) -> Memory:
        """Nothing, if the file cannot be read: the recorder will say so."""
        with contextlib.suppress(InputError, ValueError, TypeError), History.opened(path) as history:
            fates = history.rows("SELECT subject, kind FROM events WHERE kind IN ('down', 'up') ORDER BY number")
            return cls(
                [Alert(**json.loads(text)) for (text,) in history.rows("SELECT alert FROM alerts")],
                [json.loads(text) for (text,) in history.rows("SELECT body FROM outbox ORDER BY rowid")],
                {name for name, kind in dict(fates).items() if kind == "down"},
                history.meta("last_s"),
            )
        return cls([], [], set(), None)


class Watch:
    """`log` gets a level and a line."""

    def __init__(
        self,
        live: Live,
        recorder: Recorder,
        memory: Memory,
        concerns: Concerns,
        webhook_url: str,
        log: Callable[[str, str], None],
    ) -> None:
        self._live = live
        self._recorder = recorder
        self._concerns = concerns
        self._log = log
        self._last_s = memory.last_s
        self._has_begun = False
        self.alerts = Alerts(memory.alerts, self._announce, live.steady_s)
        self._webhook = None
        if webhook_url:
            self._webhook = Webhook(webhook_url, memory.letters, lambda name: recorder.letter(name, None))

    def step(self) -> None:
        live = self._live
        self._recorder.now_s = live.now_s
        if not self._has_begun:
            self._has_begun = True
            gap = (
                ""
                if self._last_s is None
                else f"; nothing was recorded for {duration_text(abs(live.now_s - self._last_s))}"
            )
            self._recorder.event(Event(live.now_s, "console", "", "", f"the console started{gap}"))
        concerns = self._concerns.of(live)
        if problem := self._recorder.problem:
            concerns.append(Concern("history", "system", ERROR, "console", f"The console {problem}"))
        if self._webhook is not None and (problem := self._webhook.problem):
            concerns.append(Concern("webhook", "system", WARNING, "console", problem.capitalize()))
        self.alerts.update(concerns, live.now_s, live.steady_s, is_stale=live.is_stale)

    def close(self) -> None:
        if self._webhook is not None:
            self._webhook.close()

    def _announce(self, what: str, alerts: list[Alert], origin: str) -> None:
        recorder, now_s = self._recorder, self._live.now_s
        for alert in alerts:
            recorder.alert(alert.key, None if what == CLEARED else dataclasses.asdict(alert))
            recorder.event(Event(now_s, what, alert.subject, origin, alert.text))
        line = summary(alerts) if what == RAISED else f"{what}: {summary(alerts)}"
        self._log(alerts[0].level if what == RAISED else "", line)
        told = [alert for alert in alerts if alert.key != "webhook"]
        if self._webhook is not None and what != ACKNOWLEDGED and told:
            letter = {
                "id": secrets.token_hex(16),
                "event": "raised" if what == RAISED else what,
                "time_s": now_s,
                "text": line,
                "count": len(told),
                "alerts": [dataclasses.asdict(alert) for alert in told[:_MOST_IN_A_LETTER]],
            }
            recorder.letter(str(letter["id"]), letter)
            self._webhook.send(letter)


def summary(alerts: list[Alert]) -> str:
    more = f"; and {len(alerts) - _NAMED} more" if len(alerts) > _NAMED else ""
    return "; ".join(alert.text for alert in alerts[:_NAMED]) + more
