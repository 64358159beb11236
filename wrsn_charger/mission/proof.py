"""Proof that the transmitter works: its driver's word, and the sensors' response."""

from __future__ import annotations

import math
from collections import Counter

from wrsn_charger.config.mission import MissionParameters
from wrsn_charger.mission.faults import Fault
from wrsn_charger.model.plan import Aim

_FEEDBACK_S = 3.0  # a driver may take this long to follow a command
_MUTE_SENSORS = 3  # in a row: then it is not they that are at fault
_MUTE_STOPS = 2  # or every attempt at so many stops
_FIRST_REST_S = 20.0  # after the transmitter has failed; it doubles each time, so a driver's restart costs little


class Proof:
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
