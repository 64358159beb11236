"""A mission clock that runs on evenly when the system's clock steps."""

from __future__ import annotations

_STEP_S = 1.0


class StepFreeClock:
    def __init__(self) -> None:
        self.offset_s = 0.0
        """System time minus mission time; converts the stamps of messages."""
        self._last: tuple[float, float | None] | None = None

    def read(self, system_s: float, steady_s: float | None) -> float:
        """Return mission time. Under simulated time pass no `steady_s`: only a step back can be told then."""
        if self._last is not None:
            passed_s = system_s - self._last[0]
            if steady_s is not None and self._last[1] is not None:
                step_s = passed_s - (steady_s - self._last[1])
                if abs(step_s) > _STEP_S or passed_s < 0:
                    self.offset_s += step_s
            elif passed_s < 0:
                self.offset_s += passed_s
        self._last = system_s, steady_s
        return system_s - self.offset_s
