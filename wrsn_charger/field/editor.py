"""The base station's ownership of the field: each edit is checked, then stored, and only then holds."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import shapely

from wrsn_charger.config.hours import Hours
from wrsn_charger.config.nodes import KEEPOUT_ADVICE
from wrsn_charger.errors import InputError
from wrsn_charger.field.areas import CLOSED_LANE
from wrsn_charger.field.edits import Edits, Patch
from wrsn_charger.field.ground import Field, Ground
from wrsn_charger.field.requests import Reading, Request
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.network import Network
from wrsn_charger.model.ways.lanes import ON_LANE_M

STATION = "base station"
"""The origin of the changes that nobody asked for."""
_LONGEST_ORIGIN = 100
_ALWAYS = Hours()
_OF_AREAS = ("keep_out", "remove_keep_out", "close_lane", "close_field", "open_field", "set", "discard")


class Whereabouts(NamedTuple):
    """What an edit must not cut off from one another."""

    name: str
    at_m: Point
    depot_m: Point
    braking_m: float = 0.0
    """How far it may get before it has heard of an edit, and stands."""
    ignores_keep_outs: bool = False


class Editor:
    """`store` raises `InputError` if it cannot keep the edits."""

    def __init__(self, ground: Ground, edits: Edits, store: Callable[[Edits], None]) -> None:
        self._ground = ground
        self._store = store
        ground.field = ground.under(edits)

    @property
    def field(self) -> Field:
        return self._ground.field

    def edit(
        self, request: Request, known: Network, robots: Sequence[Whereabouts], now_s: float, hours: Hours = _ALWAYS
    ) -> None:
        """Raises `InputError`, and changes nothing, if the request cannot be granted. `hours` go by `now_s`."""
        before = self.field.edits
        origin = "".join(filter(str.isprintable, request.origin[:_LONGEST_ORIGIN])) or "a ROS client"
        if request.action == "undo":
            if not before.undos:
                raise InputError("there is nothing to undo")
            text, sensor, patch = before.undos[-1]
            edits = before.patched(patch, now_s, origin, sensor, f"took back: {text}")
            edits = dataclasses.replace(edits, undos=before.undos[:-1])
        else:
            patch, text = Reading(request, self.field, known, now_s, hours).patch()
            sensor = "" if request.action in _OF_AREAS else request.id.strip()
            edits = before.patched(patch, now_s, origin, sensor, text).undoable(before, patch)
        field = self._ground.under(edits)
        if field.site is not self.field.site:
            for robot in robots:
                _check_way_home(robot, self.field, field)
        self._keep(field)

    def catch_up(self, served: Iterable[str], now_s: float) -> bool:
        """End the closures whose time is over, and the visits that have been made. Returns whether any were."""
        edits = self.field.edits
        for name, own in edits.keep_outs.items():
            if own["until_s"] is not None and own["until_s"] <= now_s:
                patch: Patch = [("keep_outs", name, None)]
                edits = edits.patched(patch, now_s, STATION, "", f"{name!r} is open again")
        for name in served:
            if name in edits.visits:
                edits = edits.patched([("visits", name, None)], now_s, STATION, name, f"sensor {name!r} had its visit")
        if edits is self.field.edits:
            return False
        self._keep(self._ground.under(edits))
        return True

    def _keep(self, field: Field) -> None:
        self._store(field.edits)
        self._ground.field = field


def _check_way_home(robot: Whereabouts, before: Field, after: Field) -> None:
    old_names = {area.name for area in before.areas}
    clearance_m = after.site.clearance_m
    for area in after.areas:
        if area.name in old_names:
            continue
        if area.kind == CLOSED_LANE:
            # One that is in it already drives out.
            if ON_LANE_M < area.shape.distance(shapely.Point(robot.at_m)) <= robot.braking_m:
                raise InputError(f"{robot.name} could not stop before that lane; pause it, or try again")
            continue
        if robot.ignores_keep_outs:
            raise InputError(f"{robot.name} would drive through that, since its Nav2 reads no mask; {KEEPOUT_ADVICE}")
        if area.shape.distance(shapely.Point(robot.depot_m)) <= clearance_m:
            raise InputError(f"that would cover the dock of {robot.name}")
        if area.shape.distance(shapely.Point(robot.at_m)) <= robot.braking_m:
            raise InputError(f"{robot.name} is in that area, or could not stop before it; pause it, or send it home")
    if before.site.connects(robot.at_m, robot.depot_m) and not after.site.connects(robot.at_m, robot.depot_m):
        raise InputError(f"that would cut {robot.name} off from its dock; send it home first")
    if before.site.has_room(robot.depot_m) and not after.site.has_room(robot.depot_m):
        raise InputError(f"that would shut {robot.name} in at its dock; close the field instead")
