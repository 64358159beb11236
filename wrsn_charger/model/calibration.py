"""Fits the power law to measurements."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Floats

_BETA_RANGE = (1e-4, 1e3)  # times the longest distance


@dataclass(frozen=True)
class Fit:
    """The law that fits the measurements best."""

    alpha: float
    beta_m: float
    fitted_w: Floats
    residual: Floats
    """Measured over fitted power, less one."""


def fit_power_law(distance_m: Floats, power_w: Floats) -> Fit:
    """Least squares on the logarithm of the power: far readings are small, and matter as much as near ones."""
    if len(np.unique(distance_m)) < 3 or not (power_w > 0).all():
        raise InputError("a fit needs positive powers, at three or more different distances")

    def log_alphas(log_beta: float) -> Floats:
        return np.log(power_w) + 2 * np.log(distance_m + np.exp(log_beta))

    limits = np.log(np.multiply(_BETA_RANGE, distance_m.max()))
    log_beta = minimize_scalar(lambda b: log_alphas(b).var(), bounds=limits, options={"xatol": 1e-10}).x
    if log_beta > limits[1] - 0.1:
        raise InputError("the power does not fall with distance: are the columns right?")
    alpha, beta_m = float(np.exp(log_alphas(log_beta).mean())), float(np.exp(log_beta))
    fitted_w = alpha / (distance_m + beta_m) ** 2
    return Fit(alpha, beta_m, fitted_w, power_w / fitted_w - 1)
