"""The system as JSON, for the page and for scripts. Positions are in metres, and times are the system's."""

from __future__ import annotations

import dataclasses
import json
import math
import secrets
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from wrsn_charger.durations import DAY_S, HOUR_S
from wrsn_charger.field.areas import CLOSED_LANE, Area
from wrsn_charger.files.geo import to_degrees
from wrsn_charger.model.arrays import Floats, Point
from wrsn_charger.model.plan import Plan
from wrsn_charger.model.status import Estimate, Health, Phase
from wrsn_charger.ui.console.alerts import Alert
from wrsn_charger.ui.console.concerns import reworded
from wrsn_charger.ui.console.live import SILENT_S, FieldWord, Live, RobotWord
from wrsn_charger.ui.console.outlook import Outlook
from wrsn_charger.ui.console.schedule import calendar_json, settings_json
from wrsn_charger.ui.web.earth import earth_json
from wrsn_charger.ui.web.lanes import drawn_lanes

_REFRESH_S = 5.0  # of the steady clock, while the sensors only drain
_STALE_S = HOUR_S  # of the system's clock, which a simulation runs fast
_NOTABLE = 0.01  # of a sensor's capacity: such a change is shown at once
_MOST_STOPS = 60  # of a route that is drawn
_MOST_ALERTS = 300  # in one answer; the others are counted
_COMMANDS = {
    "stopped": ["reset"],
    "disarmed": ["arm", "stop"],
    "pause": ["resume", "send_home", "stop"],
    "recall": ["pause", "resume", "stop"],
    "work": ["pause", "send_home", "stop"],
}
"""Those that apply, by what holds the robot or else by its order."""
_HEALTH = {
    Health.UNKNOWN: "unheard",
    Health.OK: "ok",
    Health.SILENT: "silent",
    Health.PREDICTED_DEAD: "down",
    Health.CUT_OFF: "cut_off",
}


class Snapshot(NamedTuple):
    """Members of a JSON object, without its braces. The bulk is sent only to those who lack its version."""

    news: str
    version: str
    bulk: str
    made_s: float
    """On the steady clock."""
    time_s: float = 0.0


class View:
    """Call `snapshot` from the node's thread. What it returns may go to any other."""

    def __init__(self, live: Live, constants: dict[str, Any]) -> None:
        self._live = live
        self._constants = constants
        self._basis: tuple[Estimate | None, FieldWord, object, object] | None = None
        self._made_s = -math.inf
        self._version = ""
        self._bulk = ""
        self._routes: dict[str, tuple[object, list[Point]]] = {}

    def snapshot(self, alerts: Sequence[Alert], *, is_starting: bool, destinations: Sequence[str] = ()) -> Snapshot:
        live, outlook = self._live, Outlook(self._live)
        if self._is_outdated():
            self._basis = live.estimate, live.edited, live.plans, self._progress()
            self._made_s = live.steady_s
            self._version = secrets.token_hex(6)
            field = _field(live) | _relaying(live) | {"settings": settings_json(live), "calendar": calendar_json(live)}
            self._bulk = _members({"version": self._version, "sensors": _sensors(live, outlook), "field": field})
        world = live.nodes.get(live.named("world"))
        news = {
            **self._constants,
            "time_s": live.now_s,
            "stale": live.is_stale,
            "starting": is_starting,
            "state_time_s": live.estimate.time_s if live.estimate else None,
            "chargers": [
                self._charger(name, own) | outlook.trip(own.status) for name, own in sorted(live.robots.items())
            ],
            "alerts_go_to": list(destinations),
            "alerts": [dataclasses.asdict(alert) for alert in alerts[:_MOST_ALERTS]],
            "unacknowledged": sum(not alert.acknowledged for alert in alerts),
            "pace": world
            and {"paused": world.facts.get("paused") == "True", "factor": world.facts.get("real_time_factor")},
        }
        return Snapshot(_members(news), self._version, self._bulk, live.steady_s, live.now_s)

    def _is_outdated(self) -> bool:
        live = self._live
        if self._basis is None or self._basis[1] is not live.edited or self._basis[2] is not live.plans:
            return True
        if self._basis[3] != self._progress():
            return True
        old, new = self._basis[0], live.estimate
        if old is None or new is None or old is new:
            return old is not new
        if old.field_revision != new.field_revision or not np.array_equal(old.health, new.health):
            return True
        if not np.array_equal(old.rate_known, new.rate_known):
            return True
        has_moved = np.abs(new.network.energy_j - old.network.energy_j) > _NOTABLE * new.network.capacity_j
        return bool(has_moved.any()) or live.steady_s - self._made_s >= _REFRESH_S

    def _progress(self) -> object:
        """What else the sensors' visits and the calendar depend on."""
        statuses = [own.status for own in self._live.robots.values()]
        robots = [(own.available, own.plan_id, own.stop_index, own.phase, own.closed_dates) for own in statuses]
        return robots, self._live.settings, self._live.now_s // _STALE_S

    def _charger(self, name: str, word: RobotWord) -> dict[str, Any]:
        live, status = self._live, word.status
        state, aim = status.state, status.transmitting
        plan, said = live.plans.get(name), live.nodes.get(word.node)
        has_pose = math.isfinite(sum(state.at_m))
        return {
            "name": name,
            "x": state.at_m[0] if has_pose else None,
            "y": state.at_m[1] if has_pose else None,
            "depot": state.spec.depot_m,
            "is_home": state.at_m == state.spec.depot_m,
            "phase": status.phase.value,
            "available": status.available,
            "battery": _number(state.battery_j / state.spec.battery_j),
            "fault": status.fault,
            "level": said.level if said else "ok",
            "says": reworded(said.text) if said else "",
            "commands": _commands(status.phase, said.facts.get("order") if said else None),
            "silent": live.age_s(word.node) > SILENT_S,
            "transmitting": aim and {"heading_deg": aim.heading_deg, "only": aim.only},
            "route": self._route_m(word, plan) if plan and plan.id == status.plan_id and has_pose else [],
        }

    def _route_m(self, word: RobotWord, plan: Plan) -> list[Point]:
        status = word.status
        site = self._live.edited.site.at_speed(status.state.spec.speed_m_s)
        stops_m = [stop.at_m for stop in plan.stops[status.stop_index :][:_MOST_STOPS]]
        key = plan.id, status.stop_index, site
        if self._routes.get(status.name, (None,))[0] != key:
            self._routes[status.name] = key, site.route(stops_m)
        first_m = site.route([status.state.at_m, *stops_m[:1]]) if status.phase is Phase.TRAVEL else [status.state.at_m]
        return [*first_m, *self._routes[status.name][1]]


