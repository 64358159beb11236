"""The parameters that follow `ros2 param set`. The base station keeps them, so that all nodes agree."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.parameter import Parameter as RosParameter
from rclpy.task import Future

from wrsn_charger.config.settings import PARAMETERS, Settings
from wrsn_charger.deploy.node_parameters import parsed, unset_value
from wrsn_charger.errors import InputError
from wrsn_charger.field.edits import OF_THE_HOURS, TUNABLE
from wrsn_charger.mission.faults import Fault
from wrsn_charger.ros.node import ChargerNode
from wrsn_charger.srv import EditField

_RETRY_S = 0.2
_LOST_TRIES = 25  # after which a request is taken to be lost with its server


class Tuning:
    """A value that is set here holds here at once, and is sent on until the base station has it."""

    def __init__(self, node: ChargerNode, changed: Callable[[], None]) -> None:
        self._node = node
        self._changed = changed
        self._names = [name for name in TUNABLE if name in node.values]
        self._shared: Mapping[str, str] = {}
        self._unsent: dict[str, str] = {}
        self._sending: tuple[str, str, Future] | None = None
        self._tries = 0
        self._is_showing = False
        self.settings = node.settings
        """The node's own, with what has been set since."""
        self._client = node.create_client(EditField, node.shared("edit_field"))
        self._timer = node.every(_RETRY_S, self._send)
        self._timer.cancel()
        node.add_on_set_parameters_callback(self._check)
        node.add_post_set_parameters_callback(self._take)

    def follow(self, shared: Mapping[str, str]) -> None:
        """Take over the base station's values. It does not call `changed`."""
        self._shared = shared
        self._unsent = {name: text for name, text in self._unsent.items() if self._is_news(name, text)}
        self._apply()

    def check(self, texts: Mapping[str, str]) -> None:
        """Refuse values that this system cannot work with."""
        sets_hours = not texts.keys().isdisjoint(OF_THE_HOURS)
        if sets_hours and self.settings.updated(texts).lacks_time_zone and not self._node.simulated:
            raise InputError(f"{Fault.TIME_ZONE_UNSTATED.value}; launch with that first")
        Settings().updated(texts)

    def _is_news(self, name: str, text: str) -> bool:
        return name not in self._shared or PARAMETERS[name].parse(self._shared[name]) != PARAMETERS[name].parse(text)

    def _texts(self, parameters: list[RosParameter]) -> dict[str, str]:
        given = {own.name: own.value for own in parameters if own.name in self._names}
        return {name: "unset" if value is None else str(value) for name, value in parsed(given, PARAMETERS).items()}

    def _check(self, parameters: list[RosParameter]) -> SetParametersResult:
        try:
            self.check(self._texts(parameters))
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _take(self, parameters: list[RosParameter]) -> None:
        texts = {} if self._is_showing else self._texts(parameters)
        if texts := {name: text for name, text in texts.items() if self._is_news(name, text) or name in self._unsent}:
            self._unsent |= texts
            self.settings = self.settings.updated(texts)
            self._timer.reset()
            self._changed()

    def _apply(self) -> None:
        self.settings = self._node.settings.updated({**self._shared, **self._unsent})
        shown = {name: _shown(name, getattr(self.settings, name)) for name in self._names}
        stale = {name: value for name, value in shown.items() if self._node.get_parameter(name).value != value}
        self._is_showing = True
        try:
            self._node.set_parameters([RosParameter(name, value=value) for name, value in stale.items()])
        finally:
            self._is_showing = False

    def _send(self) -> None:
        self._tries += 1
        if self._sending is not None:
            name, text, answer = self._sending
            if not answer.done() and self._tries < _LOST_TRIES:
                return
            self._sending = None
            if answer.done() and self._unsent.get(name) == text:
                self._conclude(name, answer.result())
            self._client.remove_pending_request(answer)
        if not self._unsent:
            self._timer.cancel()
        elif self._client.service_is_ready():
            name, text = next(iter(self._unsent.items()))
            origin = f"ros2 param set {self._node.get_fully_qualified_name()}"
            request = EditField.Request(action="set", id=name, value=text, origin=origin)
            self._sending = name, text, self._client.call_async(request)
            self._tries = 0

    def _conclude(self, name: str, response: EditField.Response) -> None:
        del self._unsent[name]
        if not response.stored:
            self._node.get_logger().error(f"{name} is set back: {response.message}")
            self._apply()
            self._changed()


def _shown(name: str, value: Any) -> Any:
    return unset_value(PARAMETERS[name]) if value is None else value
