"""The simulated world. It owns /clock, and lets time pass only when every node has finished its turn."""

from __future__ import annotations

import math
import time
from pathlib import Path

from rosgraph_msgs.msg import Clock

from wrsn_charger.config.readings import listed
from wrsn_charger.deploy.graph import actual_figures
from wrsn_charger.files.output import ensure_writable
from wrsn_charger.files.stored.runs import run_text, write_run
from wrsn_charger.msg import SimBarrier, SimReply, SimRobot, SimWorld
from wrsn_charger.ros import convert, qos, senders
from wrsn_charger.ros.field_link import FieldLink
from wrsn_charger.ros.node import OK, WARN, ChargerNode, Diagnosis
from wrsn_charger.simulation.turns import Act, Decide, Turns
from wrsn_charger.simulation.world import SHORTEST_RUN_S
from wrsn_charger.simulation.world import World as Physics
from wrsn_charger.srv import SetPace

_FRAME_S = 0.1  # of real time between the steps of a paced run; smooth enough to watch
_PAUSED_FRAME_S = 0.2
_FASTEST = 1e9
_PACING_S = 0.005  # well below a frame
_PATIENCE_S = 15.0  # longer than nodes take to start on a slow machine
_ABSENCE_CHECK_S = 0.5
_TICK_S = 0.05  # of real time between the clock's ticks in a run at full speed; each wakes every node
_CLOCK_DEPTH = 10


