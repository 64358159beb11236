"""Shares out time by gradient ascent on a count of survivors that starts blurred and ends sharp."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wrsn_charger.model.arrays import Floats

MOST_EXPONENT = 30
"""Beyond this a weight is as good as 0 or 1, and single precision would soon overflow."""
TINY = 1e-30
"""Keeps a quotient defined where nothing is at stake."""

# The first and last value of each, in units of a typical shortfall.
_EDGE = (0.06, 0.003)  # ends well below what the exact dwell times can still mend
_REACH = (1.5, 0.15)  # at first every sensor pulls; in the end only those that are nearly saved
_STEP = (0.5, 0.04)  # of a share's logarithm

MEAN_UPDATE = 0.3  # a short memory, since the prices change at every stage
SQUARE_UPDATE = 0.05
NEGLIGIBLE_ADVANTAGE = 0.03  # below this, steps shrink instead of being normalised
LEAST_SHARE = 1e-5  # of the total; a share of zero could never grow again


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

        return cls(edge=between(*_EDGE), reach=between(*_REACH), step=between(*_STEP))

    def prices(self, slack: Floats) -> Floats:
        """The slope of the smoothed count at each slack: what one more unit of energy is worth."""
        unmet = 1 / (1 + np.exp(np.clip(slack / self.edge, -MOST_EXPONENT, MOST_EXPONENT)))
        remoteness = (np.minimum(slack, 0) / self.reach) ** 2
        return unmet / (1 + remoteness)


class Ascent:
    """Adam on the logarithms of shares that sum to a fixed total."""

    def __init__(self, size: int) -> None:
        self.state: Floats = np.zeros((3, size), dtype=np.float32)

    def keep(self, which: np.ndarray) -> None:
        self.state = np.ascontiguousarray(self.state[:, which])

    def step(self, shares: Floats, advantage: Floats, rate: float, total: float) -> Floats:
        """Move time towards the shares whose `advantage`, a gain relative to the average, is positive."""
        mean, square, weight = self.state
        mean += MEAN_UPDATE * (advantage - mean)
        square += SQUARE_UPDATE * (advantage * advantage - square)
        weight += SQUARE_UPDATE * (1 - weight)
        spread = np.sqrt(square / weight) + NEGLIGIBLE_ADVANTAGE
        shares = shares * np.exp(rate * mean / spread)
        return np.maximum(shares * (total / shares.sum()), total * LEAST_SHARE)
