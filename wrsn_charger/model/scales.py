"""What a sensor's level says about its charge."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wrsn_charger.config.world import CellParameters
from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.chemistries import curve_of, known_curve
from wrsn_charger.model.network import Network

# How far the time left may be from what a scale says halfway down, as the standard deviation of its logarithm.
_LINE_DOUBT = 0.55  # through volts: a plateau may double it, and a knee halve it
_CURVE_DOUBT = 0.35  # a chemistry's curve is for another load and another maker
_GAUGE_DOUBT = 0.15  # per cent and joules are meant to fall evenly
_DIGITS = 12  # of a floor, so that the arithmetic does not part equal cells
_JOULE_DIGITS = 6  # nor shows in a report
_WEATHER_SIGMAS = 3
_FLAT = 0.2  # of the usable charge; lithium-ion, alkaline and lead-acid stay below, and LiFePO4 and NiMH do not
_LEAST_FULL = 1.1  # times the empty voltage; even lead-acid spans more
_LINE_SIGMA = 0.003  # of the empty voltage: what warmth does to the steadier chemistries


@dataclass(frozen=True, eq=False)
class Scale:
    """The share of the usable charge at rising levels: 0 where the sensor stops, and 1 when it is full."""

    levels: Floats
    shares: Floats
    sigma: float
    """Of the errors of a level that last, such as a cell's warmth."""
    doubt: float

    @property
    def is_a_guess(self) -> bool:
        """Whether it began as a line through volts."""
        return self.doubt >= _LINE_DOUBT

    @cached_property
    def empty(self) -> float:
        return float(self.level(0.0))

    @cached_property
    def span(self) -> float:
        return float(self.level(1.0)) - self.empty

    @property
    def weather(self) -> float:
        """The change of level that warmth alone may bring. On a flat curve it is much of the charge."""
        return _WEATHER_SIGMAS * self.sigma

    def is_flat(self, level: ArrayLike) -> Bools:
        """Whether warmth moves the share at that level more than much of a discharge does."""
        return self.width(level, self.sigma) > _FLAT

    def sure_fall(self, upper: float, lower: float) -> float:
        """The share between two levels that remains if the first was read in the warm, and the second in the cold."""
        return float(self.share(upper - self.weather / 2) - self.share(lower + self.weather / 2))

    def share(self, level: ArrayLike) -> Floats:
        return _extended(level, self.levels, self.shares)

    def level(self, share: ArrayLike) -> Floats:
        return _extended(share, self.shares, self.levels)

    def width(self, level: ArrayLike, reach: ArrayLike) -> Floats:
        """The share between the levels that are `reach` above and below."""
        return self.share(np.add(level, reach)) - self.share(np.subtract(level, reach))


class Energies(NamedTuple):
    """Nominal values, their resolutions, and the standard deviations of errors that last."""

    energy_j: Floats
    step_j: Floats
    sigma_j: Floats


