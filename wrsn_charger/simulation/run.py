"""A finished run."""

from typing import Any

from wrsn_charger.simulation.record import Record
from wrsn_charger.simulation.scores import SCORES


class Run(Record):
    """A record that can score itself."""

    def summary(self) -> dict[str, Any]:
        """What was run and its scores, as plain JSON values."""
        settings = self.scenario.settings
        return {
            "planner": settings.planner,
            "mode": settings.mode,
            "duration_s": settings.duration_s,
            "chargers": len(self.steps),
            "sensors": len(self.scenario.network),
            **{name: score.measure(self) for name, score in SCORES.items()},
        }
