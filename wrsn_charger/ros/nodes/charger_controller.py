"""The controller of one robot: runs the mission, and gives operators and the planner their handles on it."""

from __future__ import annotations

import json
import math
import re
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from std_srvs.srv import Trigger

from wrsn_charger import msg
from wrsn_charger.errors import InputError, suggestion
from wrsn_charger.files.output import write_atomically
from wrsn_charger.files.stored.state import DamagedStateError, controller_json, restore_controller
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.machine import Mission
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.status import ChargerStatus, Phase
from wrsn_charger.ros import convert, qos
from wrsn_charger.ros.node import ERROR, OK, WARN, ChargerNode, Diagnosis
from wrsn_charger.ros.robots.hardware import Hardware
from wrsn_charger.ros.robots.simulated import SimulatedLink
from wrsn_charger.ros.round_server import ACTION, RoundServer

CONTROL_PERIOD_S = 0.05
_HEARTBEAT_S = 0.5
_COMMANDS = ("arm", "pause", "resume", "send_home", "stop", "reset")
_GRAVE = (Fault.POSE_STALE, Fault.BATTERY_STALE, Fault.HOME_UNREACHABLE)


class ChargerController(ChargerNode):
    def __init__(self) -> None:
        super().__init__("charger_controller")
        scenario = self.read_layout()
        self._spec = spec = self._own_spec(scenario)
        self._robot = (
            SimulatedLink(self, spec, self._take_turn) if self.simulated else Hardware(self, spec, scenario.site)
        )
        armed = self.simulated or self.values["start_armed"]
        self._mission = Mission(self._robot, scenario, spec, armed=armed, dry_run=self.values["dry_run"])
        self._rounds = RoundServer(self, self._mission, self._step)
        self._status_out = self.create_publisher(
            msg.ChargerStatus, self.shared("charger_status"), qos.outgoing(self.simulated)
        )
        self._action = self.resolve_topic_name(ACTION)
        self._sequence, self._published_s, self._store_error = 0, -math.inf, ""
        self._gist: tuple[object, ...] = ()
        self._stored: dict[str, Any] | None = None
        self._started = self.simulated
        state_dir = "" if self.simulated or self.values["dry_run"] else self.values["state_dir"]
        self._file = Path(state_dir, f"controller_{spec.name}.json") if state_dir else None
        for name in _COMMANDS:
            self.create_service(Trigger, f"~/{name}", partial(self._command, getattr(self._mission, name)))
        if not self.simulated:
            self.every(CONTROL_PERIOD_S, self._step)

    def close(self) -> None:
        self._mission.armed = False
        self._step()

    def is_closed(self) -> bool:
        return self._robot.is_quiet()

    def diagnose(self) -> Diagnosis:
        status, fault = self._mission.status(), self._mission.fault
        facts: dict[str, object] = {"phase": status.phase.value, "plan": status.plan_id, "stop": status.stop_index}
        facts |= {"battery_j": round(status.state.battery_j), "late_s": round(status.late_s)}
        facts["unreachable"] = "; ".join(f"{x:.1f},{y:.1f}" for x, y in status.unreachable_m)
        if status.phase == Phase.STOPPED:
            return ERROR, "stopped: call reset, then arm", facts
        if fault is not None:
            return ERROR if fault in _GRAVE else WARN, f"{fault.name}: {self._robot.explain(fault)}", facts
        if self._store_error:
            return ERROR, self._store_error, facts
        if self.values["dry_run"]:
            return OK, "dry run: plans are checked, and nothing moves", facts
        if self._mission.recalled:
            return WARN, "sent home: call resume", facts
        advice = {Phase.DISARMED: "disarmed: call arm", Phase.PAUSED: "paused: call resume"}
        return (WARN, advice[status.phase], facts) if status.phase in advice else (OK, status.phase.value, facts)

    def _own_spec(self, scenario: Scenario) -> Charger:
        name, fleet = self.values["charger"], {spec.name: spec for spec in scenario.fleet}
        if name in fleet or (not name and len(fleet) == 1):
            return fleet.get(name, scenario.fleet[0])
        if self.values["fleet"] or not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
            raise InputError(f"charger must name a robot of the fleet, not {name!r}{suggestion(name, fleet)}")
        return Charger.of(self.settings, scenario.network.depot_m, name)

    def _command(self, command: Callable[[], str | None], _: Trigger.Request, response: Trigger.Response) -> Any:
        self._step()
        refusal = command()
        self._step()
        response.success, response.message = refusal is None, refusal or self._mission.status().phase.value
        return response

    def _take_turn(self, link: SimulatedLink) -> None:
        self._step()
        status = self._mission.status()
        self._publish(status)
        link.reply(self._sequence, self._mission.wake_s, bool(status.request))

    def _step(self) -> Any:
        """Bring the mission up to date, and return the time."""
        if isinstance(self._robot, SimulatedLink):
            self._mission.step(self._robot.now_s)
            self._rounds.conclude()
            return self._robot.now_s
        now_s = self.now_s()
        if not self._start(self._robot, now_s):
            return now_s
        self._mission.step(now_s)
        self._robot.drive()
        self._rounds.conclude()
        status = self._mission.status()
        gist = (status.phase, status.fault, status.request, status.plan_id, status.stop_index, status.available)
        if gist != self._gist or time.monotonic() - self._published_s >= _HEARTBEAT_S:
            if status.fault and status.fault not in self._gist:
                self.get_logger().warning(f"{status.fault}: {self._robot.explain(Fault[status.fault])}")
            self._gist, self._published_s = gist, time.monotonic()
            self._publish(status)
            self._save(now_s)
        return now_s

    def _start(self, robot: Hardware, now_s: float) -> bool:
        if not self._started and self.has_clock():
            self._started = True
            try:
                if self._file is not None:
                    restore_controller(self._file, self._mission, now_s, self.settings.plan_expiry_s)
            except DamagedStateError as error:
                # It may have held a latched stop.
                self.get_logger().error(f"{error}; stopped until reset")
                self._mission.stop()
            if self._mission.execution is not None:
                robot.cancel_orphans()
        return self._started

    def _publish(self, status: ChargerStatus) -> None:
        self._sequence += 1
        self._status_out.publish(convert.status_msg(status, self.stamps, self._sequence, self._action))
        self._rounds.give_feedback(status)

    def _save(self, now_s: float) -> None:
        if self._file is None:
            return
        stored = controller_json(self._mission)
        # The time of saving tells how long a plan lay interrupted, so it is renewed while one is driven.
        if stored == self._stored and self._mission.status().phase != Phase.TRAVEL:
            return
        try:
            write_atomically(self._file, json.dumps({**stored, "saved_s": now_s + self.clock.offset_s}))
            self._stored, self._store_error = stored, ""
        except InputError as error:
            self._store_error = str(error)
