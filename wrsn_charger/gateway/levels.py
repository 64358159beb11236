"""A level, in its unit and on its sensor, as joules."""

from __future__ import annotations

import functools
import math
import os
from typing import NamedTuple

import numpy as np

from wrsn_charger.config.readings import ReadingParameters
from wrsn_charger.errors import InputError, within
from wrsn_charger.gateway.chemistries import Curve, CurveReader, curve_of
from wrsn_charger.gateway.notices import Notices, shown
from wrsn_charger.gateway.readings import PERCENT, UNITS, VOLTS, Level
from wrsn_charger.model.network import MAX_SENSORS, Network

_VOLT_TOLERANCE = 0.25  # beyond the curve by more than this share, a reading is in another unit
_OVERFULL = 1.1  # a gauge may overshoot so far
_HIGHEST_CELL_V = 5.5  # of a mote's usual cells and capacitors
_HIGHEST_PACK_V = 15.0  # of a 12 V battery on charge


class Energy(NamedTuple):
    """The nominal value, its resolution, and the standard deviation of errors that last."""

    energy_j: float
    step_j: float
    sigma_j: float


class _Battery(NamedTuple):
    capacity_j: float
    curve: Curve | None
    step_v: float


class Levels:
    """Knows each sensor's battery, and takes no unit on trust that the readings speak against."""

    def __init__(
        self,
        parameters: ReadingParameters,
        layout: Network | None,
        default_capacity_j: float,
        read_curve: CurveReader,
        notices: Notices,
    ) -> None:
        self.like_volts: set[str] = set()
        """The sensors whose values are taken for per cent, but have only ever looked like volts."""
        self._like_percent: set[str] = set()
        self._with_decimals: set[str] = set()
        self._parameters = parameters
        self._notices = notices
        curve = curve_of(parameters.discharge_curve, "", read_curve) if parameters.discharge_curve else None
        self._usual = _Battery(default_capacity_j, curve, parameters.voltage_step_v)
        self._batteries = {} if layout is None else _batteries(layout, self._usual, read_curve)
        has_curves = any(battery.curve for battery in (self._usual, *self._batteries.values()))
        if parameters.unit and UNITS[parameters.unit].base == VOLTS and not has_curves:
            raise InputError("readings in volts need the parameter discharge_curve")

    def has_curve(self, sensor: str) -> bool:
        return self._batteries.get(sensor, self._usual).curve is not None

    def energy(self, sensor: str, level: Level) -> Energy:
        battery = self._batteries.get(sensor, self._usual)
        name = level.unit or self._unnamed_unit(sensor, level)
        unit = UNITS[name]
        if unit.base == VOLTS:
            return self._from_volts(sensor, level.value * unit.factor, battery)
        joules_each = unit.factor * (battery.capacity_j / 100 if unit.base == PERCENT else 1.0)
        energy_j = level.value * joules_each
        if not 0 <= energy_j <= _OVERFULL * battery.capacity_j:
            raise InputError(
                f"{level.value:g} {name} is outside the capacity of sensor {shown(sensor)}, {battery.capacity_j:g} J"
            )
        step = level.step or float(name == PERCENT and self._counts_whole(sensor, level.value))
        return Energy(min(energy_j, battery.capacity_j), step * joules_each, 0.0)

    def _counts_whole(self, sensor: str, percent: float) -> bool:
        """Whether its per cent have never had decimals, and so are rounded."""
        if not percent.is_integer() and len(self._with_decimals) < MAX_SENSORS:
            self._with_decimals.add(sensor)
        return percent.is_integer() and sensor not in self._with_decimals

    def _unnamed_unit(self, sensor: str, level: Level) -> str:
        if not self._parameters.unit:
            raise InputError(
                f"{shown(level.name)} names no unit; set the parameter unit to percent, volts, millivolts or joules"
            )
        if self._parameters.unit == PERCENT:
            self._check_percent(sensor, level)
        return self._parameters.unit

    def _check_percent(self, sensor: str, level: Level) -> None:
        if sensor in self._like_percent or len(self._like_percent) + len(self.like_volts) > 2 * MAX_SENSORS:
            return
        if _HIGHEST_PACK_V < level.value <= 100:
            self._like_percent.add(sensor)
            self.like_volts.discard(sensor)
            return
        is_whole = level.value.is_integer()
        if not 0 < level.value <= (_HIGHEST_CELL_V if is_whole else _HIGHEST_PACK_V):
            return
        self.like_volts.add(sensor)
        text = f"{level.value:g} from sensor {shown(sensor)} looks like volts, but unit is percent"
        advice = "if it is per cent, name the field percent"
        # The rest may well be a sensor that is nearly empty, which must not go unheard.
        if level.value <= _HIGHEST_CELL_V and not is_whole and not level.is_plain:
            raise InputError(f"{text}; {advice}")
        self._notices.add(f"{text}; {advice}", "like volts")

    def _from_volts(self, sensor: str, volts: float, battery: _Battery) -> Energy:
        curve = battery.curve
        if curve is None:
            raise InputError(f"sensor {shown(sensor)}: readings in volts need the parameter discharge_curve")
        lowest_v = curve.volts[0] * (1 - _VOLT_TOLERANCE)
        highest_v = curve.volts[-1] * (1 + _VOLT_TOLERANCE)
        if not lowest_v <= volts <= highest_v:
            hint = "; for millivolts, set unit or name the field voltage_mv" if volts > 100 * highest_v else ""
            raise InputError(
                f"{volts:g} V from sensor {shown(sensor)} is far off the discharge curve "
                f"({curve.volts[0]:g} to {curve.volts[-1]:g} V){hint}"
            )
        sigma_v = curve.sigma_v if self._parameters.voltage_sigma_v is None else self._parameters.voltage_sigma_v
        around_v = [volts, volts - battery.step_v / 2, volts + battery.step_v / 2, volts - sigma_v, volts + sigma_v]
        around_j = np.interp(around_v, curve.volts, curve.fraction) * battery.capacity_j
        energy_j, step_low_j, step_high_j, low_j, high_j = around_j.tolist()
        return Energy(energy_j, step_high_j - step_low_j, (high_j - low_j) / 2)


def _batteries(layout: Network, usual: _Battery, read_curve: CurveReader) -> dict[str, _Battery]:
    @functools.cache
    def curve(text: str) -> Curve | None:
        return curve_of(text, os.path.dirname(layout.source), read_curve) if text else usual.curve

    batteries = {}
    columns = (layout.capacity_j.tolist(), layout.discharge_curve, layout.voltage_step_v.tolist())
    for sensor, capacity_j, text, step_v in zip(layout.ids, *columns, strict=True):
        with within(f"{layout.source}: sensor {sensor!r}"):
            batteries[sensor] = _Battery(
                usual.capacity_j if math.isnan(capacity_j) else capacity_j,
                curve(text),
                usual.step_v if math.isnan(step_v) else step_v,
            )
    return batteries
