"""A layout with what a log says about its sensors, carried forward to the start of a mission."""

from __future__ import annotations

import dataclasses
import enum
import math
from collections.abc import Mapping

import numpy as np

from wrsn_charger.config.dates import DATED_FROM_S
from wrsn_charger.config.estimation import EstimationParameters
from wrsn_charger.config.seasons import Seasons
from wrsn_charger.durations import DAY_S
from wrsn_charger.estimation.discharges import usual_gap_s
from wrsn_charger.estimation.hindsight import Outlook
from wrsn_charger.estimation.shapes import Shape
from wrsn_charger.estimation.silence import GRACE_S
from wrsn_charger.model.arrays import Bools, Floats
from wrsn_charger.model.chemistries import table_text
from wrsn_charger.model.network import Network
from wrsn_charger.model.scales import Cell
from wrsn_charger.model.sun import Sun

_PLAIN_HARVEST = 0.3  # of the drain; less may be noise
_HUNGRY = 0.9  # a quantile of the rates that the log shows; the very highest may be a fault
_LEAST_FALL = 0.05  # of the usable charge; the last few per cent before empty give no rate
# A sensor in doubt is nearly empty. Taken for run down, it would be given up by a robot that cannot restart it.
_NEARLY_EMPTY_S = 7 * DAY_S  # of use: due at once, and still alive after a weekend
_NEARLY_EMPTY = 0.1  # of the usable charge, at most, for batteries that last only weeks


class Caveat(enum.Enum):
    """Why a sensor's level or rate needs a word."""

    RUN_DOWN = enum.auto()
    SILENT = enum.auto()
    ODD_READING = enum.auto()
    UNHEARD_STATED = enum.auto()
    UNHEARD = enum.auto()
    STATED_RATE = enum.auto()
    GUESSED_RATE = enum.auto()
    NO_RATE = enum.auto()
    UNKNOWN_CURVE = enum.auto()


_Marks = dict[Caveat, Bools]


def learned_network(
    layout: Network, outlooks: Mapping[str, Outlook], parameters: EstimationParameters, end_s: float, start_s: float
) -> tuple[Network, dict[Caveat, list[str]]]:
    """The network at `start_s`, and the ids under each caveat. `end_s` is the log's end; both are Unix times."""
    heard = {j: _spread_over_its_life(outlooks[name]) for j, name in enumerate(layout.ids) if name in outlooks}
    seasons = parameters.seasons()
    drain_w, is_net, rate_marks = _drains_w(layout, heard, seasons)
    # Without a date, a sensor's last reading is taken to be as recent as any.
    last_s = {j: own.last_s if own.last_s >= DATED_FROM_S else end_s for j, own in heard.items()}
    elapsed_s = np.zeros(len(layout))
    is_silent = np.zeros(len(layout), dtype=bool)
    for j, patience_s in _patience_s(heard, parameters.silent_periods).items():
        elapsed_s[j] = seasons.weighted_s(last_s[j], max(start_s, last_s[j]))
        is_silent[j] = end_s - last_s[j] > patience_s
    energy_j, level_marks = _energies_j(layout, heard, drain_w, elapsed_s, is_silent)
    harvest_w, solar_w = _sunshine_w(layout, heard, is_net, parameters)
    network = dataclasses.replace(layout, rate_w=drain_w + harvest_w, energy_j=energy_j, solar_w=solar_w)
    has_no_curve = np.array([j in heard and _has_no_curve(heard[j]) for j in range(len(layout))])
    marks = rate_marks | level_marks | {Caveat.UNKNOWN_CURVE: has_no_curve}
    return _with_gauges(network, heard), {own: [layout.ids[j] for j in np.flatnonzero(marks[own])] for own in Caveat}


def _spread_over_its_life(outlook: Outlook) -> Outlook:
    """Volts that plunge at the end do not show that a whole battery would go as fast. The time left stays."""
    forecast = outlook.forecast
    if not (forecast and outlook.logged.cell.is_in_volts and 0 < forecast.likely_s < math.inf) or forecast.is_good:
        return outlook
    pace = min(forecast.pace, 1 / (outlook.cleaned.discharges[-1].duration_s + forecast.likely_s))
    return outlook._replace(forecast=forecast._replace(pace=pace, share=forecast.share * pace / forecast.pace))


