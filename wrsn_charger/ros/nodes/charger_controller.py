"""The controller of one robot: runs the mission, and gives operators and the planner their handles on it."""

from __future__ import annotations

import dataclasses
import math
import re
import time
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from wrsn_charger import msg
from wrsn_charger.config.nodes import OUR_NAME_BY_ARGUMENT
from wrsn_charger.deploy.inclusion import RELATIVE_TF
from wrsn_charger.errors import InputError, suggestion
from wrsn_charger.field.edits import TUNABLE
from wrsn_charger.files.stored.controller import ControllerStore
from wrsn_charger.files.stored.restart import DamagedStateError
from wrsn_charger.mission.equipment import Equipment
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.machine import Mission
from wrsn_charger.mission.state import Arming, MissionSnapshot, Order
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.status import ChargerStatus, Claim, Phase
from wrsn_charger.ros import convert, qos
from wrsn_charger.ros.commands import Commands
from wrsn_charger.ros.console_ear import ConsoleEar
from wrsn_charger.ros.field_link import FieldLink
from wrsn_charger.ros.node import ERROR, OK, WARN, ChargerNode, Diagnosis
from wrsn_charger.ros.robots.hardware import Hardware
from wrsn_charger.ros.robots.simulated import SimulatedLink
from wrsn_charger.ros.round_server import ACTION, RoundServer
from wrsn_charger.ros.tuning import Tuning

CONTROL_PERIOD_S = 0.05  # Nav2's controllers run at this rate too
_HEARTBEAT_S = 0.5  # many of these fit into charger_timeout_s
_FINDING_S = 10.0  # after the start, in which a busy computer finds the publishers of poses and the console
_NOT_YET_FOUND = (Fault.POSE_STALE, Fault.BATTERY_STALE)
_ADVICE = {Phase.DISARMED: "disarmed: call arm", Phase.PAUSED: "paused: call resume"}


class _Headline(NamedTuple):
    """The parts of a status whose change is published at once."""

    phase: Phase
    fault: Fault | None
    request: int
    plan_id: str
    stop_index: int
    available: bool
    claim: Claim


