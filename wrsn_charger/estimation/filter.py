"""A Kalman filter for each sensor, all run at once.

The state is energy, consumption rate and gain: how much of the modelled charging power really arrives.
Charging is a known input, and the gain absorbs its error, so it cannot pass for low consumption.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wrsn_charger.config.estimation import EstimationParameters
from wrsn_charger.durations import DAY_S
from wrsn_charger.estimation import days, irregular, steps
from wrsn_charger.estimation.misfits import Misfits
from wrsn_charger.estimation.records import ENERGY, GAIN, RATE, RECORD, Prediction, is_finite
from wrsn_charger.estimation.reports import Reports
from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.energy import Transmission, power_steps
from wrsn_charger.model.network import Network

_IDENTITY = np.eye(3)[None]
_LEAST_DRIFT = 0.002  # per root hour; a filter that expects none stops listening
_LEAST_NOISE = 1e-7  # of capacity; keeps the update well conditioned
_FASTEST_DRAIN_S = 1000.0  # sets the prior of the rate, wide enough for any real sensor
_FAINT = 2.5  # within this factor of the sensitivity, a wrong figure decides whether anything arrives
_REMEMBERED_READINGS = 30  # of their errors
_NOISIER = 2  # times the stated variance; chance alone hardly gets so far
# A full cell that is cold, or old, shows less than full. That says nothing of how much charge arrives.
_FULL_SIGMAS = 5
_FULL_SHORTFALL = 0.2  # of capacity
_SLIGHT_CHARGE = 0.02  # of capacity; the model's error in a larger one would pass for a day's drain


class Filter:
    """One `RECORD` for each sensor of the network."""

    def __init__(self, network: Network, parameters: EstimationParameters) -> None:
        self._parameters = parameters
        self.records: np.ndarray = np.zeros(0, RECORD)
        self.sun_share = 0.0
        """The mean share of its `solar_w` that a cell gives at this time of year."""
        self.extend(network)

    @property
    def stated_harvest_w(self) -> Floats:
        return self._solar_w * self.sun_share

    def extend(self, network: Network) -> None:
        """Follow `network`, which is the previous one with sensors appended."""
        self._network = network
        self.stated_step_j = network.stated_or("report_step_j", self._parameters.report_step_j)
        self._stated_noise_j2 = np.maximum(self._parameters.report_noise_j, _LEAST_NOISE * network.capacity_j) ** 2
        self._solar_w = np.nan_to_num(network.solar_w)
        self.records = np.concatenate([self.records, np.zeros(len(network) - len(self.records), RECORD)])

    def rearrange(self, network: Network, records: np.ndarray) -> None:
        """Follow other sensors, with a record for each."""
        self.records = records
        self.extend(network)

    def presume(self, sensors: Ints, time_s: float, energy_j: float) -> None:
        """Take them to hold so much, until a report says otherwise."""
        self.records["mean"][sensors, ENERGY] = energy_j
        self._store(sensors, time_s=time_s, lowest_j=energy_j, gap=True, retry_after_s=0.0)

    def move(self, by_j: Floats) -> None:
        """The same readings now stand for so much more energy."""
        if by_j.any():
            self.records["mean"][:, ENERGY] += by_j
            self.records["said_j"] += by_j

    def resume(self, sensors: Ints, records: np.ndarray) -> None:
        """Take over stored records. Nobody saw the charging since, so the next report sets the energy afresh."""
        is_sound = is_finite(records)
        self.records[sensors[is_sound]] = records[is_sound]
        self.records["gap"][sensors[is_sound]] = True

    def predict(
        self, sensors: Ints, until_s: Floats, log: Sequence[Transmission], start: tuple[Floats, Floats] | None = None
    ) -> Prediction:
        """Carry each of `sensors` forward to its time in `until_s`, through the charging in `log`.

        `start` is a mean and a covariance to take for the filter's own.
        """
        network = self._network
        floor_j = None
        if network.has_restarts:
            # One that can restart keeps what it had when it ran down.
            resting_j = np.minimum(network.minimum_j, self.records["mean"][:, ENERGY])
            floor_j = np.where(network.restarts, resting_j, -np.inf)[sensors]
        start = start or self.state(sensors)
        return self._carry(sensors, start, until_s, log, floor_j, network.capacity_j[sensors])

    def state(self, sensors: Ints) -> tuple[Floats, Floats]:
        """Copies of the means and covariances."""
        return self.records["mean"][sensors], self.records["covariance"][sensors]

    def _carry(
        self,
        sensors: Ints,
        start: tuple[Floats, Floats],
        until_s: Floats,
        log: Sequence[Transmission],
        floor_j: Floats | None,
        capacity_j: Floats,
    ) -> Prediction:
        from_s = self.records["time_s"][sensors]
        mean, covariance = start
        if floor_j is not None:
            mean[self.records["reports"][sensors] == 0, GAIN] = 1.0  # it may be revived before it is ever heard
        until_s = np.maximum(until_s, from_s)
        rate_w = np.maximum(mean[:, RATE], 0.0)
        energy_j, lowest_j = mean[:, ENERGY], self.records["lowest_j"][sensors]
        charged_j = np.zeros(len(sensors))
        faint_j = np.zeros(len(sensors))
        jacobian = _IDENTITY.repeat(len(sensors), axis=0)
        now_s = float(from_s.min())
        for next_s, power_w in power_steps(self._network, log, now_s, float(until_s.max()), sensors):
            span_s = np.maximum(np.minimum(next_s, until_s) - np.maximum(now_s, from_s), 0.0)
            gained_j = power_w * span_s
            if isinstance(power_w, np.ndarray) and self._network.limits_intake:
                taken_w, is_faint = self._intake(power_w, sensors, mean[:, GAIN])
                faint_j += is_faint * gained_j
                energy_j = energy_j + is_faint * mean[:, GAIN] * taken_w * span_s
                gained_j = ~is_faint * taken_w * span_s
            energy_j = energy_j + mean[:, GAIN] * gained_j - rate_w * span_s
            charged_j += gained_j
            jacobian[:, ENERGY, RATE] -= span_s
            jacobian[:, ENERGY, GAIN] += gained_j
            # A full sensor's energy says nothing about what came before.
            jacobian[(energy_j > capacity_j) & (gained_j > 0), ENERGY] = 0.0
            energy_j = np.minimum(energy_j, capacity_j)
            lowest_j, now_s = np.minimum(lowest_j, energy_j), next_s
            if floor_j is not None:
                energy_j = np.maximum(energy_j, floor_j)
        mean[:, ENERGY] = energy_j
        drift2 = max(self._parameters.rate_drift, _LEAST_DRIFT) ** 2 * (until_s - from_s) / 3600
        covariance[:, RATE, RATE] += drift2 * rate_w**2
        covariance[:, GAIN, GAIN] += drift2 * self._parameters.charge_uncertainty**2
        covariance = jacobian @ covariance @ jacobian.transpose(0, 2, 1).copy()
        if self._network.limits_intake:
            covariance[:, ENERGY, ENERGY] += faint_j**2
        return Prediction(mean, covariance, lowest_j, charged_j, charged_j + faint_j > 0)

    def _intake(self, power_w: Floats, sensors: Ints, gain: Floats) -> tuple[Floats, Bools]:
        """What each takes in by the model, and whether that may as well be nothing, which says little of the gain."""
        sensitivity_w = self._network.sensitivity_w[sensors]
        is_faint = (power_w > sensitivity_w / _FAINT) & (power_w < sensitivity_w * _FAINT)
        is_lost = is_faint & (gain * power_w < sensitivity_w)
        return ~is_lost * self._network.taken_w(power_w, sensors), is_faint

    def coast(self, sensors: Ints, until_s: float, log: Sequence[Transmission]) -> None:
        """Move silent sensors past their charging, so that the older part of the log can go.

        The others stay where they are, so that a report of theirs can still be placed, however late it comes.
        """
        ahead = self.predict(sensors, np.full(len(sensors), until_s), log)
        moved = ahead.is_charged
        self._store(
            sensors[moved],
            mean=ahead.mean[moved],
            covariance=ahead.covariance[moved],
            lowest_j=ahead.lowest_j[moved],
            coasted_j=(self.records["coasted_j"][sensors] + ahead.charged_j)[moved],
            time_s=until_s,
        )

    def shift_rates(
        self, sensors: Ints, at_s: float, shift_w: Floats, doubt_w: Floats, log: Sequence[Transmission]
    ) -> None:
        """Their rates change by so much at `at_s`, or at their last report if that is later."""
        records = self.records
        time_s = np.maximum(records["time_s"][sensors], at_s)
        ahead = self.predict(sensors, time_s, log)
        ahead.mean[:, RATE] += shift_w
        ahead.covariance[:, RATE, RATE] += doubt_w**2
        coasted_j = records["coasted_j"][sensors] + ahead.charged_j
        self._store(sensors, mean=ahead.mean, covariance=ahead.covariance, time_s=time_s)
        self._store(sensors, lowest_j=ahead.lowest_j, coasted_j=coasted_j)

    def scale_use(self, sensors: Ints, at_s: float, factor: float, log: Sequence[Transmission]) -> None:
        """From `at_s` on, they use so many times as much. What the sun gives them stays."""
        records = self.records
        more_w = (factor - 1) * self.stated_harvest_w[sensors]
        unchanged = np.zeros(len(sensors))
        self.shift_rates(sensors, at_s, unchanged, unchanged, log)
        records["mean"][sensors, RATE] = factor * records["mean"][sensors, RATE] + more_w
        records["covariance"][sensors, RATE] *= factor
        records["covariance"][sensors, :, RATE] *= factor
        records["drain_w"][sensors] = factor * records["drain_w"][sensors] + more_w

    def pass_over(self, sensors: Ints, counts: Ints) -> None:
        """So many readings of each came, and brought no news."""
        self.records["reports"][sensors] += counts
        # The next fall may be several steps.
        self.records["repeats"][sensors[counts > 0]] = 0

    def update(self, reports: Reports, log: Sequence[Transmission], narrower_j: Floats) -> int:
        """Take in one report for each of some sensors. Returns how many were held back, to see what the next says.

        `narrower_j` is as in `thinning.News`.
        """
        records, sensors = self.records, reports.sensors
        capacity_j = self._network.capacity_j
        before = {name: records[name][sensors] for name in steps.FIELDS}
        steps.note_readings(records, sensors, reports.energy_j, capacity_j[sensors])
        low_j, width_j = steps.intervals_j(records, reports, self.stated_step_j, capacity_j)
        intervals = reports._replace(energy_j=low_j, step_j=width_j)
        is_new = records["reports"][sensors] == 0
        is_held = np.zeros(len(sensors), dtype=bool)
        if is_new.any():
            self._start(intervals.only(is_new))
        if not is_new.all():
            known = intervals.only(~is_new) if is_new.any() else intervals
            is_held[~is_new] = self._correct(
                known, (before["said_j"] - reports.energy_j)[~is_new], narrower_j[~is_new], log
            )
        if is_held.any():
            self._store(sensors[is_held], **{name: values[is_held] for name, values in before.items()})
            intervals = intervals.only(~is_held)
        self._close(intervals)
        return int(is_held.sum())

    def _close(self, used: Reports) -> None:
        records, sensors = self.records, used.sensors
        self._store(sensors, time_s=used.time_s, heard_s=used.time_s, width_j=used.step_j)
        self._store(sensors, lowest_j=np.inf, gap=False, holds=0, held_after_s=0.0, coasted_j=0.0)
        self._store(sensors, revivals=0, retry_after_s=0.0)
        records["reports"][sensors] += 1
        lasting_j2 = records["lasting_j2"][sensors]
        if used.sigma_j.any() or lasting_j2.any():
            weight = 1 / np.minimum(records["reports"][sensors], _REMEMBERED_READINGS)
            records["lasting_j2"][sensors] += weight * (used.sigma_j**2 - lasting_j2)

    def _start(self, intervals: Reports) -> None:
        sensors, _, low_j, width_j, sigma_j = intervals
        noise_j2 = self._stated_noise_j2[sensors]
        ones = np.ones(len(sensors))
        rate_w2 = (self._network.capacity_j[sensors] / _FASTEST_DRAIN_S) ** 2
        prior = [noise_j2 + sigma_j**2 + width_j**2 / 12, rate_w2, ones * self._parameters.charge_uncertainty**2]
        self._store(
            sensors,
            mean=np.column_stack([low_j + width_j / 2, 0 * ones, ones]),
            covariance=np.column_stack(prior)[:, :, None] * np.eye(3),
            noise_j2=noise_j2,
            seen_noise_j2=noise_j2,
            surprised_at=-100,
        )

    def _correct(self, intervals: Reports, fall_j: Floats, narrower_j: Floats, log: Sequence[Transmission]) -> Bools:
        """Take in that each energy, with noise, lies in its interval. Returns which were held back instead."""
        records, sensors = self.records, intervals.sensors
        capacity_j = self._network.capacity_j[sensors]
        ahead, miss_j, is_afresh = self._expected(intervals, log)
        misfit = Misfits(records, intervals, ahead, miss_j * ~is_afresh, self._network)
        is_held = is_shift = is_surprise = misfit.is_odd
        if misfit.is_odd.any():
            is_held = misfit.doubtful()
            if is_held.any():
                misfit.hold(is_held)
                if not is_held.all():
                    self._correct(intervals.only(~is_held), fall_j[~is_held], narrower_j[~is_held], log)
                return is_held
            is_shift, is_surprise = misfit.reopen(self._parameters.report_period_s)
            # One of the first two readings was wrong, and there is no telling which.
            is_false_start = is_surprise & (records["reports"][sensors] <= 2)
            days.forget(records, sensors[is_false_start])
            is_shift |= is_false_start
        self._condition(_narrowed(intervals, narrower_j, ~(ahead.is_charged | is_afresh | misfit.is_odd)), ahead)
        span_s = intervals.time_s - records["heard_s"][sensors]
        is_unclear = is_afresh | is_shift | (misfit.charged_j > _SLIGHT_CHARGE * capacity_j)
        drop_j = np.where(is_unclear, np.nan, fall_j + ahead.mean[:, GAIN] * misfit.charged_j)
        days.note_drops(records, sensors, span_s, drop_j)
        irregular.note_surprises(records, sensors, span_s, is_surprise)
        return is_held

    def _expected(self, intervals: Reports, log: Sequence[Transmission]) -> tuple[Prediction, Floats, Bools]:
        """The prediction for each reading, how far that is from its interval, and whether the past says nothing."""
        network, records = self._network, self.records
        sensors, time_s, low_j, width_j, sigma_j = intervals
        span_s = time_s - records["time_s"][sensors]
        is_overtaken = span_s < 0  # by charging that is no longer in the log
        span_s = np.maximum(span_s, 0.0)
        noise_j2 = records["noise_j2"][sensors]
        missing_j = network.capacity_j[sensors] - 3 * np.sqrt(noise_j2) - low_j - width_j
        missing_j -= (sigma_j > 0) * np.maximum(_FULL_SIGMAS * sigma_j, _FULL_SHORTFALL * network.capacity_j[sensors])
        # Clamping one that has plainly not been full would hide how little of the charge arrived.
        was_short = missing_j > 2 * np.abs(records["mean"][sensors, RATE]) * span_s
        capacity_j = np.where(was_short, np.inf, network.capacity_j[sensors])
        start = self.state(sensors)
        _limit_rates(start[1], network.capacity_j[sensors], span_s)
        ahead = self._carry(sensors, start, time_s, log, None, capacity_j)
        mean, covariance = ahead.mean, ahead.covariance
        # The prediction clips a negative rate at zero, which must not hide it from the update.
        mean[:, ENERGY] -= np.minimum(mean[:, RATE], 0.0) * span_s
        above_j = low_j - mean[:, ENERGY]
        miss_j = np.minimum(np.maximum(above_j, 0.0), above_j + width_j)
        is_afresh = ((ahead.charged_j > 0) & (missing_j < 0)) | records["gap"][sensors] | is_overtaken
        if network.has_restarts:
            is_afresh |= network.restarts[sensors] & (ahead.lowest_j < network.minimum_j[sensors]) & (miss_j > width_j)
        if is_afresh.any():
            covariance[is_afresh, ENERGY, ENERGY] += 1e4 * (miss_j**2 + width_j**2 + noise_j2)[is_afresh]
        if width_j.any():
            self._allow_for_another_step(intervals, covariance)
        self._allow_for_weather(sensors, span_s, covariance)
        return ahead, miss_j, is_afresh

    def _allow_for_another_step(self, intervals: Reports, covariance: Floats) -> None:
        sensors, width_j = intervals.sensors, intervals.step_j
        before_j = self.records["width_j"][sensors]
        larger_j = np.maximum(width_j, before_j)
        other: Bools = (larger_j > steps.OTHER_STEP * np.minimum(width_j, before_j)) & (intervals.sigma_j == 0)
        if other.any():
            records = self.records[sensors[other]]
            watched_s = np.maximum(records["reports"] * self._parameters.report_period_s, records["watched_s"])
            covariance[other, ENERGY, ENERGY] += larger_j[other] ** 2
            covariance[other, RATE, RATE] += (2 * larger_j[other] / watched_s) ** 2

    def _allow_for_weather(self, sensors: Ints, span_s: Floats, covariance: Floats) -> None:
        """An irregular sensor's energy wanders, so it must follow the readings while its rate does not."""
        places = irregular.suspects(self.records, self._network, sensors)
        if len(places):
            own = self.records[sensors[places]]
            harvest_w = days.likely_harvests_w(own, self.stated_harvest_w[sensors[places]])
            wander_j2 = days.variations_w2(own, harvest_w) * DAY_S * span_s[places]
            covariance[places, ENERGY, ENERGY] += wander_j2 * irregular.is_irregular(
                own, self._network, sensors[places]
            )

    def _condition(self, intervals: Reports, ahead: Prediction) -> None:
        """The Kalman update, for a measurement that is an interval."""
        sensors, _, low_j, width_j, sigma_j = intervals
        mean, covariance = ahead.mean, ahead.covariance
        noise_j2 = self.records["noise_j2"][sensors]
        error_j2 = noise_j2 + sigma_j**2
        reading_j2 = np.abs(covariance[:, ENERGY, ENERGY]) + error_j2
        above_j = low_j - mean[:, ENERGY]
        error_j, open_j2 = steps.within(above_j, width_j, reading_j2) if width_j.any() else (above_j, 0.0)
        gain = covariance[:, ENERGY] / reading_j2[:, None]
        mean += gain * error_j[:, None]
        mean[:, GAIN] = np.clip(mean[:, GAIN], 0.0, 10.0)
        keep = _IDENTITY.repeat(len(sensors), axis=0)
        keep[:, :, ENERGY] -= gain
        # Joseph's form stays positive when the noise is next to nothing.
        spread = (error_j2 + open_j2)[:, None, None] * gain[:, :, None] * gain[:, None, :]
        self._store(sensors, mean=mean, covariance=keep @ covariance @ keep.transpose(0, 2, 1).copy() + spread)
        share = noise_j2 / reading_j2
        self._learn_noise(sensors, share * error_j, noise_j2 * (1 - share) + share**2 * open_j2)

    def _learn_noise(self, sensors: Ints, residual_j: Floats, open_j2: Floats) -> None:
        """From the change between residuals, which a wrong rate hardly moves. The stated noise is the least."""
        records = self.records
        seen_j2 = records["seen_noise_j2"][sensors]
        sample_j2 = (residual_j - records["residual_j"][sensors]) ** 2 / 2 + open_j2
        seen_j2 += (sample_j2 - seen_j2) / _REMEMBERED_READINGS
        stated_j2 = self._stated_noise_j2[sensors]
        noise_j2 = np.where(seen_j2 > _NOISIER * stated_j2, seen_j2, stated_j2)
        if (is_noisier := noise_j2 > stated_j2).any():
            irregular.note_noise(records, sensors[is_noisier])
        self._store(sensors, residual_j=residual_j, seen_noise_j2=seen_j2, noise_j2=noise_j2)

    def _store(self, sensors: Ints, **fields: Floats | float) -> None:
        for name, values in fields.items():
            self.records[name][sensors] = values


def _narrowed(intervals: Reports, narrower_j: Floats, is_steady: Bools) -> Reports:
    """Readings that contradict each other narrow nothing."""
    if not narrower_j.any():
        return intervals
    below_j, above_j = narrower_j.T * (is_steady & (narrower_j.sum(axis=1) < intervals.step_j))
    return intervals._replace(energy_j=intervals.energy_j + below_j, step_j=intervals.step_j - below_j - above_j)


def _limit_rates(covariance: Floats, capacity_j: Floats, span_s: Floats) -> None:
    """No sensor uses more than it holds between two reports. A wider doubt would drown the reading in rounding."""
    excess2 = covariance[:, RATE, RATE] * (span_s / capacity_j) ** 2
    if (wide := np.flatnonzero(excess2 > 1)).size:
        scale = excess2[wide, None] ** -0.5
        covariance[wide, RATE] *= scale
        covariance[wide, :, RATE] *= scale