class Cell(NamedTuple):
    """What is stated of a battery.

    With a curve or `empty_v` its levels are volts, and otherwise fractions of its capacity.
    """

    floor: float
    """Its minimum, as a fraction of its capacity."""
    curve: str = ""
    empty_v: float | None = None
    step_v: float = 0.0
    sigma_v: float | None = None

    @property
    def is_in_volts(self) -> bool:
        return bool(self.curve) or self.empty_v is not None

    @property
    def kind(self) -> Cell:
        """Cells of one kind have the same scale, and learn from each other."""
        return self if self.empty_v is None else self._replace(floor=0.0)

    def scale(self, highest: float = 0.0) -> Scale:
        """With only `empty_v`, this is a straight line up to the highest voltage that was seen."""
        ends = np.array([0.0, 1.0])
        if self.curve:
            scale = self._of_curve()
        elif self.empty_v is not None:
            levels = np.array([self.empty_v, max(highest, _LEAST_FULL * self.empty_v)])
            scale = Scale(levels, ends, _LINE_SIGMA * self.empty_v, _LINE_DOUBT)
        else:
            return Scale(np.array([self.floor, 1.0]), ends, 0.0, _GAUGE_DOUBT)
        return scale if self.sigma_v is None else dataclasses.replace(scale, sigma=self.sigma_v)

    def fraction(self, share: ArrayLike) -> Floats:
        """Of the capacity."""
        return np.clip(self.floor + np.multiply(share, 1 - self.floor), 0.0, 1.0)

    def energies(
        self, scale: Scale, volts: ArrayLike, minimum_j: Floats | float, capacity_j: Floats | float
    ) -> Energies:
        offsets_v = [0.0, -self.step_v / 2, self.step_v / 2, -scale.sigma, scale.sigma]
        shares = scale.share(np.add.outer(offsets_v, volts))
        around_j = np.clip(minimum_j + shares * (capacity_j - minimum_j), 0.0, capacity_j)
        energy_j, step_low_j, step_high_j, low_j, high_j = around_j.round(_JOULE_DIGITS)
        return Energies(energy_j, step_high_j - step_low_j, (high_j - low_j) / 2)

    def _of_curve(self) -> Scale:
        curve = curve_of(self.curve)
        # Of several voltages with the same charge, only the highest has a time left to tell.
        rises = np.diff(curve.fraction, append=np.inf) > 0
        whole = Scale(curve.volts[rises], curve.fraction[rises], curve.sigma_v, _CURVE_DOUBT)
        unusable = self.floor if self.empty_v is None else float(whole.share(self.empty_v))
        if unusable >= 1:
            raise InputError(f"empty_v is {self.empty_v:g}, but a full {self.curve[:40]} has {curve.volts[-1]:g} V")
        return dataclasses.replace(whole, shares=(whole.shares - unusable) / (1 - unusable))


def usual_cell(parameters: CellParameters, floor: float) -> Cell:
    """Of a sensor of which the layout states nothing."""
    own = parameters
    return Cell(round(floor, _DIGITS), own.discharge_curve, own.empty_v, own.voltage_step_v, own.voltage_sigma_v)


def cells_of(network: Network, parameters: CellParameters) -> list[Cell]:
    """For each sensor of a network that has its limits."""
    floors = (network.minimum_j / network.capacity_j).round(_DIGITS).tolist()
    curves = [curve or parameters.discharge_curve for curve in network.discharge_curve]
    empty_v = [parameters.empty_v if math.isnan(own_v) else own_v for own_v in network.empty_v.tolist()]
    steps_v = network.stated_or("voltage_step_v", parameters.voltage_step_v).tolist()
    return [Cell(*own, parameters.voltage_sigma_v) for own in zip(floors, curves, empty_v, steps_v, strict=True)]


def volt_cells(network: Network, parameters: CellParameters) -> dict[Cell, Ints]:
    """The sensors of each cell that can be read in volts. A layout may name a chemistry that is not known here."""
    sensors: dict[Cell, list[int]] = {}
    if not (usual_cell(parameters, 0).is_in_volts or any(network.discharge_curve) or (network.empty_v > 0).any()):
        return {}
    for sensor, cell in enumerate(cells_of(network, parameters)):
        if cell.is_in_volts and (not cell.curve or known_curve(cell.curve)):
            sensors.setdefault(cell, []).append(sensor)
    return {cell: np.array(own) for cell, own in sensors.items()}


def _extended(at: ArrayLike, known: Floats, values: Floats) -> Floats:
    """Straight lines between the points, of which the first and the last go on."""
    at = np.asarray(at, dtype=float)
    below = np.minimum(at - known[0], 0.0) * (values[1] - values[0]) / (known[1] - known[0])
    above = np.maximum(at - known[-1], 0.0) * (values[-1] - values[-2]) / (known[-1] - known[-2])
    return np.interp(at, known, values) + below + above
