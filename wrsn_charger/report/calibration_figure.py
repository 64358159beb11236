"""Measured power beside the law that was fitted to it."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from wrsn_charger.errors import InputError
from wrsn_charger.report import style
from wrsn_charger.report.canvas import canvas, image_format, save


def draw_calibration(distance_m: ArrayLike, power_w: ArrayLike, alpha: float, beta_m: float, path: Path) -> Path | None:
    """Draw the fit and its relative errors. Return where an earlier file of that name was kept."""
    image_format(path)
    at_m, measured_w = np.asarray(distance_m, dtype=float), np.asarray(power_w, dtype=float)
    if at_m.ndim != 1 or not len(at_m) or at_m.shape != measured_w.shape:
        raise InputError(f"{path}: the figure needs one power for each distance, and at least one")
    smooth_m = np.linspace(at_m.min(), at_m.max(), 400)
    with canvas(5.5, 4.8) as figure:
        fit, errors = figure.subplots(2, sharex=True, height_ratios=[3, 1])
        law = f"{alpha:.4g} / (d + {beta_m:.4g})²"
        fit.plot(smooth_m, alpha / (smooth_m + beta_m) ** 2, color=style.SERIES[1], label=law)
        fit.plot(at_m, measured_w, "o", ms=4, color=style.SERIES[0], label="measured")
        fit.set(ylabel="Received power (W)", ylim=(0, None))
        fit.legend()
        errors.axhline(0, color=style.SERIES[1], lw=1)
        errors.plot(at_m, 100 * (measured_w * (at_m + beta_m) ** 2 / alpha - 1), "o", ms=4, color=style.SERIES[0])
        errors.set(xlabel="Distance d (m)", ylabel="Above the\nfit (%)")
        fit.grid()
        errors.grid()
        return save(figure, path)
