"""The base station's services and topic for editing the field."""

from __future__ import annotations

import json
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import shapely
from builtin_interfaces.msg import Time
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from std_msgs.msg import Bool

from wrsn_charger import msg
from wrsn_charger.errors import InputError
from wrsn_charger.estimation.station import Station
from wrsn_charger.field.editor import Editor, Whereabouts
from wrsn_charger.field.edits import TUNABLE, Edits
from wrsn_charger.field.ground import Ground
from wrsn_charger.field.requests import Request
from wrsn_charger.files.field_export import layout_csv, site_geojson
from wrsn_charger.files.stored.edits import load_edits, save_edits, shared_text
from wrsn_charger.files.stored.lanes import lanes_json
from wrsn_charger.files.text import listed
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.network import MAX_ID_CHARACTERS, Network
from wrsn_charger.model.status import Phase
from wrsn_charger.ros import qos
from wrsn_charger.ros.convert import doubles
from wrsn_charger.ros.node import ChargerNode
from wrsn_charger.ros.tuning import Tuning
from wrsn_charger.srv import EditField, ExportField

_CONFIRMATION_S = 3.0  # several heartbeats of a robot
_FINDING_S = 5.0  # after the start, in which a busy computer discovers the robots that are at work
_CHECK_S = 0.1
_MOST_STRANGERS = 200  # more than a person would go through
_WARNING_PERIOD_S = 10.0
_BRAKING_S = 1.5  # a status's age, the edit's way, and stopping


@dataclass(eq=False)
class _Unconfirmed:
    revision: int
    until_s: float
    answer: Future


