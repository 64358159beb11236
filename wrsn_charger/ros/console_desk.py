"""Carries the page's orders to the services of robots, base station and world, and brings their answers back."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rclpy.client import Client
from rclpy.task import Future
from std_srvs.srv import Trigger

from wrsn_charger.errors import InputError
from wrsn_charger.ros.node import ChargerNode
from wrsn_charger.srv import EditField, ExportField, SetPace
from wrsn_charger.ui.console import orders
from wrsn_charger.ui.console.history import Event
from wrsn_charger.ui.console.live import Live
from wrsn_charger.ui.console.orders import COMMANDS, Answer, Order
from wrsn_charger.ui.console.recorder import Recorder
from wrsn_charger.ui.console.watch import Watch

_FINDING_S = 2.0  # for a service that has just started to be discovered
_ANSWER_S = 20.0  # a robot answers a stop only when it stands, within settle_timeout_s
_ECHO_S = 2.0  # a robot's status shows a command within this long of its answer


@dataclass(eq=False)
class _Call:
    client: Client
    request: Any
    whom: str
    finish: Callable[[Answer], None]
    read: Callable[[Any], Answer]
    made_s: float
    future: Future | None = None


class Desk:
    """Call `step` often."""

    def __init__(self, node: ChargerNode, live: Live, watch: Watch, recorder: Recorder) -> None:
        self._node = node
        self._live = live
        self._watch = watch
        self._alerts = watch.alerts
        self._recorder = recorder
        self._edit_client = node.create_client(EditField, "edit_field")
        self._export_client = node.create_client(ExportField, "export_field")
        self._pace_client = node.create_client(SetPace, "set_pace")
        self._command_clients: dict[tuple[str, str], Client] = {}
        self._calls: list[_Call] = []
        self._commanded_until_s: dict[str, float] = {}

    def meet(self, controller: str) -> None:
        """Find a controller's services before they are needed."""
        for name in COMMANDS:
            if (controller, name) not in self._command_clients:
                self._command_clients[controller, name] = self._node.create_client(Trigger, f"{controller}/{name}")

    def was_commanded(self, robot: str) -> bool:
        return time.monotonic() < self._commanded_until_s.get(robot, 0.0)

    def take(self, order: Order) -> None:
        handlers = {
            "command": self._command,
            "edit": self._edit,
            "acknowledge": self._acknowledge,
            "pace": self._pace,
            "test_alert": self._test_alert,
            "export": self._export,
        }
        try:
            handlers[order.kind](order)
        except InputError as error:
            order.answer.set_exception(error)

    def step(self) -> None:
        for call in list(self._calls):
            waited_s = time.monotonic() - call.made_s
            if call.future is None and call.client.service_is_ready():
                call.future = call.client.call_async(call.request)
            if call.future is None:
                answer = Answer(False, f"{call.whom} cannot be reached") if waited_s > _FINDING_S else None
            elif call.future.done():
                answer = call.read(call.future.result())
            elif waited_s > _ANSWER_S:
                call.client.remove_pending_request(call.future)
                answer = Answer(False, f"{call.whom} does not answer; it may or may not have been done")
            else:
                answer = None
            if answer is not None:
                self._calls.remove(call)
                call.finish(answer)

    def _call(
        self,
        client: Client,
        request: Any,
        whom: str,
        finish: Callable[[Answer], None],
        read: Callable[[Any], Answer] = lambda response: Answer(response.success, response.message),
    ) -> None:
        self._calls.append(_Call(client, request, whom, finish, read, time.monotonic()))

    def _command(self, order: Order) -> None:
        """Without a charger's name, it goes to all."""
        command, name = orders.text(order.body, "command"), orders.text(order.body, "charger")
        if command not in COMMANDS:
            raise InputError(f"command must be one of {', '.join(COMMANDS)}")
        robots = [own for own in self._live.robots if name in ("", own)]
        if not robots:
            order.answer.set_result(
                Answer(False, f"no robot {name!r} has been heard" if name else "no robot has been heard")
            )
            return
        known = (alert.subject for alert in self._alerts.listed() if alert.kind == "robot" and not name)
        answers = {own: Answer(False, "it has not been heard") for own in known if own not in robots}
        robots += answers

        def finisher(robot: str) -> Callable[[Answer], None]:
            def finish(answer: Answer) -> None:
                self._commanded_until_s[robot] = time.monotonic() + _ECHO_S
                text = f"{command}: done" if answer.success else f"{command} refused: {answer.message}"
                self._recorder.event(Event(self._live.now_s, "command", robot, order.origin, text))
                answers[robot] = answer
                if len(answers) == len(robots):
                    message = "; ".join(f"{own}: {answers[own].message}" for own in robots)
                    each = {"chargers": {own: [answers[own].success, answers[own].message] for own in robots}}
                    order.answer.set_result(Answer(all(own.success for own in answers.values()), message, each))

            return finish

        for robot in [own for own in robots if own not in answers]:
            self._commanded_until_s[robot] = time.monotonic() + _ANSWER_S
            client = self._command_clients[self._live.robots[robot].node, command]
            self._call(client, Trigger.Request(), "its controller", finisher(robot))

    def _edit(self, order: Order) -> None:
        own = orders.edit_request(order.body, self._live.edited.frame, order.origin)
        revision = orders.number(order.body, "revision")
        if revision is not None and not 0 <= revision < 2**53:
            raise InputError("revision must be that of the field")
        request = EditField.Request(
            action=own.action,
            id=own.id,
            position_m=own.position_m,
            weight=[] if own.weight is None else [own.weight],
            critical=[] if own.critical is None else [own.critical],
            parking=own.parking,
            polygon_m=own.polygon_m,
            for_s=own.for_s,
            value=own.value,
            origin=own.origin,
            revision=[] if revision is None else [int(revision)],
        )

        def read(response: EditField.Response) -> Answer:
            return Answer(
                response.success, response.message, {"stored": response.stored, "revision": response.revision}
            )

        self._call(self._edit_client, request, "the base station", order.answer.set_result, read)

    def _acknowledge(self, order: Order) -> None:
        """Those with the given keys, or all of a kind."""
        keys, kind = order.body.get("keys", []), orders.text(order.body, "kind")
        if not isinstance(keys, list) or not all(isinstance(key, str) for key in keys):
            raise InputError("keys must be a list of alerts' keys")
        chosen = {*keys, *(alert.key for alert in self._alerts.listed() if alert.kind == kind)}
        count = self._alerts.acknowledge(chosen, order.origin)
        order.answer.set_result(Answer(bool(count), f"acknowledged {count}" if count else "no such alert is open"))

    def _pace(self, order: Order) -> None:
        paused, factor = orders.flag(order.body, "paused"), orders.number(order.body, "factor")
        request = SetPace.Request(paused=bool(paused), real_time_factor=factor or 0.0)
        self._call(self._pace_client, request, "a simulated world", order.answer.set_result)

    def _test_alert(self, order: Order) -> None:
        def finish(causes: dict[str, str]) -> None:
            outcomes = [
                f"{name} did not take it: {cause}" if cause else f"{name} took it" for name, cause in causes.items()
            ]
            text = "; ".join(outcomes) or "alerts go nowhere: set notify_url"
            self._recorder.event(Event(self._live.now_s, "test", "", order.origin, f"a test alert: {text}"))
            order.answer.set_result(Answer(bool(causes) and not any(causes.values()), text))

        self._watch.send_test().add_done_callback(lambda done: finish(done.result()))

    def _export(self, order: Order) -> None:
        def read(response: ExportField.Response) -> Answer:
            return Answer(True, "", {"layout.csv": response.layout_csv, "site.geojson": response.site_geojson})

        self._call(self._export_client, ExportField.Request(), "the base station", order.answer.set_result, read)
