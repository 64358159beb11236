"""Keeps watch: from the live picture to alerts, and from those to the history, the log and the post."""

from __future__ import annotations

import contextlib
import dataclasses
import json
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import NamedTuple

from wrsn_charger.durations import duration_text
from wrsn_charger.errors import InputError
from wrsn_charger.ui.alerting import letters
from wrsn_charger.ui.alerting.heartbeat import Heartbeat
from wrsn_charger.ui.alerting.letters import Letter, new_letter
from wrsn_charger.ui.alerting.post import Post
from wrsn_charger.ui.console.alerts import ACKNOWLEDGED, CLEARED, RAISED, REMINDED, SENSOR_KINDS, Alert, Alerts, Concern
from wrsn_charger.ui.console.concerns import Concerns
from wrsn_charger.ui.console.history import Event, History
from wrsn_charger.ui.console.live import ERROR, WARNING, Live
from wrsn_charger.ui.console.recorder import Recorder

_NAMED = 5  # of many alerts at once, in one line
_DELIVERY = "delivery "
_REFUSAL_S = 600.0  # of the steady clock: so long a refusal stays on the page; the timeline keeps it
_TEST = "This is a test. Alerts of the charging robots arrive like this."


class Memory(NamedTuple):
    """What an earlier console left in the history."""

    alerts: list[Alert]
    letters: dict[str, Letter]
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
                {name: json.loads(text) for name, text in history.rows("SELECT id, body FROM outbox ORDER BY rowid")},
                {name for name, kind in dict(fates).items() if kind == "down"},
                history.meta("last_s"),
            )
        return cls([], {}, set(), None)


class Outlets(NamedTuple):
    """Where word goes, besides the page and the history. `log` gets a level and a line."""

    log: Callable[[str, str], None]
    post: Post
    heartbeat: Heartbeat | None
    reminder_s: float


class Watch:
    """Call `step` several times a second."""

    def __init__(self, live: Live, recorder: Recorder, memory: Memory, concerns: Concerns, outlets: Outlets) -> None:
        self._live = live
        self._recorder = recorder
        self._concerns = concerns
        self._outlets = outlets
        self._last_s = memory.last_s
        self._has_begun = False
        self._refusals: dict[str, tuple[float, str]] = {}
        """By destination: until when the latest is shown, and its cause."""
        self.alerts = Alerts(memory.alerts, self._announce, live.steady_s, outlets.reminder_s)

    @property
    def is_starting(self) -> bool:
        return self._concerns.is_starting(self._live)

    @property
    def destinations(self) -> list[str]:
        """The names of those that take what they are sent, as far as is known."""
        return [own.destination.name for own in self._outlets.post.senders if not own.is_cut_off]

    def step(self) -> None:
        live, heartbeat = self._live, self._outlets.heartbeat
        self._recorder.now_s = live.now_s
        if not self._has_begun:
            self._has_begun = True
            self._note_start()
        concerns = [*self._concerns.of(live), *self._own_concerns()]
        self.alerts.update(concerns, live.now_s, live.steady_s, is_stale=live.is_stale)
        # If no alert gets out, only the watcher outside can still wake somebody.
        if heartbeat is not None and self._concerns.is_alive(live) and not self._outlets.post.is_cut_off:
            heartbeat.beat(live.steady_s)

    def send_test(self) -> Future[dict[str, str]]:
        return self._outlets.post.try_now(new_letter(letters.TEST, self._live.now_s, _TEST))

    def close(self) -> None:
        self._outlets.post.close()

    def _note_start(self) -> None:
        now_s, text = self._live.now_s, "the console started"
        if self._last_s is not None:
            text += f"; nothing was recorded for {duration_text(abs(now_s - self._last_s))}"
        self._recorder.event(Event(now_s, "console", "", "", text))

    def _own_concerns(self) -> Iterator[Concern]:
        heartbeat, steady_s = self._outlets.heartbeat, self._live.steady_s
        if problem := self._recorder.problem:
            yield Concern("history", "system", ERROR, "console", f"The console {problem}")
        if heartbeat is not None and (problem := heartbeat.problem):
            yield Concern("heartbeat", "system", WARNING, "heartbeat", f"The heartbeat is not being taken: {problem}")
        for sender in self._outlets.post.senders:
            name = sender.destination.name
            while sender.refusals:
                self._refusals[name] = steady_s + _REFUSAL_S, sender.refusals.pop(0)
            until_s, cause = self._refusals.get(name, (steady_s, ""))
            if problem := sender.problem:
                yield Concern(_DELIVERY + name, "system", WARNING, name, f"Alerts are not reaching {name}: {problem}")
            elif steady_s < until_s:
                text = f"A message was refused by {name}, which got a short one instead: {cause}"
                yield Concern(f"{_DELIVERY}refused by {name}", "system", WARNING, name, text)

    def _announce(self, what: str, alerts: list[Alert], origin: str) -> None:
        recorder, now_s = self._recorder, self._live.now_s
        # The letters are stored first, so that a crash leaves no alert that is known but was never sent.
        if what in (RAISED, CLEARED, REMINDED):
            self._send(what, alerts)
        for alert in alerts if what != REMINDED else ():
            recorder.alert(alert.key, None if what == CLEARED else dataclasses.asdict(alert))
        if what in (RAISED, CLEARED, ACKNOWLEDGED):
            for alert in alerts:
                recorder.event(Event(now_s, what, alert.subject, origin, alert.text))
            self._outlets.log(alerts[0].level if what == RAISED else "", _line(what, alerts))

    def _send(self, what: str, alerts: list[Alert]) -> None:
        """A destination is not told of its own trouble."""
        by_absentee: dict[str, list[Alert]] = {}
        for alert in alerts:
            by_absentee.setdefault(alert.subject if alert.key.startswith(_DELIVERY) else "", []).append(alert)
        event = letters.CLEARED if what == CLEARED else letters.RAISED
        for absentee, own in by_absentee.items():
            stored = list(map(dataclasses.asdict, own))
            letter = new_letter(event, self._live.now_s, _line(what, own), stored, reminder=what == REMINDED)
            self._outlets.post.send(letter, but=absentee)


def _line(what: str, alerts: list[Alert]) -> str:
    latest = [alert for alert in alerts if not alert.is_overtaken] or alerts
    return {RAISED: "", REMINDED: "reminder: "}.get(what, f"{what}: ") + summary(latest)


def summary(alerts: list[Alert]) -> str:
    more = f"; and {len(alerts) - _NAMED} more" if len(alerts) > _NAMED else ""
    return "; ".join(alert.text for alert in alerts[:_NAMED]) + more