def _has_no_curve(outlook: Outlook) -> bool:
    return outlook.logged.cell.is_in_volts and not (outlook.shape.taught or outlook.logged.cell.curve)


def _drains_w(layout: Network, heard: Mapping[int, Outlook], seasons: Seasons) -> tuple[Floats, Bools, _Marks]:
    """What each battery loses in a month of factor 1, and whether that is from the log, and so net of the sun."""
    usable_j = layout.capacity_j - layout.minimum_j
    seen_w, bound_w = np.full((2, len(layout)), np.nan)
    for j, outlook in heard.items():
        watts_a_pace = usable_j[j] / _season_factor(outlook, seasons)
        seen_w[j] = _seen_pace(outlook) * watts_a_pace
        if outlook.forecast and not outlook.forecast.is_known and math.isfinite(outlook.forecast.pace):
            bound_w[j] = outlook.forecast.pace * watts_a_pace
    is_seen = ~np.isnan(seen_w)
    hungry_w = np.quantile(seen_w[is_seen], _HUNGRY) if is_seen.any() else np.nan
    # A level that has stood for weeks bounds the rate, while two readings an hour apart bound next to nothing.
    guess_w = np.fmin(bound_w, hungry_w)
    drain_w = np.where(is_seen, seen_w, layout.stated_or("rate_w", guess_w))
    is_stated = ~is_seen & ~np.isnan(layout.rate_w)
    is_unknown = np.isnan(drain_w)
    is_guessed = ~(is_seen | is_stated | is_unknown)
    return (
        drain_w,
        ~is_stated,
        {Caveat.STATED_RATE: is_stated, Caveat.GUESSED_RATE: is_guessed, Caveat.NO_RATE: is_unknown},
    )


def _seen_pace(outlook: Outlook) -> float:
    """NaN where the log shows none."""
    forecast = outlook.forecast
    if forecast is None or not forecast.is_known:
        return math.nan
    if forecast.likely_s:
        return forecast.pace
    # It may have lain flat for weeks, which says nothing of its next battery.
    present = outlook.cleaned.discharges[-1]
    fall = float(outlook.shape.scale.share(present.level[0]))
    lasted_s = outlook.runs_down_s - float(present.time_s[0])
    return fall / lasted_s if fall >= _LEAST_FALL and lasted_s > 0 else math.nan


def _season_factor(outlook: Outlook, seasons: Seasons) -> float:
    """The mean factor of `rate_by_month` over the discharge under way."""
    if not seasons or outlook.last_s < DATED_FROM_S:
        return 1.0
    from_s = min(float(outlook.cleaned.discharges[-1].time_s[0]), outlook.last_s - 1)
    stretches = seasons.stretches(from_s, outlook.last_s)
    weighted_s = sum((until_s - since_s) * seasons.planning_factor_at(since_s) for since_s, until_s in stretches)
    return weighted_s / (outlook.last_s - from_s)


def _patience_s(heard: Mapping[int, Outlook], silent_periods: float) -> dict[int, float]:
    """How long each sensor may go unheard before it counts as silent. One with a single reading is like the others."""
    patience_s = {}
    for j, outlook in heard.items():
        readings = outlook.logged.readings
        if len(readings.level) > 1:
            # It has come back from these gaps on its present battery.
            gaps_s = np.diff(readings.time_s[readings.time_s >= outlook.cleaned.discharges[-1].time_s[0]])
            patience_s[j] = max(silent_periods * usual_gap_s(readings), gaps_s.max(initial=0.0)) + GRACE_S
    usual_s = float(np.median([*patience_s.values()])) if patience_s else math.inf
    return {j: patience_s.get(j, usual_s) for j in heard}