class ChargerController(ChargerNode):
    """On a robot it steps at the control rate; in a simulation, when the world says so."""

    def __init__(self) -> None:
        super().__init__("charger_controller", TUNABLE)
        scenario = self.sources.read_scenario(self.settings, self.read_layout())
        spec = self._own_spec(scenario)
        for notice in () if self.simulated else scenario.network.notices:
            self.get_logger().warning(notice)
        self._hardware = None if self.simulated else Hardware(self, spec)
        self._robot: SimulatedLink | Hardware = self._hardware or SimulatedLink(self, spec, self._take_turn)
        self._equipment = self._hardware.equipment if self._hardware else Equipment(explain=self._robot.explain)
        self._dry_run: bool = self.values["dry_run"]
        armed = self.simulated or self.values["start_armed"]
        self._mission = Mission(
            self._robot,
            spec,
            scenario.network,
            scenario.site,
            self.settings,
            armed=armed,
            dry_run=self._dry_run,
            equipment=self._equipment,
        )
        self._rounds = RoundServer(self, self._mission, self._catch_up)
        self._action = self.resolve_topic_name(ACTION)
        status_topic = self.shared("charger_status")
        self._status_out = self.create_publisher(msg.ChargerStatus, status_topic, qos.outgoing(self.simulated))
        self._sequence = 0
        self._stepped_s = -math.inf
        self._published_s = -math.inf
        self._headline: _Headline | None = None
        self._started = self.simulated
        self._was_interrupted = False
        """It was armed when it died, and nobody has been here since."""
        state_dir = "" if self.simulated or self._dry_run else self.values["state_dir"]
        path = Path(state_dir, f"controller_{spec.name}.json")
        self._store = ControllerStore(path, spec.depot_m) if state_dir else None
        self._finding_until_s = time.monotonic() + _FINDING_S
        self._has_sensed = False
        self._console = None if self.simulated else ConsoleEar(self)
        self._has_checked_alerts = False
        """Since it was last armed."""
        self._commands = Commands(self, self._mission, self._step_and_tell, self._hardware, self._store, self._console)
        self._tuning = Tuning(self, self._amend)
        edits_path = Path(state_dir, f"edits_{spec.name}.json") if state_dir else None
        self._link = FieldLink(
            self, scenario.network, scenario.site, self._follow_field, edits_path, is_driving=not self.simulated
        )
        self._take_in_field()
        if not self.simulated:
            self.every(CONTROL_PERIOD_S, self._step)
            self.create_subscription(msg.EnergyReports, self.shared("energy_reports"), self._hear, qos.BUSY_TELEMETRY)

    def close(self) -> None:
        self._mission.controls.disarm()
        self._was_interrupted = False
        self._step()

    def is_closed(self) -> bool:
        return self._robot.is_quiet() and (self._store is None or self._store.is_saved or self.is_displaced)

    def diagnose(self) -> Diagnosis:
        status = self._mission.status()
        facts: dict[str, object] = {
            "phase": status.phase.value,
            "order": self._mission.controls.order.name.lower(),
            "plan": status.plan_id,
            "stop": status.stop_index,
            "battery_j": round(status.state.battery_j),
            "late_s": round(status.late_s),
            "unreachable": "; ".join(f"{x_m:.1f},{y_m:.1f}" for x_m, y_m in status.unreachable_m),
            "dock": status.claim.name.lower(),
        }
        if self._hardware is not None:
            facts["battery_full_scale"] = f"{self._hardware.battery_full_scale:g}"
            facts["speed_m_s"] = f"{status.state.spec.speed_m_s:.3g}"
            facts["move_w"] = f"{status.state.spec.move_w:.3g}"
            facts["remapped"] = self._remapped
        if self._is_starting(status):
            return OK, "starting", facts
        if errors := self._errors(status):
            return ERROR, "; ".join(errors), facts
        is_recalled = self._mission.controls.order is Order.RECALL
        hold = _ADVICE.get(status.phase) or ("sent home: call resume" if is_recalled else "")
        fault = self._mission.health.fault
        warnings = ["" if self._dry_run else hold, self._mission.health.explained(fault) if fault else ""]
        if any(warnings):
            return WARN, "; ".join(filter(None, warnings)), facts
        if self._dry_run:
            return OK, "dry run: plans are checked, and nothing moves", facts
        if self._hardware is not None and self._hardware.signals.is_listening:
            return OK, "listening for safety inputs", facts
        return OK, status.phase.value, facts

    @cached_property
    def _remapped(self) -> str:
        """Each name that the robot has another for, as `ours:=theirs`."""
        names = (*OUR_NAME_BY_ARGUMENT.values(), *(ours for ours, _ in RELATIVE_TF))
        pairs = ((name, self.resolve_topic_name(name)) for name in names)
        usual = partial(self.resolve_topic_name, only_expand=True)
        return " ".join(f"{ours}:={theirs}" for ours, theirs in pairs if theirs != usual(ours))

    def _is_starting(self, status: ChargerStatus) -> bool:
        """Then a pose that has not come yet is no fault."""
        if self.simulated:
            return not self._sequence
        is_finding = not self._has_sensed and time.monotonic() < self._finding_until_s
        return is_finding and self._mission.health.error in _NOT_YET_FOUND and len(self._errors(status)) == 1

    def _check_alerts(self, console: ConsoleEar) -> None:
        """A robot that arms itself has no answer in which to say it."""
        if self._mission.controls.arming is not Arming.ARMED:
            self._has_checked_alerts = False
        elif not self._has_checked_alerts and (console.has_heard or time.monotonic() > self._finding_until_s):
            self._has_checked_alerts = True
            if console.warning:
                self.get_logger().warning(f"armed, but {console.warning}")

    def _errors(self, status: ChargerStatus) -> list[str]:
        if not self._started:
            return ["waiting for the clock"]
        error = self._mission.health.error
        texts = [
            "stopped: call reset, then arm" if status.phase is Phase.STOPPED else "",
            "disarmed by a restart: call arm" if self._was_interrupted else "",
            self._mission.health.explained(error) if error else "",
            self._store.error if self._store else "",
            self._link.error,
        ]
        return [text for text in texts if text]

    def _own_spec(self, scenario: Scenario) -> Charger:
        name = self.values["charger"]
        fleet = {spec.name: spec for spec in scenario.fleet}
        if name in fleet:
            return fleet[name]
        if not name and len(fleet) == 1:
            return scenario.fleet[0]
        if self.values["fleet"] or not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
            raise InputError(f"charger must name a robot of the fleet, not {name!r}{suggestion(name, fleet)}")
        return Charger.of(self.settings, scenario.network.depot_m, name)

    def _take_in_field(self) -> None:
        field = self._link.field
        self._tuning.follow(field.edits.settings)
        if self._hardware is not None:
            self._hardware.motion.follow_field(field)
        self._mission.amend(field, self._tuning.settings)

    def _follow_field(self) -> None:
        self._take_in_field()
        self._published_s = -math.inf
        self._step_and_tell()

    def _amend(self) -> None:
        self._mission.amend(self._link.field, self._tuning.settings)

    def _step_and_tell(self) -> None:
        """In a simulation too, where the next turn may be long in coming."""
        if self.simulated and not self._sequence:
            return
        self._step()
        if self.simulated:
            self._publish(self._mission.status())
        self.publish_diagnosis()

    def _hear(self, batch: msg.EnergyReports) -> None:
        if not self._started or len(batch.energy_j) != len(batch.ids):
            return
        stamp_s = self.stamps.time_s(batch.stamp, self._stepped_s)
        unstated = [0.0] * len(batch.ids)
        optional = (column or unstated for column in (batch.age_s, batch.step_j, batch.sigma_j, batch.cached))
        rows = zip(batch.ids, batch.energy_j, *optional, strict=False)
        for sensor, energy_j, age_s, step_j, sigma_j, is_cached in rows:
            if not is_cached:
                self._mission.hear_report(sensor, energy_j, stamp_s - age_s, step_j + sigma_j)

    def _take_turn(self, link: SimulatedLink) -> None:
        self._step()
        status = self._mission.status()
        self._publish(status)
        link.reply(self._sequence, self._mission.wake_s, asking=bool(status.request))

    def _catch_up(self) -> float:
        """Bring the mission up to date, and return the time."""
        # A second step at one simulated instant would be one more than the offline episode takes.
        if not isinstance(self._robot, SimulatedLink) or self._robot.now_s > self._stepped_s:
            self._step()
        return self._stepped_s

    def _step(self) -> None:
        if isinstance(self._robot, SimulatedLink):
            self._stepped_s = self._robot.now_s
            self._mission.hear_closures(self._robot.closed_dates)
            self._mission.step(self._stepped_s)
            self._rounds.conclude()
            return
        self._stepped_s = self.now_s()
        if self._start(self._robot):
            self._robot.sense()
            self._mission.awaits_site = self._link.is_preparing
            self._mission.step(self._stepped_s, self.clock.offset_s)
            self._robot.drive()
            self._rounds.conclude()
            self._tell_news()
        self._commands.conclude()

    def _start(self, robot: Hardware) -> bool:
        """Begin as soon as there is a clock. Returns whether it has begun."""
        if not self._started and self.has_clock():
            self._started = True
            if not self._dry_run:
                robot.motion.call_off()
            if self._store is not None:
                self._restore(self._store)
        return self._started

    def _tell_news(self) -> None:
        """Publish and save at each change, and at the heartbeat."""
        status = self._mission.status()
        fault = self._mission.health.fault
        headline = _Headline(
            status.phase, fault, status.request, status.plan_id, status.stop_index, status.available, status.claim
        )
        self._was_interrupted &= status.phase is Phase.DISARMED
        self._has_sensed |= self._mission.health.may_move
        if self._console is not None:
            self._check_alerts(self._console)
        is_news = headline != self._headline or time.monotonic() - self._published_s >= _HEARTBEAT_S
        self._save(status, is_news)
        if not is_news:
            return
        if fault is not None and (self._headline is None or fault is not self._headline.fault):
            self.get_logger().warning(self._mission.health.explained(fault))
        self._headline = headline
        self._published_s = time.monotonic()
        self._publish(status)

    def _publish(self, status: ChargerStatus) -> None:
        self._sequence += 1
        fault_text = self._equipment.explain(Fault[status.fault]) if status.fault else ""
        self._status_out.publish(convert.status_msg(status, self.stamps, self._sequence, self._action, fault_text))
        self._rounds.give_feedback(status)

    def _restore(self, store: ControllerStore) -> None:
        """A file that is damaged, or cannot be written, may lack a latched stop."""
        try:
            snapshot = store.load(self._stepped_s, self.settings.plan_expiry_s)
        except DamagedStateError as error:
            self._latch(str(error))
            return
        if snapshot is not None:
            self._mission.restore(snapshot)
            self._was_interrupted = snapshot.was_armed and not self.values["start_armed"]
            if snapshot.was_armed and self._hardware is not None:
                self._hardware.signals.expect(snapshot.inputs)
        store.keep(self._snapshot(), self._stepped_s + self.clock.offset_s)
        store.wait()
        if error_text := store.error or self._link.error:
            self._latch(error_text)

    def _latch(self, cause: str) -> None:
        self.get_logger().error(f"{cause}; stopped until reset")
        self._mission.stop()

    def _snapshot(self) -> MissionSnapshot:
        snapshot = self._mission.snapshot()
        inputs = self._hardware.signals.wired if self._hardware else ()
        return dataclasses.replace(snapshot, was_armed=snapshot.was_armed or self._was_interrupted, inputs=inputs)

    def _save(self, status: ChargerStatus, is_news: bool) -> None:
        store = self._store
        if store is None or self.is_displaced:
            return
        # A leg or a dwell changes the state at every step, and the heartbeat is often enough for that.
        is_counting = status.phase in (Phase.TRAVEL, Phase.DWELL, Phase.RECHARGE)
        if is_news or not (is_counting or store.error):
            # The time of saving tells how long a plan lay interrupted, so it is renewed while one is driven.
            renew = is_news and status.phase is Phase.TRAVEL
            store.keep(self._snapshot(), self._stepped_s + self.clock.offset_s, renew=renew)
