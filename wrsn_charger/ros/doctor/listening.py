"""Gathers the evidence: the controller's settings, what the robot sends, and how its servers stand."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Mapping, Sequence
from typing import Any

from lifecycle_msgs.srv import GetState
from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter, parameter_value_to_python

from wrsn_charger.config.nodes import MOTIONS
from wrsn_charger.ros.robots.hardware import stated_dock
from wrsn_charger.ros.robots.pose import PoseSource
from wrsn_charger.ros.robots.signals import BatterySource, safety_switches

NAME = "wrsn_doctor"
_TICK_S = 0.05
_REPEAT_S = 1.0  # a request can be lost while discovery is still going on
_DISCOVERY_S = 2.0


class Question:
    """A request that is repeated until it is answered."""

    def __init__(self, node: Node, kind: Any, service: str, request: Any) -> None:
        self._client = node.create_client(kind, service)
        self._request = request
        self._asked_s = -math.inf
        self.answer: Any = None
        node.create_timer(_TICK_S, self._ask)

    def _ask(self) -> None:
        if self.answer is None and time.monotonic() - self._asked_s > _REPEAT_S and self._client.service_is_ready():
            self._asked_s = time.monotonic()
            self._client.call_async(self._request).add_done_callback(self._hear)

    def _hear(self, future: Any) -> None:
        self.answer = future.result()


class ParameterQuestion(Question):
    """For some parameters of another node."""

    def __init__(self, node: Node, owner: str, names: Sequence[str]) -> None:
        super().__init__(node, GetParameters, f"{owner}/get_parameters", GetParameters.Request(names=list(names)))
        self._names = names

    @property
    def values(self) -> dict[str, Any]:
        """Empty without an answer, or if the node lacks one of them."""
        values = self.answer.values if self.answer else ()
        return dict(zip(self._names, map(parameter_value_to_python, values), strict=False))


class Examination:
    """Hears what one controller hears, under the same names. Spin `node` until `is_over`."""

    def __init__(self, controller: str, values: Mapping[str, Any], remappings: Sequence[str], asker: Node) -> None:
        """`asker` runs on the system's clock, which a simulation's may never be."""
        self.controller = controller
        self.values = values
        self.dock = stated_dock(values)
        self.node = node = Node(
            f"{NAME}_{os.getpid()}",
            namespace=controller.rpartition("/")[0],
            cli_args=["--ros-args", *(word for rule in remappings for word in ("-r", rule))],
            parameter_overrides=[Parameter("use_sim_time", value=values["use_sim_time"])],
            start_parameter_services=False,
            enable_rosout=False,
        )
        self.poses = PoseSource(node, values)
        self.oldest_pose_s = 0.0
        self.battery = BatterySource(node, values, values["battery_j"])
        self.switches = safety_switches(node, values["input_timeout_s"])
        kind = MOTIONS[values["motion"]]
        unused = "navigate_to_pose" if values["lanes"] else "follow_path"
        self.actions = (*(own for own in kind.actions if own != unused), *(kind.dock_actions if self.dock else ()))
        self.states: dict[str, Question] = {}
        """For each action whose server has been found, that node's lifecycle state."""
        self.docking: ParameterQuestion | None = None
        self.graph = asker
        """Questions about the graph go here: `node` would remap the names in them once more."""
        least_s = _DISCOVERY_S + max(values["pose_timeout_s"], values["input_timeout_s"])
        self._least_until_s = time.monotonic() + least_s
        self._timer = asker.create_timer(_TICK_S, self._tick)

    @property
    def is_over(self) -> bool:
        waits_for_battery = self.battery.gauge.battery(0.0) is None
        return time.monotonic() > self._least_until_s + waits_for_battery * self.values["battery_timeout_s"]

    def close(self) -> None:
        self.graph.destroy_timer(self._timer)
        self.node.destroy_node()

    def _tick(self) -> None:
        self.poses.refresh()
        if (pose := self.poses.pose()) is not None:
            self.oldest_pose_s = max(self.oldest_pose_s, pose.age_s)
        for action in set(self.actions) - self.states.keys():
            status = f"{self.node.resolve_topic_name(action)}/_action/status"
            servers = [end for end in self.graph.get_publishers_info_by_topic(status) if "UNKNOWN" not in end.node_name]
            if servers:
                owner = full_name(servers[0])
                self.states[action] = Question(self.graph, GetState, f"{owner}/get_state", GetState.Request())
                if action == "dock_robot":
                    self.docking = ParameterQuestion(self.graph, owner, ["dock_backwards"])


def full_name(end: Any) -> str:
    """Of the node that a publisher or a subscription belongs to."""
    return f"{end.node_namespace.rstrip('/')}/{end.node_name}"
