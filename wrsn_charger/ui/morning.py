"""The morning's summary: the account of the last 24 hours, sent once a day."""

from __future__ import annotations

import threading
from pathlib import Path

from wrsn_charger.config.dates import Calendar
from wrsn_charger.durations import HOUR_S, MINUTE_S
from wrsn_charger.errors import InputError
from wrsn_charger.ui.alerting.letters import SUMMARY, new_letter
from wrsn_charger.ui.alerting.post import Post
from wrsn_charger.ui.pages.history_page import account_lines, read_account


class Morning:
    """A console that is down at `summary_time` sends none on that day."""

    def __init__(self, summary_time: str, calendar: Calendar, history: Path, post: Post) -> None:
        hour, minute = map(int, summary_time.split(":"))
        self._after_midnight_s = hour * HOUR_S + minute * MINUTE_S
        self._calendar = calendar
        self._history = history
        self._post = post
        self._last_day: int | None = None
        """The latest on which that time has passed."""

    def step(self, now_s: float) -> None:
        day = self._calendar.day_at(now_s)
        day -= now_s < self._calendar.time_s(day, self._after_midnight_s)
        if self._last_day is not None and day > self._last_day:
            threading.Thread(target=self._send, args=(now_s,), daemon=True).start()
        self._last_day = day

    def _send(self, now_s: float) -> None:
        try:
            text = "\n".join(account_lines(*read_account(self._history)))
        except InputError as error:
            text = f"There is no account: {error}"
        self._post.send(new_letter(SUMMARY, now_s, text))
