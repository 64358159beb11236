"""Checks at each step that a real robot's transmitter, dock and battery do what the mission takes for granted."""

from __future__ import annotations

import math

from wrsn_charger.config.mission import MissionParameters
from wrsn_charger.mission.driver import StopDriver
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.guards import Guards
from wrsn_charger.mission.proof import Proof
from wrsn_charger.mission.responses import Responses
from wrsn_charger.mission.senses import Senses
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.radio import Radio
from wrsn_charger.model.status import Phase

_LONG_INHIBIT_S = 60.0  # a passer-by is gone by then


class Vigil:
    """Tells the driver of a dwell that delivers nothing, and the mission of what lasts."""

    def __init__(
        self,
        senses: Senses,
        driver: StopDriver,
        guards: Guards,
        spec: Charger,
        layout: Network,
        parameters: MissionParameters,
    ) -> None:
        self._senses = senses
        self._driver = driver
        self._guards = guards
        self._spec = spec
        self._arrival_m = parameters.arrival_m
        self._responses = Responses(layout, Radio(layout, spec.transmitter), parameters)
        self._inhibited_since_s = math.inf
        self.proof = Proof(len(layout), parameters)
        self.commanded: Aim | None = None
        """What the transmitter was last told."""

    def amend(self, layout: Network, parameters: MissionParameters) -> None:
        self._responses = Responses(layout, Radio(layout, self._spec.transmitter), parameters)

    def check(self, dwelt_s: float, now_s: float) -> None:
        """`dwelt_s` has been counted since the last check."""
        senses, driver = self._senses, self._driver
        if self.commanded is not None:
            self._responses.give(self.commanded, dwelt_s)
        self.proof.hear_driver(self.commanded, senses.inputs.is_transmitting, now_s)
        if self.proof.is_not_on:
            driver.missed = Fault.NO_POWER
        self._inhibited_since_s = min(self._inhibited_since_s, now_s) if senses.inputs.inhibit else math.inf
        if senses.has_pose:
            driver.travel.watch(now_s)
        if senses.has_battery:
            is_near = math.dist(senses.pose.at_m, self._spec.depot_m) <= self._arrival_m
            is_resting = driver.is_standing and driver.phase is not Phase.DWELL
            driver.berth.observe(is_near and is_resting, now_s)

    def is_mute(self, sensor: str, energy_j: float, time_s: float, now_s: float, error_j: float) -> bool:
        """Takes in a reading. Returns whether it lacks the charge that the sensor was given."""
        has_responded = self._responses.hear(sensor, energy_j, time_s, now_s, self.commanded, error_j)
        if has_responded is not None:
            self.proof.hear_sensor(sensor, has_responded)
        if has_responded is False and sensor == self._responses.served_by(self.commanded):
            self._driver.missed = Fault.NO_RESPONSE
        return has_responded is False

    def error(self, is_held: bool, now_s: float) -> Fault | None:
        """`is_held`: it will not go home by itself."""
        senses = self._senses
        if not self._driver.berth.has_charged:
            is_out = self._driver.reached_m != self._spec.depot_m
            is_beyond_return = is_held and is_out and self._guards.spare_j(senses.pose.at_m, senses.battery_j) < 0
            if is_beyond_return or senses.battery_j < self._spec.reserve_j:
                return Fault.BATTERY_CRITICAL
        if self._driver.berth.is_kept_out:
            return Fault.DOCK_OCCUPIED
        if self.proof.fault is not None:
            return self.proof.fault
        return Fault.TRANSMITTER_INHIBITED if now_s - self._inhibited_since_s > _LONG_INHIBIT_S else None