class World(ChargerNode):
    """Carries each of the simulation's turns to the nodes that it concerns, and waits for their replies."""

    def __init__(self) -> None:
        super().__init__("world")
        self._world = Physics(self.sources.read_scenario(self.settings), actual_figures(self.values["actual"]))
        if self.values["out"]:
            ensure_writable(Path(self.values["out"]))
        self._pace: float = self.values["real_time_factor"]
        self._turns = Turns(self._world, self._pace * _FRAME_S or math.inf)
        self._coming = iter(self._turns)
        self._turn_number = 0
        self._planning_s = 0.0
        self._participants = listed(self.values["participants"])
        self._charger_of = {senders.controller_of(name): name for name in self._world.robots}
        self._absent: set[str] = set()
        self._awaited: set[str] = set()
        self._awaited_since_s = time.monotonic()
        self._sequences: dict[str, int] = {}
        """Of each sender's last message to the base station."""
        self._resume_s = time.monotonic()
        self._clock_out = self.create_publisher(Clock, "/clock", _CLOCK_DEPTH)
        self._world_out = self.create_publisher(SimWorld, "sim/world", qos.LATCHED)
        self._barrier_out = self.create_publisher(SimBarrier, "sim/barrier", qos.LATCHED)
        self.create_subscription(SimReply, "sim/reply", self._hear, qos.LOSSLESS)
        self._is_paused = False
        self._first_count = len(self._world.truth.network)
        self._link = FieldLink(self, self._world.truth.network.layout(), self._world.truth.site, self._note_edit)
        self._is_edited = False
        self._ticked_s = -math.inf
        self.create_service(SetPace, "set_pace", self._set_pace)
        self._pacer = self.every(_PACING_S, self._resume_when_due)
        self._pacer.cancel()
        self.every(_ABSENCE_CHECK_S, self._check_absence)
        self._go_on()

    def close(self) -> None:
        if not self.finished and self._world.now_s >= SHORTEST_RUN_S:
            self._world.cut_short()
            self._finish()

    def diagnose(self) -> Diagnosis:
        facts: dict[str, object] = {"time_s": self._world.now_s, "dead": self._world.dead}
        facts |= {"paused": self._is_paused, "real_time_factor": self._pace}
        if not self._awaited or time.monotonic() - self._awaited_since_s < _PATIENCE_S:
            return OK, "paused" if self._is_paused else "running", facts
        waiting = f"waiting for {', '.join(sorted(self._awaited))}"
        self.get_logger().warning(waiting, throttle_duration_sec=_PATIENCE_S)
        return WARN, waiting, facts

    def _go_on(self) -> None:
        """Take turns until one has to be waited for."""
        for turn in self._coming:
            self._turn_number += 1
            if isinstance(turn, Act):
                self._ask_to_act(turn)
            elif isinstance(turn, Decide):
                self._ask_to_decide()
            elif self._rest_after(turn.span_s):
                return
            if self._awaited:
                return
        self._finish()

    def _rest_after(self, span_s: float) -> bool:
        """Between turns, nobody holds a part of the world, so that is when it changes."""
        if self._is_edited:
            self._is_edited = False
            self._world.amend(self._link.field.edits, self._link.field.site)
            self._turns.edited()
        if self._world.finished or not (self._pace or self._is_paused):
            return False
        self._pause_for(_PAUSED_FRAME_S if self._is_paused else span_s / self._pace)
        return True

    def _note_edit(self) -> None:
        self._is_edited = bool(self._link.field.edits.revision)

    def _set_pace(self, request: SetPace.Request, response: SetPace.Response) -> SetPace.Response:
        if not 0 <= request.real_time_factor <= _FASTEST:
            return SetPace.Response(message=f"real_time_factor must be from 0 to {_FASTEST:g}")
        self._is_paused = request.paused
        self._pace = request.real_time_factor or self._pace
        self._turns.frame_s = 0.0 if self._is_paused else self._pace * _FRAME_S or math.inf
        self._resume_s = time.monotonic()
        pace = f"running at {self._pace:g} times real time" if self._pace else "running as fast as it can"
        return SetPace.Response(success=True, message="paused" if self._is_paused else pace)

    def _ask_to_act(self, turn: Act) -> None:
        world = self._world
        message = SimWorld(turn=self._turn_number, time_s=float(world.now_s), dead=world.dead)
        message.robots = [self._robot_msg(name, due=name in turn.chargers) for name in world.robots]
        message.closed_dates = list(world.closed_dates)
        awaited = set(map(senders.controller_of, turn.chargers)) - self._absent
        if turn.measurement is not None:
            message.period = turn.measurement.period
            message.energy_j = convert.doubles(turn.measurement.energy_j.ravel())
            if turn.measurement.voltage_v is not None:
                message.voltage_v = convert.doubles(turn.measurement.voltage_v.ravel())
            message.added_ids = list(world.truth.network.ids[self._first_count :])
            awaited.update(self._participants)
        self._await(awaited)
        if self._pace or self._is_paused or time.monotonic() >= self._ticked_s + _TICK_S:
            self._publish_clock()
        self._world_out.publish(message)

    def _robot_msg(self, name: str, *, due: bool) -> SimRobot:
        robot = self._world.robots[name]
        pose = robot.pose()
        return SimRobot(
            name=name,
            x_m=float(pose.at_m[0]),
            y_m=float(pose.at_m[1]),
            speed_m_s=pose.speed_m_s,
            battery_j=float(robot.battery().energy_j),
            navigation=int(robot.progress),
            due=due,
        )

    def _ask_to_decide(self) -> None:
        self._await({senders.PLANNER})
        barrier = SimBarrier(turn=self._turn_number, time_s=float(self._world.now_s))
        barrier.senders = list(self._sequences)
        barrier.sequences = list(self._sequences.values())
        self._barrier_out.publish(barrier)

    def _await(self, awaited: set[str]) -> None:
        self._awaited = awaited
        self._awaited_since_s = time.monotonic()

    def _hear(self, reply: SimReply) -> None:
        if reply.sender in self._absent:
            self.get_logger().info(f"the controller of {self._charger_of[reply.sender]} is back")
            self._absent.remove(reply.sender)
        if reply.turn != self._turn_number or reply.sender not in self._awaited:
            return
        self._awaited.remove(reply.sender)
        if reply.sequence:
            self._sequences[reply.sender] = reply.sequence
        if reply.sender == senders.PLANNER:
            self._planning_s = reply.planning_s
            self._turns.quiet(reply.quiet_until_s)
            self._world.note_plans(convert.to_whole_plan(plan, self.stamps) for plan in reply.plans)
            self._turns.planned(name for name in reply.chargers if name in self._world.robots)
        elif reply.sender in self._charger_of:
            self._obey(self._charger_of[reply.sender], reply)
        if not self._awaited:
            self._go_on()

    def _obey(self, name: str, reply: SimReply) -> None:
        robot = self._world.robots[name]
        if reply.motion == SimReply.NAVIGATE:
            robot.go((reply.x_m, reply.y_m))
        elif reply.motion == SimReply.STOP:
            robot.halt()
        robot.transmit(convert.to_stop(reply.aim).aim if reply.transmit else None)
        self._turns.acted(name, reply.wake_s, asking=reply.asking)

    def _pause_for(self, real_s: float) -> None:
        # Time lost to planning is not made up for by racing.
        self._resume_s = max(self._resume_s, time.monotonic() - _FRAME_S) + real_s
        self._pacer.reset()

    def _resume_when_due(self) -> None:
        if time.monotonic() >= self._resume_s:
            self._pacer.cancel()
            self._go_on()

    def _check_absence(self) -> None:
        """A fleet carries on without a dead controller; its robot stops, as a real one would."""
        if len(self._world.robots) < 2 or time.monotonic() - self._awaited_since_s < self.values["absent_after_s"]:
            return
        # One that has never been heard is still starting.
        silent = self._awaited & self._charger_of.keys() & self._sequences.keys()
        for sender in sorted(silent):
            name = self._charger_of[sender]
            self.get_logger().warning(f"the controller of {name} is silent: carrying on without it")
            self._obey(name, SimReply(motion=SimReply.STOP, wake_s=math.inf))
            del self._sequences[sender]
        self._absent |= silent
        self._awaited -= silent
        if silent and not self._awaited:
            self._go_on()

    def _publish_clock(self) -> None:
        self._ticked_s = time.monotonic()
        self._clock_out.publish(Clock(clock=self.stamps.stamp(self._world.now_s)))

    def _finish(self) -> None:
        run = self._world.finish(self._planning_s)
        self._publish_clock()
        if self.values["out"]:
            kept = write_run(Path(self.values["out"]), run_text(run))
            if kept.record:
                self.get_logger().warning(f"the earlier run is kept as {kept.record}")
            if kept.page:
                self.get_logger().warning(f"the earlier page is kept as {kept.page}")
        for name in run.stranded:
            self.get_logger().warning(f"{name} ran flat in the field")
        self.get_logger().info(f"{len(run.dead)} of {len(run.death_s)} sensors dead after {self._world.now_s:g} s")
        self.finished = True
