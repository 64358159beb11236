"""The base station: takes reports and charger statuses as they come, and says how the network stands."""

from __future__ import annotations

import dataclasses
import datetime
import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wrsn_charger.config.estimation import EstimationParameters
from wrsn_charger.durations import DAY_S
from wrsn_charger.estimation import cadence
from wrsn_charger.estimation.filter import Filter
from wrsn_charger.estimation.rates import Rates, impose_usual_rate, pooled_gains, usual_rate_w
from wrsn_charger.estimation.records import ENERGY, GAIN, RATE, impose_rates
from wrsn_charger.estimation.reports import Reports
from wrsn_charger.estimation.routes import Routes
from wrsn_charger.estimation.silence import GRACE_S, Silence
from wrsn_charger.estimation.thinning import thinned
from wrsn_charger.estimation.uneven import Uneven
from wrsn_charger.estimation.voltages import Memory, Voltages
from wrsn_charger.model.arrays import MAX_COORDINATE_M, Bools, Floats, Ints, Point, point
from wrsn_charger.model.energy import Transmission
from wrsn_charger.model.network import MAX_SENSORS, Network
from wrsn_charger.model.status import ChargerStatus, Estimate, Health
from wrsn_charger.model.sun import Sun

_LATE_PERIODS = 10  # how far back a late report can still be placed among the charging
_MOST_LAG_S = DAY_S  # and so far beyond, for reports that always come late
_FUTURE_S = 5.0
_OLDEST_S = 3650 * DAY_S  # an older report has no real date
_SURE_SIGMAS = 3
_RARE_S = DAY_S / 4  # between reports
_SAME_MOMENT_S = 1e-3
_GONE_PATIENCES = 3  # a relay that is silent for so long has failed; lost reports alone hardly ever last as long
_CALLED_AWAY = ("SHIFT_OVER", "FIELD_CHANGED", "CANCELED")
_SERVED = 0.5  # of the power that the best-served sensor gets; less is spill-over


@dataclass(frozen=True, eq=False, kw_only=True)
class StationSnapshot:
    """What a station has learned, for carrying it across a restart."""

    started_s: float
    ids: tuple[str, ...]
    joined_m: dict[str, Point]
    """The sensors that are not in the layout."""
    records: np.ndarray
    """The filter's, one for each id."""
    charging: list[Transmission]

    def shifted(self, by_s: float) -> StationSnapshot:
        """The same on a clock that is `by_s` ahead."""
        records = self.records.copy()
        records["time_s"] += by_s
        records["heard_s"] += by_s
        charging = [dataclasses.replace(t, start_s=t.start_s + by_s, end_s=t.end_s + by_s) for t in self.charging]
        return dataclasses.replace(self, started_s=self.started_s + by_s, records=records, charging=charging)


