"""Measured power beside the law that was fitted to it."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from wrsn_charger.errors import InputError
from wrsn_charger.model.calibration import LawCalibration, PadCalibration
from wrsn_charger.report import style
from wrsn_charger.report.canvas import canvas, image_format, save


def draw_calibration(
    distance_m: ArrayLike, power_w: ArrayLike, alpha: float, beta_m: float, path: Path | str
) -> Path | None:
    """Draw the fit and its relative errors. Return where an earlier file of that name was kept."""
    return draw_fit(distance_m, power_w, LawCalibration(alpha, beta_m, 0.0, None, 0.0, fits=True), Path(path))


def draw_fit(
    distance_m: ArrayLike, power_w: ArrayLike, found: LawCalibration | PadCalibration, path: Path
) -> Path | None:
    """The same for a law with a range, or a pad."""
    image_format(path)
    at_m, measured_w = np.asarray(distance_m, dtype=float), np.asarray(power_w, dtype=float)
    if at_m.ndim != 1 or not len(at_m) or at_m.shape != measured_w.shape:
        raise InputError(f"{path}: the figure needs one power for each distance, and at least one")
    smooth_m = np.linspace(at_m.min(), at_m.max(), 400)
    fitted_w = found.power_w(at_m)
    within = fitted_w > 0
    with canvas(5.5, 4.8) as figure:
        fit, errors = figure.subplots(2, sharex=True, height_ratios=[3, 1])
        fit.plot(smooth_m, found.power_w(smooth_m), color=style.SERIES[1], label=_label(found))
        fit.plot(at_m, measured_w, "o", ms=4, color=style.SERIES[0], label="measured")
        fit.set(ylabel="Received power (W)", ylim=(0, None))
        fit.legend()
        errors.axhline(0, color=style.SERIES[1], lw=1)
        errors.plot(at_m[within], 100 * (measured_w[within] / fitted_w[within] - 1), "o", ms=4, color=style.SERIES[0])
        errors.set(xlabel="Distance d (m)", ylabel="Above the\nfit (%)")
        fit.grid()
        errors.grid()
        return save(figure, path)


def _label(found: LawCalibration | PadCalibration) -> str:
    if isinstance(found, PadCalibration):
        return f"a pad of {found.point_w:g} W"
    law = f"{found.alpha:.4g} / (d + {found.beta_m:.4g})²"
    return law if found.range_m is None else f"{law}, up to {found.range_m:g} m"
