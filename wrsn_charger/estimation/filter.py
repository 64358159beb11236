"""A Kalman filter for each sensor, all run at once.

The state is energy, consumption rate and gain: how much of the modelled charging power really arrives.
Charging is a known input, and the gain absorbs its error, so it cannot pass for low consumption.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wrsn_charger.estimation import steps
from wrsn_charger.estimation.parameters import EstimationParameters
from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.energy import Transmission, power_steps
from wrsn_charger.model.network import Network

ENERGY, RATE, GAIN = range(3)
RECORD = np.dtype(
    [
        ("mean", float, 3),
        ("covariance", float, (3, 3)),
        ("time_s", float),  # that the mean belongs to
        ("heard_s", float),
        ("lowest_j", float),  # predicted since the last report
        ("noise_j2", float),
        ("gap", bool),  # charging may have gone unseen since the last report
        ("reports", np.int64),
        ("surprised_at", np.int64),  # the number of the last report that did not fit
        ("said_j", float),  # by the last report
        ("repeats", np.int64),  # of that reading, in a row
        ("step_j", float),  # of the readings, as learned; zero if none was seen
        ("width_j", float),  # of the interval that the last report was taken for
    ]
)
_IDENTITY = np.eye(3)[None]
_SURPRISE_SIGMAS = 4.5
_LEAST_DRIFT = 0.002  # per root hour; a filter that expects none stops listening
_LEAST_NOISE = 1e-7  # of capacity; keeps the update well conditioned
_FASTEST_DRAIN_S = 1000.0  # sets the prior of the rate, wide enough for any real sensor
_FAINT = 2.5  # within this factor of the sensitivity, a wrong figure decides whether anything arrives
_OTHER_STEP = 2  # a step that turns out larger or smaller by this factor spoils what was learned with it


@dataclass
class Prediction:
    """The filter's state carried forward, with the lowest energy and the modelled charge on the way."""

    mean: Floats
    covariance: Floats
    lowest_j: Floats
    charged_j: Floats


