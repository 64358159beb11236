"""The controller's state machine: which plan runs, whether the robot may move, and when it must go home."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

from wrsn_charger.config.mission import MissionParameters
from wrsn_charger.config.world import WARM_UP_PERIODS
from wrsn_charger.field.ground import Field
from wrsn_charger.field.layout import still_useful
from wrsn_charger.mission.driver import StopDriver
from wrsn_charger.mission.equipment import MODELLED, Equipment
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.guards import Guards
from wrsn_charger.mission.robot import Robot
from wrsn_charger.mission.senses import Senses
from wrsn_charger.mission.state import Arming, Execution, MissionSnapshot, Order, PlanRequest, State
from wrsn_charger.mission.vigil import Vigil
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.charger import Charger, ChargerState
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Aim, Plan
from wrsn_charger.model.site import Site
from wrsn_charger.model.status import ChargerStatus, Claim, Phase

_FAULT_SHOWN_S = 60.0  # a fault that is over stays in the status long enough for a person to see it
_MOST_UNREACHABLE = 100  # keeps the status small; the oldest are forgotten first
_LEAST_WAIT_S = 1e-3  # waiting in the field for less than this would only spin the clock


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
        self._robot = robot
        self._spec = spec
        self._parameters = parameters
        self._dry_run = dry_run
        self._equipment = equipment
        self._guards = Guards(spec, layout, site, parameters)
        self._layout = layout
        self._site = site
        self._revision = 0
        self._is_real = equipment.wiring is not None
        self._senses = Senses(robot, parameters, spec.depot_m, equipment, self._guards.is_off_site)
        self._driver = StopDriver(robot, self._senses, self._guards, spec, site, parameters, equipment)
        self._vigil = Vigil(self._senses, self._driver, self._guards, spec, layout, parameters)
        self._proof = self._vigil.proof
        self._has_heard_planner = False
        self.plans_taken = 0
        self.awaits_site = False
        """Set this while the ways around a new keep-out are being worked out. The robot stands meanwhile."""
        self._request = PlanRequest(parameters.plan_timeout_s)
        self._state = State(Arming.DISARMED)
        self._arms_itself = armed and not dry_run
        self._arm_if_set_up()
        self._execution: Execution | None = None
        self._now_s = -math.inf
        self._full_j = spec.battery_j
        self._late_s = 0.0
        self._past_fault: Fault | None = None
        self._past_fault_s = -math.inf
        self._avoided_until_s: deque[tuple[Point, float]] = deque(maxlen=_MOST_UNREACHABLE)
        self.wake_s = math.inf

    @property
    def state(self) -> State:
        return self._state

    @property
    def execution(self) -> Execution | None:
        return self._execution

    @property
    def is_standing(self) -> bool | None:
        """With its transmitter off. None without a fresh pose."""
        if not self._senses.has_pose:
            return None
        return self._driver.is_standing and not self._senses.inputs.is_transmitting

    def explained(self, fault: Fault) -> str:
        return f"{fault.name}: {self._equipment.explain(fault)}"

    # The operator's commands. Each returns why it was refused, or None.

    def arm(self) -> str | None:
        if self._state.arming is Arming.STOPPED:
            return "a stop is latched: reset it first"
        if self._dry_run:
            return "this is a dry run"
        if faults := list(filter(None, [*self._lacks(), self._senses.fault])):
            return "; ".join(map(self.explained, faults))
        self._state = replace(self._state, arming=Arming.ARMED)
        return None

    def pause(self) -> str | None:
        self._state = replace(self._state, order=Order.PAUSE)
        return None

    def resume(self) -> str | None:
        if self._state.arming is not Arming.ARMED:
            return "not armed"
        self._state = State(Arming.ARMED, Order.WORK)
        return None

    def send_home(self) -> str | None:
        if self._state.arming is not Arming.ARMED:
            return "not armed"
        self._state = State(Arming.ARMED, Order.RECALL)
        self._go_home(Fault.CANCELED)
        return None

    def stop(self) -> str | None:
        self._state = State(Arming.STOPPED)
        self._arms_itself = False
        self._finish(Fault.CANCELED)
        return None

    def reset(self) -> str | None:
        if self._state.arming is Arming.STOPPED:
            self._state = replace(self._state, arming=Arming.DISARMED)
        return None

    def replan(self) -> str | None:
        if not self._takes_plans():
            return Fault.NOT_READY.value
        if (fault := self._senses.fault) is not None:
            return self.explained(fault)
        self._proof.rests_until_s = -math.inf
        self._request.open(self._now_s)
        return None

    def clear_avoided(self) -> str | None:
        if self._avoided_until_s:
            self._avoided_until_s.clear()
            self.replan()
        return None

    # The ends of a process's life.

    def disarm(self) -> None:
        self._arms_itself = False
        if self._state.arming is Arming.ARMED:
            self._state = replace(self._state, arming=Arming.DISARMED)

    def snapshot(self) -> MissionSnapshot:
        arming = self._state.arming
        is_stopped, is_armed = arming is Arming.STOPPED, arming is Arming.ARMED
        return MissionSnapshot(
            is_stopped, self._state.order, self._execution, is_armed, driven=self._guards.meter.total
        )

    def restore(self, snapshot: MissionSnapshot) -> None:
        """Take over an earlier controller's latches, and the rest of its plan."""
        self._guards.meter.total = snapshot.driven
        if snapshot.stopped:
            self.stop()
        else:
            self._state = replace(self._state, order=snapshot.order)
            execution = snapshot.execution
            # The depot, the layout or the site may have been edited meanwhile.
            if execution and not self._guards.misfit(execution.stops[execution.index :], self._spec.depot_m):
                self._execution = execution

    # The base station's edits.

    def amend(self, field: Field, parameters: MissionParameters) -> None:
        """Take over an edited field, and settings. A plan that no longer fits is dropped."""
        old = self._layout
        is_moved = field.layout is not old or field.site is not self._site
        self._revision = field.edits.revision
        if not is_moved and parameters == self._parameters:
            return
        self._guards.amend(field.layout, field.site, parameters)
        if field.layout is not old:
            self._vigil.amend(field.layout, parameters)
        if field.site is not self._site:
            self._driver.amend(field.site, field.drawn)
        self._layout = field.layout
        self._site = field.site
        self._parameters = parameters
        if (execution := self._execution) is not None:
            rest = [execution.stop.lasting(max(execution.dwell_left_s, 0.0)), *execution.stops[execution.index + 1 :]]
            is_pointless = still_useful(rest, old, field.layout, self._spec.transmitter) != rest
            if is_pointless or self._guards.refusal(rest, self._charger_state()):
                self._driver.halt()
                self._finish(Fault.FIELD_CHANGED)

    # Plans.

    def accept(self, plan: Plan) -> Execution:
        """Start `plan` in place of the current one. A refused plan comes back finished, with its fault."""
        execution = Execution(plan.id, plan.stops)
        self._has_heard_planner = True
        fault = self._refusal(plan)
        if fault is not None:
            execution.finish(fault)
            self._note(fault)
        elif self._dry_run:
            execution.finish(Fault.DRY_RUN)
            self._request.postpone(self._now_s)
        else:
            visits = self._guards.timeline(plan.stops, self._charger_state(), self._now_s)
            execution.due_s = [visit.begin_s for visit in visits]
            self._finish(Fault.PREEMPTED)
            self._execution = execution
            self._request.close()
            self.plans_taken += 1
        return execution

    def refuse(self, fault: Fault) -> Execution:
        """Turn down what could not even be read as a plan."""
        self._note(fault)
        return Execution("", (), finished=True, fault=fault)

    def cancel(self, execution: Execution) -> None:
        """Call off a plan. The robot holds, as if paused, or the planner would just send the next."""
        if execution is self._execution:
            self._finish(Fault.CANCELED)
            self.pause()

    def hear_report(self, sensor: str, energy_j: float, time_s: float, error_j: float = 0.0) -> None:
        """A sensor's reading, by which a real robot checks its transmitter."""
        if not self._vigil.is_mute(sensor, energy_j, time_s, self._now_s, error_j):
            return
        self._note(Fault.NO_RESPONSE)
        # During a dwell, the driver lines up again first.
        if self._proof.fault and self._driver.phase is not Phase.DWELL and self._now_s >= self._proof.rests_until_s:
            self._rest(self._proof.fault)

    def step(self, now_s: float, clock_offset_s: float = 0.0) -> None:
        """Working hours go by the system's clock, which is `clock_offset_s` ahead of `now_s`."""
        if clock_offset_s != self._guards.hours.clock_offset_s:
            self._guards.hours = self._parameters.hours(clock_offset_s)
        self._now_s = max(now_s, self._now_s)
        dwelt_s = self._driver.count_dwell(self._execution, self._now_s) if self._execution else 0.0
        self._senses.observe(self._now_s)
        self._arm_if_set_up()
        if self._senses.has_pose:
            self._driver.watch(self._senses.pose, self._now_s)
        if self._is_real:
            self._vigil.check(dwelt_s, self._now_s)
        self.wake_s = math.inf
        is_forbidden = self._senses.fault is not None or self._senses.inputs.is_listening or self._proof.is_stuck_on
        if self._state.hold is None and not is_forbidden and not self.awaits_site:
            self._work()
        else:
            self._driver.halt()
        if self._dry_run and not self._request.is_open and self._now_s >= self._request.overdue_s:
            self._request.open(self._now_s)
        self._vigil.commanded = self._aim()
        self._robot.transmit(self._vigil.commanded)

    @property
    def error(self) -> Fault | None:
        """What keeps the robot from its job, for as long as it does."""
        driver = self._driver
        if self._proof.is_stuck_on:
            return Fault.TRANSMITTER_STUCK_ON
        is_listening = self._senses.inputs.is_listening
        lacks = (fault for fault in self._lacks() if not (is_listening and fault is Fault.EMERGENCY_STOP_UNHEARD))
        lasting = next(lacks, None) or self._senses.fault or driver.travel.fault or driver.berth.fault
        if lasting is None and driver.trouble is Fault.HOME_UNREACHABLE:
            return Fault.HOME_UNREACHABLE
        return lasting or (self._hardware_error() if self._is_real else None)

    @property
    def fault(self) -> Fault | None:
        recent = self._past_fault if self._now_s - self._past_fault_s <= _FAULT_SHOWN_S else None
        inhibited = Fault.TRANSMITTER_INHIBITED if self._senses.inputs.inhibit else None
        return self.error or inhibited or self._driver.trouble or recent

    def status(self) -> ChargerStatus:
        execution = self._execution
        fault = self.fault
        available = self._takes_plans() and self._is_fit()
        asking = available and self._request.is_open and self._senses.fault is None
        return ChargerStatus(
            state=self._charger_state(),
            time_s=self._now_s,
            phase=self._state.hold or self._driver.phase,
            available=available,
            request=self._request.number if asking else 0,
            plan_id=execution.plan_id if execution else "",
            stop_index=execution.index if execution else 0,
            transmitting=self._aim(),
            late_s=self._late_s,
            fault=fault.name if fault else "",
            unreachable_m=tuple(at_m for at_m, until_s in self._avoided_until_s if until_s > self._now_s),
            claim=self._claim(),
            field_revision=self._revision,
        )

    def _lacks(self) -> list[Fault]:
        """What is missing from the robot's set-up. Each forbids arming."""
        equipment = self._equipment
        is_unheard = equipment.has_emergency_stop and not self._senses.inputs.has_heard_emergency_stop
        checks = {
            Fault.NOT_CONFIGURED: not equipment.is_configured,
            Fault.TIME_ZONE_UNSTATED: equipment.needs_time_zone and self._parameters.lacks_time_zone,
            Fault.EMERGENCY_STOP_UNHEARD: is_unheard and not self._dry_run,
        }
        return [fault for fault, is_so in checks.items() if is_so]

    def _arm_if_set_up(self) -> None:
        if self._arms_itself and not self._lacks():
            self._arms_itself = False
            self._state = replace(self._state, arming=Arming.ARMED)

    def _claim(self) -> Claim:
        """A robot that may not move keeps nobody from a dock that it is not in."""
        claim = self._driver.berth.claim
        is_held = self._state.hold is not None or self._senses.fault is not None
        return Claim.UNWANTED if is_held and claim is not Claim.HELD else claim

    def _is_fit(self) -> bool:
        """Whether the planner may count on this robot."""
        is_stuck = self._execution is not None and self._driver.travel.fault is not None
        is_stranded = is_stuck or self._driver.trouble is Fault.HOME_UNREACHABLE
        is_resting = self._proof.is_stuck_on or self._now_s < self._proof.rests_until_s
        return not (is_stranded or is_resting or self._senses.is_lost(self._now_s))

    def _hardware_error(self) -> Fault | None:
        if (error := self._vigil.error(self._state.hold is not None, self._now_s)) is not None:
            return error
        # The first plan may be long in coming, while the base station learns the rates.
        patience_s = 0.0 if self._has_heard_planner else WARM_UP_PERIODS * self._parameters.report_period_s
        is_forgotten = self._request.is_open and self._now_s >= self._request.overdue_s + patience_s
        return Fault.PLAN_TIMEOUT if is_forgotten and self._state.takes_plans else None

    def _takes_plans(self) -> bool:
        return self._dry_run or self._state.takes_plans

    def _charger_state(self) -> ChargerState:
        return ChargerState(
            spec=self._spec,
            at_m=self._driver.reached_m or self._site.way_out(self._senses.pose.at_m),
            battery_j=self._senses.battery_j,
            full_j=max(self._full_j, self._senses.battery_j),
        )

    def _aim(self) -> Aim | None:
        """Where the transmitter should point now; None is off."""
        if self._execution is None or self._driver.phase is not Phase.DWELL or self._senses.inputs.inhibit:
            return None
        stop = self._execution.stop
        return stop.aim if stop.kind == "charge" else None

    def _refusal(self, plan: Plan) -> Fault | None:
        if not self._takes_plans():
            return Fault.NOT_READY
        if not abs(self._now_s - plan.made_s) <= self._parameters.plan_expiry_s:
            return Fault.PLAN_STALE
        if plan.field_revision is not None and plan.field_revision < self._revision:
            return Fault.FIELD_CHANGED
        return self._senses.fault or self._guards.refusal(plan.stops, self._charger_state())

    def _work(self) -> None:
        """Go through as many stops as this instant allows."""
        while (execution := self._execution or self._idle()) is not None:
            ended = self._driver.step(execution, self._senses.pose, self._senses.battery_j, self._now_s)
            if execution.index < len(execution.due_s):
                self._late_s = max(self._now_s - execution.dwelt_s - execution.due_s[execution.index], 0.0)
            if ended is None:
                self.wake_s = self._driver.wake_s
                return
            self._after_stop(execution, ended.fault)

    def _idle(self) -> Execution | None:
        """Ask for a plan, and do not wait for it in the field for ever. Returns the way home, if it is time."""
        self._driver.halt()
        recalled = self._state.order is Order.RECALL
        if not self._request.is_open and not recalled:
            self._request.open(self._now_s)
        overdue = self._now_s >= self._request.overdue_s
        if overdue and not recalled:
            self._note(Fault.PLAN_TIMEOUT)
        if self._driver.reached_m == self._spec.depot_m:
            if self._driver.berth.should_move(self._now_s):
                self._go_home(None)
            return self._execution
        at_m = self._senses.pose.at_m
        affordable_s = self._guards.affordable_s(at_m, self._senses.battery_j, self._spec.draw.waiting_w)
        spare_s = min(affordable_s, self._guards.shift_left_s(at_m, self._now_s))
        if overdue or recalled or spare_s < _LEAST_WAIT_S:
            self._go_home(None)
        else:
            self.wake_s = min(self._request.overdue_s, self._now_s + spare_s)
        return self._execution

    def _after_stop(self, execution: Execution, fault: Fault | None) -> None:
        stop = execution.stop
        execution.end_stop(fault)
        self._driver.reset()
        if fault is not None:
            self._note(fault)
        has_failed = fault in (Fault.NO_POWER, Fault.NO_RESPONSE) and self._proof.fault is not None
        # A pad that finds no receiver may be right about this one sensor.
        is_local = fault is Fault.NO_POWER and stop.only is not None
        if is_local or (fault in (Fault.STOP_UNREACHABLE, Fault.NO_RESPONSE) and not has_failed):
            self._avoided_until_s.append((stop.at_m, self._now_s + self._parameters.avoid_s))
            self._request.open(self._now_s)
        if stop.kind == "depot":
            self._full_j = self._senses.battery_j
        rest = execution.stops[execution.index :]
        # Any other rest, a wait in the dock above all, was planned on a visit that did not happen.
        is_over = rest == (self._spec.home(),)
        if has_failed:
            self._rest(fault)
        elif fault in (Fault.BATTERY_LOW, Fault.SHIFT_OVER) and not is_over:
            self._go_home(fault)
        elif not rest:
            self._finish(None)
        elif fault is Fault.RECHARGE_STALLED and self._guards.refusal(rest, self._charger_state()):
            self._finish(fault)

    def _rest(self, fault: Fault | None) -> None:
        """The transmitter has failed: there is no use in driving on."""
        self._proof.rest(self._now_s)
        self._go_home(fault)

    def _go_home(self, fault: Fault | None) -> None:
        self._finish(fault)
        self._execution = Execution("", (self._spec.home(),))
        if fault is not None:
            # A plan that came now could only be turned back again.
            self._request.close()

    def _finish(self, fault: Fault | None) -> None:
        if self._execution is not None:
            self._execution.finish(fault)
        self._execution = None
        self._late_s = 0.0
        self._driver.reset(is_preempted=fault is Fault.PREEMPTED)

    def _note(self, fault: Fault) -> None:
        self._past_fault = fault
        self._past_fault_s = self._now_s
