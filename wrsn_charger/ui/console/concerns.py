"""What needs a person just now."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wrsn_charger.durations import HOUR_S, duration_text
from wrsn_charger.model.plan import GIVEN_UP, unserved_by
from wrsn_charger.model.status import Estimate, Health, Phase
from wrsn_charger.ui.console.live import ERROR, OK, SILENT_S, WARNING, Live, lives_s

SENSOR_KINDS = ("targets", "down", "doomed", "silent", "cut_off", "unheard")
KINDS = ("system", "robot", *SENSOR_KINDS)
"""The more urgent first."""
_NO_ROBOT = "no robot is at work"
_SILENT = "silent node "
_IDLE_S = HOUR_S  # without a robot that works; a short pause dooms nobody
_HELD = (Phase.DISARMED, Phase.PAUSED)
_FIRST_REPORTS = 5  # periods, in which a sensor should have been heard twice


class Concern(NamedTuple):
    """The same trouble keeps its key for as long as it lasts."""

    key: str
    kind: str
    level: str
    subject: str
    text: str
    due_s: float = math.inf
    """When it becomes too late, if that is known."""


class Concerns:
    """`warning_s` is how long before it runs down a sensor is named."""

    def __init__(self, warning_s: float, report_period_s: float, kept: Sequence[Concern] = ()) -> None:
        """`kept` were open when an earlier console ended. Their causes go on until something shows otherwise."""
        self._warning_s = warning_s
        self._report_period_s = report_period_s
        self._working_s = -math.inf if any(_NO_ROBOT in own.text for own in kept) else None
        """When a robot last took plans."""
        self._unheard_s = {own.subject: -math.inf for own in kept if own.kind == "unheard"}
        self._missing = {own.key.removeprefix(_SILENT): own for own in kept if own.key.startswith(_SILENT)}

    def of(self, live: Live) -> list[Concern]:
        is_working = any(own.status.available and live.age_s(own.node) <= SILENT_S for own in live.robots.values())
        if is_working or self._working_s is None:
            self._working_s = live.now_s
        sensors = () if live.estimate is None else self._of_sensors(live, live.estimate, live.now_s - self._working_s)
        missing = (own for node, own in self._missing.items() if node not in live.nodes)
        return [*_of_nodes(live), *missing, *sensors]

    def _of_sensors(self, live: Live, estimate: Estimate, idle_s: float) -> Iterator[Concern]:
        network = estimate.network
        life_s = lives_s(estimate)
        causes = self._causes(live, estimate, idle_s)
        unheard = [network.ids[j] for j in np.flatnonzero(estimate.health == Health.UNKNOWN.value)]
        self._unheard_s = {name: self._unheard_s.get(name, estimate.time_s) for name in unheard}
        period_s = network.stated_or("report_period_s", self._report_period_s)
        if network.is_relaying and (lost := int((~estimate.routing().is_covered).sum())):
            yield Concern(
                "targets", "targets", ERROR, "", f"{lost} of {len(network.targets_m)} targets are not covered"
            )
        troubled = {*np.flatnonzero(estimate.health != Health.OK.value).tolist(), *causes}
        for j in sorted(troubled):
            name, health = network.ids[j], estimate.health[j]
            called = f"Critical sensor {name}" if network.critical[j] else f"Sensor {name}"
            level = ERROR if network.critical[j] else WARNING
            if health == Health.PREDICTED_DEAD:
                yield Concern(f"down {name}", "down", ERROR, name, f"{called} has run down")
            elif health == Health.SILENT:
                yield Concern(f"silent {name}", "silent", level, name, f"{called} has fallen silent")
            elif health == Health.CUT_OFF:
                yield Concern(f"cut off {name}", "cut_off", level, name, f"{called} has no route to the base station")
            elif health == Health.UNKNOWN and live.now_s - self._unheard_s[name] > _FIRST_REPORTS * period_s[j]:
                yield Concern(f"unheard {name}", "unheard", level, name, f"{called} has not been heard")
            if j in causes and estimate.alive[j]:
                text = f"{called} will run down in {duration_text(life_s[j])}: {causes[j]}. Change its battery"
                yield Concern(f"doomed {name}", "doomed", ERROR, name, text, estimate.time_s + life_s[j])

    def _causes(self, live: Live, estimate: Estimate, idle_s: float) -> dict[int, str]:
        """Why each sensor that is nearly empty will not be charged in time."""
        life_s = lives_s(estimate)
        reasons, unserved = live.reasons(), unserved_by(live.plans.values())
        dying = {name for plan in live.plans.values() for name in plan.deaths_s}
        causes = {}
        for j in np.flatnonzero(estimate.alive & (life_s < self._warning_s)).tolist():
            name = estimate.network.ids[j]
            reason = reasons.get(name)
            if idle_s > min(_IDLE_S, life_s[j]):
                causes[j] = _NO_ROBOT
            elif name in unserved:
                causes[j] = unserved[name] or "no robot can serve it"
            elif reason is not None and reason.text.startswith(GIVEN_UP):
                causes[j] = reason.text
            elif name in dying or (reason is not None and (reason.visit_s or 0) > estimate.time_s + life_s[j]):
                causes[j] = "the plan does not reach it in time"
        return causes


def _of_nodes(live: Live) -> Iterator[Concern]:
    robots = {own.node: name for name, own in live.robots.items()}
    if live.estimate is None:
        yield Concern("no state", "system", ERROR, "base station", "Nothing has come from the base station")
    elif not robots:
        yield Concern("no robot", "system", ERROR, "robot", "No robot has been heard")
    if live.estimate is not None and not live.named("planner"):
        yield Concern("no planner", "system", ERROR, "planner", "The planner has not been heard")
    for node, word in live.nodes.items():
        subject = robots.get(node) or node.rpartition("/")[2].replace("_", " ")
        kind, called = ("robot", f"Robot {subject}") if node in robots else ("system", f"The {subject}")
        if live.age_s(node) > SILENT_S:
            yield Concern(_SILENT + node, kind, ERROR, subject, f"{called} has fallen silent")
        elif word.level == ERROR or (word.level != OK and _needs_a_person(live, node, robots.get(node))):
            gist = _gist(word.text) if node in robots or word.level == ERROR else ""
            yield Concern(f"{word.level} {node} {gist}", kind, word.level, subject, f"{called}: {word.text}")


def _gist(text: str) -> str:
    """What tells one trouble from another: its first words, and every named fault. Numbers and details change."""
    first = re.sub(r"\d+", "", re.split("[:;]", text)[0])
    return " ".join([first, *re.findall(r"\b[A-Z][A-Z_]{3,}(?=:)", text), *["cannot write"] * ("cannot write" in text)])


def _needs_a_person(live: Live, node: str, robot: str | None) -> bool:
    """A robot gets over its other warnings by itself, and those about sensors have alerts of their own."""
    if robot is None:
        return node == live.named("gateway")
    status = live.robots[robot].status
    return status.phase in _HELD or not status.available
