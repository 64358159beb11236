"""The operator's console. It only listens and asks, so nothing depends on it."""

from __future__ import annotations

import dataclasses
import sys
import threading
import time
import urllib.parse
from pathlib import Path

import numpy as np
import shapely
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import deserialize_message

from wrsn_charger import msg
from wrsn_charger.config.nodes import secret_address
from wrsn_charger.config.readings import listed
from wrsn_charger.deploy.node_parameters import EXECUTABLES
from wrsn_charger.deploy.parameter_files import scratch_folder
from wrsn_charger.errors import InputError
from wrsn_charger.field.areas import site_of
from wrsn_charger.field.edits import TUNABLE
from wrsn_charger.files.output import is_our_page, keep_earlier, move_beside
from wrsn_charger.model.network import Frame
from wrsn_charger.model.site import Site
from wrsn_charger.model.transmitter import transmitter_of
from wrsn_charger.ros import convert, qos
from wrsn_charger.ros.console_desk import Desk
from wrsn_charger.ros.console_ear import DESTINATIONS
from wrsn_charger.ros.field_link import to_area, to_lanes
from wrsn_charger.ros.node import ERROR, OK, WARN, ChargerNode, Diagnosis
from wrsn_charger.ui.alerting.heartbeat import Heartbeat
from wrsn_charger.ui.alerting.post import Post, destinations_of
from wrsn_charger.ui.alerting.webhook import checked_url
from wrsn_charger.ui.console import access, history, live
from wrsn_charger.ui.console.concerns import Concerns
from wrsn_charger.ui.console.history import Event
from wrsn_charger.ui.console.live import FieldWord, Live, NodeWord, RobotWord
from wrsn_charger.ui.console.logbook import Logbook
from wrsn_charger.ui.console.recorder import Recorder
from wrsn_charger.ui.console.server import Server
from wrsn_charger.ui.console.view import View
from wrsn_charger.ui.console.watch import Memory, Outlets, Watch, summary
from wrsn_charger.ui.morning import Morning

_ORDERS_S = 0.02
_LOOK_S = 0.2
_WARNING_PERIOD_S = 10.0
_LEVELS = {OK: live.OK, WARN: live.WARNING}


