"""A mission clock that runs on evenly when the system's clock steps."""

from __future__ import annotations

_STEP_S = 1.0  # the two clocks are read a moment apart; a smaller difference is that, or slewing


class StepFreeClock:
    """Follows the system's clock, less the steps that it has taken."""

    def __init__(self) -> None:
        self.offset_s = 0.0
        """System time minus mission time; converts the stamps of messages."""
        self._system_s: float | None = None
        self._steady_s: float | None = None

    def read(self, system_s: float, steady_s: float | None) -> float:
        """Return mission time. Under simulated time pass no `steady_s`: only a step back can be told then."""
        self.offset_s += self._step_s(system_s, steady_s)
        self._system_s = system_s
        self._steady_s = steady_s
        return system_s - self.offset_s

    def _step_s(self, system_s: float, steady_s: float | None) -> float:
        if self._system_s is None:
            return 0.0
        passed_s = system_s - self._system_s
        if steady_s is None or self._steady_s is None:
            return min(passed_s, 0.0)
        step_s = passed_s - (steady_s - self._steady_s)
        return step_s if abs(step_s) > _STEP_S or passed_s < 0 else 0.0
