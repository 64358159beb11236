"""What all our nodes share: checked parameters, a step-free clock, diagnostics and orderly closing."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from wrsn_charger.deploy.graph import belongs_to_ros, parsed, unset_value
from wrsn_charger.deploy.node_parameters import EVERY_PARAMETER, SOURCES, node_parameters
from wrsn_charger.files.scenarios import Sources, read_scenario
from wrsn_charger.mission.clock import StepFreeClock
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.ros.convert import Stamps
from wrsn_charger.settings import PARAMETERS, Parameter, Settings

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
Diagnosis = tuple[bytes, str, dict[str, object]]


class ChargerNode(Node):
    def __init__(self, executable: str) -> None:
        # Declaring whatever was given is the only way to see a misspelt name.
        super().__init__(executable, automatically_declare_parameters_from_overrides=True)
        self.finished = False
        self.values = self._declare(node_parameters(executable))
        self.settings = Settings().updated({k: v for k, v in self.values.items() if k in PARAMETERS})
        self.simulated: bool = self.values["simulated"]
        self.clock = StepFreeClock()
        self.stamps = Stamps(self.clock, self.values["frame_id"])
        self._sim_time = self.get_parameter("use_sim_time").value
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._diagnostics = self.create_publisher(DiagnosticArray, self.shared("diagnostics"), 10)
        self.every(1.0, self._publish_diagnostics)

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

    def read_truth(self) -> Scenario:
        return read_scenario(Sources(**{name: self.values[name] for name in SOURCES}), self.settings)

    def read_layout(self) -> Scenario:
        """The scenario without rates and energies, which a base station has to learn."""
        scenario = self.read_truth()
        return Scenario(scenario.network.layout(), scenario.settings, scenario.fleet, scenario.site)

    def diagnose(self) -> Diagnosis | None:
        return None

    def close(self) -> None:
        """Called once when the node is to end. It spins on until `is_closed`, or for a short while."""

    def is_closed(self) -> bool:
        return True

    def _declare(self, parameters: dict[str, Parameter]) -> dict[str, Any]:
        overrides = self.get_parameters_by_prefix("").items()
        given = {name: p.value for name, p in overrides if name in EVERY_PARAMETER or not belongs_to_ros(name)}
        checked = parsed(given, EVERY_PARAMETER, "parameters: ")
        for name in given:
            self.undeclare_parameter(name)
        values = {name: checked.get(name, parameter.default) for name, parameter in parameters.items()}
        for name, parameter in parameters.items():
            shown = unset_value(parameter) if values[name] is None else values[name]
            self.declare_parameter(name, shown, _descriptor(parameter), ignore_override=True)
        for name in values.keys() & {"network", "site", "fleet", "state_dir", "out", "input", "discharge_curve"}:
            values[name] = os.path.expanduser(values[name])
        return values

    def _publish_diagnostics(self) -> None:
        if (diagnosis := self.diagnose()) is None:
            return
        level, message, facts = diagnosis
        status = DiagnosticStatus(
            level=level,
            name=self.get_fully_qualified_name(),
            message=message,
            hardware_id=self.values.get("charger") or "wrsn_charger",
            values=[KeyValue(key=key, value=str(value)) for key, value in facts.items()],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(array)


def _descriptor(parameter: Parameter) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(description=parameter.description, read_only=True)
    low = parameter.low
    if parameter.default is None:
        low = unset_value(parameter)
        descriptor.additional_constraints = f"{low:g} means unset"
    if parameter.choices:
        descriptor.additional_constraints = "one of " + ", ".join(parameter.choices)
    if parameter.kind is float:
        descriptor.floating_point_range = [FloatingPointRange(from_value=float(low), to_value=float(parameter.high))]
    if parameter.kind is int:
        descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(parameter.high))]
    return descriptor