class Console(ChargerNode):
    """All its times are the system's, as in the stamps."""

    def __init__(self) -> None:
        super().__init__("console")
        values, settings = self.values, self.settings
        self._transmitter = transmitter_of(settings)
        state_dir = None if self.simulated or not values["state_dir"] else Path(values["state_dir"])
        tokens = access.Tokens.found(state_dir)
        path = self._history_path(state_dir)
        memory = Memory.of(path)
        self._live = Live(steady_s=time.monotonic(), settings=settings)
        self._recorder = Recorder(path)
        self._recorder.meta("time_zone", settings.time_zone)
        self._recorder.meta("start_date", settings.start_date)
        beam_deg = getattr(self._transmitter, "beam_deg", None)
        shown = {name: values[name] for name in ("tile_url", "start_date", "time_zone")}
        self._view = View(self._live, shown | {"beam_deg": beam_deg})
        self._server, self._port = self._serving(tokens, path)
        link = values["console_url"] or access.address(values["console_host"], self._port)
        post = Post(destinations_of(values, link), memory.letters, self._recorder.letter)
        heartbeat_url = secret_address(values, "heartbeat_url")
        heartbeat = Heartbeat(heartbeat_url, values["heartbeat_s"]) if heartbeat_url else None
        self._morning = values["summary_time"] and Morning(values["summary_time"], settings.calendar(), path, post)
        launched = [f"{self.get_namespace().rstrip('/')}/{name}" for name in listed(values["launched"])]
        concerns = Concerns(values["run_down_warning_s"], memory.concerns, launched)
        outlets = Outlets(self._log, post, heartbeat, values["reminder_s"])
        self._watch = Watch(self._live, self._recorder, memory, concerns, outlets)
        self._desk = Desk(self, self._live, self._watch, self._recorder)
        self._logbook = Logbook(self._recorder, self._live, memory.down, self._desk.was_commanded)
        self._tuned: dict[str, str] = {}
        # Not in the log, which every node on the network can read.
        for label, token in (("console", tokens.operator), ("console, to watch only", tokens.watcher)):
            print(f"{label}: {access.address(values['console_host'], self._port, token)}", file=sys.stderr, flush=True)
        self._state: bytes | None = None
        self._coming_site: tuple[Site, threading.Thread] | None = None
        self._controllers: dict[str, str] = {}
        """The node that serves each action."""
        self._subscribe()
        self.every(_ORDERS_S, self._take_orders)
        self.every(_LOOK_S, self._look)

    def close(self) -> None:
        self._server.close()
        self._watch.close()
        self._recorder.close()

    def diagnose(self) -> Diagnosis:
        alerts = [alert for alert in self._watch.alerts.listed() if not alert.acknowledged]
        facts: dict[str, object] = {"port": self._port, "history": self._recorder.path, "alerts": len(alerts)}
        facts[DESTINATIONS] = ", ".join(self._watch.destinations)
        if not alerts:
            return OK, "no alerts", facts
        return ERROR if alerts[0].level == live.ERROR else WARN, summary(alerts), facts

    def _serving(self, tokens: access.Tokens, path: Path) -> tuple[Server, int]:
        """With the port that it listens on."""
        values = self.values
        names = listed(values["console_names"])
        if values["console_url"]:
            names.append(urllib.parse.urlsplit(checked_url(values["console_url"], "console_url")).hostname or "")
        server = Server(tokens, path, names, values["tile_url"], self._view.snapshot([], is_starting=True))
        server.calendar = self.settings.calendar()
        return server, server.start(values["console_host"], values["console_port"])

    def _history_path(self, state_dir: Path | None) -> Path:
        folder = Path(self.values["out"]) if self.values["out"] else state_dir or scratch_folder()
        path = folder / history.FILE
        if self.simulated and path.is_file():
            # Every simulation starts at the same time, so two cannot share a file.
            page = path.with_suffix(".html")
            kept = keep_earlier(path, partner=page)
            if is_our_page(page):
                move_beside(page, kept)
            for suffix in ("-wal", "-shm"):
                if (part := Path(f"{path}{suffix}")).exists():
                    part.replace(f"{kept}{suffix}")
            path.unlink()
        return path

    def _subscribe(self) -> None:
        self.create_subscription(msg.NetworkState, "network_state", self._hear_state, qos.LATCHED, raw=True)
        self.create_subscription(msg.Field, "field", self._hear_field, qos.LATCHED)
        self.create_subscription(msg.FleetPlan, "plans", self._hear_plans, qos.LATCHED)
        self.create_subscription(msg.ChargerStatus, "charger_status", self._hear_charger, qos.REPORTS_IN)
        self.create_subscription(msg.EnergyReports, "energy_reports", self._hear_reports, qos.BUSY_TELEMETRY)
        self.create_subscription(DiagnosticArray, "diagnostics", self._hear_diagnostics, qos.BUSY_TELEMETRY)

    def _log(self, level: str, line: str) -> None:
        if level == live.ERROR:
            self.get_logger().error(line)
        elif level == live.WARNING:
            self.get_logger().warning(line)
        else:
            self.get_logger().info(line)

    def _take_orders(self) -> None:
        while not self._server.orders.empty():
            self._desk.take(self._server.orders.get())
        self._desk.step()

    def _look(self) -> None:
        self._live.steady_s = time.monotonic()
        self._live.now_s = self.get_clock().now().nanoseconds * 1e-9
        if self._state is not None:
            state, self._state = deserialize_message(self._state, msg.NetworkState), None
            state.chargers = []
            try:
                self._live.estimate = convert.to_estimate(state, self.stamps, self._transmitter)
                self._logbook.hear_estimate(self._live.estimate)
            except ValueError as error:
                self._ignore("state", error)
        if self._coming_site is not None and not self._coming_site[1].is_alive():
            self._live.edited = dataclasses.replace(self._live.edited, site=self._coming_site[0])
            self._coming_site = None
        watch = self._watch
        watch.step()
        if self._morning and self.has_clock():
            self._morning.step(self._live.now_s)
        self._server.snapshot = self._view.snapshot(
            watch.alerts.listed(), is_starting=watch.is_starting, destinations=watch.destinations
        )

    def _ignore(self, what: str, error: Exception) -> None:
        self.get_logger().warning(f"ignoring a {what}: {error}", throttle_duration_sec=_WARNING_PERIOD_S)

    def _hear_state(self, data: bytes) -> None:
        self._state = data

    def _hear_field(self, field: msg.Field) -> None:
        before = self._live.edited
        try:
            areas = tuple(map(to_area, field.areas))
            lanes = to_lanes(field.lanes)
            is_same = areas == before.areas and lanes == before.site.lanes
            site = before.site if is_same else site_of(areas, self.settings.clearance_m, lanes)
        except (ValueError, LookupError, shapely.errors.ShapelyError) as error:
            self._ignore("field", error)
            return
        frame = Frame((field.origin_deg[0], field.origin_deg[-1]), field.projection) if field.origin_deg else None
        retired, visits = tuple(field.retired), tuple(field.visits)
        places_m = zip(field.strangers_m[::2], field.strangers_m[1::2], strict=False)
        strangers_m = dict(zip(field.strangers, places_m, strict=False))
        self._live.edited = FieldWord(
            field.revision, areas, site, retired, visits, field.undo, frame, strangers_m, field.closed_for
        )
        if site is not before.site and site.is_slow:
            # Until its ways are worked out, routes are drawn straight.
            self._live.edited = dataclasses.replace(self._live.edited, site=Site())
            self._coming_site = site, threading.Thread(target=site.prepare, daemon=True)
            self._coming_site[1].start()
        elif site is not before.site:
            self._coming_site = None
        for change in field.changes:
            time_s = self.stamps.time_s(change.stamp)
            key = f"edit {change.revision} {change.stamp.sec}"
            self._recorder.event(Event(time_s, "edit", change.id, change.origin, change.text, key))

    def _hear_plans(self, fleet: msg.FleetPlan) -> None:
        try:
            plans = {plan.charger: convert.to_whole_plan(plan, self.stamps) for plan in fleet.plans}
        except ValueError as error:
            self._ignore("plan", error)
            return
        for plan in plans.values():
            self._logbook.hear_plan(plan)
        self._live.plans = plans

    def _hear_charger(self, message: msg.ChargerStatus) -> None:
        if not self.simulated:
            # A robot's clock may differ from ours.
            message.header.stamp = self.get_clock().now().to_msg()
        try:
            status = convert.to_status(message, self.stamps, self._transmitter)
        except ValueError as error:
            self._ignore("charger status", error)
            return
        if controller := self._controller_of(message.action):
            self._live.robots[status.name] = RobotWord(status, controller, message.fault_text)
            self._logbook.hear_robot(self._live.robots[status.name])

    def _controller_of(self, action: str) -> str | None:
        """The node beside that action which has a robot's services."""
        if action not in self._controllers:
            names = (name.rpartition("/") for name, _ in self.get_service_names_and_types())
            controllers = (node for node, _, last in names if last == "clear_avoided")
            for node in controllers:
                if node.rpartition("/")[0] == action.rpartition("/")[0]:
                    self._controllers[action] = node
                    self._desk.meet(node)
        return self._controllers.get(action)

    def _hear_reports(self, batch: msg.EnergyReports) -> None:
        if len(batch.age_s) in (0, len(batch.ids)):
            stamp_s = self.stamps.time_s(batch.stamp, 0.0 if self.simulated else self._live.now_s)
            times_s = stamp_s - np.array(batch.age_s or np.zeros(len(batch.ids)))
            self._recorder.readings(batch.ids, times_s.tolist(), batch.energy_j)

    def _hear_diagnostics(self, array: DiagnosticArray) -> None:
        """Those of our own nodes: a robot's drivers share the topic, and have their own aggregator."""
        for status in array.status:
            is_ours = status.name.rpartition("/")[2] in EXECUTABLES or status.name in self._controllers.values()
            is_below = status.name.startswith(self.get_namespace().rstrip("/") + "/")
            if is_ours and is_below and status.name != self.get_fully_qualified_name():
                facts = {pair.key: pair.value for pair in status.values}
                level = _LEVELS.get(status.level, live.ERROR)
                self._live.nodes[status.name] = NodeWord(level, status.message, facts, time.monotonic())
                if status.name == self._live.named("planner"):
                    self._hear_tuned({name: facts[name] for name in TUNABLE if name in facts})

    def _hear_tuned(self, texts: dict[str, str]) -> None:
        """The planner's values are those that count."""
        if texts != self._tuned:
            self._tuned = texts
            try:
                self._live.settings = self.settings.updated(texts)
            except InputError as error:
                self._ignore("setting", error)
