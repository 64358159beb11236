"""The command line's own nodes, which only listen: for progress, recording and the monitor."""

from __future__ import annotations

import contextlib
import os
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from rclpy.signals import SignalHandlerOptions
from rclpy.subscription import Subscription
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import MarkerArray

from wrsn_charger import msg
from wrsn_charger.deploy.transport import drop_strangers
from wrsn_charger.errors import RunError
from wrsn_charger.mission.clock import StepFreeClock
from wrsn_charger.model.omni import Omni
from wrsn_charger.model.status import Estimate
from wrsn_charger.ros import convert, qos
from wrsn_charger.ros.senders import OBSERVER
from wrsn_charger.srv import ExportField

if TYPE_CHECKING:
    from wrsn_charger.ros.recording import Recording

_RECORDED = {
    "energy_reports": (msg.EnergyReports, qos.LOSSLESS),
    "network_state": (msg.NetworkState, qos.LOSSLESS),
    "charger_status": (msg.ChargerStatus, qos.LOSSLESS),
    "plans": (msg.FleetPlan, qos.LOSSLESS),
    "markers": (MarkerArray, qos.LOSSLESS),
    "charger_markers": (MarkerArray, qos.LOSSLESS),
    "diagnostics": (DiagnosticArray, qos.STREAM),
    "/clock": (Clock, qos.STREAM),
}
_SILENT_S = 5.0  # five diagnostics in a row are missing
_MATCHING_CHECK_S = 0.1
_EXPORT_S = 4.0  # enough to write 100,000 sensors
_EXPORT_TRIES = 3
_DRAINING_S = 0.3  # for what is still queued at the end


class Listener:
    """A node that the command line spins by itself."""

    def __init__(self, node: Node) -> None:
        self.node = node
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)

    def close(self) -> None:
        """Left to the garbage collector, the executor may outlive its guard condition, and print a traceback."""
        self._executor.shutdown()

    def hears_console(self) -> bool:
        """It asks for the field only once it serves its page."""
        ends = self.node.get_subscriptions_info_by_topic(self.node.resolve_topic_name("field"))
        return any(end.node_name == "console" for end in ends)

    @contextlib.contextmanager
    def also(self, node: Node) -> Iterator[None]:
        """Spin that node too."""
        self._executor.add_node(node)
        try:
            yield
        finally:
            self._executor.remove_node(node)

    def spin(self, seconds: float) -> None:
        deadline_s = time.monotonic() + seconds
        while (left_s := deadline_s - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=left_s)


L = TypeVar("L", bound=Listener)


@contextlib.contextmanager
def joined(name: str, namespace: str, make: Callable[[Node], L]) -> Iterator[L]:
    rclpy.init(args=["--ros-args", "--disable-external-lib-logs"], signal_handler_options=SignalHandlerOptions.NO)
    node = Node(f"{name}_{os.getpid()}", namespace=namespace, start_parameter_services=False, enable_rosout=False)
    drop_strangers()
    try:
        with contextlib.closing(make(node)) as listener:
            yield listener
    finally:
        node.destroy_node()
        rclpy.try_shutdown()


class Observer(Listener):
    """Follows a simulation. While it records, the world waits for it, so that it cannot fall behind."""

    def __init__(self, node: Node, progress: Callable[[float, int], None], recording: Recording | None) -> None:
        super().__init__(node)
        self._progress = progress
        self._is_recording = recording is not None
        self._turn_number = 0
        self._unmatched: list[Subscription] = []
        node.create_subscription(msg.SimWorld, "sim/world", self._hear, qos.LATCHED)
        if recording is not None:
            self._reply_out = node.create_publisher(msg.SimReply, "sim/reply", qos.LATCHED)
            for topic, (kind, profile) in _RECORDED.items():
                write = recording.channel(node.resolve_topic_name(topic), kind, latched=profile is qos.LOSSLESS)
                self._unmatched.append(node.create_subscription(kind, topic, write, profile, raw=True))
            self._timer = node.create_timer(_MATCHING_CHECK_S, self._reply)

    def spin(self, seconds: float) -> None:
        """For progress alone, the latest turn is enough; waking for each would slow the simulation."""
        if self._is_recording:
            super().spin(seconds)
        else:
            time.sleep(seconds)
            self._executor.spin_once(timeout_sec=0)

    def _hear(self, world: msg.SimWorld) -> None:
        self._progress(world.time_s, world.dead)
        if self._is_recording and world.energy_j:
            self._turn_number = world.turn
            self._reply()

    def _reply(self) -> None:
        """The first reply waits until every recorded topic has been found."""
        self._unmatched = [subscription for subscription in self._unmatched if not subscription.get_publisher_count()]
        if self._turn_number and not self._unmatched:
            self._timer.cancel()
            self._reply_out.publish(msg.SimReply(sender=OBSERVER, turn=self._turn_number))


