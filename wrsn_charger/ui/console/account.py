"""What happened in a stretch of the history: the morning's account, or the month's."""

from __future__ import annotations

import itertools
import json
import math
from collections import defaultdict
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from wrsn_charger.ui.console.history import ESTIMATE_GAP_S, Event, History, MadeStop, estimate_gap_s

FORMAT = "wrsn-account/1"
_MOST_LOWEST = 10  # the rest are better off than these
_MOST_TRACE_POINTS = 60  # a trace is drawn about as wide as a thumb
_MOST_LEVELS = 240  # about one for each pixel of a phone's chart
_STALE_S = 1.25 * ESTIMATE_GAP_S  # a running console writes at least the estimates
_START_S = 60.0  # a console may write other things before it notes its start
_LEAST_SORTIE_M = 2.0  # less is a shuffle at the dock


@dataclass(frozen=True)
class Alert:
    """Something that is still open at the history's end."""

    level: str
    subject: str
    text: str
    since_s: float
    acknowledged: bool = False


@dataclass(frozen=True)
class Outage:
    """A sensor's time down. `down_s` counts only what lies in the range; `end_s` is None while it is still down."""

    sensor: str
    begin_s: float
    end_s: float | None
    down_s: float


@dataclass(frozen=True)
class Low:
    """A sensor's lowest reading or estimate, and its last. Levels are shares of its capacity."""

    sensor: str
    time_s: float
    level: float
    last_level: float
    trace: list[tuple[float, float]]


@dataclass(frozen=True)
class Work:
    """What one robot did."""

    robot: str
    sorties: int
    visits: int
    driven_m: float
    charging_s: float
    faults: int


@dataclass(frozen=True)
class Level:
    """The network's estimated charge in the step that begins at `time_s`."""

    time_s: float
    lowest: float
    median: float


@dataclass(frozen=True)
class Account:
    """Lists are in the order of time, but `open_alerts`, `outages` and `lowest` have the worst first."""

    since_s: float
    until_s: float
    first_s: float
    last_s: float
    sensors: int
    open_alerts: list[Alert]
    outages: list[Outage]
    lowest: list[Low]
    robots: list[Work]
    visits: list[MadeStop]
    events: list[Event]
    level_step_s: float
    levels: list[Level]
    gaps_s: list[tuple[float, float]]
    """Stretches without any estimate."""

    def of_kind(self, *kinds: str) -> list[Event]:
        return [event for event in self.events if event.kind in kinds]

    @property
    def restarts(self) -> list[Event]:
        """The start that began the history interrupted nothing."""
        return [event for event in self.of_kind("console") if event.time_s > self.first_s + _START_S]

    @property
    def had_trouble(self) -> bool:
        standing = [alert for alert in self.open_alerts if alert.since_s <= self.until_s]
        return bool(self.outages or standing or self.of_kind("fault", "alert", "cleared"))

    @property
    def all_well(self) -> bool:
        """Silence is not good news: it takes a record without gaps."""
        return bool(self.sensors) and not self.had_trouble and not self.gaps_s

    def as_json(self) -> dict[str, Any]:
        lists = {
            "open_alerts": list(map(asdict, self.open_alerts)),
            "outages": list(map(asdict, self.outages)),
            "lowest": list(map(asdict, self.lowest)),
            "robots": list(map(asdict, self.robots)),
            "levels": list(map(asdict, self.levels)),
            "visits": [_plain_json(visit._asdict()) for visit in self.visits],
            "events": [_plain_json(event._asdict()) for event in self.events],
        }
        return {"format": FORMAT, "all_well": self.all_well, **vars(self), **lists}


def _plain_json(row: dict[str, Any]) -> dict[str, Any]:
    """JSON has no infinity, which is the battery of a robot that has no limit."""
    row.pop("key", None)
    return {name: None if value == math.inf else value for name, value in row.items()}


def extent_s(history: History) -> tuple[float, float] | None:
    """The first and last moments on record; None if there are none yet."""
    first_s, last_s = history.meta("first_s"), history.meta("last_s")
    if first_s is None or last_s is None:
        return None
    # `first_s` is that of the first write, which a full disk may have put off.
    ((first_event_s,),) = history.rows("SELECT min(time_s) FROM events")
    return float(first_s if first_event_s is None else min(first_s, first_event_s)), float(last_s)


