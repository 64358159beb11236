"""The most valuable set of sensors that one charger can keep alive for good."""

from __future__ import annotations

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats
from wrsn_charger.planning.horizon.annealing import TINY, Ascent, Blur

_STAGES = 20  # from blurred to sharp
_STEPS = 20  # of the ascent in a stage
_VALUE_JITTER = 0.15  # log-normal spread; each try breaks ties between equal sensors in a new way
_FAVOURED_PULL = 3.0  # times their value in the first try, which so finds the earlier set again
_OTHERS_PULL = 0.5
_FAVOURED_BONUS = 0.01  # of their value: breaks ties, and no more
_NEARLY = 0.02  # of the mean need; the ascent does not close the last gap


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
