"""Turns the stream of statuses and states into what happened: stops, sorties, faults, sensors that ran down."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wrsn_charger.field.layout import served_best
from wrsn_charger.files.stored.plans import stop_json
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.plan import Plan
from wrsn_charger.model.status import ChargerStatus, Estimate, Health, Phase
from wrsn_charger.ui.console.history import Event, MadeStop
from wrsn_charger.ui.console.live import Live, RobotWord
from wrsn_charger.ui.console.outlook import what_moved
from wrsn_charger.ui.console.recorder import Recorder

_MOVED_M = 0.2  # less is a pose's jitter
_REWRITE_S = 2.0  # of the steady clock, for a stop that goes on
_ORDERED = ("FIELD_CHANGED", "CANCELED")
"""An operator's doing, and so no fault of the robot."""
_HOLDS = {Phase.STOPPED: "stopped", Phase.PAUSED: "paused", Phase.DISARMED: "disarmed"}


@dataclass
class _Track:
    status: ChargerStatus
    counted_m: Point
    driven_m: float = 0.0
    stop: MadeStop | None = None
    written_s: float = -math.inf
    is_out: bool = False


class Logbook:
    """`was_commanded` says whether the console has just given that robot a command, and so recorded it."""

    def __init__(self, recorder: Recorder, live: Live, down: set[str], was_commanded: Callable[[str], bool]) -> None:
        self._recorder = recorder
        self._live = live
        self._down = down
        self._was_commanded = was_commanded
        self._tracks: dict[str, _Track] = {}

    def hear_estimate(self, estimate: Estimate) -> None:
        ids = estimate.network.ids
        down = {ids[j] for j in np.flatnonzero(estimate.health == Health.PREDICTED_DEAD.value)}
        index = estimate.network.index
        back = {name for name in self._down - down if name not in index or estimate.alive[index[name]]}
        for name in sorted(down - self._down):
            self._recorder.event(Event(estimate.time_s, "down", name, "", f"sensor {name} ran down"))
        for name in sorted(back):
            text = f"sensor {name} {'works again' if name in index else 'has left the layout'}"
            self._recorder.event(Event(estimate.time_s, "up", name, "", text))
        self._down = (self._down | down) - back
        self._recorder.estimate(estimate)

    def hear_plan(self, plan: Plan) -> None:
        """Before it takes the place of the last."""
        stored = {"stops": [*map(stop_json, plan.stops)], "distance_m": plan.distance_m, "dying": [*plan.deaths_s]}
        self._recorder.plan(plan.made_s, plan.charger, plan.id, stored)
        old = self._live.plans.get(plan.charger)
        if old is not None and old.id != plan.id and (text := what_moved(old, plan)):
            self._recorder.event(Event(plan.made_s, "plan", plan.charger, "", text))

    def hear_robot(self, word: RobotWord) -> None:
        status = word.status
        at_m = status.state.at_m
        if not math.isfinite(sum(at_m)):
            return
        track = self._tracks.setdefault(status.name, _Track(status, at_m, is_out=at_m != status.state.spec.depot_m))
        if math.dist(at_m, track.counted_m) > _MOVED_M:
            # A fast simulation passes several bends between two statuses.
            way_m = self._live.edited.site.distance_m(track.counted_m, at_m)
            track.driven_m += way_m if math.isfinite(way_m) else math.dist(at_m, track.counted_m)
            track.counted_m = at_m
        self._note_events(track, word)
        self._note_stop(track, status)
        track.status = status

    def _note_events(self, track: _Track, word: RobotWord) -> None:
        status, before = word.status, track.status

        def note(kind: str, text: str, origin: str = "") -> None:
            self._recorder.event(Event(status.time_s, kind, status.name, origin, text))

        # The first plan waits for the first rates. If it never comes, that is an alert.
        is_early = status.fault == "PLAN_TIMEOUT" and not self._live.plans
        if status.fault and status.fault != before.fault and not is_early:
            is_closure = (
                status.fault == "SHIFT_OVER" and self._live.hours.working_date(status.time_s) in status.closed_dates
            )
            if status.fault in _ORDERED or is_closure:
                note("plan", word.fault_text)
            else:
                note("fault", f"{status.fault}: {word.fault_text}")
        hold, held = _HOLDS.get(status.phase), _HOLDS.get(before.phase)
        if hold != held and not self._was_commanded(status.name):
            note("command", f"now {hold or 'at work'}", "a ROS client, or a restart")
        is_home = status.state.at_m == status.state.spec.depot_m
        if track.is_out and is_home and status.phase is not Phase.TRAVEL:
            track.is_out = False
            note("sortie", f"{status.name} came home")
        elif not track.is_out and not is_home:
            track.is_out = True
            note("sortie", f"{status.name} left its dock")

    def _note_stop(self, track: _Track, status: ChargerStatus) -> None:
        kind = _kind(status)
        stop = track.stop
        if stop is not None:
            stop = track.stop = stop._replace(end_s=status.time_s, battery_j=status.state.battery_j)
            is_over = kind != stop.kind or status.transmitting != track.status.transmitting
            is_over |= math.dist(status.state.at_m, (stop.x_m, stop.y_m)) > _MOVED_M
            if is_over or self._live.steady_s - track.written_s >= _REWRITE_S:
                self._recorder.stop(stop)
                track.written_s = self._live.steady_s
            track.stop = None if is_over else stop
        if track.stop is None and kind is not None:
            sensor = self._served(status)
            reason, _ = self._live.reasons().get(sensor, (None, None))
            state = status.state
            track.stop = MadeStop(
                status.name,
                status.time_s,
                status.time_s,
                kind,
                *state.at_m,
                sensor,
                track.driven_m,
                state.battery_j,
                reason.worded(status.time_s) if reason else "",
            )
            track.driven_m = 0.0
            track.written_s = -math.inf

    def _served(self, status: ChargerStatus) -> str:
        estimate = self._live.estimate
        if status.transmitting is None or estimate is None:
            return ""
        return served_best(status.transmitting, estimate.network, status.state.spec.transmitter) or ""


def _kind(status: ChargerStatus) -> str | None:
    """Of the stop at which the robot is, if it is at one."""
    if status.transmitting is not None:
        return "charge"
    if status.phase in (Phase.TRAVEL, Phase.SETTLE):
        return None
    return "depot" if status.state.at_m == status.state.spec.depot_m else "wait"
