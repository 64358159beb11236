"""Shares out time by gradient ascent on a count of survivors that starts blurred and ends sharp."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wrsn_charger.model.arrays import Floats


@dataclass(frozen=True)
class Blur:
    """How the count is smoothed at one point of the annealing, in units of a typical shortfall."""

    edge: float
    """The width of the step from dead to alive."""
    reach: float
    """The shortfall beyond which a sensor is let go."""
    step: float

    @classmethod
    def at(cls, progress: float) -> Blur:
        def between(first: float, last: float) -> float:
            return float(first * (last / first) ** progress)

        return cls(edge=between(0.06, 0.003), reach=between(1.5, 0.15), step=between(0.5, 0.04))

    def prices(self, slack: Floats) -> Floats:
        """The slope of the smoothed count at each slack: what one more unit of energy is worth."""
        rising = 1 / (1 + np.exp(np.clip(slack / self.edge, -30, 30)))
        return rising / (1 + (np.minimum(slack, 0) / self.reach) ** 2)


class Ascent:
    """Adam on the logarithms of shares that sum to a fixed total."""

    def __init__(self, size: int) -> None:
        self._state: Floats = np.zeros((3, size), dtype=np.float32)

    def keep(self, which: np.ndarray) -> None:
        self._state = self._state[:, which]

    def step(self, shares: Floats, advantage: Floats, rate: float, total: float) -> Floats:
        """Move time towards the shares whose `advantage`, a gain relative to the average, is positive."""
        mean, square, weight = self._state
        mean += 0.3 * (advantage - mean)
        square += 0.05 * (advantage * advantage - square)
        weight += 0.05 * (1 - weight)
        shares = shares * np.exp(rate * mean / (np.sqrt(square / weight) + 0.03))
        return np.maximum(shares * (total / shares.sum()), total * 1e-5)