class Filter:
    """One `RECORD` for each sensor of the network."""

    def __init__(self, network: Network, parameters: EstimationParameters) -> None:
        self._parameters = parameters
        self.records: np.ndarray = np.zeros(0, RECORD)
        self.extend(network)

    def extend(self, network: Network) -> None:
        """Follow `network`, which is the previous one with sensors appended."""
        self._network = network
        self.records = np.concatenate([self.records, np.zeros(len(network) - len(self.records), RECORD)])

    def resume(self, sensors: Ints, records: np.ndarray) -> None:
        """Take over stored records. Nobody saw the charging since, so the next report sets the energy afresh."""
        self.records[sensors] = records
        self.records["gap"][sensors] = True

    def predict(self, sensors: Ints, until_s: Floats, log: Sequence[Transmission]) -> Prediction:
        """Carry each of `sensors` forward to its time in `until_s`, through the charging in `log`."""
        network = self._network
        floor_j = None
        if network.has_restarts:
            # One that can restart keeps what it had when it ran down.
            resting_j = np.minimum(network.minimum_j, self.records["mean"][:, ENERGY])
            floor_j = np.where(network.restarts, resting_j, -np.inf)[sensors]
        return self._carry(sensors, until_s, log, floor_j, network.capacity_j[sensors])

    def _carry(
        self, sensors: Ints, until_s: Floats, log: Sequence[Transmission], floor_j: Floats | None, capacity_j: Floats
    ) -> Prediction:
        from_s, mean = self.records["time_s"][sensors], self.records["mean"][sensors]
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
        covariance = self.records["covariance"][sensors]
        drift2 = max(self._parameters.rate_drift, _LEAST_DRIFT) ** 2 * (until_s - from_s) / 3600
        covariance[:, RATE, RATE] += drift2 * rate_w**2
        covariance[:, GAIN, GAIN] += drift2 * self._parameters.charge_uncertainty**2
        covariance = jacobian @ covariance @ jacobian.transpose(0, 2, 1).copy()
        if self._network.limits_intake:
            covariance[:, ENERGY, ENERGY] += faint_j**2
        return Prediction(mean, covariance, lowest_j, charged_j)

    def _intake(self, power_w: Floats, sensors: Ints, gain: Floats) -> tuple[Floats, Bools]:
        """What each takes in by the model, and whether that may as well be nothing, which says little of the gain."""
        sensitivity_w = self._network.sensitivity_w[sensors]
        is_faint = (power_w > sensitivity_w / _FAINT) & (power_w < sensitivity_w * _FAINT)
        is_lost = is_faint & (gain * power_w < sensitivity_w)
        return ~is_lost * self._network.taken_w(power_w, sensors), is_faint

    def coast(self, sensors: Ints, until_s: float, log: Sequence[Transmission]) -> None:
        """Move silent sensors forward, so that the older part of the log can go."""
        ahead = self.predict(sensors, np.full(len(sensors), until_s), log)
        self._store(sensors, mean=ahead.mean, covariance=ahead.covariance, lowest_j=ahead.lowest_j, time_s=until_s)

    def update(self, sensors: Ints, time_s: Floats, energy_j: Floats, log: Sequence[Transmission]) -> None:
        """Take in one report for each of `sensors`."""
        known = self.records["reports"][sensors] > 0
        capacity_j = self._network.capacity_j
        steps.note_readings(self.records, sensors, energy_j, ~known | (energy_j >= capacity_j[sensors]))
        width_j = np.full(len(sensors), self._parameters.report_step_j)
        if not self._parameters.report_step_j:
            width_j = steps.likely_steps_j(self.records, capacity_j)[sensors]
        if not known.all():
            self._start(sensors[~known], energy_j[~known], width_j[~known])
        if known.any():
            self._correct(sensors[known], time_s[known], energy_j[known], width_j[known], log)
        self._store(sensors, time_s=time_s, heard_s=time_s, lowest_j=np.inf, gap=False, width_j=width_j)
        self.records["reports"][sensors] += 1

    def _start(self, sensors: Ints, energy_j: Floats, width_j: Floats) -> None:
        capacity_j = self._network.capacity_j[sensors]
        noise_j2 = np.maximum(self._parameters.report_noise_j, _LEAST_NOISE * capacity_j) ** 2
        ones = np.ones(len(sensors))
        rate_w2 = (capacity_j / _FASTEST_DRAIN_S) ** 2
        prior = [noise_j2 + width_j**2 / 12, rate_w2, ones * self._parameters.charge_uncertainty**2]
        self._store(
            sensors,
            mean=np.column_stack([energy_j + width_j / 2, 0 * ones, ones]),
            covariance=np.column_stack(prior)[:, :, None] * np.eye(3),
            noise_j2=noise_j2,
            surprised_at=-100,
        )

    def _correct(
        self, sensors: Ints, time_s: Floats, energy_j: Floats, width_j: Floats, log: Sequence[Transmission]
    ) -> None:
        """Take in that each energy, with noise, lies from `energy_j` to `width_j` above it."""
        network, records = self._network, self.records
        span_s = np.maximum(time_s - records["time_s"][sensors], 0.0)
        noise_j2 = records["noise_j2"][sensors]
        missing_j = network.capacity_j[sensors] - 3 * np.sqrt(noise_j2) - energy_j - width_j
        # Clamping one that has plainly not been full would hide how little of the charge arrived.
        was_short = missing_j > 2 * np.abs(records["mean"][sensors, RATE]) * span_s
        ahead = self._carry(sensors, time_s, log, None, np.where(was_short, np.inf, network.capacity_j[sensors]))
        mean, covariance = ahead.mean, ahead.covariance
        # The prediction clips a negative rate at zero, which must not hide it from the update.
        mean[:, ENERGY] -= np.minimum(mean[:, RATE], 0.0) * span_s
        low_j = energy_j - mean[:, ENERGY]
        is_stepped = width_j.any()
        miss_j = np.minimum(np.maximum(low_j, 0.0), low_j + width_j) if is_stepped else low_j
        afresh = ((ahead.charged_j > 0) & (missing_j < 0)) | records["gap"][sensors]
        if network.has_restarts:
            afresh |= network.restarts[sensors] & (ahead.lowest_j < network.minimum_j[sensors]) & (miss_j > width_j)
        if afresh.any():
            covariance[afresh, ENERGY, ENERGY] += 1e4 * (miss_j**2 + width_j**2 + noise_j2)[afresh]
        if is_stepped:
            self._allow_for_another_step(sensors, width_j, covariance)
        odd = np.flatnonzero(miss_j**2 > _SURPRISE_SIGMAS**2 * (covariance[:, ENERGY, ENERGY] + noise_j2))
        if len(odd):
            covariance[odd] += self._doubt(sensors[odd], time_s[odd], energy_j[odd], miss_j[odd], ahead.charged_j[odd])
            noise_j2 = records["noise_j2"][sensors]
        reading_j2 = covariance[:, ENERGY, ENERGY] + noise_j2
        error_j, open_j2 = steps.within(low_j, width_j, reading_j2) if is_stepped else (low_j, 0.0)
        gain = covariance[:, ENERGY] / reading_j2[:, None]
        mean += gain * error_j[:, None]
        mean[:, GAIN] = np.clip(mean[:, GAIN], 0.0, 10.0)
        keep = _IDENTITY.repeat(len(sensors), axis=0)
        keep[:, :, ENERGY] -= gain
        # Joseph's form stays positive when the noise is next to nothing.
        spread = (noise_j2 + open_j2)[:, None, None] * gain[:, :, None] * gain[:, None, :]
        self._store(sensors, mean=mean, covariance=keep @ covariance @ keep.transpose(0, 2, 1).copy() + spread)

    def _allow_for_another_step(self, sensors: Ints, width_j: Floats, covariance: Floats) -> None:
        before_j = self.records["width_j"][sensors]
        larger_j = np.maximum(width_j, before_j)
        other: Bools = larger_j > _OTHER_STEP * np.minimum(width_j, before_j)
        if other.any():
            watched_s = self.records["reports"][sensors[other]] * self._parameters.report_period_s
            covariance[other, ENERGY, ENERGY] += larger_j[other] ** 2
            covariance[other, RATE, RATE] += (2 * larger_j[other] / watched_s) ** 2

    def _doubt(self, sensors: Ints, time_s: Floats, energy_j: Floats, error_j: Floats, charged_j: Floats) -> Floats:
        """The covariance to add after reports that do not fit: it lets the likely cause be learned anew."""
        before = self.records[sensors]
        # More than even a sensor without consumption would hold: a new battery, or a charger unknown to us.
        refilled = energy_j > before["mean"][:, ENERGY] + 3 * charged_j + 5 * np.sqrt(before["noise_j2"])
        by_charging = charged_j > np.abs(error_j) / 2
        by_rate = ~refilled & ~by_charging
        # Surprises in quick succession mean that the reports are noisier than stated.
        noisy = by_rate & (before["reports"] - before["surprised_at"] <= 4)
        self.records["noise_j2"][sensors[noisy]] = np.maximum(before["noise_j2"], (error_j / 3) ** 2)[noisy]
        self.records["surprised_at"][sensors[by_rate]] = before["reports"][by_rate]
        span_s = np.maximum(time_s - before["heard_s"], self._parameters.report_period_s)
        doubt = [100 * error_j**2, by_rate * (error_j / span_s) ** 2, by_charging * 1.0]
        return np.column_stack(doubt)[:, :, None] * np.eye(3)

    def _store(self, sensors: Ints, **fields: Floats | float) -> None:
        for name, values in fields.items():
            self.records[name][sensors] = values
