"""What a base station would have made of a recorded log, with no robot about."""

from __future__ import annotations

import dataclasses
from collections import Counter
from dataclasses import dataclass

import numpy as np

from wrsn_charger.config.estimation import EstimationParameters
from wrsn_charger.estimation.reports import Reports
from wrsn_charger.estimation.station import Station
from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.network import Network
from wrsn_charger.model.status import Estimate, Health
from wrsn_charger.model.sun import mean_harvest_w

_MOST_READINGS = 10_000  # of one sensor: over a year of hourly ones, and a few seconds' work
_LOOKS = 200  # at the estimates, for a smooth line
SIGMAS = 3
"""Of the range that is shown."""
_NOTABLE = 0.05  # of capacity
_PLAIN_HARVEST = 0.3  # of the drain; less may be noise


@dataclass(frozen=True, eq=False)
class Hindsight:
    """Each sensor as it stood at its own last reading."""

    readings: Reports
    estimate: Estimate
    last_s: Floats
    """The time of each sensor's last reading; NaN without one."""
    before_s: Floats
    """How long before that each row of `energy_j` was estimated."""
    energy_j: Floats
    counts: Counter[str]
    is_doubted: Bools
    """Its last reading is far from the others, and no later one says which is right."""

    @property
    def has_rate(self) -> Bools:
        return self.estimate.health != Health.UNKNOWN.value

    def line(self, sigmas: float = 0.0) -> tuple[Floats, Floats]:
        """Each energy and rate, so many deviations on the bad side. There, a harvest may fail altogether."""
        estimate, network = self.estimate, self.estimate.network
        faster_w = sigmas * estimate.rate_sigma_w
        if sigmas > 0:
            faster_w = np.maximum(faster_w, estimate.harvest_w)
        return network.energy_j - sigmas * estimate.energy_sigma_j, network.rate_w + faster_w

    def life_s(self, sigmas: float = 0.0) -> Floats:
        """From its last reading until each is down to its minimum, along that line."""
        energy_j, rate_w = self.line(sigmas)
        spare_j = np.maximum(energy_j - self.estimate.network.minimum_j, 0.0)
        return np.divide(spare_j, rate_w, out=np.where(spare_j > 0, np.inf, 0.0), where=rate_w > 0)

    def network(self, layout: Network, parameters: EstimationParameters) -> Network:
        """`layout` with what was learned, for a simulation. A daily cycle in volts may be warmth, and is no cell."""
        estimate = self.estimate
        is_in_volts = np.bincount(self.readings.sensors, self.readings.sigma_j, len(layout)) > 0
        is_plain = (estimate.harvest_w > _PLAIN_HARVEST * estimate.network.rate_w) & estimate.rate_known & ~is_in_volts
        harvest_w = estimate.harvest_w * (is_plain | (layout.solar_w > 0))
        of_peak = mean_harvest_w(dataclasses.replace(layout, solar_w=np.ones(len(layout))), parameters)
        harvest_w = harvest_w * (of_peak > 0)
        return dataclasses.replace(
            layout,
            rate_w=np.where(self.has_rate, estimate.network.rate_w + harvest_w, layout.rate_w),
            energy_j=np.where(self.has_rate, estimate.network.energy_j, layout.energy_j),
            solar_w=np.divide(harvest_w, of_peak, out=layout.solar_w.copy(), where=harvest_w > 0),
            report_period_s=estimate.network.report_period_s,
        )


def look_back(layout: Network, readings: Reports, parameters: EstimationParameters) -> Hindsight:
    """Sensors that were heard at different times are moved to end together, at time zero."""
    ordered = readings.in_order()
    counts = np.bincount(ordered.sensors, minlength=len(layout))
    ends = np.cumsum(counts)
    last_s = np.where(counts > 0, ordered.time_s[ends - 1], np.nan)
    to_last = ends[ordered.sensors] - 1 - np.arange(len(ordered.sensors))
    strides = -(-counts // _MOST_READINGS)
    kept = ordered.only(to_last % strides[ordered.sensors] == 0)
    kept = kept._replace(time_s=kept.time_s - last_s[kept.sensors])
    kept = kept.only(np.argsort(kept.time_s, kind="stable"))
    periods_s = np.where(np.isnan(layout.report_period_s), _usual_gaps_s(ordered, counts), layout.report_period_s)
    station = Station(dataclasses.replace(layout, report_period_s=periods_s), parameters, float(kept.time_s[0]))
    before_s, energy_j = [], []
    for part in np.array_split(np.arange(len(kept.sensors)), min(_LOOKS, len(kept.sensors))):
        sensors, time_s, said_j, step_j, sigma_j = kept.only(part)
        now_s = float(time_s[-1])
        station.hear_reports(sensors, time_s, said_j, now_s, step_j, sigma_j)
        estimate = station.estimate(now_s)
        before_s.append(-now_s)
        energy_j.append(np.where(estimate.health == Health.OK.value, estimate.network.energy_j, np.nan))
    station.counts.update(stale=len(readings.sensors) - len(ordered.sensors))
    station.counts.update(thinned=len(ordered.sensors) - len(kept.sensors))
    records = station.filter.records
    is_doubted = (records["holds"] > 0) & (np.abs(records["held_j"]) > _NOTABLE * station.network.capacity_j)
    return Hindsight(ordered, estimate, last_s, np.array(before_s), np.array(energy_j), +station.counts, is_doubted)


def _usual_gaps_s(ordered: Reports, counts: Ints) -> Floats:
    """To three digits, since a network file may state them."""
    each_s = np.split(ordered.time_s, np.cumsum(counts)[:-1])
    return np.array([float(f"{np.median(np.diff(own_s)):.3g}") if len(own_s) > 1 else np.nan for own_s in each_s])