class Station:
    """The belief about the network. It knows the layout, and learns the rest."""

    def __init__(self, layout: Network, parameters: EstimationParameters, started_s: float = 0.0) -> None:
        self.network = layout.with_limits(parameters).layout()
        self._listed = len(layout)
        """The sensors after these joined by report."""
        self.started_s = started_s
        self.filter = Filter(self.network, parameters)
        self._silence = Silence(self.filter)
        self.seasons = parameters.seasons()
        self.counts: Counter[str] = Counter()
        """Reports by what became of them: used, stale, invalid, unknown, thinned or doubted."""
        self.log: list[Transmission] = []
        self._parameters = parameters
        self._chargers: dict[str, ChargerStatus] = {}
        self._transmitting: dict[str, Transmission] = {}
        self._cut_short: list[Transmission] = []
        """Those in the log that are no visit."""
        self._trimmed_s = started_s
        self._retired: Collection[str] = ()
        self._set_aside: dict[str, np.ndarray] = {}
        """The records of sensors that have left the layout, for when that is undone."""
        self._before_swaps: dict[str, tuple[float, np.ndarray]] = {}
        self._joined_s: dict[str, float] = {}
        """When sensors came into the layout after the start; NaN until the time is next known."""
        self._revision = 0
        self._lost_at_s: Floats = np.zeros(0)
        """For each sensor that is dead for good, the time of its last report."""
        self._routes: Routes | None = None
        self.voltages = Voltages(self.network, parameters, {})
        self._follow_layout()

    def indices(self, ids: Sequence[str]) -> Ints:
        """The place of each id in the network, or -1."""
        index = self.network.index
        return np.array([index.get(name, -1) for name in ids], dtype=int)

    def amend(self, layout: Network, retired: Collection[str], parameters: EstimationParameters, revision: int) -> None:
        """Take over an edited layout. Sensors keep their estimates by id, and those that joined by report stay."""
        old, records = self.network, self.filter.records
        joined_m = {old.ids[j]: point(old.xy_m[j]) for j in range(self._listed, len(old))}
        self._parameters = parameters
        self._retired = retired
        self._revision = revision
        self._listed = len(layout)
        self.network = layout.with_limits(parameters).layout()
        self.network = self._with_joined(joined_m)
        self._set_aside |= {name: records[[j]] for j, name in enumerate(old.ids) if name not in self.network.index}
        before = np.array([old.index.get(name, -1) for name in self.network.ids])
        kept = records[before]
        kept[before < 0] = 0
        self.filter.rearrange(self.network, kept)
        self._joined_s |= dict.fromkeys(self.network.index.keys() - old.index.keys(), math.nan)
        self._follow_layout()
        for name in self._set_aside.keys() & self.network.index.keys():
            self.filter.resume(self.indices([name]), self._set_aside.pop(name))

    def note_swaps(self, swaps_s: Mapping[str, float]) -> None:
        """When sensors last got full batteries. A note that is taken back leaves no trace."""
        records, index = self.filter.records, self.network.index
        for name, (time_s, before) in list(self._before_swaps.items()):
            is_current = name in index and records["heard_s"][index[name]] == before["heard_s"][0]
            is_withdrawn = swaps_s.get(name, -math.inf) < time_s - _SAME_MOMENT_S
            if is_current and is_withdrawn:
                records[index[name]] = before[0]
            if is_withdrawn or not is_current:
                del self._before_swaps[name]
        for name, time_s in swaps_s.items():
            own = records[[index[name]]] if name in index else None
            is_new = name not in self._before_swaps or time_s > self._before_swaps[name][0] + _SAME_MOMENT_S
            if own is not None and own["reports"][0] and is_new and time_s >= own["time_s"][0]:
                self._before_swaps[name] = time_s, own
                sensor = index[name]
                self.filter.presume(np.array([sensor]), time_s, self.network.capacity_j[sensor])
                # If it was silent, it now needs time to be heard.
                wait_s = self._parameters.silent_periods * self._parameters.report_period_s + GRACE_S
                records["retry_after_s"][sensor] = time_s - own["heard_s"][0] + wait_s

    def served(self, asked_s: Mapping[str, float]) -> list[str]:
        """Those of these sensors for which a charger has made a whole stop since it was asked to."""
        index, served = self.network.index, []
        for span in [own for own in self.log if own not in self._cut_short] if asked_s else ():
            power_w = span.transmitter.power_w([span.aim], self.network)[0]
            served += [
                name
                for name, time_s in asked_s.items()
                if name in index and span.end_s > time_s and power_w[index[name]] > _SERVED * power_w.max()
            ]
        return list(dict.fromkeys(served))

    def add_sensors(self, positions_m: dict[str, Point]) -> None:
        """Take in sensors that the layout lacks. Known and retired ids, and unusable positions, are passed over."""
        network = self._with_joined(positions_m)
        if network is not self.network:
            self._joined_s |= dict.fromkeys(network.ids[len(self.network) :], math.nan)
            self.network = network
            self.filter.extend(network)
            self._follow_layout()

    def recall(self, memories: dict[str, Memory], now_s: float) -> None:
        """Take over what an earlier station had seen of the sensors that report volts."""
        # A computer without a clock of its own can wake up in the past.
        ahead_s = max([now_s, *(own.last_s for own in memories.values())]) - now_s
        shifted = {name: own.shifted(-ahead_s) for name, own in memories.items()}
        self.voltages = Voltages(self.network, self._parameters, shifted)

    def _follow_layout(self) -> None:
        self.voltages = self.voltages.following(self.network, self._parameters)
        self._sun = Sun.over(self.network, self._parameters)
        self._lost_at_s = np.full(len(self.network), np.nan)
        self._is_cut_off: Bools = np.zeros(len(self.network), dtype=bool)
        self._routes = Routes(self.network, self.filter, self._routes) if self.network.is_relaying else None

    def _follow_calendar(self, now_s: float) -> datetime.date:
        """Carry the rates of earlier months into this one, and the sun to today, which is returned."""
        today = self.seasons.calendar.date_at(now_s)
        self.filter.sun_share = self._sun.mean_share(today)
        if self.seasons:
            records, month_s = self.filter.records, self.seasons.month_s(now_s)[0]
            behind = np.flatnonzero((records["reports"] > 0) & (records["time_s"] < month_s))
            factors = np.array([self.seasons.change(time_s, now_s) for time_s in records["time_s"][behind].tolist()])
            for factor in set(factors.tolist()) - {1.0}:
                self.filter.scale_use(behind[factors == factor], month_s, factor, self.charging())
        return today

    def _follow_deaths(self, now_s: float, reporting: Ints) -> None:
        if self._routes is None:
            return
        own_period_s = cadence.own_periods_s(self.filter.records, self.network, self._parameters.report_period_s)
        quiet_s, period_s = self._quiet_s(now_s, own_period_s)
        is_reporting = np.isin(np.arange(len(self.network)), reporting)
        longest_s = _GONE_PATIENCES * self._parameters.silent_periods * period_s
        is_gone = (np.minimum(quiet_s, now_s - self.started_s) > longest_s) & ~is_reporting
        self._routes.follow(now_s, self.charging(), is_gone, is_reporting)

    def _quiet_s(self, now_s: float, own_period_s: Floats) -> tuple[Floats, Floats]:
        """For how long each sensor could have been heard and was not, and its usual time between reports."""
        records, usual_s = self.filter.records, self._parameters.report_period_s
        quiet_s = now_s - cadence.last_report_s(records) - cadence.lags_s(records)
        for name, joined_s in list(self._joined_s.items()):
            sensor = self.network.index.get(name)
            if sensor is None or now_s - quiet_s[sensor] >= joined_s:
                del self._joined_s[name]
                continue
            self._joined_s[name] = now_s if math.isnan(joined_s) else joined_s
            quiet_s[sensor] = min(quiet_s[sensor], now_s - self._joined_s[name])
        return quiet_s, np.where(np.isnan(own_period_s), usual_s, own_period_s)

    def _with_joined(self, positions_m: dict[str, Point]) -> Network:
        new = {
            name: at_m
            for name, at_m in positions_m.items()
            if name and name not in self.network.index and name not in self._retired
            if any(at_m) and all(abs(c) <= MAX_COORDINATE_M for c in at_m)
        }
        if not new or len(self.network) + len(new) > MAX_SENSORS:
            return self.network
        return self.network.joined_by(Network.of(list(new.values()), ids=list(new)).with_limits(self._parameters))

    def hear_reports(
        self,
        sensors: Ints,
        time_s: Floats,
        energy_j: Floats,
        now_s: float,
        step_j: Floats | None = None,
        sigma_j: Floats | None = None,
        is_cached: Bools | None = None,
        voltage_v: Floats | None = None,
        *,
        came_on_time: bool = False,
    ) -> None:
        """Take in reports in any order. Those no newer than a sensor's last are counted and dropped.

        A cached one may be an old measurement. After a charge, it shows only that the sensor is alive.
        A voltage takes the place of the energy, if the sensor's cell is stated.
        With `came_on_time`, the reports have only waited for this call, so their age is no sign of a wrong clock.
        """
        self._follow_calendar(now_s)
        records = self.filter.records
        unstated = np.zeros(len(sensors))
        reports = Reports(
            sensors, time_s, energy_j, unstated if step_j is None else step_j, unstated if sigma_j is None else sigma_j
        )
        if voltage_v is not None:
            is_read = self.voltages.are_read(sensors, voltage_v) & _is_datable(time_s, now_s)
            self.filter.move(self.voltages.hear(sensors[is_read], time_s[is_read], voltage_v[is_read]))
            reports = self.voltages.in_joules(reports, voltage_v)
        is_known = sensors >= 0
        is_valid = is_known & self._is_possible(reports, now_s)
        is_newer = (records["reports"][sensors] == 0) | (time_s > cadence.last_report_s(records)[sensors])
        outdated = self._before_this_season(reports, now_s) & is_valid & is_newer
        if is_cached is not None and is_cached.any():
            outdated |= self._charged_since_heard(reports, is_valid & is_newer & is_cached)
        if outdated.any():
            signs_of_life = reports.only(outdated)
            after_s = signs_of_life.time_s - records["heard_s"][signs_of_life.sensors]
            np.maximum.at(records["held_after_s"], signs_of_life.sensors, after_s)
        fresh = reports.only(is_valid & is_newer & ~outdated).in_order()
        self.counts.update(unknown=int((~is_known).sum()), invalid=int((is_known & ~is_valid).sum()))
        self.counts.update(stale=int(is_valid.sum()) - len(fresh.sensors))
        self._digest(fresh, now_s, came_on_time)
        self._trim(now_s)

    def _digest(self, fresh: Reports, now_s: float, came_on_time: bool) -> None:
        records, charging = self.filter.records, self.charging()
        self._follow_deaths(now_s, fresh.sensors)
        news, left_out, narrower_j = thinned(fresh, records, self.filter.stated_step_j, self.network.capacity_j)
        late_s = np.zeros(len(left_out)) if came_on_time else now_s - news.time_s
        taken = doubted = 0
        for places in news.rounds():
            own = news.only(places)
            cadence.note_arrivals(records, own.sensors, own.time_s, late_s[places], left_out[places])
            is_first = records["reports"][own.sensors] == 0
            self.filter.pass_over(own.sensors, left_out[places])
            doubted += self.filter.update(own, charging, narrower_j[places])
            if self._routes is not None:
                self._routes.start(own.sensors[is_first])
            taken += len(places) + int(left_out[places].sum())
        self.counts.update(used=taken - doubted)
        self.counts.update(+Counter(doubted=doubted, thinned=len(fresh.sensors) - taken))

    def _before_this_season(self, reports: Reports, now_s: float) -> Bools:
        """The filter has gone on to this month's rates, and cannot go back."""
        if not self.seasons:
            return np.zeros(len(reports.sensors), dtype=bool)
        month_s = self.seasons.month_s(now_s)[0]
        return (reports.time_s < month_s) & (self.filter.records["time_s"][reports.sensors] >= month_s)

    def _charged_since_heard(self, reports: Reports, is_asked: Bools) -> Bools:
        """For each report that is asked about, whether its sensor got a charge since the last one that was used."""
        records = self.filter.records
        is_charged = is_asked & (records["reports"][reports.sensors] > 0)
        if is_charged.any():
            own = reports.only(is_charged)
            until_s = np.maximum(own.time_s, records["time_s"][own.sensors])
            charged_j = self.filter.predict(own.sensors, until_s, self.charging()).charged_j
            is_charged[is_charged] = charged_j + records["coasted_j"][own.sensors] > 0
        return is_charged

    def _is_possible(self, reports: Reports, now_s: float) -> Bools:
        """Every test fails for NaN."""
        capacity_j = self.network.capacity_j[reports.sensors]
        is_possible = np.abs(reports.energy_j - capacity_j / 2) <= capacity_j
        is_possible &= _is_datable(reports.time_s, now_s)
        for error_j in (reports.step_j, reports.sigma_j):
            is_possible &= (error_j >= 0) & (error_j <= capacity_j)
        return is_possible

    def lags_s(self) -> dict[str, float]:
        """The sensors whose reports always come late, as from a clock that is behind, and by how much."""
        lags_s = cadence.lags_s(self.filter.records)
        return {self.network.ids[j]: float(lags_s[j]) for j in np.flatnonzero(lags_s)}

    def hear_charger(self, status: ChargerStatus) -> None:
        ongoing = self._transmitting.get(status.name)
        if ongoing is None or ongoing.aim != status.transmitting:
            self._end_transmission(status.name, status.time_s)
            before = self._chargers.get(status.name, status)
            is_called_away = status.fault in _CALLED_AWAY and status.fault != before.fault
            if ongoing is not None and (is_called_away or not status.available):
                self._cut_short = [*(own for own in self._cut_short if own in self.log), self.log[-1]]
            if status.transmitting is not None:
                transmitter = status.state.spec.transmitter
                self._transmitting[status.name] = Transmission(
                    status.time_s, math.inf, status.transmitting, transmitter
                )
        self._chargers[status.name] = status

    def estimate(self, now_s: float) -> Estimate:
        for name, status in list(self._chargers.items()):
            if now_s - status.time_s > self._parameters.charger_timeout_s:
                self._end_transmission(name, self._chargers.pop(name).time_s)
        today = self._follow_calendar(now_s)
        self._trim(now_s)
        self._follow_deaths(now_s, np.zeros(0, dtype=int))
        network, records = self.network, self.filter.records
        count = len(network)
        energy_j, rate_w, energy_sigma_j, rate_sigma_w, harvest_w = np.zeros((5, count))
        own_period_s = cadence.own_periods_s(records, network, self._parameters.report_period_s)
        quiet_s, period_s = self._quiet_s(now_s, own_period_s)
        patience_s = self._parameters.silent_periods * period_s
        is_silent = np.minimum(quiet_s, now_s - self.started_s) > patience_s
        if network.has_restarts:
            unexplained = np.flatnonzero(is_silent & ~self._is_cut_off)
            is_resting = self._silence.follow(now_s, network, unexplained, quiet_s, patience_s, self.charging())
        rate_known = np.zeros(count, dtype=bool)
        health = np.full(count, Health.UNKNOWN.value)
        minimum_j = self._minimum_j()
        # At a first report, only the radio model or the other sensors give a rate.
        usual_w = None if network.is_relaying else usual_rate_w(records)
        is_heard = records["reports"] >= (1 if network.is_relaying or usual_w else 2)
        heard = np.flatnonzero(is_heard)
        if len(heard):
            uneven = Uneven.among(heard, records, network, self.filter.stated_harvest_w)
            start = self.filter.state(heard)
            uneven.impose(*start)
            guessed = impose_usual_rate(*start, records["watched_s"][heard], usual_w)
            forecast = self._impose_forecasts(heard, *start)
            ahead = self.filter.predict(heard, np.full(len(heard), now_s), self._charging_of_the_living(heard), start)
            harvest_w[heard[uneven.places]] = uneven.harvest_w
            sigma_j = np.sqrt(np.abs(ahead.covariance[:, ENERGY, ENERGY]))
            lasting_j = np.sqrt(records["lasting_j2"][heard])
            silent = (quiet_s > patience_s)[heard]
            # While it is only a little overdue, a sensor gets the benefit of the doubt.
            dead = ahead.lowest_j < np.where(
                silent, network.minimum_j[heard] + sigma_j, minimum_j[heard] - _SURE_SIGMAS * (sigma_j + lasting_j)
            )
            health[heard] = np.where(silent, Health.SILENT.value, Health.OK.value)
            health[heard[dead]] = Health.PREDICTED_DEAD.value
            self._lost_at_s[heard] = np.where(
                dead & silent & ~network.restarts[heard], records["heard_s"][heard], np.nan
            )
            minimum_j[heard[dead]] = network.minimum_j[heard[dead]]
            left_j = np.clip(ahead.mean[:, ENERGY], minimum_j[heard], network.capacity_j[heard])
            energy_j[heard] = np.where(dead, self._held_while_down_j(heard, ahead.mean[:, ENERGY]), left_j)
            # The next word of a rare reporter is too long in coming to go on as if nothing had been heard.
            is_unsettled = (records["holds"][heard] > 0) & (period_s[heard] >= _RARE_S)
            doubted_j = is_unsettled * np.minimum(records["held_j"][heard], 0.0) / _SURE_SIGMAS
            energy_sigma_j[heard] = np.hypot(np.hypot(sigma_j, lasting_j), doubted_j)
            rates = Rates(records, heard, ahead, uneven, period_s[heard], network)
            rate_w[heard] = rates.rate_w
            rate_sigma_w[heard] = rates.sigma_w
            rate_known[heard] = rates.is_known
            rate_known[heard[guessed]] = False
            rate_w[heard[forecast]] = start[0][forecast, RATE]
            rate_sigma_w[heard[forecast]] = self.voltages.rate_sigma_w[heard[forecast]]
            rate_known[heard[forecast]] = True
        if len(heard) < count and network.has_restarts:
            missing, held_j = self._down_from_the_start(now_s, is_silent & ~is_heard)
            health[missing] = Health.PREDICTED_DEAD.value
            energy_j[missing] = held_j
            # With no other to go by, it may have run down in the time that it took to be missed.
            rate_w[missing] = rate_w[heard].mean() if len(heard) else (network.capacity_j / patience_s)[missing]
        if network.has_restarts:
            # Planners revive only what is below its restart level.
            energy_j[is_resting] = np.maximum(energy_j, network.restart_j)[is_resting]
        if self._routes is not None:
            is_quiet = (quiet_s >= period_s) | (records["reports"] == 0)
            self._is_cut_off = self._routes.cut_off(health == Health.PREDICTED_DEAD.value, is_quiet, is_silent)
            health[self._is_cut_off] = Health.CUT_OFF.value
        return Estimate(
            time_s=now_s,
            started_s=self.started_s,
            network=network.with_state(rate_w, energy_j, minimum_j=minimum_j, report_period_s=own_period_s),
            health=health,
            energy_sigma_j=energy_sigma_j,
            rate_sigma_w=rate_sigma_w,
            chargers=tuple(self._chargers[name] for name in sorted(self._chargers)),
            gain=self._gains(),
            rate_known=rate_known,
            field_revision=self._revision,
            harvest_w=harvest_w,
            dark_j=self._sun.dark_j(network, harvest_w, today),
        )

    def _impose_forecasts(self, heard: Ints, mean: Floats, covariance: Floats) -> Ints:
        """Put their rates in place of the filter's, and say where. The filter knows more of sun and traffic."""
        forecast_w = self.voltages.rate_w[heard]
        places = np.flatnonzero(np.isfinite(forecast_w) & ~(self.network.solar_w[heard] > 0) & (self._routes is None))
        impose_rates(mean, covariance, places, forecast_w[places], self.voltages.rate_sigma_w[heard[places]] ** 2)
        return places

    def _charging_of_the_living(self, heard: Ints) -> list[Transmission]:
        """Following the dead through all the charging since their last reports would be most of the work."""
        records = self.filter.records
        is_lost = (self._lost_at_s == records["heard_s"]) & ~records["gap"] & (records["holds"] == 0)
        since_s = records["time_s"][heard[~is_lost[heard]]].min(initial=math.inf)
        return [span for span in self.charging() if span.end_s > since_s]

    def _gains(self) -> Floats:
        records, prior = self.filter.records, self._parameters.charge_uncertainty**2
        is_heard = records["reports"] > 0
        gain = np.where(is_heard, records["mean"][:, GAIN], 1.0)
        return pooled_gains(gain, np.where(is_heard, records["covariance"][:, GAIN, GAIN], prior), prior)

    def _minimum_j(self) -> Floats:
        """A sensor that has reported from below its stated minimum can go lower, and must not be given up."""
        records, stated_j = self.filter.records, self.network.minimum_j
        said_at_most_j = records["said_j"] + records["width_j"] + _SURE_SIGMAS * np.sqrt(records["noise_j2"])
        # After a restart of the station, an old reading proves nothing.
        is_lower = (records["reports"] > 1) & ~records["gap"] & (said_at_most_j < stated_j)
        return np.where(is_lower, 0.0, stated_j)

    def _held_while_down_j(self, sensors: Ints, predicted_j: Floats) -> Floats:
        """Below the minimum until a charger has given it enough to restart. One that never restarts counts as empty."""
        network = self.network
        if not network.has_restarts:
            return np.zeros(len(sensors))
        below_j = np.minimum(predicted_j, np.nextafter(network.minimum_j[sensors], -np.inf))
        held_j = np.where(predicted_j >= network.restart_j[sensors], predicted_j, below_j)
        return np.maximum(held_j, 0.0) * network.restarts[sensors]

    def _down_from_the_start(self, now_s: float, is_missed: Bools) -> tuple[Ints, Floats]:
        """The sensors that can restart and have never been heard properly, until they have had a charge."""
        network = self.network
        missing = np.flatnonzero(is_missed & network.restarts)
        if not len(missing):
            return missing, np.zeros(0)
        predicted_j = self.filter.predict(missing, np.full(len(missing), now_s), self.charging()).mean[:, ENERGY]
        is_low = predicted_j < network.restart_j[missing]
        return missing[is_low], self._held_while_down_j(missing, predicted_j)[is_low]

    def charging(self) -> list[Transmission]:
        """In an order that does not depend on whose status came first, since the order decides the rounding."""
        return sorted([*self.log, *self._transmitting.values()], key=lambda span: (span.start_s, span.aim.at_m))

    def snapshot(self, now_s: float) -> StationSnapshot:
        network = self.network
        records = self.filter.records.copy()
        records["lowest_j"] = np.minimum(records["lowest_j"], network.capacity_j)
        return StationSnapshot(
            started_s=self.started_s,
            ids=network.ids,
            joined_m={network.ids[j]: point(network.xy_m[j]) for j in range(self._listed, len(network))},
            records=records,
            charging=[dataclasses.replace(span, end_s=min(span.end_s, now_s)) for span in self.charging()],
        )

    def restore(self, snapshot: StationSnapshot, now_s: float) -> None:
        """Take over an earlier station's estimates. Sensors are matched by id, so the layout may have changed."""
        ahead_s = float(snapshot.records["time_s"].max(initial=now_s)) - now_s
        if ahead_s > 0:
            # A computer without a clock of its own can wake up in the past.
            snapshot = dataclasses.replace(snapshot.shifted(-ahead_s), charging=[])
        self.add_sensors(snapshot.joined_m)
        sensors = self.indices(snapshot.ids)
        self.filter.resume(sensors[sensors >= 0], snapshot.records[sensors >= 0])
        self._joined_s = dict.fromkeys(self.network.index.keys() - set(snapshot.ids), now_s)
        self.started_s = snapshot.started_s
        self.log = list(snapshot.charging)

    def _end_transmission(self, name: str, time_s: float) -> None:
        if name in self._transmitting:
            self.log.append(dataclasses.replace(self._transmitting.pop(name), end_s=time_s))
            self.voltages.note_charge(self.log[-1])

    def _trim(self, now_s: float) -> None:
        """Forget old charging, which keeps memory and the work for each report flat."""
        period_s = self._parameters.report_period_s
        if now_s - self._trimmed_s < _LATE_PERIODS * period_s / 2:
            return
        records = self.filter.records
        self._trimmed_s = now_s
        cut_s = now_s - _LATE_PERIODS * period_s - min(float(records["late_s"].max()), _MOST_LAG_S)
        is_followed = (records["reports"] > 0) | self.network.restarts
        behind = np.flatnonzero(is_followed & (records["time_s"] < cut_s))
        if len(behind) and any(span.start_s < cut_s for span in self.charging()):
            self.filter.coast(behind, cut_s, self.charging())
        self.log = [span for span in self.log if span.end_s > cut_s]


def _is_datable(time_s: Floats, now_s: float) -> Bools:
    return (time_s <= now_s + _FUTURE_S) & (time_s >= now_s - _OLDEST_S)