def _members(values: dict[str, Any]) -> str:
    return json.dumps(values, allow_nan=False, separators=(",", ":"))[1:-1]


def _commands(phase: Phase, order: str | None) -> list[str]:
    held = {Phase.STOPPED: "stopped", Phase.DISARMED: "disarmed", Phase.PAUSED: "pause"}.get(phase)
    return _COMMANDS[held or ("recall" if order == "recall" else "work")]


def _number(value: float) -> float | None:
    return float(f"{value:.5g}") if math.isfinite(value) else None


def _relaying(live: Live) -> dict[str, Any]:
    if live.estimate is None or not live.estimate.network.is_relaying:
        return {}
    network, routing = live.estimate.network, live.estimate.routing()
    targets = zip(network.targets_m.tolist(), routing.is_covered.tolist(), strict=True)
    return {
        "links": network.links_m(routing.next_hop).tolist(),
        "targets": [{"at": at_m, "covered": is_covered} for at_m, is_covered in targets],
    }


def _sensors(live: Live, outlook: Outlook) -> list[dict[str, Any]]:
    estimate = live.estimate
    if estimate is None:
        return []
    network, frame = estimate.network, live.edited.frame
    is_heard = estimate.health != Health.UNKNOWN.value
    numbers: dict[str, Floats] = {
        "energy_j": np.where(is_heard, network.energy_j, np.nan),
        "energy_sigma_j": estimate.energy_sigma_j,
        "capacity_j": network.capacity_j,
        "minimum_j": network.minimum_j,
        "rate_w": np.where(estimate.rate_known, network.rate_w, np.nan),
        "rate_sigma_w": estimate.rate_sigma_w,
        "days_left": np.where(estimate.health == Health.PREDICTED_DEAD.value, 0.0, live.lives_s(estimate) / DAY_S),
    }
    columns: dict[str, Sequence[Any]] = {
        "id": network.ids,
        "x": network.xy_m[:, 0].round(3).tolist(),
        "y": network.xy_m[:, 1].round(3).tolist(),
        "health": [_HEALTH[Health(health)] for health in estimate.health.tolist()],
        "weight": network.weight.tolist(),
        "critical": network.critical.tolist(),
        **{name: [_number(value) for value in values.tolist()] for name, values in numbers.items()},
    }
    if frame is not None:
        columns["lon"], columns["lat"] = to_degrees(network.xy_m, *frame).round(7).T.tolist()
    sensors = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    for j in np.flatnonzero(network.has_parking).tolist():
        sensors[j]["parking"] = [*network.parking_m[j].tolist(), network.heading_at(j)]
    for j, told in outlook.sensors(estimate):
        sensors[j] |= told
    return sensors


def _outlines(area: Area) -> Sequence[BaseGeometry]:
    return [area.shape] if area.kind == CLOSED_LANE else shapely.get_rings(shapely.get_parts(area.shape))


def _field(live: Live) -> dict[str, Any]:
    edited, estimate = live.edited, live.estimate
    areas = [
        {
            "kind": area.kind,
            "name": area.name,
            "drawn": area.is_drawn,
            "until_s": area.until_s,
            "rings": [shapely.get_coordinates(line).round(3).tolist() for line in _outlines(area)],
        }
        for area in edited.areas
    ]
    return {
        "revision": edited.revision,
        "areas": areas,
        "lanes": drawn_lanes(edited.site.lanes),
        "closed_for": edited.closed_for,
        "retired": edited.retired,
        "strangers": [{"id": name, "at": at_m} for name, at_m in edited.strangers_m.items()],
        "visits": edited.visits,
        "undo": edited.undo,
        "earth": earth_json(estimate.network.xy_m.mean(axis=0), edited.frame) if estimate and edited.frame else None,
    }
