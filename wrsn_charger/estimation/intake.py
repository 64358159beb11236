"""Admits batches of reports up to a stated rate, and counts what is shed or was lost on the way."""

from __future__ import annotations

MAX_REPORTS_PER_S = 50_000
"""What one core digests with time left for the rest of the base station's work."""
_BURST_S = 2.0
_MOST_SOURCES = 100_000


class Intake:
    """A token bucket for reports, and the last sequence number of each source."""

    def __init__(self, reports_per_s: float) -> None:
        self.received = self.shed = self.lost_batches = 0
        self.sequences: dict[str, int] = {}
        self._rate, self._allowance = reports_per_s, reports_per_s * _BURST_S
        self._last_s: float | None = None

    def admit(self, source: str, sequence: int, count: int, steady_s: float | None) -> bool:
        """Whether to take a batch. Without `steady_s` there is no limit: a simulation waits instead."""
        self.received += count
        if sequence and (source in self.sequences or len(self.sequences) < _MOST_SOURCES):
            self.lost_batches += max(sequence - self.sequences.get(source, sequence) - 1, 0)
            self.sequences[source] = sequence
        if steady_s is None:
            return True
        earned = self._rate * (0.0 if self._last_s is None else steady_s - self._last_s)
        self._allowance, self._last_s = min(self._allowance + earned, self._rate * _BURST_S), steady_s
        if self._allowance <= 0:
            self.shed += count
            return False
        self._allowance -= count
        return True
