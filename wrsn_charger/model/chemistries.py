"""Discharge curves. Those with names are typical shapes under a light load at room temperature, and no maker's data."""

from __future__ import annotations

import functools
import re
from typing import NamedTuple

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Floats

TABLE_SIGMA_V = 0.01  # a user's table was measured on the real battery
_CAPACITOR_SIGMA_V = 0.01  # only the mote's own converter errs
_CAPACITOR_POINTS = 201  # straight lines between them miss the parabola by under 0.001%
_MOST_POINTS = 101  # of a table as text, which must fit into a cell of a layout
_NAME = re.compile(r"(?:([1-9]\d?) ?x ?)?([a-z][a-z0-9 _-]*)(?::(\d+\.?\d*) ?v?)?")
_POINT = re.compile(r"(\d+\.?\d*)v=(\d+\.?\d*)%")


class Curve(NamedTuple):
    """The share of a full battery's energy at rising voltages, and the typical error of a voltage."""

    volts: Floats
    fraction: Floats
    sigma_v: float


class _Cell(NamedTuple):
    sigma_v: float
    """What warmth, load and age do to the voltage."""
    percent_at_volts: dict[float, float]


_CELLS = {
    "li-ion": _Cell(0.02, {3.0: 0, 3.45: 5, 3.6: 12, 3.7: 28, 3.8: 50, 3.9: 65, 4.0: 79, 4.1: 90, 4.2: 100}),
    "lifepo4": _Cell(0.02, {2.5: 0, 3.0: 5, 3.2: 12, 3.25: 25, 3.29: 45, 3.31: 65, 3.33: 85, 3.35: 97, 3.6: 100}),
    "li-socl2": _Cell(0.05, {2.7: 0, 3.2: 2, 3.4: 5, 3.5: 10, 3.56: 25, 3.6: 60, 3.63: 95, 3.67: 100}),
    "cr2032": _Cell(0.04, {2.0: 0, 2.5: 5, 2.7: 12, 2.8: 22, 2.9: 45, 2.95: 70, 3.0: 92, 3.2: 100}),
    "alkaline": _Cell(0.02, {0.9: 0, 1.0: 4, 1.1: 13, 1.2: 32, 1.3: 60, 1.4: 83, 1.5: 95, 1.6: 100}),
    "nimh": _Cell(0.02, {1.0: 0, 1.12: 5, 1.18: 14, 1.22: 32, 1.25: 55, 1.28: 78, 1.32: 91, 1.42: 100}),
    "lead-acid": _Cell(0.012, {1.9: 0, 1.98: 25, 2.03: 50, 2.075: 75, 2.12: 100}),
    "li-fes2": _Cell(0.04, {1.0: 0, 1.3: 3, 1.45: 10, 1.55: 25, 1.65: 50, 1.72: 80, 1.76: 95, 1.8: 100}),
}
_ALIASES = {"lipo": "li-ion", "lfp": "lifepo4", "coin": "cr2032", "coincell": "cr2032", "lithiumaa": "li-fes2"}
_BY_LETTERS = {name.replace("-", ""): name for name in _CELLS} | _ALIASES


def curve_of(text: str) -> Curve:
    if (curve := known_curve(text)) is None:
        raise InputError(
            f"discharge_curve {text[:60]!r} is neither a readable table nor one of {', '.join(_CELLS)}, or "
            "capacitor:VOLTS; write cells in series as 2xalkaline"
        )
    return curve


@functools.lru_cache(maxsize=1024)
def known_curve(text: str) -> Curve | None:
    """The curve of a chemistry's name, or of a table as `table_text` writes it."""
    return _built_in(text) or _table(text)


def table_text(volts: Floats, fraction: Floats) -> str:
    """Such as 3V=0% 3.7V=28% 4.2V=100%."""
    kept = np.unique(np.linspace(0, len(volts) - 1, _MOST_POINTS).round().astype(int))
    percent_at_volts = dict(zip(volts[kept].round(4).tolist(), (100 * fraction[kept]).round(2).tolist(), strict=True))
    return " ".join(f"{at_v:g}V={percent:g}%" for at_v, percent in percent_at_volts.items())


def _table(text: str) -> Curve | None:
    matches = [_POINT.fullmatch(word) for word in text.lower().split()]
    if len(matches) < 2 or not all(matches):
        return None
    volts, percent = np.array(sorted((float(match[1]), float(match[2])) for match in matches if match)).T
    rises = (np.diff(volts) > 0).all() and (np.diff(percent) >= 0).all() and percent[0] < percent[-1] <= 100
    return Curve(volts, percent / 100, TABLE_SIGMA_V) if rises else None


def _built_in(text: str) -> Curve | None:
    match = _NAME.fullmatch(text.lower())
    if match is None:
        return None
    cells = int(match[1] or 1)
    letters = re.sub(r"[ _-]", "", match[2])
    full_v = float(match[3] or 0)
    if letters == "capacitor" and full_v:
        share = np.linspace(0, 1, _CAPACITOR_POINTS)
        return Curve(share * full_v * cells, share**2, _CAPACITOR_SIGMA_V)
    if letters not in _BY_LETTERS or match[3]:
        return None
    cell = _CELLS[_BY_LETTERS[letters]]
    volts, percent = np.array(list(cell.percent_at_volts.items())).T
    # Cells in one case are equally warm, so their errors add up.
    return Curve(volts * cells, percent / 100, cell.sigma_v * cells)
