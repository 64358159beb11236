"""Whether the sensors' readings rise by what the robot believes that it gave them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

from wrsn_charger.config.world import ReportParameters
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.radio import Radio

_LEAST_CREDIT = 0.05  # of a sensor's capacity; gauges are not true to less
_CREDIT_STEPS = 3  # of the readings' step
_CREDIT_SIGMAS = 20  # of report_noise_j, so that noise cannot undo a fair share of the credit
_ARRIVES = 0.15  # of the modelled energy, at least; a real transmitter may be far weaker than stated
_NEARLY_FULL = 0.9  # of capacity: a reading up here need not rise


@dataclass
class _Account:
    """One sensor's last reading that counts, and what it should have got since."""

    energy_j: float
    time_s: float
    first_j: float
    """With `first_s`: the first reading since it was last charged."""
    first_s: float
    drain_w: float = math.nan
    credit_j: float = 0.0
    power_w: float = 0.0


class Responses:
    """Judges only the sensor that an aim serves best."""

    def __init__(self, layout: Network, radio: Radio, parameters: ReportParameters) -> None:
        self._layout = layout
        self._radio = radio
        self._stated_step_j = layout.stated_or("report_step_j", parameters.report_step_j)
        self._least_change_j = math.inf
        """Of any reading so far. Readings that come in steps change by no less than one."""
        self._noise_j = parameters.report_noise_j
        self._accounts: dict[str, _Account] = {}
        self._best = lru_cache(1)(self._served_best)

    def served_by(self, aim: Aim | None) -> str | None:
        return None if aim is None else self._best(aim)[0]

    def give(self, aim: Aim, span_s: float) -> None:
        name, power_w = self._best(aim)
        if name is not None and (account := self._accounts.get(name)):
            account.credit_j += power_w * span_s
            account.power_w = power_w

    def hear(
        self, name: str, energy_j: float, time_s: float, now_s: float, aim: Aim | None, error_j: float = 0.0
    ) -> bool | None:
        """Whether the sensor has responded, if this reading tells. `aim` is being served now.

        `error_j` is what the reading says of its own coarseness.
        """
        if name not in self._layout.index or not math.isfinite(energy_j + time_s):
            return None
        account = self._accounts.setdefault(name, _Account(energy_j, time_s, energy_j, time_s))
        if time_s <= account.time_s:
            return None
        if energy_j != account.energy_j:
            self._least_change_j = min(self._least_change_j, abs(energy_j - account.energy_j))
        if not account.credit_j:
            account.energy_j, account.time_s = energy_j, time_s
            account.drain_w = max(account.first_j - energy_j, 0.0) / (time_s - account.first_s)
            return None
        capacity_j = float(self._layout.capacity_j[self._layout.index[name]])
        # What was given after the reading was taken cannot show in it.
        credit_j = account.credit_j - account.power_w * max(now_s - time_s, 0.0)
        step_j = max(float(self._stated_step_j[self._layout.index[name]]) or self._least_change_j, error_j)
        is_enough = credit_j >= _CREDIT_STEPS * step_j + _CREDIT_SIGMAS * self._noise_j + _LEAST_CREDIT * capacity_j
        if not is_enough and name == self.served_by(aim):
            return None
        self._accounts[name] = _Account(energy_j, time_s, energy_j, time_s, account.drain_w)
        if not is_enough:
            return None
        drained_j = account.drain_w * (time_s - account.time_s)
        if energy_j - account.energy_j + (0.0 if math.isnan(drained_j) else drained_j) >= _ARRIVES * credit_j:
            return True
        return None if math.isnan(drained_j) or energy_j >= _NEARLY_FULL * capacity_j else False

    def _served_best(self, aim: Aim) -> tuple[str | None, float]:
        """None for a sensor that joined by report, which only the base station knows."""
        if aim.only is not None and aim.only not in self._layout.index:
            return None, 0.0
        power_w = self._layout.taken_w(self._radio.received_w(aim.stop()))
        best = int(power_w.argmax())
        return self._layout.ids[best], float(power_w[best])