def _energies_j(
    layout: Network, heard: Mapping[int, Outlook], drain_w: Floats, elapsed_s: Floats, is_silent: Bools
) -> tuple[Floats, _Marks]:
    """`elapsed_s` is the time from each sensor's last reading to the start, weighted by the seasons."""
    usable_j = layout.capacity_j - layout.minimum_j
    shares, odd_shares = np.full((2, len(layout)), np.nan)
    for j, outlook in heard.items():
        scale = outlook.shape.scale
        shares[j] = outlook.forecast.share if outlook.forecast else scale.share(outlook.logged.readings.level[-1])
        if outlook.cleaned.odd_level is not None:
            odd_shares[j] = scale.share(outlook.cleaned.odd_level)
    used_j = np.nan_to_num(drain_w) * elapsed_s
    spare_j = np.minimum(shares, 1.0) * usable_j - used_j
    is_down = spare_j <= 0
    nearly_empty_j = np.fmin(drain_w * _NEARLY_EMPTY_S, _NEARLY_EMPTY * usable_j)
    # An odd reading may be a sag under load, so it is no proof that the sensor has stopped.
    spare_j = np.fmin(spare_j, np.maximum(odd_shares * usable_j - used_j, nearly_empty_j))
    spare_j = np.where(is_silent, np.minimum(spare_j, nearly_empty_j), spare_j)
    is_heard = ~np.isnan(shares)
    unheard_j = layout.stated_or("energy_j", layout.minimum_j + nearly_empty_j)
    energy_j = np.where(is_heard, np.minimum(layout.minimum_j + spare_j, layout.capacity_j), unheard_j)
    # A sensor counts as down below its minimum, and not at it.
    energy_j[is_down] = np.nextafter(layout.minimum_j, 0.0)[is_down]
    return energy_j, {
        Caveat.RUN_DOWN: is_down,
        Caveat.SILENT: is_silent & ~is_down,
        Caveat.ODD_READING: ~np.isnan(odd_shares),
        Caveat.UNHEARD_STATED: ~is_heard & ~np.isnan(layout.energy_j),
        Caveat.UNHEARD: ~is_heard & np.isnan(layout.energy_j),
    }


def _sunshine_w(
    layout: Network, heard: Mapping[int, Outlook], is_net: Bools, parameters: EstimationParameters
) -> tuple[Floats, Floats]:
    """The mean harvest that each drain is net of, and each solar cell's power."""
    # The harvest of the log is taken to be that of the day on which a plan starts.
    sunlit = dataclasses.replace(layout, solar_w=np.ones(len(layout)))
    of_peak = Sun.over(sunlit, parameters).mean_share(parameters.calendar().start)
    solar_w = layout.solar_w.copy()
    for j, outlook in heard.items():
        if outlook.forecast and outlook.harvest and of_peak > 0:
            is_plain = outlook.forecast.is_known and outlook.harvest > _PLAIN_HARVEST * outlook.forecast.pace
            if is_plain or layout.solar_w[j] > 0:
                solar_w[j] = outlook.harvest * (layout.capacity_j[j] - layout.minimum_j[j]) / of_peak
    return np.nan_to_num(solar_w) * of_peak * is_net, solar_w


def _with_gauges(network: Network, heard: Mapping[int, Outlook]) -> Network:
    """With how often each sensor reports, and what its volts mean."""
    period_s, empty_v, curves = network.report_period_s.copy(), network.empty_v.copy(), list(network.discharge_curve)
    for j, outlook in heard.items():
        readings, cell, _ = outlook.logged
        if math.isnan(period_s[j]) and len(readings.level) > 1:
            period_s[j] = float(f"{np.median(np.diff(readings.time_s)):.3g}")
        if cell.is_in_volts:
            empty_v[j] = cell.empty_v or math.nan
            curves[j] = _curve_text(outlook.shape, cell) if outlook.shape.taught else cell.curve
    return dataclasses.replace(network, report_period_s=period_s, empty_v=empty_v, discharge_curve=tuple(curves))


def _curve_text(shape: Shape, cell: Cell) -> str:
    scale = shape.scale
    ends_v = np.maximum(scale.level([-cell.floor / (1 - cell.floor), 1.0]), 0.0)
    volts = np.unique(np.clip([*ends_v, *scale.levels], *ends_v))
    return table_text(volts, cell.fraction(scale.share(volts)))
