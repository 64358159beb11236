"""Turns true energies into the reports that reach the base station."""

from __future__ import annotations

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.settings import Settings


def reports(energy_j: Floats, period: int, settings: Settings) -> tuple[Ints, Floats]:
    """Return the sensors that are heard in the `period`-th round, and what they say. NaN marks a dead sensor.

    The draws depend on the seed and the period alone, so it does not matter which node hosts a sensor.
    """
    heard = ~np.isnan(energy_j)
    if settings.report_noise_j or settings.report_loss:
        rng = np.random.default_rng([settings.seed, 1, period])
        energy_j = energy_j + rng.normal(0.0, settings.report_noise_j, len(energy_j))
        heard &= rng.random(len(energy_j)) >= settings.report_loss
    return np.flatnonzero(heard), energy_j[heard]