def account(history: History, since_s: float, until_s: float, now_s: float | None = None) -> Account:
    """With `now_s`, a history that ended long before is itself a matter for a person."""
    first_s, last_s = extent_s(history) or (since_s, until_s)
    query = "SELECT time_s, kind, subject, origin, text FROM events WHERE time_s BETWEEN ? AND ? ORDER BY 1, number"
    events = [Event(*row) for row in history.rows(query, since_s, until_s)]
    stops = history.stops(since_s, until_s)
    spells = _spells(history, last_s)
    lows = _lows(history, since_s, until_s)
    step_s = _level_step_s(since_s, until_s, last_s)
    levels = _levels(history, since_s, until_s, step_s)
    return Account(
        since_s=since_s,
        until_s=until_s,
        first_s=first_s,
        last_s=last_s,
        sensors=len(lows),
        open_alerts=_open_alerts(history, spells, last_s, now_s),
        outages=_outages(spells, since_s, until_s),
        lowest=[_low(history, *low, since_s, until_s) for low in sorted(lows)[:_MOST_LOWEST]],
        robots=_robots(stops, events, since_s, until_s),
        visits=[stop for stop in stops if stop.kind == "charge"],
        events=events,
        level_step_s=step_s,
        levels=levels,
        gaps_s=_gaps_s(levels, since_s, until_s, step_s, last_s),
    )


_Spell = tuple[str, float, float | None]
"""A sensor, when it ran down, and when that ended."""


def _spells(history: History, last_s: float) -> list[_Spell]:
    """Of the whole history, since one may begin long before a range."""
    spells: list[_Spell] = []
    down_since_s: dict[str, float] = {}
    query = "SELECT time_s, kind, subject FROM events WHERE kind IN ('down', 'up') ORDER BY time_s, number"
    for time_s, kind, sensor in history.rows(query):
        if kind == "down":
            down_since_s.setdefault(sensor, time_s)
        elif sensor in down_since_s:
            spells.append((sensor, down_since_s.pop(sensor), time_s))
    query = "SELECT id, (SELECT max(time_s) FROM estimates WHERE sensor = number) FROM sensors"
    estimated_s = {sensor: time_s for sensor, time_s in history.rows(query) if time_s is not None}
    newest_s = max(estimated_s.values(), default=last_s)
    for sensor, begin_s in down_since_s.items():
        # A retired sensor never comes up again. It only drops out of the estimates.
        seen_s = max(estimated_s.get(sensor, newest_s), begin_s)
        is_retired = newest_s - seen_s > 2 * ESTIMATE_GAP_S
        spells.append((sensor, begin_s, seen_s if is_retired else None))
    return spells


def _outages(spells: list[_Spell], since_s: float, until_s: float) -> list[Outage]:
    outages = [
        Outage(sensor, begin_s, end_s, min(until_s if end_s is None else end_s, until_s) - max(begin_s, since_s))
        for sensor, begin_s, end_s in spells
        if begin_s <= until_s and (end_s is None or end_s > since_s)
    ]
    return sorted(outages, key=lambda outage: (outage.end_s is not None, -outage.down_s, outage.sensor))


def _open_alerts(history: History, spells: list[_Spell], last_s: float, now_s: float | None) -> list[Alert]:
    stored = [json.loads(text) for (text,) in history.rows("SELECT alert FROM alerts")]
    alerts = [
        Alert(one["level"], one["subject"], one["text"], float(one["since_s"]), bool(one["acknowledged"]))
        for one in stored
        if not one.get("is_overtaken")
    ]
    named = {alert.subject for alert in alerts}
    alerts += [
        Alert("error", sensor, "is down", begin_s)
        for sensor, begin_s, end_s in spells
        if end_s is None and sensor not in named
    ]
    alerts.sort(key=lambda alert: (alert.acknowledged, alert.level != "error", alert.since_s, alert.subject))
    if now_s is not None and now_s - last_s > _STALE_S:
        # First, because it puts all the rest in doubt.
        alerts.insert(0, Alert("warning", "console", "has recorded nothing more; is it running?", last_s))
    return alerts


def _lows(history: History, since_s: float, until_s: float) -> list[tuple[float, str, float, float]]:
    """Level, id, time and capacity, for each sensor on record in the range."""
    lows = []
    for number, sensor, capacity_j in history.rows("SELECT number, id, capacity_j FROM sensors WHERE capacity_j > 0"):
        query = "SELECT min(energy_j), time_s FROM {} WHERE sensor = ? AND time_s BETWEEN ? AND ?"
        found = [history.rows(query.format(table), number, since_s, until_s)[0] for table in ("readings", "estimates")]
        found = [row for row in found if row[0] is not None]
        if found:
            energy_j, time_s = min(found)
            lows.append((energy_j / capacity_j, sensor, time_s, capacity_j))
    return lows


