"""What an operator asks for, turned into a patch of the edits, or refused with the cause."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from wrsn_charger.config.declaration import value_text
from wrsn_charger.config.hours import Hours
from wrsn_charger.config.settings import Settings
from wrsn_charger.durations import duration_text
from wrsn_charger.errors import InputError, suggestion
from wrsn_charger.field.areas import CLOSED_LANE, KEEP_OUT
from wrsn_charger.field.edits import TABLES, TUNABLE, Patch
from wrsn_charger.field.ground import Field
from wrsn_charger.model.arrays import checked_point, metres_text, points
from wrsn_charger.model.network import MAX_ID_CHARACTERS, Network

MOST_VERTICES = 200
MOST_KEEP_OUTS = 200
_LEAST_AREA_M2 = 1e-4
_LONGEST_CLOSURE_S = 1e8  # three years; its end must fit a stamp
_MOST_WEIGHT = 1e9
_PICKED_M = 10.0  # a finger on a map may miss a lane by so much


@dataclass(frozen=True, kw_only=True)
class Request:
    """The fields of the service `EditField`."""

    action: str
    id: str = ""
    position_m: Sequence[float] = ()
    weight: float | None = None
    critical: bool | None = None
    parking: Sequence[float] = ()
    polygon_m: Sequence[float] = ()
    for_s: float = 0.0
    value: str = ""
    origin: str = ""


class Reading:
    """Reads one request against the field as it stands. `known` also has the sensors that joined by report."""

    def __init__(self, request: Request, field: Field, known: Network, now_s: float, hours: Hours) -> None:
        self._request = request
        self._field = field
        self._edits = field.edits
        self._known = known
        self._now_s = now_s
        self._hours = hours
        self._id = request.id.strip()
        self._name = repr(self._id[:MAX_ID_CHARACTERS])

    def patch(self) -> tuple[Patch, str]:
        """The patch, and what it does in words."""
        actions: dict[str, Callable[[], tuple[Patch, str]]] = {
            "add": self._add,
            "change": self._change,
            "retire": self._retire,
            "reinstate": self._reinstate,
            "swap_battery": self._swap_battery,
            "visit": self._visit,
            "cancel_visit": self._cancel_visit,
            "keep_out": self._keep_out,
            "remove_keep_out": self._remove_keep_out,
            "close_lane": self._close_lane,
            "close_field": self._close_field,
            "open_field": self._open_field,
            "set": self._set,
            "discard": self._discard,
        }
        if (action := actions.get(self._request.action)) is None:
            raise InputError(f"action must be undo, or one of {', '.join(actions)}; not {self._request.action[:40]!r}")
        if len(self._id) > MAX_ID_CHARACTERS or not self._id.isprintable():
            raise InputError(f"an id must be at most {MAX_ID_CHARACTERS} printable characters")
        return action()

    def _add(self) -> tuple[Patch, str]:
        if self._id in self._known.index or self._id in self._edits.retired:
            advice = "; it is retired, so reinstate it" if self._id in self._edits.retired else ""
            raise InputError(f"there is a sensor {self._name} already{advice}")
        if not self._id or not self._request.position_m:
            raise InputError("a new sensor needs an id and a position")
        own = self._stated()
        return [("sensors", self._id, own)], f"added sensor {self._name} {', '.join(_described(own))}"

    def _change(self) -> tuple[Patch, str]:
        sensor, stated = self._sensor(), self._stated()
        if not stated:
            raise InputError("nothing to change: give a position, a weight, critical or a parking pose")
        if "at_m" in stated and "parking" not in stated and self._known.has_parking[sensor]:
            # A parking pose goes with its sensor.
            place_m = self._known.parking_m[sensor] + stated["at_m"] - self._known.xy_m[sensor]
            stated["parking"] = [*place_m.tolist(), self._known.heading_at(sensor)]
        patch: Patch = [("sensors", self._id, self._kept() | stated)]
        return patch, f"changed sensor {self._name}: {', '.join(_described(stated))}"

    def _retire(self) -> tuple[Patch, str]:
        self._sensor()
        if self._field.layout.ids == (self._id,):
            raise InputError("the layout's last sensor cannot be retired")
        patch: Patch = [("retired", self._id, True), ("visits", self._id, None)]
        return [*patch, ("sensors", self._id, self._kept() or None)], f"retired sensor {self._name}"

    def _reinstate(self) -> tuple[Patch, str]:
        if self._id not in self._edits.retired:
            raise InputError(f"no sensor {self._name} is retired")
        return [("retired", self._id, None)], f"reinstated sensor {self._name}"

    def _swap_battery(self) -> tuple[Patch, str]:
        self._sensor()
        return [("swaps", self._id, self._now_s)], f"sensor {self._name} has a full battery"

    def _visit(self) -> tuple[Patch, str]:
        self._sensor()
        return [("visits", self._id, self._now_s)], f"asked for a visit to sensor {self._name}"

    def _cancel_visit(self) -> tuple[Patch, str]:
        if self._id not in self._edits.visits:
            raise InputError(f"no visit to {self._name} has been asked for")
        return [("visits", self._id, None)], f"called off the visit to sensor {self._name}"

    def _keep_out(self) -> tuple[Patch, str]:
        return self._closed("area", {"ring_m": _ring_m(self._request.polygon_m)}, "drew the keep-out {!r}")

    def _close_lane(self) -> tuple[Patch, str]:
        if (lanes := self._field.site.lanes) is None:
            raise InputError("this field has no lanes; draw a keep-out instead")
        at_m = checked_point(self._request.position_m, "the position on the lane")
        if (gap_m := lanes.segments.gaps_m(points(at_m))[0]) > _PICKED_M:
            raise InputError(f"the nearest lane is {gap_m:,.1f} m from that position; give one on the lane")
        line_m = lanes.stretch_at(at_m).tolist()
        for name, own in self._edits.keep_outs.items():
            if own.get("line_m") == line_m:
                raise InputError(f"that lane is closed already, as {name!r}")
        return self._closed("lane", {"line_m": line_m}, "closed {!r}")

    def _closed(self, noun: str, shape: dict[str, Any], for_good: str) -> tuple[Patch, str]:
        for_s, name = self._request.for_s, self._id or f"{noun} {self._edits.revision + 1}"
        if any(area.name == name for area in self._field.areas):
            raise InputError(f"there is an area {name!r} already")
        if len(self._edits.keep_outs) >= MOST_KEEP_OUTS:
            raise InputError(f"{MOST_KEEP_OUTS} drawn keep-outs is the limit; export them to the site's file")
        if not 0 <= for_s <= _LONGEST_CLOSURE_S:
            raise InputError(f"for_s must be from 0, which is for good, to {_LONGEST_CLOSURE_S:g}")
        own = shape | {"until_s": self._now_s + for_s if for_s else None}
        text = f"closed {name!r} for {duration_text(for_s)}" if for_s else for_good.format(name)
        return [("keep_outs", name, own)], text

    def _remove_keep_out(self) -> tuple[Patch, str]:
        kinds = {area.name: area.kind for area in self._field.areas if area.kind in (KEEP_OUT, CLOSED_LANE)}
        if self._id not in kinds:
            raise InputError(f"there is no keep-out {self._name}{suggestion(self._id, kinds)}")
        entry = ("keep_outs", self._id, None) if self._id in self._edits.keep_outs else ("lifted", self._id, True)
        return [entry], f"{'removed the keep-out' if kinds[self._id] == KEEP_OUT else 'opened'} {self._name}"

    def _close_field(self) -> tuple[Patch, str]:
        if (date := self._hours.working_date(self._now_s)) in self._edits.closures:
            raise InputError(f"the field is closed for {date} already")
        # Only the day before can still have a shift under way.
        past: Patch = [("closures", own, None) for own in sorted(self._edits.closures)[:-1]]
        return [*past, ("closures", date, True)], f"closed the field for {date}"

    def _open_field(self) -> tuple[Patch, str]:
        if (date := self._hours.working_date(self._now_s)) not in self._edits.closures:
            raise InputError(f"the field has not been closed for {date}")
        return [("closures", date, None)], f"opened the field again for {date}"

    def _set(self) -> tuple[Patch, str]:
        if self._id not in TUNABLE:
            raise InputError(f"{self._name} cannot change while the system runs; these can: {', '.join(TUNABLE)}")
        value = getattr(Settings().updated({self._id: self._request.value}), self._id)
        text = "unset" if value is None else value if isinstance(value, str) else repr(value)
        return [("settings", self._id, text)], f"set {self._id} to {value_text(text if value is None else value)!r}"

    def _discard(self) -> tuple[Patch, str]:
        # A battery swap is a fact, and no edit of the files.
        patch: Patch = [
            (table, key, None) for table in TABLES if table != "swaps" for key in getattr(self._edits, table)
        ]
        if not patch:
            raise InputError("there are no edits to discard")
        return patch, "discarded all edits"

    def _sensor(self) -> int:
        if self._id not in self._known.index:
            cause = "is retired" if self._id in self._edits.retired else "is not known"
            raise InputError(f"sensor {self._name} {cause}")
        return self._known.index[self._id]

    def _kept(self) -> dict[str, Any]:
        """The sensor's earlier edits. One that joined by report needs its place, since no file has that."""
        is_listed = self._id in self._field.layout.index
        place = {} if is_listed else {"at_m": self._known.xy_m[self._sensor()].tolist()}
        return place | dict(self._edits.sensors.get(self._id, {}))

    def _stated(self) -> dict[str, Any]:
        request = self._request
        stated: dict[str, Any] = {}
        if request.position_m:
            stated["at_m"] = list(checked_point(request.position_m, "the position"))
        if request.weight is not None:
            if not 0 < request.weight <= _MOST_WEIGHT:
                raise InputError(f"a weight must be above 0 and at most {_MOST_WEIGHT:g}, not {request.weight:g}")
            stated["weight"] = request.weight
        if request.critical is not None:
            stated["critical"] = request.critical
        if request.parking:
            stated["parking"] = _parking(request.parking)
        return stated


