"""The controller of one robot: runs the mission, and gives operators and the planner their handles on it."""

from __future__ import annotations

import math
import re
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from std_srvs.srv import Trigger

from wrsn_charger import msg
from wrsn_charger.errors import InputError, suggestion
from wrsn_charger.files.stored.controller import controller_json, load_controller, save_controller
from wrsn_charger.files.stored.restart import DamagedStateError
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.machine import Mission
from wrsn_charger.mission.mount import CENTRED, Mount
from wrsn_charger.mission.state import Order
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.status import ChargerStatus, Phase
from wrsn_charger.ros import convert, qos
from wrsn_charger.ros.node import ERROR, OK, WARN, ChargerNode, Diagnosis
from wrsn_charger.ros.robots.hardware import Hardware
from wrsn_charger.ros.robots.simulated import SimulatedLink
from wrsn_charger.ros.round_server import ACTION, RoundServer

CONTROL_PERIOD_S = 0.05  # Nav2's controllers run at this rate too
_HEARTBEAT_S = 0.5  # many of these fit into charger_timeout_s
_COMMANDS = ("arm", "pause", "resume", "send_home", "stop", "reset")
_GRAVE = (Fault.POSE_STALE, Fault.BATTERY_STALE, Fault.HOME_UNREACHABLE)
_ADVICE = {Phase.DISARMED: "disarmed: call arm", Phase.PAUSED: "paused: call resume"}


class _Headline(NamedTuple):
    """The parts of a status whose change is published at once."""

    phase: Phase
    fault: Fault | None
    request: int
    plan_id: str
    stop_index: int
    available: bool


class ChargerController(ChargerNode):
    """On a robot it steps at the control rate; in a simulation, when the world says so."""

    def __init__(self) -> None:
        super().__init__("charger_controller")
        scenario = self.sources.read_scenario(self.settings, self.read_layout())
        spec = self._own_spec(scenario)
        self._robot: SimulatedLink | Hardware
        if self.simulated:
            self._robot = SimulatedLink(self, spec, self._take_turn)
        else:
            self._robot = Hardware(self, spec, scenario.site)
        self._dry_run: bool = self.values["dry_run"]
        armed = self.simulated or self.values["start_armed"]
        mount = Mount(*(self.values[name] for name in ("mount_x_m", "mount_y_m", "mount_yaw_deg")))
        self._mission = Mission(
            self._robot,
            spec,
            scenario.network,
            scenario.site,
            self.settings,
            armed=armed,
            dry_run=self._dry_run,
            mount=CENTRED if self.simulated else mount,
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
        self._stored: dict[str, Any] | None = None
        self._store_error = ""
        state_dir = "" if self.simulated or self._dry_run else self.values["state_dir"]
        self._file = Path(state_dir, f"controller_{spec.name}.json") if state_dir else None
        for name in _COMMANDS:
            self.create_service(Trigger, f"~/{name}", partial(self._command, getattr(self._mission, name)))
        if not self.simulated:
            self.every(CONTROL_PERIOD_S, self._step)

    def close(self) -> None:
        self._mission.disarm()
        self._step()

    def is_closed(self) -> bool:
        return self._robot.is_quiet()

    def diagnose(self) -> Diagnosis:
        status = self._mission.status()
        fault = self._mission.fault
        facts: dict[str, object] = {
            "phase": status.phase.value,
            "plan": status.plan_id,
            "stop": status.stop_index,
            "battery_j": round(status.state.battery_j),
            "late_s": round(status.late_s),
            "unreachable": "; ".join(f"{x_m:.1f},{y_m:.1f}" for x_m, y_m in status.unreachable_m),
        }
        if status.phase is Phase.STOPPED:
            return ERROR, "stopped: call reset, then arm", facts
        if fault is not None:
            return ERROR if fault in _GRAVE else WARN, self._explained(fault), facts
        if self._store_error:
            return ERROR, self._store_error, facts
        if self._dry_run:
            return OK, "dry run: plans are checked, and nothing moves", facts
        if self._mission.state.order is Order.RECALL:
            return WARN, "sent home: call resume", facts
        if status.phase in _ADVICE:
            return WARN, _ADVICE[status.phase], facts
        return OK, status.phase.value, facts

    def _explained(self, fault: Fault) -> str:
        return f"{fault.name}: {self._robot.explain(fault)}"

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

    def _command(self, command: Callable[[], str | None], _: Trigger.Request, response: Trigger.Response) -> Any:
        self._step()
        refusal = command()
        self._step()
        response.success = refusal is None
        response.message = refusal or self._mission.status().phase.value
        return response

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
            self._mission.step(self._stepped_s)
            self._rounds.conclude()
            return
        self._stepped_s = self.now_s()
        if self._start(self._robot):
            self._mission.step(self._stepped_s, self.clock.offset_s)
            self._robot.drive()
            self._rounds.conclude()
            self._tell_news()

    def _start(self, robot: Hardware) -> bool:
        """Begin as soon as there is a clock. Returns whether it has begun."""
        if not self._started and self.has_clock():
            self._started = True
            self._restore()
            if self._mission.execution is not None:
                robot.cancel_orphans()
        return self._started

    def _tell_news(self) -> None:
        """Publish and save at each change, and at the heartbeat."""
        status = self._mission.status()
        fault = self._mission.fault
        headline = _Headline(status.phase, fault, status.request, status.plan_id, status.stop_index, status.available)
        if headline == self._headline and time.monotonic() - self._published_s < _HEARTBEAT_S:
            return
        if fault is not None and (self._headline is None or fault is not self._headline.fault):
            self.get_logger().warning(self._explained(fault))
        self._headline = headline
        self._published_s = time.monotonic()
        self._publish(status)
        self._save(status)

    def _publish(self, status: ChargerStatus) -> None:
        self._sequence += 1
        self._status_out.publish(convert.status_msg(status, self.stamps, self._sequence, self._action))
        self._rounds.give_feedback(status)

    def _restore(self) -> None:
        try:
            if self._file and (snapshot := load_controller(self._file, self._stepped_s, self.settings.plan_expiry_s)):
                self._mission.restore(snapshot)
        except DamagedStateError as error:
            # It may have held a latched stop.
            self.get_logger().error(f"{error}; stopped until reset")
            self._mission.stop()

    def _save(self, status: ChargerStatus) -> None:
        if self._file is None:
            return
        stored = controller_json(self._mission.snapshot())
        # The time of saving tells how long a plan lay interrupted, so it is renewed while one is driven.
        if stored == self._stored and status.phase is not Phase.TRAVEL:
            return
        try:
            save_controller(self._file, stored, self._stepped_s + self.clock.offset_s)
        except InputError as error:
            self._store_error = str(error)
        else:
            self._stored = stored
            self._store_error = ""
