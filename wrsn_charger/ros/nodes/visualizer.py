"""Draws the running system for RViz and Foxglove. It does no work while nobody looks."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rclpy.publisher import Publisher
from rclpy.serialization import deserialize_message
from visualization_msgs.msg import Marker, MarkerArray

from wrsn_charger import msg
from wrsn_charger.model.arrays import Floats, points
from wrsn_charger.model.network import Network
from wrsn_charger.model.omni import Omni
from wrsn_charger.ros import convert, markers, qos, web_map
from wrsn_charger.ros.field_link import FieldLink
from wrsn_charger.ros.node import ChargerNode

try:
    from foxglove_msgs.msg import GeoJSON
except ImportError:  # it has no wheel, so only ROS workspaces have it
    GeoJSON = None

_SENSORS_PER_S = 2000  # a large network is redrawn less often
_LEAST_REDRAW_S = 0.25
_FRAME_S = 0.1  # for the chargers, which move


class Visualizer(ChargerNode):
    """Keeps the latest state, plans and statuses, and turns them into markers."""

    def __init__(self) -> None:
        super().__init__("visualizer")
        layout = self.read_layout()
        notices: list[str] = []
        self._site = self.sources.read_site(layout, self.settings, notices)
        # `up` shows warnings, and has printed these itself.
        log = self.get_logger().info if self.simulated else self.get_logger().warning
        for text in notices:
            log(text)
        self._size_m = markers.dot_size_m(layout.xy_m)
        self._state: bytes | None = None
        self._plans: msg.FleetPlan | None = None
        self._statuses: dict[str, msg.ChargerStatus] = {}
        self._sensors: list[Marker] = []
        self._routes = markers.route_markers([], self._site, self._size_m)
        self._names_m: Mapping[str, Sequence[float]] = {}
        self._redraw_s = 0.0
        self._markers_out = self.create_publisher(MarkerArray, "markers", qos.LATCHED)
        self._chargers_out = self.create_publisher(MarkerArray, "charger_markers", qos.LATCHED)
        self._path_out = self.create_publisher(Path, "path", qos.LATCHED)
        self._names_out = self.create_publisher(MarkerArray, "name_markers", qos.LATCHED)
        self._outputs = [self._markers_out, self._chargers_out, self._path_out, self._names_out]
        self._frame = layout.frame if GeoJSON else None
        """Set if there is a web map to draw."""
        if self._frame:
            self._map_sensors_out = self.create_publisher(GeoJSON, "geojson/sensors", qos.LATCHED)
            self._map_routes_out = self.create_publisher(GeoJSON, "geojson/routes", qos.LATCHED)
            self._outputs += [self._map_sensors_out, self._map_routes_out]
        elif layout.frame:
            self.get_logger().info("nothing is published for Foxglove's Map panel: install the package foxglove_msgs")
        self._draw_layout(layout)
        self.create_subscription(msg.NetworkState, "network_state", self._hear_state, qos.LATCHED, raw=True)
        self.create_subscription(msg.FleetPlan, "plans", self._hear_plans, qos.LATCHED)
        self.create_subscription(msg.ChargerStatus, "charger_status", self._hear_charger, qos.BUSY_TELEMETRY)
        self._link = FieldLink(self, layout, self._site, self._follow_field)
        self._shown_plans = msg.FleetPlan()
        self.every(_FRAME_S, self._draw)

    def _follow_field(self) -> None:
        self._site = self._link.field.site
        self._plans = self._plans or self._shown_plans

    def _hear_state(self, data: bytes) -> None:
        self._state = data

    def _hear_plans(self, plans: msg.FleetPlan) -> None:
        self._plans = plans

    def _hear_charger(self, status: msg.ChargerStatus) -> None:
        if np.isfinite([status.x_m, status.y_m]).all():
            self._statuses[status.spec.name] = status

    def _draw_layout(self, layout: Network) -> None:
        """What can be shown before any other node has spoken."""
        self._send(self._markers_out, self._routes)
        self._redraw_names(dict(zip(layout.ids[: markers.MOST_NAMES], layout.xy_m.tolist(), strict=False)))
        self._redraw_map_routes({})

    def _draw(self) -> None:
        if not any(out.get_subscription_count() for out in self._outputs):
            return
        if (self._state or self._plans) and time.monotonic() >= self._redraw_s:
            self._redraw()
        self._send(self._chargers_out, markers.charger_markers(list(self._statuses.values()), self._size_m))

    def _redraw(self) -> None:
        if self._state is not None:
            self._redraw_sensors(deserialize_message(self._state, msg.NetworkState))
            self._state = None
        if self._plans is not None:
            self._redraw_routes(self._plans)
            self._shown_plans = self._plans
            self._plans = None
        self._send(self._markers_out, self._sensors + self._routes)

    def _redraw_sensors(self, state: msg.NetworkState) -> None:
        self._sensors = markers.sensor_markers(state)
        if state.target_x_m and state.radio_names:
            # Drawing computes no power, so any transmitter will do.
            self._sensors += markers.relay_markers(convert.to_estimate(state, self.stamps, Omni()))
        named = markers.notable_sensors(state, markers.MOST_NAMES).tolist()
        self._redraw_names({state.ids[j]: [state.x_m[j], state.y_m[j]] for j in named})
        if self._frame:
            self._map_sensors_out.publish(GeoJSON(geojson=web_map.sensors_text(state, self._frame)))
        present = {status.spec.name for status in state.chargers}
        self._statuses = {name: status for name, status in self._statuses.items() if name in present}
        self._redraw_s = time.monotonic() + max(_LEAST_REDRAW_S, len(state.ids) / _SENSORS_PER_S)

    def _redraw_names(self, names_m: Mapping[str, Sequence[float]]) -> None:
        if names_m != self._names_m:
            self._names_m = names_m
            self._send(self._names_out, markers.name_markers(names_m, self._size_m))

    def _redraw_map_routes(self, routes_m: Mapping[str, Floats]) -> None:
        if self._frame:
            self._map_routes_out.publish(GeoJSON(geojson=web_map.routes_text(routes_m, self._site, self._frame)))

    def _redraw_routes(self, plans: msg.FleetPlan) -> None:
        routes_m = [self._route_m(plan) for plan in plans.plans]
        self._routes = markers.route_markers(routes_m, self._site, self._size_m)
        self._redraw_map_routes({plan.charger: route_m for plan, route_m in zip(plans.plans, routes_m, strict=True)})
        path = Path()
        path.header.frame_id = self.stamps.frame_id
        for x_m, y_m in routes_m[0].tolist() if routes_m else ():
            pose = PoseStamped(header=path.header)
            pose.pose.position.x = x_m
            pose.pose.position.y = y_m
            path.poses.append(pose)
        self._path_out.publish(path)

    def _route_m(self, plan: msg.RoundPlan) -> Floats:
        status = self._statuses.get(plan.charger)
        stops_m = [(stop.x_m, stop.y_m) for stop in plan.stops]
        site = self._site.at_speed(status.spec.speed_m_s) if status and status.spec.speed_m_s > 0 else self._site
        return points(site.route([(status.x_m, status.y_m), *stops_m] if status else stops_m))

    def _send(self, publisher: Publisher, shapes: list[Marker]) -> None:
        for shape in shapes:
            shape.header.frame_id = self.stamps.frame_id
        publisher.publish(MarkerArray(markers=shapes))
