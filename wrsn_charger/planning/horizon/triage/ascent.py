"""Shares out time by gradient ascent on a count of survivors that starts blurred and ends sharp."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats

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
_STAGES = 20  # from blurred to sharp
_STEPS = 20  # of the ascent in a stage
_VALUE_JITTER = 0.15  # log-normal spread; each try breaks ties between equal sensors in a new way
_FAVOURED_PULL = 3.0  # times their value in the first try, which so finds the earlier set again
_OTHERS_PULL = 0.5
_FAVOURED_BONUS = 0.01  # of their value: breaks ties, and no more
_NEARLY = 0.02  # of the mean need; the ascent does not close the last gap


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


def sustainable(
    power_w: Floats, need_w: Floats, value: Floats, favoured: Bools, rng: np.random.Generator, tries: int
) -> Bools:
    """Share the time among places (columns) so that the mean power covers `need_w` for as many sensors as it can.

    Ties go to the `favoured` sensors, so that the set does not flit from plan to plan.
    """
    if not (need_w > 0).any() or not power_w.shape[1]:
        return need_w <= 0
    unit_w = need_w[need_w > 0].mean()
    power = (power_w / unit_w).astype(np.float32)
    need = (need_w / unit_w).astype(np.float32)
    best = need <= 0
    best_worth = -np.inf
    for attempt in range(tries):
        pull: Floats = value * rng.lognormal(0, _VALUE_JITTER, len(value))
        if attempt == 0 and favoured.any():
            pull = value * np.where(favoured, _FAVOURED_PULL, _OTHERS_PULL)
        met = power @ _annealed_shares(power, need, pull) >= need - _NEARLY
        worth = value @ (met * (1 + _FAVOURED_BONUS * favoured))
        if worth > best_worth:
            best = met
            best_worth = worth
    return best


def _annealed_shares(power: Floats, need: Floats, value: Floats) -> Floats:
    shares: Floats = np.full(power.shape[1], 1 / power.shape[1], dtype=np.float32)
    ascent = Ascent(len(shares))
    for progress in np.linspace(0, 1, _STAGES):
        blur = Blur.at(progress)
        for _ in range(_STEPS):
            price = value * blur.prices(power @ shares - need)
            gain = price.astype(np.float32) @ power
            mean = gain @ shares
            shares = ascent.step(shares, (gain - mean) / (gain + mean + TINY), blur.step, 1.0)
    return shares