class FieldServer:
    """`now_s` gives the mission's time. `changed` is called after each edit, when `station` has taken it in."""

    def __init__(
        self,
        node: ChargerNode,
        layout: Network,
        station: Station,
        statuses: Callable[[], Mapping[str, msg.ChargerStatus]],
        now_s: Callable[[], float],
        changed: Callable[[], None],
        path: Path | None,
    ) -> None:
        self._node = node
        self._layout = layout
        self._station = station
        self._statuses = statuses
        self._now_s = now_s
        self._changed = changed
        self._path = path
        site = node.sources.read_site(layout, node.settings, [])
        self._lanes_text = "" if site.lanes is None else json.dumps(lanes_json(site.lanes))
        self._closed_for = ""
        self._is_told_closed = False
        """By the topic `field_closed`."""
        ground = Ground(layout, site, node.settings, node.settings.clearance_m)
        self._editor = Editor(ground, load_edits(path, layout.frame) if path else Edits(), self._store)
        self._tuning = Tuning(node, self._amend_station)
        self._robots: dict[str, Whereabouts] = {}
        """Where each was last heard."""
        self._revisions: dict[str, int] = {}
        """A robot that has fallen silent may be driving on, by the field that it last had."""
        self._unconfirmed: list[_Unconfirmed] = []
        self._finding_until_s = time.monotonic() + _FINDING_S
        self.strangers_m: dict[str, Point] = {}
        """Motes that the layout lacks, and where each last said that it is. They join when they are added."""
        self.error = ""
        self._out = node.create_publisher(msg.Field, "field", qos.LATCHED)
        node.create_service(EditField, "edit_field", self._edit, callback_group=ReentrantCallbackGroup())
        node.create_service(ExportField, "export_field", self._export)
        for profile in (qos.TELEMETRY, qos.LATCHED):
            qos.subscribe_quietly(node, Bool, "field_closed", self._hear_closed, profile)
        self._timer = node.every(_CHECK_S, self.conclude)
        self._timer.cancel()
        self._spread()

    @property
    def edits(self) -> Edits:
        return self._editor.field.edits

    def note_swaps(self) -> None:
        offset_s = self._node.stamps.offset_s
        self._station.note_swaps({name: time_s - offset_s for name, time_s in self.edits.swaps.items()})

    def hear_strangers(self, places_m: Mapping[str, Point]) -> None:
        heard_m = {name: at_m for name, at_m in places_m.items() if self._is_stranger(name)}
        if new := [name for name in heard_m if name not in self.strangers_m]:
            text = f"heard {listed(new)}, which the layout lacks; accept a sensor in the console, or with edit_field"
            self._node.get_logger().warning(text, throttle_duration_sec=_WARNING_PERIOD_S)
        latest_m = dict([*(self.strangers_m | heard_m).items()][-_MOST_STRANGERS:])
        is_news = latest_m != self.strangers_m
        self.strangers_m = latest_m
        if is_news:
            self._out.publish(self._field_msg())

    def _is_stranger(self, name: str) -> bool:
        is_usable = 0 < len(name) <= MAX_ID_CHARACTERS and name.isprintable()
        return is_usable and name not in self._station.network.index and name not in self.edits.retired

    def catch_up(self, now_s: float) -> None:
        """Call before each state is published."""
        self._note_robots()
        offset_s = self._node.stamps.offset_s
        served = self._station.served({name: time_s - offset_s for name, time_s in self.edits.visits.items()})
        try:
            has_changed = self._editor.catch_up(served, now_s + offset_s) | self._follow_topic(now_s + offset_s)
            if has_changed or self._closure(now_s + offset_s) != self._closed_for:
                self._closed_for = self._closure(now_s + offset_s)
                self._spread()
            self.error = ""
        except InputError as error:
            self.error = str(error)

    def _hear_closed(self, flag: Bool) -> None:
        self._is_told_closed |= flag.data

    def _follow_topic(self, now_s: float) -> bool:
        """Each true closes the day in which it comes. Only an operator opens the field again."""
        if not self._is_told_closed:
            return False
        is_news = not self._closure(now_s)
        if is_news:
            request = Request(action="close_field", origin="the topic field_closed")
            self._editor.edit(request, self._station.network, [], now_s, self._tuning.settings.hours())
        self._is_told_closed = False
        return is_news

    def _closure(self, now_s: float) -> str:
        date = self._tuning.settings.hours().working_date(now_s) if self.edits.closures else ""
        return date if date in self.edits.closures else ""

    def conclude(self) -> None:
        """Answer the edits that every robot has confirmed, or has had its time for."""
        for pending in list(self._unconfirmed):
            self._note_robots()
            behind = [name for name, revision in self._revisions.items() if revision < pending.revision]
            is_awaited = bool(behind) or self._may_have_unheard_robots()
            if not is_awaited or time.monotonic() >= pending.until_s:
                self._unconfirmed.remove(pending)
                pending.answer.set_result(behind)
        if not self._unconfirmed:
            self._timer.cancel()

    def _may_have_unheard_robots(self) -> bool:
        """Robots drive on while the base station restarts, and its first edit can come before their first status."""
        if not self._revisions and time.monotonic() < self._finding_until_s:
            return True
        return self._node.count_publishers("charger_status") > len(self._revisions)

    async def _edit(self, request: EditField.Request, response: EditField.Response) -> EditField.Response:
        try:
            self._carry_out(request)
        except InputError as error:
            return EditField.Response(message=str(error), revision=self.edits.revision)
        change = self.edits.changes[-1]
        self._node.get_logger().info(f"{change.origin}: {change.text}")
        until_s = max(time.monotonic(), self._finding_until_s) + _CONFIRMATION_S
        pending = _Unconfirmed(change.revision, until_s, Future())
        self._unconfirmed.append(pending)
        self._timer.reset()
        self.conclude()
        behind = await pending.answer
        text = f"{change.text}, but {', '.join(behind)} has not confirmed it" if behind else change.text
        if not self._revisions:
            text += "; no robot has been heard, and each will get it when it is"
        return EditField.Response(success=not behind, stored=True, message=text, revision=change.revision)

    def _carry_out(self, request: EditField.Request) -> None:
        if request.revision and request.revision[0] != self.edits.revision:
            raise InputError(f"the field has changed meanwhile, and is at revision {self.edits.revision}")
        if request.action == "set" and request.id in TUNABLE:
            self._tuning.check({request.id: request.value})
        self._note_robots()
        depot_m = self._layout.depot_m
        unheard = [] if self._layout.depot_notice else [Whereabouts("the robot", depot_m, depot_m)]
        now_s = self._now_s() + self._node.stamps.offset_s
        if request.action == "add" and not request.position_m:
            request.position_m = doubles(self.strangers_m.get(request.id, ()))
        robots = [*self._robots.values()] or unheard
        self._editor.edit(_to_request(request), self._station.network, robots, now_s, self._tuning.settings.hours())
        self._closed_for = self._closure(now_s)
        self._spread()
        self._changed()

    def _note_robots(self) -> None:
        for name, status in self._statuses().items():
            self._robots[name] = _whereabouts(status)
            self._revisions[name] = status.field_revision

    def _export(self, _: ExportField.Request, response: ExportField.Response) -> ExportField.Response:
        field, known = self._editor.field, self._station.network
        joined = list(range(len(field.layout), len(known)))
        layout = field.layout.joined_by(known.only(joined)) if joined else field.layout
        response.revision = field.edits.revision
        response.layout_csv = layout_csv(layout)
        response.site_geojson = site_geojson(field.areas, layout.frame)
        return response

    def _store(self, edits: Edits) -> None:
        if self._path is not None:
            save_edits(self._path, edits, self._layout.frame)

    def _spread(self) -> None:
        self._tuning.follow(self.edits.settings)
        self._amend_station()
        self.strangers_m = {name: at_m for name, at_m in self.strangers_m.items() if self._is_stranger(name)}
        self._out.publish(self._field_msg())

    def _amend_station(self) -> None:
        field = self._editor.field
        self._station.amend(field.layout, field.edits.retired, self._tuning.settings, field.edits.revision)
        self.note_swaps()

    def _field_msg(self) -> msg.Field:
        field, frame = self._editor.field, self._layout.frame
        edits = field.edits
        areas = [
            msg.Area(
                kind=area.kind,
                name=area.name,
                wkt=shapely.to_wkt(area.shape, rounding_precision=-1),
                drawn=area.is_drawn,
                until=_stamp(area.until_s or 0.0),
            )
            for area in field.areas
        ]
        changes = [
            msg.FieldChange(
                revision=own.revision, stamp=_stamp(own.time_s), origin=own.origin, id=own.sensor, text=own.text
            )
            for own in edits.changes
        ]
        return msg.Field(
            revision=edits.revision,
            areas=areas,
            retired=list(edits.retired),
            strangers=list(self.strangers_m),
            strangers_m=doubles([axis_m for at_m in self.strangers_m.values() for axis_m in at_m]),
            visits=list(edits.visits),
            changes=changes,
            undo=edits.undos[-1].text if edits.undos else "",
            projection=frame.projection if frame else "",
            origin_deg=doubles(frame.origin_deg if frame else ()),
            edits=shared_text(edits, frame),
            lanes=self._lanes_text,
            closed_for=self._closed_for,
        )


def _stamp(system_s: float) -> Time:
    seconds, nanoseconds = divmod(round(min(max(system_s, 0.0), 2.0**31 - 1) * 1e9), 10**9)
    return Time(sec=seconds, nanosec=nanoseconds)


def _whereabouts(status: msg.ChargerStatus) -> Whereabouts:
    spec = status.spec
    depot_m = (spec.depot_x_m, spec.depot_y_m)
    at_m = (status.x_m, status.y_m) if math.isfinite(status.x_m + status.y_m) else depot_m
    braking_m = spec.speed_m_s * _BRAKING_S * (status.phase == Phase.TRAVEL.value)
    return Whereabouts(spec.name, at_m, depot_m, braking_m, status.ignores_keep_outs)


def _to_request(message: EditField.Request) -> Request:
    return Request(
        action=message.action,
        id=message.id,
        position_m=list(message.position_m),
        weight=message.weight[0] if message.weight else None,
        critical=message.critical[0] if message.critical else None,
        parking=list(message.parking),
        polygon_m=list(message.polygon_m),
        for_s=message.for_s,
        value=message.value,
        origin=message.origin,
    )