def _low(
    history: History, level: float, sensor: str, time_s: float, capacity_j: float, since_s: float, until_s: float
) -> Low:
    query = """SELECT time_s, energy_j FROM {} WHERE sensor = (SELECT number FROM sensors WHERE id = ?)
        AND time_s BETWEEN ? AND ? AND energy_j NOT NULL"""
    rows = history.rows(query.format("readings"), sensor, since_s, until_s)
    rows += history.rows(query.format("estimates"), sensor, since_s, until_s)
    rows.sort()
    stretch_s = max((until_s - since_s) / _MOST_TRACE_POINTS, 1.0)
    stretches = itertools.groupby(rows, key=lambda row: row[0] // stretch_s)
    kept = [min(stretch, key=lambda row: row[1]) for _, stretch in stretches]
    trace = [(at_s, energy_j / capacity_j) for at_s, energy_j in kept]
    return Low(sensor, time_s, level, rows[-1][1] / capacity_j, trace)


def _robots(stops: list[MadeStop], events: list[Event], since_s: float, until_s: float) -> list[Work]:
    own: dict[str, list[MadeStop]] = defaultdict(list)
    for stop in stops:
        own[stop.charger].append(stop)
    faulty = [event.subject for event in events if event.kind == "fault"]
    names = {*own, *faulty, *(event.subject for event in events if event.kind == "sortie")}
    robots = []
    for name in sorted(names):
        visits = [stop for stop in own[name] if stop.kind == "charge"]
        # The way to a stop counts when it ends, so that two ranges in a row never share it.
        driven_m = sum(stop.driven_m or 0.0 for stop in own[name] if stop.begin_s >= since_s)
        charging_s = sum(min(stop.end_s, until_s) - max(stop.begin_s, since_s) for stop in visits)
        robots.append(Work(name, _sorties(own[name], since_s), len(visits), driven_m, charging_s, faulty.count(name)))
    return robots


def _sorties(stops: list[MadeStop], since_s: float) -> int:
    """A trip that turned back before its first stop is one too."""
    count = 0
    is_out = False
    for stop in stops:
        came_far = stop.begin_s >= since_s and (stop.driven_m or 0.0) >= _LEAST_SORTIE_M
        count += not is_out and (stop.kind != "depot" or came_far)
        is_out = stop.kind != "depot"
    return count


def _level_step_s(since_s: float, until_s: float, last_s: float) -> float:
    """No finer than the range's oldest estimates."""
    finest_s = estimate_gap_s(last_s - since_s)
    return finest_s * max(math.ceil((until_s - since_s) / _MOST_LEVELS / finest_s), 1)


def _levels(history: History, since_s: float, until_s: float, step_s: float) -> list[Level]:
    first_step = int(since_s // step_s)
    sensors = history.rows("SELECT number, capacity_j FROM sensors WHERE capacity_j > 0")
    levels = np.full((len(sensors), int(until_s // step_s) - first_step + 1), np.nan)
    query = """SELECT time_s / ?, min(energy_j) FROM estimates
        WHERE sensor = ? AND time_s BETWEEN ? AND ? AND energy_j NOT NULL GROUP BY 1"""
    for row, (number, capacity_j) in zip(levels, sensors, strict=True):
        if found := history.rows(query, int(step_s), number, since_s, until_s):
            steps, energies_j = np.transpose(found)
            row[steps.astype(int) - first_step] = energies_j / capacity_j
    is_recorded = ~np.isnan(levels).all(axis=0)
    # A step may hold only the few sensors whose health changed. The others count with their step before.
    filled = levels.copy()
    filled[:, 1:] = np.where(np.isnan(levels[:, 1:]), levels[:, :-1], levels[:, 1:])
    return [
        Level((first_step + step) * step_s, float(np.nanmin(filled[:, step])), float(np.nanmedian(filled[:, step])))
        for step in np.flatnonzero(is_recorded).tolist()
    ]


def _gaps_s(
    levels: list[Level], since_s: float, until_s: float, step_s: float, last_s: float
) -> list[tuple[float, float]]:
    begins_s = [since_s, *(level.time_s + step_s for level in levels)]
    ends_s = [*(level.time_s for level in levels), until_s]
    # Hourly estimates come a little late, and a thinned day's only one may lie outside the range.
    least_s = max(_STALE_S, estimate_gap_s(last_s - since_s))
    return [(begin_s, end_s) for begin_s, end_s in zip(begins_s, ends_s, strict=True) if end_s - begin_s >= least_s]
