"""A controller's wish for a plan."""

from __future__ import annotations

import math


class PlanRequest:
    """Each new wish has a new number, so that the planner can tell it from one that it has answered."""

    def __init__(self, timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self.number = 0
        self.is_open = False
        self.overdue_s = -math.inf

    def open(self, now_s: float) -> None:
        self.number += 1
        self.is_open = True
        self.overdue_s = now_s + self._timeout_s

    def close(self) -> None:
        self.is_open = False

    def postpone(self, now_s: float) -> None:
        """Close it, and be due again a timeout from now."""
        self.is_open = False
        self.overdue_s = now_s + self._timeout_s
