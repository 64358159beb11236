"""Carries out one stop, by stepping through its states."""

from __future__ import annotations

import math
from collections.abc import Sequence

from shapely.geometry.base import BaseGeometry

from wrsn_charger.mission.context import Context
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.phases import Dwelling, Ended, SettingOff, Shared, StopState, Undocking
from wrsn_charger.mission.robot import Pose, Progress
from wrsn_charger.mission.state import Execution
from wrsn_charger.model.status import Phase


class StopDriver(Shared):
    """Holds the current state."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.state: StopState = SettingOff(self)

    @property
    def phase(self) -> Phase:
        return self.state.phase

    @property
    def is_standing(self) -> bool:
        return math.isfinite(self.stance.standing_since_s)

    @property
    def is_home(self) -> bool:
        return self.stance.reached_m == self.context.spec.depot_m

    def amend(self, drawn: Sequence[BaseGeometry]) -> None:
        """A leg that is under way begins again, by the new site's way."""
        self.travel.amend(drawn)
        if self.phase is Phase.TRAVEL:
            self.hold()

    def hold(self) -> None:
        self.state = self.halt()

    def reset(self, *, is_preempted: bool = False) -> None:
        """Get ready for another stop."""
        if not isinstance(self.state, Undocking):
            self.state = SettingOff(self)
        self.attempts.reset(is_preempted=is_preempted)

    def note_miss(self, fault: Fault) -> None:
        """The dwell, if there is one, delivers nothing."""
        if isinstance(self.state, Dwelling):
            self.state.missed = fault

    def count_dwell(self, execution: Execution, span_s: float) -> float:
        """Returns how much of `span_s` counts. Call it before the senses take in anything new."""
        if self.phase not in (Phase.DWELL, Phase.RECHARGE):
            return 0.0
        if self.phase is Phase.DWELL and execution.stop.kind == "charge":
            inputs = self.context.senses.inputs
            is_off = inputs.inhibit or inputs.is_transmitting is False
            # While the controller was frozen, the transmitter's driver had switched off.
            span_s = 0.0 if is_off else min(span_s, self.context.equipment.lease_s)
        execution.dwelt_s += span_s
        return span_s

    def watch(self, pose: Pose, now_s: float) -> None:
        """Note whether the robot stands, and whether it is still where it arrived."""
        stance, parameters = self.stance, self.context.parameters
        is_slow = pose.speed_m_s <= parameters.standstill_m_s
        if not is_slow or self.context.robot.motion.progress is Progress.ACTIVE:
            stance.standing_since_s = math.inf
        elif not self.is_standing:
            stance.standing_since_s = now_s
        if stance.reached_m is not None and math.dist(pose.at_m, self.travel.goal_m) > parameters.arrival_m:
            stance.reached_m = None

    def step(self, execution: Execution) -> Ended | None:
        """Go through as many states as this instant allows."""
        while (following := self.state.step(execution)) is not self.state:
            if isinstance(following, Ended):
                return following
            self.state = following
        return None
