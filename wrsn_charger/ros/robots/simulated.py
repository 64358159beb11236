"""The simulated world's robot, as its controller reaches it."""

from __future__ import annotations

from collections.abc import Callable

from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.robot import Battery, Navigation, Pose
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.charger import Charger
from wrsn_charger.msg import SimReply, SimRobot, SimWorld
from wrsn_charger.ros import qos
from wrsn_charger.ros.node import ChargerNode


class SimulatedLink:
    """Commands collect until the next reply, and take effect before any more time passes."""

    def __init__(self, node: ChargerNode, spec: Charger, take_turn: Callable[[SimulatedLink], None]) -> None:
        self.now_s, self.navigation = 0.0, Navigation.IDLE
        self._name, self._take_turn = spec.name, take_turn
        self._state: SimRobot | None = None
        self._reply = SimReply(sender=f"robot {spec.name}")
        self._reply_out = node.create_publisher(SimReply, node.shared("sim/reply"), qos.LATCHED)
        node.create_subscription(SimWorld, node.shared("sim/world"), self._hear, qos.LATCHED)

    def navigate(self, to_m: Point) -> None:
        self._reply.motion, self.navigation = SimReply.NAVIGATE, Navigation.ACTIVE
        self._reply.x_m, self._reply.y_m = map(float, to_m)

    def stop(self) -> None:
        self._reply.motion, self.navigation = SimReply.STOP, Navigation.IDLE

    def pose(self) -> Pose | None:
        return self._state and Pose((self._state.x_m, self._state.y_m), self._state.speed_m_s)

    def battery(self) -> Battery | None:
        return self._state and Battery(self._state.battery_j)

    def transmit(self, on: bool, only: str | None = None) -> None:
        self._reply.transmit, self._reply.only = on, only or ""

    def reply(self, sequence: int, wake_s: float, asking: bool) -> None:
        self._reply.sequence, self._reply.wake_s, self._reply.asking = sequence, float(wake_s), asking
        self._reply_out.publish(self._reply)
        self._reply.motion = SimReply.KEEP

    def explain(self, fault: Fault) -> str:
        return fault.value if self._state else "the simulated world has not started"

    def is_quiet(self) -> bool:
        return True

    def _hear(self, world: SimWorld) -> None:
        self._state = next((robot for robot in world.robots if robot.name == self._name), None)
        self.now_s, self._reply.turn = world.time_s, world.turn
        if self._state is not None and self._reply.motion == SimReply.KEEP:
            self.navigation = Navigation(self._state.navigation)
        self._take_turn(self)
