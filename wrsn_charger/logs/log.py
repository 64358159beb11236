"""Each sensor's levels over time, from any number of files: in one unit, dated, and in order."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Sequence

import numpy as np

from wrsn_charger.durations import DAY_S
from wrsn_charger.errors import InputError, within
from wrsn_charger.estimation.discharges import Trace
from wrsn_charger.estimation.hindsight import Logged
from wrsn_charger.files.tabular.times import CLOCK_SET_S, NO_ZONE
from wrsn_charger.files.text import listed, shown
from wrsn_charger.gateway.headings import preference
from wrsn_charger.gateway.hearing import Hearing
from wrsn_charger.gateway.levels import OVERFULL
from wrsn_charger.gateway.readings import PERCENT, UNITS, VOLTS, Level
from wrsn_charger.gateway.records import unit_text
from wrsn_charger.logs.files import LogFile
from wrsn_charger.logs.series import Found
from wrsn_charger.model.arrays import Bools, Floats, Point
from wrsn_charger.model.network import MAX_SENSORS
from wrsn_charger.model.scales import Cell

_TYPICAL = 0.9  # a quantile of a series, by which its unit is judged; a battery may lie flat for most of its log
_SPARSE = 0.1  # of the readings of a sensor's fullest series; a better unit does not make up for fewer
_COLLAPSED = 0.25  # of the lowest voltage that is expected; less is a failed measurement
_CAUSES = {
    "unset": "are dated before 2001, as by a clock that was not set yet",
    "future": "lie in the future",
    "undated": "have no date in the order of day and month that the others show",
    "invalid": "no battery can have",
}


class Log:
    """`taken` says for each file which columns were read."""

    def __init__(self, files: Sequence[LogFile], hearing: Hearing) -> None:
        self.sensors: dict[str, Logged] = {}
        self.places_m: dict[str, Point] = {}
        self.counts: Counter[str] = Counter()
        self.notices = [text for file in files for text in file.notices]
        self._hearing = hearing
        self._levels: dict[str, dict[str, None]] = {file.source: {} for file in files}
        self._unset: list[str] = []
        by_sensor: dict[str, list[tuple[str, Found]]] = {}
        for file in files:
            self.places_m |= file.places_m
            for found in file.found:
                by_sensor.setdefault(found.series.sensor, []).append((file.source, found))
            file.found = []
        if len(by_sensor) > MAX_SENSORS:
            raise InputError(f"the logs name more than the limit of {MAX_SENSORS} sensors")
        refusals = {}
        for sensor in list(by_sensor):
            try:
                self._add(sensor, by_sensor.pop(sensor))
            except InputError as error:
                refusals[sensor] = error
        self._conclude(refusals)
        self.taken = {file.source: self._columns(file) for file in files}

    def _add(self, sensor: str, candidates: list[tuple[str, Found]]) -> None:
        battery = self._hearing.levels.battery(sensor)
        chosen = self._chosen(sensor, candidates)
        base = UNITS[chosen[0][2]].base
        full = 100.0 if base == PERCENT else 1.0 if base == VOLTS else battery.capacity_j
        time_s = np.concatenate([found.time_s for _, found, _ in chosen])
        level = np.concatenate([found.value * (UNITS[unit].factor / full) for _, found, unit in chosen])
        if base == VOLTS:
            lowest_v, highest_v = battery.volts_range()
            cell, step = battery.cell, battery.cell.step_v
            is_valid = (level > _COLLAPSED * lowest_v) & (level <= highest_v)
        else:
            is_whole = base == PERCENT and all((found.value % 1 == 0).all() for _, found, _ in chosen)
            cell, step = Cell(battery.cell.floor), (chosen[0][1].series.step or is_whole) / 100
            is_valid = (level >= 0) & (level <= OVERFULL)
            level = np.minimum(level, 1.0)
        self.counts["invalid"] += int((~is_valid).sum())
        trace = self._dated(sensor, Trace(time_s, level).only(is_valid), chosen[0][1].first)
        self.sensors[sensor] = Logged(trace, cell, step)
        for source, found, unit in chosen:
            self._levels[source][f"{shown(found.series.name)} in {unit_text(unit)}"] = None

    def _chosen(self, sensor: str, candidates: list[tuple[str, Found]]) -> list[tuple[str, Found, str]]:
        """The series of the best kind that can be read, each with its file and its unit."""
        hearing = self._hearing
        has_empty_v = hearing.levels.battery(sensor).cell.empty_v is not None
        counts: Counter[tuple[int, int]] = Counter()
        ranked: dict[tuple[int, int], list[tuple[str, Found]]] = {}
        for source, found in candidates:
            rank = preference(found.series.unit, found.series.rank, hearing.parameters, has_empty_v)
            ranked.setdefault(rank, []).append((source, found))
            counts[rank] += len(found.value)
        chosen: list[tuple[str, Found, str]] = []
        errors = []
        for rank in sorted(ranked, key=lambda rank: (counts[rank] < _SPARSE * max(counts.values()), rank)):
            for source, found in ranked[rank]:
                try:
                    unit = self._unit(found)
                except InputError as error:
                    errors.append(error)
                    continue
                rival = next((own for file, own, _ in chosen if file == source and _overlap(own, found)), None)
                if rival is None and (not chosen or UNITS[unit].base == UNITS[chosen[0][2]].base):
                    chosen.append((source, found, unit))
                elif rival is not None and any(own is rival for _, own in ranked[rank]):
                    _refuse_rivals(rival, found)
        if not chosen:
            raise errors[0]
        return chosen

    def _unit(self, found: Found) -> str:
        series = found.series
        typical = float(np.sort(found.value)[round(_TYPICAL * (len(found.value) - 1))])
        level = Level(typical, series.unit, series.name, is_plain=series.is_plain)
        with within(found.first):
            unit = self._hearing.levels.unit_of(series.sensor, level)
            if UNITS[unit] == UNITS[PERCENT] and found.value.max() <= 1 and len(np.unique(found.value)) > 2:
                advice = "if they are fractions, name the column battery_fraction"
                raise InputError(f"the per cent of {shown(series.name)} are never above 1; {advice}")
        return unit

    def _dated(self, sensor: str, trace: Trace, first: str) -> Trace:
        """Of several readings at one time, the last stays."""
        time_s = trace.time_s
        is_future = time_s > time.time() + DAY_S  # a time zone may be wrong by hours
        is_unset = time_s < CLOCK_SET_S
        if not (~is_unset & ~is_future & ~np.isnan(time_s)).any() and (time_s >= 0)[is_unset].any():
            is_unset &= ~_since_the_last_start(time_s)
            self._unset.append(sensor)
        for cause, is_so in (("future", is_future), ("unset", is_unset), ("undated", np.isnan(time_s))):
            self.counts[cause] += int(is_so.sum())
        trace = trace.only(~(is_future | is_unset | np.isnan(time_s)))
        if not len(trace.level):
            cause = "every reading is dated in the future" if is_future.any() else "has no usable time"
            raise InputError(f"{first}: {cause}")
        order = np.argsort(trace.time_s, kind="stable")
        is_last = np.diff(trace.time_s[order], append=np.inf) > 0
        self.counts.update(used=int(is_last.sum()), stale=int((~is_last).sum()))
        return Trace(trace.time_s[order[is_last]], trace.level[order[is_last]])

    def _conclude(self, refusals: dict[str, InputError]) -> None:
        if not self.sensors:
            raise next(iter(refusals.values()))
        self.counts = +self.counts
        self.notices += self._hearing.notices.texts
        if self._hearing.records.times.has_assumed_the_zone and NO_ZONE not in self.notices:
            self.notices.append(NO_ZONE)
        if refusals:
            self.notices.append(f"left out {listed(refusals)}: {next(iter(refusals.values()))}")
        if self._unset:
            self.notices.append(f"the clock of {listed(self._unset)} was never set: the days hold, but not the dates")
        for fate, cause in _CAUSES.items():
            if self.counts[fate]:
                self.notices.append(f"passed over {self.counts[fate]:,} readings that {cause}")

    def _columns(self, file: LogFile) -> dict[str, list[str]]:
        tables = [table.columns for table in file.tables.values()]
        return {
            "time": [*dict.fromkeys(shown(own.names[k]) for own in tables for k in own.times)],
            "sensor": [*dict.fromkeys(shown(own.names[k]) for own in tables for k in own.ids[:1])],
            "level": [*self._levels[file.source]],
        }


def _overlap(first: Found, second: Found) -> bool:
    return bool(np.isin(second.time_s[:: len(second.time_s) // 100 + 1], first.time_s).any())


def _refuse_rivals(first: Found, second: Found) -> None:
    if not np.array_equal(first.value, second.value):
        both = f"{shown(first.series.name)} and {shown(second.series.name)} could both be the level"
        raise InputError(f"{first.first}: {both}; name one in the parameter value_path")


def _since_the_last_start(time_s: Floats) -> Bools:
    """A clock that is never set begins anew at each start. The newest row may be the first, though."""
    backward = np.flatnonzero(np.diff(time_s) < 0)
    start = backward[-1] + 1 if 0 < len(backward) < len(time_s) / 10 else 0
    return (np.arange(len(time_s)) >= start) & (time_s >= 0)
