"""The most valuable set of sensors that one charger can keep alive for good."""

from __future__ import annotations

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats
from wrsn_charger.planning.horizon.annealing import Ascent, Blur

_STEPS = 400


def sustainable(
    power_w: Floats, need_w: Floats, value: Floats, favoured: Bools, rng: np.random.Generator, tries: int
) -> Bools:
    """Share the time among places (columns) so that the mean power covers `need_w` for as many sensors as it can.

    Ties go to the `favoured` sensors, so that the set does not flit from plan to plan.
    """
    if not (need_w > 0).any() or not power_w.shape[1]:
        return need_w <= 0
    unit_w = need_w[need_w > 0].mean()
    power, need = (power_w / unit_w).astype(np.float32), (need_w / unit_w).astype(np.float32)
    best, best_worth = need <= 0, -1.0
    for attempt in range(tries):
        lure: Floats = value * rng.lognormal(0, 0.15, len(value))
        if attempt == 0 and favoured.any():
            lure = value * np.where(favoured, 3.0, 0.5)
        shares: Floats = np.full(power.shape[1], 1 / power.shape[1], dtype=np.float32)
        ascent = Ascent(len(shares))
        for progress in np.linspace(0, 1, _STEPS // 20):
            blur = Blur.at(progress)
            for _ in range(20):
                gain = (lure * blur.prices(power @ shares - need)).astype(np.float32) @ power
                mean = gain @ shares
                shares = ascent.step(shares, (gain - mean) / (gain + mean + 1e-30), blur.step, 1.0)
        met = power @ shares >= need - 0.02
        worth = value @ (met * (1 + 0.01 * favoured))
        if worth > best_worth:
            best, best_worth = met, worth
    return best