@contextlib.contextmanager
def observing(
    namespace: str,
    progress: Callable[[float, int], None],
    path: Path | None,
    wrote: Callable[[Path, Path | None], None],
) -> Iterator[Observer]:
    with contextlib.ExitStack() as stack:
        recording = None
        if path is not None:
            from wrsn_charger.ros.recording import Recording

            recording = Recording(path)
            stack.callback(recording.finish, wrote)
        observer = stack.enter_context(
            joined(OBSERVER, namespace, partial(Observer, progress=progress, recording=recording))
        )
        yield observer
        observer.spin(_DRAINING_S if recording else 0.0)


def exported_field(namespace: str) -> dict[str, str]:
    """The base station's layout and site, by file name."""
    with joined("export", namespace, Listener) as listener:
        client = listener.node.create_client(ExportField, "export_field")
        # A request can be lost while discovery is still going on.
        for _ in range(_EXPORT_TRIES):
            if client.wait_for_service(_EXPORT_S):
                answer = client.call_async(ExportField.Request())
                deadline_s = time.monotonic() + _EXPORT_S
                while not answer.done() and time.monotonic() < deadline_s:
                    listener.spin(_MATCHING_CHECK_S)
                if (response := answer.result()) is not None:
                    return {"layout.csv": response.layout_csv, "site.geojson": response.site_geojson}
    raise RunError("no base station answers; check --domain, --namespace and --peers")


class Watcher(Listener):
    """Keeps the latest state and diagnostics."""

    def __init__(self, node: Node) -> None:
        super().__init__(node)
        self._state: bytes | None = None
        self._heard_s = time.monotonic()
        self._statuses: dict[str, tuple[DiagnosticStatus, float]] = {}
        node.create_subscription(msg.NetworkState, "network_state", self._hear_state, qos.LATCHED, raw=True)
        node.create_subscription(DiagnosticArray, "diagnostics", self._hear_diagnostics, qos.BUSY_TELEMETRY)

    def estimate(self) -> Estimate | None:
        if self._state is None:
            return None
        state = deserialize_message(self._state, msg.NetworkState)
        stamps = convert.Stamps(StepFreeClock(), state.header.frame_id)
        return convert.to_estimate(state, stamps, Omni())  # a view computes no power, so any transmitter will do

    def age_s(self) -> float:
        return time.monotonic() - self._heard_s

    def diagnoses(self) -> dict[str, DiagnosticStatus]:
        return {name: status for name, (status, _) in self._statuses.items()}

    def problems(self) -> list[str]:
        """Silent nodes, then errors, then warnings."""
        cutoff_s = time.monotonic() - _SILENT_S
        silent = [f"{name}: silent" for name, (_, heard_s) in self._statuses.items() if heard_s < cutoff_s]
        heard = [status for status, heard_s in self._statuses.values() if heard_s >= cutoff_s]
        heard.sort(key=lambda status: status.level, reverse=True)
        return silent + [f"{status.name}: {status.message}" for status in heard if status.level != DiagnosticStatus.OK]

    def _hear_state(self, data: bytes) -> None:
        self._state = data
        self._heard_s = time.monotonic()

    def _hear_diagnostics(self, array: DiagnosticArray) -> None:
        self._statuses.update({status.name: (status, time.monotonic()) for status in array.status})
