"""The simulated world's robot, as its controller reaches it."""

from __future__ import annotations

from collections.abc import Callable

from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.robot import Battery, Motion, Pose, Progress
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.plan import Aim
from wrsn_charger.msg import SimReply, SimRobot, SimWorld
from wrsn_charger.ros import convert, qos, senders
from wrsn_charger.ros.node import ChargerNode


class SimulatedLink:
    """Commands collect until the next reply."""

    def __init__(self, node: ChargerNode, spec: Charger, take_turn: Callable[[SimulatedLink], None]) -> None:
        self.now_s = 0.0
        self.closed_dates: list[str] = []
        self.progress = Progress.IDLE
        self._name = spec.name
        self._depot_m = spec.depot_m
        self._yaw_rad = 0.0
        """A simulated robot turns in no time, so the world need not hear of it."""
        self._take_turn = take_turn
        self._state: SimRobot | None = None
        self._reply = SimReply(sender=senders.controller_of(spec.name))
        self._reply_out = node.create_publisher(SimReply, node.shared("sim/reply"), qos.LATCHED)
        node.create_subscription(SimWorld, node.shared("sim/world"), self._hear, qos.LATCHED)

    @property
    def motion(self) -> Motion:
        return self

    def go(self, to_m: Point, yaw_rad: float | None = None) -> None:
        self._yaw_rad = yaw_rad or 0.0
        self.progress = Progress.ACTIVE
        self._reply.motion = SimReply.NAVIGATE
        self._reply.x_m, self._reply.y_m = to_m

    def dock(self) -> None:
        self.go(self._depot_m)

    def undock(self) -> None:
        """A simulated dock takes no manoeuvre."""
        self.progress = Progress.SUCCEEDED

    def halt(self) -> None:
        self.progress = Progress.IDLE
        self._reply.motion = SimReply.STOP

    def pose(self) -> Pose | None:
        state = self._state
        return state and Pose((state.x_m, state.y_m), state.speed_m_s, yaw_rad=self._yaw_rad)

    def battery(self) -> Battery | None:
        return self._state and Battery(self._state.battery_j)

    def transmit(self, aim: Aim | None) -> None:
        self._reply.transmit = aim is not None
        if aim is not None:
            self._reply.aim = convert.stop_msg(aim.stop())
            self._reply.only = self._reply.aim.only

    def reply(self, sequence: int, wake_s: float, *, asking: bool) -> None:
        self._reply.sequence = sequence
        self._reply.wake_s = float(wake_s)
        self._reply.asking = asking
        self._reply_out.publish(self._reply)
        self._reply.motion = SimReply.KEEP

    def explain(self, fault: Fault) -> str:
        if self._state is None:
            return "the simulated world has not started"
        return "the battery ran flat in the field" if fault is Fault.BATTERY_STALE else fault.value

    def is_quiet(self) -> bool:
        return True

    def _hear(self, world: SimWorld) -> None:
        self.now_s = world.time_s
        self.closed_dates = world.closed_dates
        self._state = next((robot for robot in world.robots if robot.name == self._name), None)
        if self._state is None:
            return
        if self._reply.motion == SimReply.KEEP:
            self.progress = Progress(self._state.navigation)
        if self._state.due:
            self._reply.turn = world.turn
            self._take_turn(self)
