"""A safety input that fails safe."""

from __future__ import annotations

import math

_HOLD_S = 0.5  # after a true, so that a second publisher's false cannot overrule it in between


class Switch:
    """Tripped while true. One that has been heard and falls silent is tripped too, unless it is latched."""

    def __init__(self, timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self._latched: bool | None = None
        self._value = False
        self._heard_s: float | None = None
        self._true_s = -math.inf

    def hear(self, value: bool, steady_s: float) -> None:
        self._value = value
        self._heard_s = steady_s
        if value:
            self._true_s = steady_s

    def hear_latched(self, value: bool, steady_s: float) -> None:
        """A latched publisher's messages come here as well as to `hear`."""
        self._latched = value
        self.hear(value, steady_s)

    def expect(self) -> None:
        """An earlier process has heard it, so it is silent until it is heard again."""
        if self._heard_s is None:
            self._heard_s = -math.inf

    @property
    def is_wired(self) -> bool:
        return self._heard_s is not None

    def is_silent(self, steady_s: float) -> bool:
        return self._latched is None and self._heard_s is not None and steady_s - self._heard_s > self._timeout_s

    def is_tripped(self, steady_s: float) -> bool:
        return self._value or bool(self._latched) or steady_s - self._true_s < _HOLD_S or self.is_silent(steady_s)
