"""calibrate."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

from wrsn_charger.cli.printing import print_json, table, wrote
from wrsn_charger.config.declaration import value_text
from wrsn_charger.errors import InputError, within
from wrsn_charger.files.measurements import read_power_samples
from wrsn_charger.files.output import write_result
from wrsn_charger.model import calibration
from wrsn_charger.model.arrays import Floats, fixed_text
from wrsn_charger.model.calibration import LawCalibration, PadCalibration

_COLUMNS = ("distance_m", "power_w", "fitted_w", "residual")


def calibrate(args: Namespace) -> None:
    distance_m, power_w = read_power_samples(args.samples)
    with within(str(args.samples)):
        found = calibration.calibrate(distance_m, power_w)
    is_usable = isinstance(found, PadCalibration) or found.fits
    if args.plot:
        from wrsn_charger.report.calibration_figure import draw_fit

        wrote(args.plot, draw_fit(distance_m, power_w, found, args.plot))
    rows = _rows(distance_m, power_w, found)
    if args.json:
        samples = [dict(zip(_COLUMNS, row, strict=True)) for row in rows]
        facts: dict[str, Any] = {"alpha": None, "beta_m": None, "rms_residual": None, **vars(found), "fits": is_usable}
        print_json(facts | {"settings": found.settings() if is_usable else None, "samples": samples})
    else:
        print(table(_COLUMNS, ((f"{d:g}", f"{p:.4g}", f"{f:.4g}", _residual_text(r)) for d, p, f, r in rows)))
        print(f"\n{_verdict(found)}")
        if is_usable:
            print("  " + " ".join(f"--set {name}={value_text(value)}" for name, value in found.settings().items()))
    if args.out:
        if not is_usable:
            raise InputError(f"{args.samples}: the power law does not fit, so no settings were written")
        path = args.out if args.out.suffix.lower() in (".yaml", ".yml") else Path(args.out, "settings.yaml")
        lines = (f"{name}: {value_text(value)}\n" for name, value in found.settings().items())
        wrote(path, write_result(path, "".join(lines)))


def _rows(distance_m: Floats, power_w: Floats, found: LawCalibration | PadCalibration) -> list[tuple[Any, ...]]:
    columns = zip(distance_m.tolist(), power_w.tolist(), found.power_w(distance_m).tolist(), strict=True)
    return [(d, p, f, p / f - 1 if f else None) for d, p, f in columns]


def _residual_text(residual: float | None) -> str:
    return "out of range" if residual is None else f"{fixed_text(100 * residual, 1, '+')}%"


def _verdict(found: LawCalibration | PadCalibration) -> str:
    if isinstance(found, PadCalibration):
        return f"This is a pad of {found.point_w:g} W, good within {100 * found.within_m:.2g} cm. Use it with:"
    residuals = f"The residuals are {found.rms_residual:.1%} (root mean square)"
    if found.fits:
        return f"{residuals}. A directional antenna also needs transmitter=beam and beam_deg.\nUse the fit with:"
    return f"{residuals}: the power law does not fit. Measure along the antenna's axis, away from reflecting surfaces."
