"""What keeps a robot from its job. Everything here is a query."""

from __future__ import annotations

from wrsn_charger.config.world import WARM_UP_PERIODS
from wrsn_charger.mission.context import Context
from wrsn_charger.mission.driver import StopDriver
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.monitor import HardwareMonitor
from wrsn_charger.mission.rounds import Rounds
from wrsn_charger.mission.state import Controls


class Health:
    """Picks the gravest of the faults that the mission's parts know of."""

    def __init__(
        self, context: Context, controls: Controls, driver: StopDriver, monitor: HardwareMonitor, rounds: Rounds
    ) -> None:
        self._context = context
        self._controls = controls
        self._driver = driver
        self._monitor = monitor
        self._rounds = rounds

    @property
    def lacks(self) -> list[Fault]:
        """What is missing from the robot's set-up. Each forbids arming."""
        context, equipment = self._context, self._context.equipment
        is_unheard = equipment.has_emergency_stop and not context.senses.inputs.has_heard_emergency_stop
        checks = {
            Fault.NOT_CONFIGURED: not equipment.is_configured,
            Fault.TIME_ZONE_UNSTATED: equipment.needs_time_zone and context.parameters.lacks_time_zone,
            Fault.EMERGENCY_STOP_UNHEARD: is_unheard and not self._controls.is_dry_run,
        }
        return [fault for fault, is_so in checks.items() if is_so]

    @property
    def error(self) -> Fault | None:
        """What keeps the robot from its job, for as long as it does."""
        driver, senses = self._driver, self._context.senses
        if self._monitor.transmitter.is_stuck_on:
            return Fault.TRANSMITTER_STUCK_ON
        is_listening = senses.inputs.is_listening
        lacks = (fault for fault in self.lacks if not (is_listening and fault is Fault.EMERGENCY_STOP_UNHEARD))
        lasting = next(lacks, None) or senses.fault or driver.travel.fault or driver.docking.fault
        if lasting is None and driver.attempts.trouble is Fault.HOME_UNREACHABLE:
            return Fault.HOME_UNREACHABLE
        return lasting or (self._hardware_error() if self._context.equipment.is_real else None)

    @property
    def fault(self) -> Fault | None:
        """The error, or else a lesser or a recent fault."""
        inhibited = Fault.TRANSMITTER_INHIBITED if self._context.senses.inputs.inhibit else None
        return self.error or inhibited or self._driver.attempts.trouble or self._rounds.recent_fault

    @property
    def may_move(self) -> bool:
        senses = self._context.senses
        return senses.fault is None and not senses.inputs.is_listening and not self._monitor.transmitter.is_stuck_on

    @property
    def is_fit(self) -> bool:
        """Whether the planner may count on this robot."""
        driver, transmitter, now_s = self._driver, self._monitor.transmitter, self._context.now_s
        is_stuck = self._rounds.execution is not None and driver.travel.fault is not None
        is_stranded = is_stuck or driver.attempts.trouble is Fault.HOME_UNREACHABLE
        is_resting = transmitter.is_stuck_on or now_s < transmitter.rests_until_s
        return not (is_stranded or is_resting or self._context.senses.is_lost(now_s))

    def explained(self, fault: Fault) -> str:
        return f"{fault.name}: {self._context.equipment.explain(fault)}"

    def _hardware_error(self) -> Fault | None:
        context, request = self._context, self._rounds.request
        if (error := self._monitor.error(is_held=self._controls.hold is not None)) is not None:
            return error
        # The first plan may be long in coming, while the base station learns the rates.
        patience_s = 0.0 if request.has_had_answer else WARM_UP_PERIODS * context.parameters.report_period_s
        is_forgotten = request.is_open and context.now_s >= request.overdue_s + patience_s
        return Fault.PLAN_TIMEOUT if is_forgotten and self._controls.is_working else None
