"""What all our nodes share: checked parameters, a step-free clock, diagnostics and orderly closing."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Collection
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.parameter import Parameter as RosParameter

from wrsn_charger.config.declaration import Parameter
from wrsn_charger.config.nodes import EVERY_PARAMETER, PATHS, SECRET_ADDRESSES
from wrsn_charger.config.settings import PARAMETERS, Settings
from wrsn_charger.deploy.node_parameters import (
    belongs_to_ros,
    node_parameters,
    parsed,
    plugin_parameters_of,
    unset_value,
)
from wrsn_charger.deploy.transport import drop_strangers
from wrsn_charger.errors import InputError, within
from wrsn_charger.files.scenarios import Sources, sensor_limits
from wrsn_charger.mission.clock import StepFreeClock
from wrsn_charger.model.defaults import simulated_defaults, usual_defaults
from wrsn_charger.model.network import Network
from wrsn_charger.ros.convert import Stamps

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
Diagnosis = tuple[bytes, str, dict[str, object]]
"""A level, a message and facts."""
PERIOD_S = 1.0  # what aggregators expect
_DEPTH = 10
__all__ = ["ERROR", "OK", "WARN", "ChargerNode", "Diagnosis"]
_LARGEST_INTEGER = 2**63 - 1


class Diagnostics:
    """Publishes on the system's `topic`, and on /diagnostics, which is where aggregators listen."""

    def __init__(self, node: Node, topic: str, name: str, hardware_id: str = "") -> None:
        self._node = node
        self._name = name
        self._hardware_id = hardware_id or "wrsn_charger"
        topics = {node.resolve_topic_name(own): own for own in (topic, "/diagnostics")}
        self._publishers = [node.create_publisher(DiagnosticArray, own, _DEPTH) for own in topics.values()]

    def publish(self, diagnosis: Diagnosis | None) -> None:
        if diagnosis is None:
            return
        level, message, facts = diagnosis
        values = [KeyValue(key=key, value=str(value)) for key, value in facts.items()]
        status = DiagnosticStatus(
            level=level, name=self._name, message=message, hardware_id=self._hardware_id, values=values
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        for publisher in self._publishers:
            publisher.publish(array)


class ChargerNode(Node):
    """`values` has the node's parameters by name, and `settings` those of the core, with defaults for the rest."""

    _is_lean = False
    """In a simulation, whose own topics always match. Watching each for a mismatch takes a third of a turn."""

    def __init__(self, executable: str, tunable: Collection[str] = ()) -> None:
        """The parameters in `tunable` are not read-only."""
        super().__init__(executable)
        drop_strangers()
        self._tunable = tunable
        self.finished = False
        self.is_displaced = False
        """Another node has its name, and so its saved state."""
        self.stated = self._take_overrides()
        given = _defaults(self.stated, executable) | self.stated
        added = plugin_parameters_of(executable, given)
        self.values = self._declare(node_parameters(executable) | added, given)
        core = {name: value for name, value in self.values.items() if name in PARAMETERS or name in added}
        self.settings = Settings().including(added.values()).updated(core)
        self.sources = Sources.among(self.values)
        self.simulated: bool = self.values["simulated"]
        self._is_lean = self.simulated
        self.clock = StepFreeClock()
        self.stamps = Stamps(self.clock, self.values["frame_id"])
        self._sim_time = self.get_parameter("use_sim_time").value
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        name, charger = self.get_fully_qualified_name(), self.values.get("charger", "")
        self._diagnostics = Diagnostics(self, self.shared("diagnostics"), name, charger)
        self.every(PERIOD_S, self.publish_diagnosis)

    def create_publisher(self, *arguments: Any, **options: Any) -> Any:
        if self._is_lean:
            options.setdefault("event_callbacks", PublisherEventCallbacks(use_default_callbacks=False))
        return super().create_publisher(*arguments, **options)

    def create_subscription(self, *arguments: Any, **options: Any) -> Any:
        if self._is_lean:
            options.setdefault("event_callbacks", SubscriptionEventCallbacks(use_default_callbacks=False))
        return super().create_subscription(*arguments, **options)

    def shared(self, topic: str) -> str:
        """The name of a topic of the whole system. A robot of a fleet sits one namespace below that."""
        parent, _, last = self.get_namespace().rpartition("/")
        return f"{parent}/{topic}" if last and last == self.values.get("charger") else topic

    def every(self, period_s: float, callback: Callable[[], None]) -> Any:
        """A timer on the steady clock, which neither a paused simulation nor a clock step holds up."""
        return self.create_timer(period_s, callback, clock=self._steady)

    def now_s(self) -> float:
        """Mission time. A simulation's nodes take theirs from the world's messages instead."""
        system_s = self.get_clock().now().nanoseconds * 1e-9
        return self.clock.read(system_s, None if self._sim_time else time.monotonic())

    def has_clock(self) -> bool:
        return self.get_clock().now().nanoseconds > 0

    def read_layout(self) -> Network:
        """The network without rates and energies, which a base station has to learn."""
        return self.sources.read_network(self.settings).layout().with_limits(self.settings)

    def diagnose(self) -> Diagnosis | None:
        return None

    def publish_diagnosis(self) -> None:
        self._diagnostics.publish(self.diagnose())

    def close(self) -> None:
        """Called once when the node is to end. It spins on until `is_closed`, or for a short while."""

    def is_closed(self) -> bool:
        return True

    def _take_overrides(self) -> dict[str, Any]:
        """Check what was given. Having rclpy declare all of it would publish any secret in it as an event."""
        overrides = self.handle.get_parameters(RosParameter)
        given = {name: override.value for name, override in overrides.items() if not belongs_to_ros(name)}
        with within("parameters"):
            for name, value in given.items():
                # ROS has read 008 or 1.10 as a number, and its spelling is lost.
                if isinstance(value, float) and name in EVERY_PARAMETER and EVERY_PARAMETER[name].kind is str:
                    raise InputError(f"{name} is text, but came as the number {value}; put it in quotes")
            return parsed(given, EVERY_PARAMETER)

    def _declare(self, parameters: dict[str, Parameter], given: dict[str, Any]) -> dict[str, Any]:
        values = {}
        for name, parameter in parameters.items():
            value = parameter.parse(given.get(name, parameter.default))
            shown = unset_value(parameter) if value is None else value
            if name in SECRET_ADDRESSES and value:
                shown = "(hidden)"
            self.declare_parameter(name, shown, _descriptor(parameter, name in self._tunable), ignore_override=True)
            values[name] = os.path.expanduser(value) if name in (*PATHS, "state_dir", "out", "input") else value
        return values


def _defaults(stated: dict[str, Any], executable: str) -> dict[str, Any]:
    """A launch has handed a simulation's node those of its world. One that is run by hand has to look."""
    is_of_a_simulation = stated.get("simulated") or executable in ("world", "sensors")
    if not is_of_a_simulation or "transmitter" in stated:
        # A node that is tried out on the built-in network must not write over a deployment's state.
        has_state = stated.get("network") or executable == "console"
        return usual_defaults(stated) | ({} if has_state else {"state_dir": ""})
    return simulated_defaults(stated, Sources.among(stated | {"state_dir": ""}).read_network(sensor_limits(stated)))


def _descriptor(parameter: Parameter, is_tunable: bool) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(description=parameter.description, read_only=not is_tunable)
    # `ros2 param set` sends 2 as an integer, which a parameter of type double would refuse.
    descriptor.dynamic_typing = is_tunable
    low = parameter.low
    if parameter.default is None:
        low = unset_value(parameter)
        descriptor.additional_constraints = f"{low:g} means unset"
    if parameter.choices:
        descriptor.additional_constraints = "one of " + ", ".join(filter(None, parameter.choices))
    if parameter.kind is float:
        descriptor.floating_point_range = [FloatingPointRange(from_value=float(low), to_value=float(parameter.high))]
    if parameter.kind is int:
        least = int(max(low, -_LARGEST_INTEGER))
        most = int(min(parameter.high, _LARGEST_INTEGER))
        descriptor.integer_range = [IntegerRange(from_value=least, to_value=most)]
    return descriptor
