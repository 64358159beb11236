"""Checks at each step that a real robot's transmitter, dock and battery do what the mission takes for granted."""

from __future__ import annotations

import math
from collections import Counter

from wrsn_charger.config.mission import MissionParameters
from wrsn_charger.mission.context import Context
from wrsn_charger.mission.driver import StopDriver
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.responses import Responses
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.radio import Radio
from wrsn_charger.model.status import Phase

_FEEDBACK_S = 3.0  # a driver may take this long to follow a command
_MUTE_SENSORS = 3  # in a row: then it is not they that are at fault
_MUTE_STOPS = 2  # or every attempt at so many stops
_FIRST_REST_S = 20.0  # after the transmitter has failed; it doubles each time, so a driver's restart costs little
_LONG_INHIBIT_S = 60.0  # a passer-by is gone by then


class TransmitterCheck:
    """`fault` lasts until the evidence that raised it says otherwise."""

    def __init__(self, sensor_count: int, parameters: MissionParameters) -> None:
        self._most_mute = min(_MUTE_SENSORS, sensor_count)
        self._longest_rest_s = parameters.avoid_s
        self._attempts = parameters.retries + 1
        self._disagreement: tuple[bool, float] | None = None
        """The command that the driver does not follow, and since when."""
        self._mute: Counter[str] = Counter()
        self._failed_starts = 0.0
        """In a row, whatever the stop or the plan."""
        self._rest_s = _FIRST_REST_S
        self.is_stuck_on = False
        self.is_not_on = False
        self.rests_until_s = -math.inf

    @property
    def fault(self) -> Fault | None:
        if self._failed_starts >= self._attempts:
            return Fault.TRANSMITTER_DEAD
        is_mute = len(self._mute) >= self._most_mute or self._mute.total() >= _MUTE_STOPS * self._attempts
        return Fault.TRANSMITTER_INEFFECTIVE if is_mute else None

    def hear_driver(self, aim: Aim | None, is_on: bool | None, now_s: float) -> None:
        is_commanded = aim is not None
        if is_on is None or is_on == is_commanded:
            self._disagreement = None
        elif self._disagreement is None or self._disagreement[0] != is_commanded:
            self._disagreement = is_commanded, now_s
        is_overdue = self._disagreement is not None and now_s - self._disagreement[1] >= _FEEDBACK_S
        self.is_stuck_on = is_overdue and not is_commanded
        if is_overdue and aim is not None and not self.is_not_on:
            # A pad that finds no receiver may be right about that one sensor.
            self._failed_starts += 1 if aim.only is None else 1 / _MUTE_STOPS
        self.is_not_on = is_overdue and is_commanded
        if is_commanded and is_on:
            self._failed_starts = 0

    def hear_sensor(self, name: str, has_responded: bool) -> None:
        if has_responded:
            self._mute.clear()
            self._rest_s = _FIRST_REST_S
        else:
            self._mute[name] += 1

    def rest(self, now_s: float) -> None:
        """No plans for a while."""
        self.rests_until_s = now_s + min(self._rest_s, self._longest_rest_s)
        self._rest_s = min(2 * self._rest_s, self._longest_rest_s)


class HardwareMonitor:
    """Tells the driver of a dwell that delivers nothing, and the mission of what lasts."""

    def __init__(self, context: Context, driver: StopDriver) -> None:
        self._context = context
        self._driver = driver
        self._inhibited_since_s = math.inf
        self.transmitter = TransmitterCheck(len(context.layout), context.parameters)
        self.commanded: Aim | None = None
        """What the transmitter was last told."""
        self.follow_layout()

    def follow_layout(self) -> None:
        context = self._context
        self._responses = Responses(context.layout, Radio(context.layout, context.spec.transmitter), context.parameters)

    def check(self, span_s: float, dwelt_s: float) -> None:
        """`span_s` has passed since the last check, and `dwelt_s` of it has counted as dwell."""
        context, driver = self._context, self._driver
        senses, now_s = context.senses, context.now_s
        if self.commanded is not None:
            self._responses.give(self.commanded, dwelt_s)
        self.transmitter.hear_driver(self.commanded, senses.inputs.is_transmitting, now_s)
        if self.transmitter.is_not_on:
            driver.note_miss(Fault.NO_POWER)
        self._inhibited_since_s = min(self._inhibited_since_s, now_s) if senses.inputs.inhibit else math.inf
        is_under_way = driver.phase in (Phase.TRAVEL, Phase.SETTLE)
        driver.calibration.watch(span_s, is_under_way=is_under_way, has_trouble=driver.attempts.trouble is not None)
        if senses.has_pose:
            driver.travel.watch()
        if senses.has_battery:
            is_near = math.dist(senses.pose.at_m, context.spec.depot_m) <= context.parameters.arrival_m
            is_resting = driver.is_standing and driver.phase is not Phase.DWELL
            driver.docking.observe(is_near and is_resting, now_s)

    def hear_report(self, sensor: str, energy_j: float, time_s: float, error_j: float) -> bool | None:
        """Returns whether the reading shows the charge that the sensor was given, if it tells."""
        has_responded = self._responses.hear(sensor, energy_j, time_s, self._context.now_s, self.commanded, error_j)
        if has_responded is not None:
            self.transmitter.hear_sensor(sensor, has_responded)
        if has_responded is False and sensor == self._responses.served_by(self.commanded):
            self._driver.note_miss(Fault.NO_RESPONSE)
        return has_responded

    def error(self, *, is_held: bool) -> Fault | None:
        """`is_held`: it will not go home by itself."""
        context, driver, senses = self._context, self._driver, self._context.senses
        if not driver.docking.has_charged:
            is_left_out = is_held and not driver.is_home
            is_beyond_return = is_left_out and context.guards.spare_j(senses.pose.at_m, senses.battery_j) < 0
            if is_beyond_return or senses.battery_j < context.spec.reserve_j:
                return Fault.BATTERY_CRITICAL
        if driver.docking.is_kept_out:
            return Fault.DOCK_OCCUPIED
        if self.transmitter.fault is not None:
            return self.transmitter.fault
        return Fault.TRANSMITTER_INHIBITED if context.now_s - self._inhibited_since_s > _LONG_INHIBIT_S else None
