"""A level, in its unit and on its sensor, as joules."""

from __future__ import annotations

import functools
from typing import NamedTuple

from wrsn_charger.config.readings import ReadingParameters
from wrsn_charger.config.world import SensorParameters
from wrsn_charger.errors import InputError, within
from wrsn_charger.gateway.headings import IMPLIED_VOLTS
from wrsn_charger.gateway.notices import Notices, shown
from wrsn_charger.gateway.readings import MILLIVOLTS, PERCENT, UNITS, VOLTS, Level
from wrsn_charger.gateway.records import unit_text
from wrsn_charger.model.chemistries import curve_of
from wrsn_charger.model.network import MAX_SENSORS, Network
from wrsn_charger.model.scales import Cell, Scale, cells_of, usual_cell

OVERFULL = 1.1
"""A gauge may overshoot so far."""
NEEDS_A_CELL = "readings in volts need the parameter empty_v, the voltage at which a sensor stops, or discharge_curve"
_VOLT_TOLERANCE = 0.25  # beyond the curve by more than this share, a reading is in another unit
_USUAL_FULL = 1.4  # times the empty voltage, as of lithium; the base station learns better
_HIGHEST_FULL = 1.8  # as of alkaline
_HIGHEST_CELL_V = 5.5  # of a mote's usual cells and capacitors
_HIGHEST_PACK_V = 15.0  # of a 12 V battery on charge


class Energy(NamedTuple):
    """The nominal value, its resolution, and the standard deviation of errors that last."""

    energy_j: float
    step_j: float
    sigma_j: float
    voltage_v: float | None = None


class Battery(NamedTuple):
    """A sensor's."""

    capacity_j: float
    cell: Cell

    def volts_range(self) -> tuple[float, float]:
        """What its readings may be."""
        cell = self.cell
        if cell.curve:
            lowest_v, *_, highest_v = curve_of(cell.curve).volts.tolist()
        else:
            assert cell.empty_v is not None
            lowest_v, highest_v = cell.empty_v, _HIGHEST_FULL * cell.empty_v
        return lowest_v * (1 - _VOLT_TOLERANCE), highest_v * (1 + _VOLT_TOLERANCE)

    def fits(self, volts: float) -> bool:
        lowest_v, highest_v = self.volts_range()
        return lowest_v <= volts <= highest_v


class LevelReader:
    """Knows each sensor's battery, and takes no unit on trust that the readings speak against."""

    def __init__(
        self, parameters: ReadingParameters, layout: Network | None, limits: SensorParameters, notices: Notices
    ) -> None:
        self.like_volts: set[str] = set()
        """The sensors whose values are taken for per cent, but have only ever looked like volts."""
        self._like_percent: set[str] = set()
        self._with_decimals: set[str] = set()
        self._unit = parameters.unit
        self._notices = notices
        self._usual = Battery(limits.capacity_j, usual_cell(parameters, limits.minimum_j / limits.capacity_j))
        _scale(self._usual.cell)
        self._batteries = {} if layout is None else _batteries(layout.with_limits(limits), parameters)
        has_cells = any(battery.cell.is_in_volts for battery in (self._usual, *self._batteries.values()))
        if parameters.unit in (VOLTS, MILLIVOLTS) and not has_cells:
            raise InputError(NEEDS_A_CELL)

    def battery(self, sensor: str) -> Battery:
        return self._batteries.get(sensor, self._usual)

    def energy(self, sensor: str, level: Level) -> Energy:
        battery = self.battery(sensor)
        name = self.unit_of(sensor, level)
        unit = UNITS[name]
        if unit.base == VOLTS:
            volts = level.value * unit.factor
            capacity_j, cell = battery
            energy_j, step_j, sigma_j = cell.energies(_scale(cell), volts, cell.floor * capacity_j, capacity_j)
            return Energy(float(energy_j), float(step_j), float(sigma_j), volts)
        joules_each = unit.factor * (battery.capacity_j / 100 if unit.base == PERCENT else 1.0)
        step = level.step or float(unit == UNITS[PERCENT] and self._counts_whole(sensor, level.value))
        return Energy(min(level.value * joules_each, battery.capacity_j), step * joules_each, 0.0)

    def unit_of(self, sensor: str, level: Level) -> str:
        """The key in `UNITS`. A level that cannot be in that unit is refused."""
        battery = self.battery(sensor)
        name = level.unit if level.unit in UNITS else self._unnamed_unit(sensor, level, battery)
        unit = UNITS[name]
        amount = level.value * unit.factor
        if unit.base == VOLTS:
            _check_volts(sensor, amount, battery)
        elif not 0 <= amount <= OVERFULL * (100 if unit.base == PERCENT else battery.capacity_j):
            text = f"{level.value:g} {unit_text(name)} is outside the capacity of sensor {shown(sensor)}"
            raise InputError(f"{text}, {battery.capacity_j:g} J")
        return name

    def _counts_whole(self, sensor: str, percent: float) -> bool:
        """Whether its per cent have never had decimals, and so are rounded."""
        if not percent.is_integer() and len(self._with_decimals) < MAX_SENSORS:
            self._with_decimals.add(sensor)
        return percent.is_integer() and sensor not in self._with_decimals

    def _unnamed_unit(self, sensor: str, level: Level, battery: Battery) -> str:
        is_voltage = level.unit == IMPLIED_VOLTS
        if self._unit and (not is_voltage or self._unit in (VOLTS, MILLIVOLTS)):
            if self._unit == PERCENT:
                self._check_percent(sensor, level)
            return self._unit
        for unit in (VOLTS, MILLIVOLTS) if battery.cell.empty_v is not None else ():
            if battery.fits(level.value * UNITS[unit].factor):
                return unit
        if is_voltage:
            return VOLTS
        raise InputError(
            f"{shown(level.name)} names no unit; set the parameter unit to percent, volts, millivolts or joules"
        )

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


def _check_volts(sensor: str, volts: float, battery: Battery) -> None:
    cell = battery.cell
    if not cell.is_in_volts:
        raise InputError(f"sensor {shown(sensor)}: {NEEDS_A_CELL}")
    if not battery.fits(volts):
        what = f"empty_v ({cell.empty_v} V)"
        if cell.curve:
            lowest_v, *_, highest_v = curve_of(cell.curve).volts
            what = f"the discharge curve ({lowest_v:g} to {highest_v:g} V)"
        hint = "; for millivolts, set unit or name the field voltage_mv" if battery.fits(volts / 1000) else ""
        raise InputError(f"{volts:g} V from sensor {shown(sensor)} is far off {what}{hint}")


@functools.lru_cache(maxsize=1024)
def _scale(cell: Cell) -> Scale:
    return cell.scale(_USUAL_FULL * (cell.empty_v or 0.0))


def _batteries(layout: Network, parameters: ReadingParameters) -> dict[str, Battery]:
    batteries = dict(
        zip(layout.ids, map(Battery, layout.capacity_j.tolist(), cells_of(layout, parameters)), strict=True)
    )
    for sensor, battery in batteries.items():
        with within(f"{layout.source}: sensor {sensor!r}"):
            _scale(battery.cell)
    return batteries
