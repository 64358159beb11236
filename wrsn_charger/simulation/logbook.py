"""Keeps, for the record of a run, why each sensor was visited or given up."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass

from wrsn_charger.model.plan import Plan, Reason

# A sensor's latest entries are kept: as many as leave run.json and the page a few megabytes.
_MOST_ENTRIES = 50
_FEWEST_ENTRIES = 2
_ENTRIES_IN_ALL = 20_000
_LONGEST_TEXT = 200
_ROUNDING_S = 1e-4  # far more than a message's stamps lose


@dataclass(frozen=True)
class Entry:
    """A reason, and when it was given."""

    planned_s: float
    reason: Reason


class Logbook:
    """A visit is entered once its time has come, so that one whose plan was replaced before then leaves no trace."""

    def __init__(self, sensors: int) -> None:
        most = min(_MOST_ENTRIES, max(_FEWEST_ENTRIES, _ENTRIES_IN_ALL // sensors))
        self._entries: dict[str, deque[Entry]] = defaultdict(lambda: deque(maxlen=most))
        self._coming: dict[str, list[tuple[float, str, Entry]]] = {}
        """The visits in each charger's running plan."""
        self._given_up: set[str] = set()

    def note(self, plans: Iterable[Plan], now_s: float) -> None:
        for plan in plans:
            self._settle(plan.charger, now_s)
            coming = self._coming[plan.charger] = []
            for name, reason in plan.reasons.items():
                if reason.is_given_up and name not in self._given_up:
                    self._given_up.add(name)
                    self._entries[name].append(_entry(now_s, reason))
                elif reason.visit_s is not None and reason.visit_s < plan.end_s - _ROUNDING_S:
                    coming.append((reason.visit_s, name, _entry(now_s, reason)))

    def closed(self, now_s: float) -> dict[str, tuple[Entry, ...]]:
        """Each sensor's entries, oldest first."""
        for charger in list(self._coming):
            self._settle(charger, now_s)
        return {name: tuple(sorted(own, key=_time_s)) for name, own in sorted(self._entries.items())}

    def _settle(self, charger: str, now_s: float) -> None:
        for visit_s, name, entry in self._coming.pop(charger, ()):
            if visit_s < now_s - _ROUNDING_S:
                self._entries[name].append(entry)
                self._given_up.discard(name)


def _entry(now_s: float, reason: Reason) -> Entry:
    visit_s = None if reason.visit_s is None else _rounded_s(reason.visit_s)
    return Entry(_rounded_s(now_s), Reason(reason.text[:_LONGEST_TEXT], visit_s))


def _rounded_s(time_s: float) -> float:
    """In two steps, so that a time such as 0.25 goes the same way after a message has moved it by a nanosecond."""
    return round(round(float(time_s), 5), 1)


def _time_s(entry: Entry) -> float:
    return entry.planned_s if entry.reason.visit_s is None else entry.reason.visit_s