def _parking(values: Sequence[float]) -> list[float | None] | None:
    if len(values) == 1 and math.isnan(values[0]):
        return None
    if len(values) == 3 and not math.isfinite(values[2]):
        raise InputError("a parking pose's heading must be a number")
    return [*checked_point(values[:2], "the parking place"), values[2] % 360 if len(values) == 3 else None]


def _ring_m(values: Sequence[float]) -> list[list[float]]:
    if len(values) % 2 or not 3 <= len(values) // 2 <= MOST_VERTICES:
        raise InputError(f"a keep-out needs 3 to {MOST_VERTICES} corners, each with an x and a y")
    ring_m = [list(checked_point(corner, "a corner")) for corner in np.reshape(values, (-1, 2))]
    polygon = shapely.Polygon(ring_m)
    if not polygon.is_valid or polygon.area < _LEAST_AREA_M2:
        raise InputError("the keep-out's outline crosses itself, or has no area")
    return ring_m


def _described(own: dict[str, Any]) -> list[str]:
    texts = []
    if "at_m" in own:
        texts.append("at " + ",".join(map(metres_text, own["at_m"])))
    if "weight" in own:
        texts.append(f"weight {own['weight']:g}")
    if "critical" in own:
        texts.append("critical" if own["critical"] else "not critical")
    if "parking" in own:
        texts.append("parking at " + ",".join(map(metres_text, own["parking"][:2])) if own["parking"] else "no parking")
    return texts
