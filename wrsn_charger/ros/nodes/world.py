"""The simulated world. It owns /clock, and lets time pass only when every node has finished its turn."""

from __future__ import annotations

import math
import time
from pathlib import Path

from rosgraph_msgs.msg import Clock

from wrsn_charger.deploy.node_parameters import listed_names
from wrsn_charger.files.output import ensure_writable, write_result
from wrsn_charger.files.stored.runs import run_text
from wrsn_charger.msg import SimBarrier, SimReply, SimRobot, SimWorld
from wrsn_charger.ros import qos
from wrsn_charger.ros.convert import doubles
from wrsn_charger.ros.node import OK, WARN, ChargerNode, Diagnosis
from wrsn_charger.simulation.world import World as Physics

_FRAME_S = 0.1  # of real time, between the steps of a paced run
_PATIENCE_S = 15.0


class World(ChargerNode):
    """In a turn, sensors and controllers act; then, if there is news, the base station and the planner."""

    def __init__(self) -> None:
        super().__init__("world")
        self._world = Physics(self.read_truth())
        if self.values["out"]:
            ensure_writable(Path(self.values["out"]))
        self._clock_out = self.create_publisher(Clock, "/clock", 10)
        self._world_out = self.create_publisher(SimWorld, "sim/world", qos.LATCHED)
        self._barrier_out = self.create_publisher(SimBarrier, "sim/barrier", qos.LATCHED)
        self.create_subscription(SimReply, "sim/reply", self._hear, qos.LOSSLESS)
        self._participants = listed_names(self.values["participants"])
        self._wake_s = dict.fromkeys(self._world.robots, math.inf)
        """Of the controllers that are present."""
        self._sequences: dict[str, int] = {}
        self._awaited: set[str] = set()
        self._turn, self._news, self._planning_s = 0, False, 0.0
        self._asked_s = self._due_s = time.monotonic()
        self._pacer = self.every(0.005, self._pace)
        self._pacer.cancel()
        self.every(0.5, self._check_absence)
        self._begin_turn()

    def diagnose(self) -> Diagnosis:
        facts: dict[str, object] = {"time_s": self._world.now_s, "dead": int((~self._world.batteries.alive).sum())}
        if not self._awaited or time.monotonic() - self._asked_s < _PATIENCE_S:
            return OK, "running", facts
        waiting = f"waiting for {', '.join(sorted(self._awaited))}"
        self.get_logger().warning(waiting, throttle_duration_sec=_PATIENCE_S)
        return WARN, waiting, facts

    def _begin_turn(self) -> None:
        world, measured = self._world, self._world.measure()
        self._turn, self._news = self._turn + 1, measured is not None
        message = SimWorld(turn=self._turn, time_s=float(world.now_s), dead=int((~world.batteries.alive).sum()))
        if measured is not None:
            message.period, message.energy_j = measured[0], doubles(measured[1])
        for name, robot in world.robots.items():
            pose = robot.pose()
            (x_m, y_m), battery_j = map(float, pose.at_m), float(robot.battery_j)
            state = dict(speed_m_s=pose.speed_m_s, battery_j=battery_j, navigation=int(robot.navigation))
            message.robots.append(SimRobot(name=name, x_m=x_m, y_m=y_m, **state))
        self._await({*(f"robot {name}" for name in self._wake_s), *(self._participants if measured else ())})
        self._clock_out.publish(Clock(clock=self.stamps.stamp(world.now_s)))
        self._world_out.publish(message)
        if not self._awaited:
            self._after_acting()

    def _await(self, senders: set[str]) -> None:
        self._awaited, self._asked_s = senders, time.monotonic()

    def _hear(self, reply: SimReply) -> None:
        name = reply.sender.removeprefix("robot ")
        if name in self._world.robots and name != reply.sender and name not in self._wake_s:
            self.get_logger().info(f"the controller of {name} is back")
            self._wake_s[name] = self._world.now_s
        if reply.turn != self._turn or reply.sender not in self._awaited:
            return
        self._awaited.remove(reply.sender)
        if reply.sender == "planner":
            self._planning_s = reply.planning_s
            if reply.planned:
                self._begin_turn()
            else:
                self._end_turn()
            return
        if reply.sequence:
            self._sequences[reply.sender] = reply.sequence
        if name != reply.sender:
            self._obey(name, reply)
        if not self._awaited:
            self._after_acting()

    def _obey(self, name: str, reply: SimReply) -> None:
        robot = self._world.robots[name]
        if reply.motion == SimReply.NAVIGATE:
            robot.navigate((reply.x_m, reply.y_m))
        elif reply.motion == SimReply.STOP:
            robot.stop()
        robot.transmit(reply.transmit, reply.only or None)
        self._wake_s[name], self._news = reply.wake_s, self._news or reply.asking

    def _after_acting(self) -> None:
        if not self._news:
            self._end_turn()
            return
        self._await({"planner"})
        heard = dict(senders=list(self._sequences), sequences=list(self._sequences.values()))
        self._barrier_out.publish(SimBarrier(turn=self._turn, time_s=float(self._world.now_s), **heard))

    def _end_turn(self) -> None:
        world, factor = self._world, self.values["real_time_factor"]
        before_s = world.now_s
        world.advance(min([*self._wake_s.values(), before_s + factor * _FRAME_S if factor else math.inf]))
        if world.finished:
            self._finish()
        elif factor:
            # Time lost to planning is not made up for by racing.
            self._due_s = max(self._due_s, time.monotonic() - _FRAME_S) + (world.now_s - before_s) / factor
            self._pacer.reset()
        else:
            self._begin_turn()

    def _pace(self) -> None:
        if time.monotonic() >= self._due_s:
            self._pacer.cancel()
            self._begin_turn()

    def _check_absence(self) -> None:
        """A fleet carries on without a dead controller; its robot stops, as a real one would."""
        if len(self._world.robots) < 2 or time.monotonic() - self._asked_s < self.values["absent_after_s"]:
            return
        absent = [name for name in self._wake_s if f"robot {name}" in self._awaited & self._sequences.keys()]
        for name in absent:
            self.get_logger().warning(f"the controller of {name} is silent: carrying on without it")
            self._world.robots[name].stop()
            self._world.robots[name].transmit(False)
            self._awaited.remove(f"robot {name}")
            del self._wake_s[name], self._sequences[f"robot {name}"]
        if absent and not self._awaited:
            self._after_acting()

    def _finish(self) -> None:
        run = self._world.finish(self._planning_s)
        self._clock_out.publish(Clock(clock=self.stamps.stamp(self._world.now_s)))
        if self.values["out"] and (kept := write_result(Path(self.values["out"], "run.json"), run_text(run))):
            self.get_logger().warning(f"the earlier run is kept as {kept}")
        self.get_logger().info(f"{len(run.dead)} of {len(run.death_s)} sensors dead after {self._world.now_s:g} s")
        self.finished = True
