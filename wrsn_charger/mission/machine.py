"""The controller as its node sees it: commands, plans, edits and reports go in, and a status comes out."""

from __future__ import annotations

import math
from collections.abc import Sequence

from wrsn_charger.config.mission import MissionParameters
from wrsn_charger.field.ground import Field
from wrsn_charger.field.layout import still_useful
from wrsn_charger.mission.context import Context
from wrsn_charger.mission.driver import StopDriver
from wrsn_charger.mission.equipment import MODELLED, Equipment
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.health import Health
from wrsn_charger.mission.monitor import HardwareMonitor
from wrsn_charger.mission.robot import Robot
from wrsn_charger.mission.rounds import Rounds
from wrsn_charger.mission.state import Arming, Controls, Execution, MissionSnapshot, Order
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Plan
from wrsn_charger.model.site import Site
from wrsn_charger.model.status import ChargerStatus, Claim, Phase


class Mission:
    """Call `step` whenever the robot has news, and no later than `wake_s`. Call it after every command too."""

    def __init__(
        self,
        robot: Robot,
        spec: Charger,
        layout: Network,
        site: Site,
        parameters: MissionParameters,
        *,
        armed: bool,
        dry_run: bool = False,
        equipment: Equipment = MODELLED,
    ) -> None:
        self._context = Context(robot, spec, layout, site, parameters, equipment)
        self._driver = StopDriver(self._context)
        self._monitor = HardwareMonitor(self._context, self._driver)
        self._revision = 0
        self._closed_by_edits: tuple[str, ...] = ()
        self._closed_by_weather: tuple[str, ...] = ()
        self.controls = Controls(is_dry_run=dry_run, arms_itself=armed and not dry_run)
        self.rounds = Rounds(self._context, self._driver, self._monitor.transmitter)
        self.health = Health(self._context, self.controls, self._driver, self._monitor, self.rounds)
        self.awaits_site = False
        """Set this while the ways around a new keep-out are being worked out. The robot stands meanwhile."""
        self.wake_s = math.inf
        self._arm_if_set_up()

    @property
    def is_standing(self) -> bool | None:
        """With its transmitter off. None without a fresh pose."""
        senses = self._context.senses
        return (self._driver.is_standing and not senses.inputs.is_transmitting) if senses.has_pose else None

    # The operator's commands. Each returns why it was refused, or None.

    def arm(self) -> str | None:
        if self.controls.arming is Arming.STOPPED:
            return "a stop is latched: reset it first"
        if self.controls.is_dry_run:
            return "this is a dry run"
        if faults := list(filter(None, [*self.health.lacks, self._context.senses.fault])):
            return "; ".join(map(self.health.explained, faults))
        self.controls.arming = Arming.ARMED
        return None

    def pause(self) -> str | None:
        self.controls.order = Order.PAUSE
        return None

    def resume(self) -> str | None:
        return self.controls.give(Order.WORK)

    def send_home(self) -> str | None:
        refusal = self.controls.give(Order.RECALL)
        if refusal is None:
            self.rounds.go_home(Fault.CANCELED)
        return refusal

    def stop(self) -> str | None:
        self.controls.latch_stop()
        self.rounds.finish(Fault.CANCELED)
        return None

    def reset(self) -> str | None:
        if self.controls.arming is Arming.STOPPED:
            self.controls.arming = Arming.DISARMED
        return None

    def replan(self) -> str | None:
        if not self.controls.takes_plans:
            return Fault.NOT_READY.value
        if (fault := self._context.senses.fault) is not None:
            return self.health.explained(fault)
        self._monitor.transmitter.rests_until_s = -math.inf
        self.rounds.request.open(self._context.now_s)
        return None

    def clear_avoided(self) -> str | None:
        if self.rounds.avoided_until_s:
            self.rounds.avoided_until_s.clear()
            self.replan()
        return None

    # The ends of a process's life.

    def snapshot(self) -> MissionSnapshot:
        arming = self.controls.arming
        return MissionSnapshot(
            stopped=arming is Arming.STOPPED,
            order=self.controls.order,
            execution=self.rounds.execution,
            was_armed=arming is Arming.ARMED,
            driven=self._context.guards.meter.total,
        )

    def restore(self, snapshot: MissionSnapshot) -> None:
        """Take over an earlier controller's latches, and the rest of its plan."""
        guards, execution = self._context.guards, snapshot.execution
        guards.meter.total = snapshot.driven
        if snapshot.stopped:
            self.stop()
            return
        self.controls.order = snapshot.order
        # The depot, the layout or the site may have been edited meanwhile.
        if execution and not guards.misfit(execution.stops[execution.index :], self._context.spec.depot_m):
            self.rounds.execution = execution

    # What comes from the base station and the planner.

    def amend(self, field: Field, parameters: MissionParameters) -> None:
        """Take over an edited field, and settings. A plan that no longer fits is dropped."""
        context = self._context
        old_layout, old_site = context.layout, context.site
        self._revision = field.edits.revision
        self._closed_by_edits = tuple(field.edits.closures)
        if field.layout is old_layout and field.site is old_site and parameters == context.parameters:
            return
        context.amend(field.layout, field.site, parameters)
        if field.layout is not old_layout:
            self._monitor.follow_layout()
        if field.site is not old_site:
            self._driver.amend(field.drawn)
        if (execution := self.rounds.execution) is not None:
            rest = [execution.stop.lasting(max(execution.dwell_left_s, 0.0)), *execution.stops[execution.index + 1 :]]
            is_pointless = still_useful(rest, old_layout, field.layout, context.spec.transmitter) != rest
            if is_pointless or context.guards.refusal(rest, self.rounds.charger_state):
                self._driver.hold()
                self.rounds.finish(Fault.FIELD_CHANGED)

    def hear_closures(self, dates: Sequence[str]) -> None:
        """From a simulated world. A real field is closed by an edit."""
        self._closed_by_weather = tuple(dates)

    def accept(self, plan: Plan) -> Execution:
        """Start `plan` in place of the current one. A refused plan comes back finished, with its fault."""
        execution, rounds = Execution(plan.id, plan.stops), self.rounds
        rounds.request.has_had_answer = True
        if (fault := self._refusal(plan)) is not None:
            execution.finish(fault)
            rounds.note(fault)
        elif self.controls.is_dry_run:
            execution.finish(Fault.DRY_RUN)
            rounds.request.postpone(self._context.now_s)
        else:
            rounds.start(execution)
        return execution

    def cancel(self, execution: Execution) -> None:
        """Call off a plan. The robot holds, as if paused, or the planner would just send the next."""
        if execution is self.rounds.execution:
            self.rounds.finish(Fault.CANCELED)
            self.pause()

    def hear_report(self, sensor: str, energy_j: float, time_s: float, error_j: float = 0.0) -> None:
        """A sensor's fresh measurement, by which a real robot checks its transmitter."""
        if self._monitor.hear_report(sensor, energy_j, time_s, error_j) is not False:
            return
        self.rounds.note(Fault.NO_RESPONSE)
        transmitter = self._monitor.transmitter
        is_resting = self._context.now_s < transmitter.rests_until_s
        # During a dwell, the driver lines up again first.
        if transmitter.fault and self._driver.phase is not Phase.DWELL and not is_resting:
            self.rounds.rest(transmitter.fault)

    def step(self, now_s: float, clock_offset_s: float = 0.0) -> None:
        """Working hours go by the system's clock, which is `clock_offset_s` ahead of `now_s`."""
        context, rounds = self._context, self.rounds
        context.guards.follow_calendar(clock_offset_s, self._closed_dates)
        self._observe(now_s)
        self._arm_if_set_up()
        if self.controls.hold is None and self.health.may_move and not self.awaits_site:
            self.wake_s = rounds.work(is_recalled=self.controls.order is Order.RECALL)
        else:
            self.wake_s = math.inf
            self._driver.hold()
        if self.controls.is_dry_run and not rounds.request.is_open and context.now_s >= rounds.request.overdue_s:
            rounds.request.open(context.now_s)
        self._monitor.commanded = rounds.aim
        context.robot.transmit(self._monitor.commanded)

    def status(self) -> ChargerStatus:
        context, rounds = self._context, self.rounds
        execution, fault = rounds.execution, self.health.fault
        is_available = self.controls.takes_plans and self.health.is_fit
        is_asking = is_available and rounds.request.is_open and context.senses.fault is None
        return ChargerStatus(
            state=rounds.charger_state,
            time_s=context.now_s,
            phase=self.controls.hold or self._driver.phase,
            available=is_available,
            request=rounds.request.number if is_asking else 0,
            plan_id=execution.plan_id if execution else "",
            stop_index=execution.index if execution else 0,
            transmitting=rounds.aim,
            late_s=execution.late_s if execution else 0.0,
            fault=fault.name if fault else "",
            unreachable_m=tuple(at_m for at_m, until_s in rounds.avoided_until_s if until_s > context.now_s),
            claim=self._claim(),
            ignores_keep_outs=context.senses.inputs.ignores_keep_outs,
            field_revision=self._revision,
            closed_dates=self._closed_dates,
        )

    @property
    def _closed_dates(self) -> tuple[str, ...]:
        return self._closed_by_weather + self._closed_by_edits

    def _observe(self, now_s: float) -> None:
        context, execution = self._context, self.rounds.execution
        span_s = max(now_s - context.now_s, 0.0)
        context.now_s = max(now_s, context.now_s)
        dwelt_s = self._driver.count_dwell(execution, span_s) if execution else 0.0
        context.senses.observe(context.now_s)
        if context.senses.has_pose:
            self._driver.watch(context.senses.pose, context.now_s)
        if context.equipment.is_real:
            self._monitor.check(span_s, dwelt_s)

    def _arm_if_set_up(self) -> None:
        if self.controls.arms_itself and not self.health.lacks:
            self.controls.arms_itself = False
            self.controls.arming = Arming.ARMED

    def _claim(self) -> Claim:
        """A robot that may not move keeps nobody from a dock that it is not in."""
        claim = self._driver.docking.claim
        is_held = self.controls.hold is not None or self._context.senses.fault is not None
        return Claim.UNWANTED if is_held and claim is not Claim.HELD else claim

    def _refusal(self, plan: Plan) -> Fault | None:
        context = self._context
        if not self.controls.takes_plans:
            return Fault.NOT_READY
        if not abs(context.now_s - plan.made_s) <= context.parameters.plan_expiry_s:
            return Fault.PLAN_STALE
        if plan.field_revision is not None and plan.field_revision < self._revision:
            return Fault.FIELD_CHANGED
        return context.senses.fault or context.guards.refusal(plan.stops, self.rounds.charger_state)
