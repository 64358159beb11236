"""Finds the transmitter's figures from measured powers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Floats

_BETA_RANGE = (1e-4, 1e3)  # times the longest distance
_LEAST_DISTANCES = 3  # the law has two figures
_WORST_RESIDUAL = 0.25  # reflections indoors move a reading by about this much
_LEAST_KEPT = 0.5  # of the distances; a law that holds for fewer has no cut-off, but is the wrong law
_PAD_REACH_M = 0.05  # a coil's power is gone by here, and an antenna's has hardly begun to fall
_GONE = 0.1  # of the peak
_PLATEAU = 0.9
_USABLE = 0.8


@dataclass(frozen=True)
class Fit:
    """The law that fits the measurements best."""

    alpha: float
    beta_m: float
    fitted_w: Floats
    residual: Floats
    """Measured over fitted power, less one."""


@dataclass(frozen=True)
class LawCalibration:
    """A power law, and the distances between which it was seen to hold."""

    alpha: float
    beta_m: float
    standoff_m: float
    range_m: float | None
    rms_residual: float
    """Within the range."""
    fits: bool

    def power_w(self, distance_m: Floats) -> Floats:
        return self.alpha / (distance_m + self.beta_m) ** 2 * (distance_m <= (self.range_m or np.inf))

    def settings(self) -> dict[str, object]:
        limits = {name: value for name in ("standoff_m", "range_m") if (value := getattr(self, name))}
        return {"alpha": float(f"{self.alpha:.6g}"), "beta_m": float(f"{self.beta_m:.6g}"), **limits}


@dataclass(frozen=True)
class PadCalibration:
    """A pad's power, and how well the robot must park for it."""

    point_w: float
    within_m: float

    def power_w(self, distance_m: Floats) -> Floats:
        return self.point_w * (distance_m <= self.within_m)

    def settings(self) -> dict[str, object]:
        return {"transmitter": "pad", "point_w": self.point_w}


def calibrate(distance_m: Floats, power_w: Floats) -> LawCalibration | PadCalibration:
    """A power of zero means out of range."""
    peak_w = power_w.max()
    if peak_w > 0 and distance_m[power_w > _GONE * peak_w].max() <= _PAD_REACH_M and power_w.min() < _USABLE * peak_w:
        point_w = float(np.median(power_w[power_w >= _PLATEAU * peak_w]))
        return PadCalibration(point_w, float(distance_m[power_w >= _USABLE * peak_w].max()))
    heard = power_w > 0
    whole = _law(distance_m, power_w, float(distance_m[heard].max(initial=0.0)))
    ends_m = np.unique(distance_m[heard])
    # A harvester's efficiency collapses at low powers, so the far readings may fall below any such law.
    for end_m in ends_m[max(_LEAST_DISTANCES, round(_LEAST_KEPT * len(ends_m))) - 1 :][::-1]:
        if (law := _law(distance_m, power_w, float(end_m))).fits:
            return law
    return whole


def _law(distance_m: Floats, power_w: Floats, end_m: float) -> LawCalibration:
    within = distance_m <= end_m
    used = within & (power_w > 0)
    fit = fit_power_law(distance_m[used], power_w[used])
    residual = power_w * (distance_m + fit.beta_m) ** 2 / fit.alpha - 1
    return LawCalibration(
        alpha=fit.alpha,
        beta_m=fit.beta_m,
        # Nothing is known nearer than it was measured, and there the law grows without a bound that anyone has seen.
        standoff_m=float(distance_m.min()),
        range_m=None if within.all() else end_m,
        rms_residual=float(np.sqrt(np.mean(residual[within] ** 2))),
        fits=bool((np.abs(residual[within]) <= _WORST_RESIDUAL).all() and (residual[~within] < 0).all()),
    )


def fit_power_law(distance_m: Floats, power_w: Floats) -> Fit:
    """Least squares on the logarithm of the power: far readings are small, and matter as much as near ones."""
    if len(np.unique(distance_m)) < _LEAST_DISTANCES or not (power_w > 0).all():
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
