"""What needs a person just now."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wrsn_charger.durations import DAY_S, HOUR_S, duration_text
from wrsn_charger.model.plan import GIVEN_UP, unserved_by
from wrsn_charger.model.status import Estimate, Health, Phase
from wrsn_charger.ui.console.live import ERROR, OK, SILENT_S, WARNING, Live

SENSOR_KINDS = ("targets", "down", "doomed", "silent", "cut_off", "unheard")
KINDS = ("system", "robot", *SENSOR_KINDS)
"""The more urgent first."""
_NO_ROBOT = "no robot is at work"
_SILENT = "silent node "
_IDLE_S = HOUR_S  # without a robot that works; a short pause dooms nobody
_HELD = (Phase.DISARMED, Phase.PAUSED)
_FINDING_S = 45.0  # a busy computer takes long to start every node
_IN_THE_PAGES_WORDS = {
    "stopped: call reset, then arm": "it is stopped, until it is reset and armed",
    "disarmed by a restart: call arm": "a restart has disarmed it",
    "disarmed: call arm": "it is not armed",
    "paused: call resume": "it is paused",
    "sent home: call resume": "it has been sent home",
}
_LEAST_LOSS = 0.1  # of reports; hardly any radio loses fewer, whatever is stated
_MOST_LOSS = 0.5
_FALSE_ALARM_S = 3650 * DAY_S  # lost reports may pass for silence once in so long, over all sensors
_OUTAGE = 0.5  # of the sensors; so many fall silent together only with their gateway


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

    def __init__(self, warning_s: float, kept: Sequence[Concern] = (), expected: Sequence[str] = ()) -> None:
        """`kept` were open when an earlier console ended, and hold until disproved. `expected` nodes must speak."""
        self._expected = expected
        self._warning_s = warning_s
        self._working_s = -math.inf if any(_NO_ROBOT in own.text for own in kept) else None
        """When a robot last took plans."""
        self._quiet_s = {own.subject: -math.inf for own in kept if own.kind in ("unheard", "silent", "down")}
        """Since when each has been overdue."""
        self._missing = {own.key.removeprefix(_SILENT): own for own in kept if own.key.startswith(_SILENT)}
        self._idled_s = -math.inf
        """When no robot last did."""
        self._doomed = {own.subject for own in kept if own.kind == "doomed"}
        self._kept = {own.key for own in kept}
        self._started_s: float | None = None

    def is_starting(self, live: Live) -> bool:
        """Whether nodes that have not been heard may just be slow to start."""
        return self._started_s is None or live.steady_s - self._started_s < _FINDING_S

    def is_alive(self, live: Live) -> bool:
        """Whether all runs that the sensors depend on. Of a fleet, one robot will do."""
        expected = (*live.nodes, *self._missing, *self._expected)
        vital = [name for name in expected if name.rpartition("/")[2] in ("base_station", "planner", "gateway")]
        has_robot = any(live.age_s(own.node) <= SILENT_S for own in live.robots.values())
        return has_robot and not any(_unheard(live)) and all(live.age_s(name) <= SILENT_S for name in vital)

    def of(self, live: Live) -> list[Concern]:
        if self._started_s is None:
            self._started_s = live.steady_s
        is_working = any(own.status.available and live.age_s(own.node) <= SILENT_S for own in live.robots.values())
        if is_working or self._working_s is None:
            self._working_s = live.now_s
        if not is_working:
            self._idled_s = live.now_s
        sensors = () if live.estimate is None else self._of_sensors(live, live.estimate, live.now_s - self._working_s)
        missing = (own for node, own in self._missing.items() if node not in live.nodes)
        absent = (node for node in self._expected if node not in live.nodes and node not in self._missing)
        unheard = [*_unheard(live), *map(_not_started, absent)]
        unheard = [own for own in unheard if own.key in self._kept or not self.is_starting(live)]
        return [*unheard, *_of_nodes(live), *missing, *sensors]

    def _of_sensors(self, live: Live, estimate: Estimate, idle_s: float) -> Iterator[Concern]:
        network = estimate.network
        life_s = live.lives_s(estimate)
        causes = self._causes(live, estimate, idle_s)
        awaited = self._awaited(live, estimate)
        if network.is_relaying and (lost := int((~estimate.routing().is_covered).sum())):
            yield Concern(
                "targets", "targets", ERROR, "", f"{lost} of {len(network.targets_m)} targets are not covered"
            )
        troubled = {*np.flatnonzero(estimate.health != Health.OK.value).tolist(), *causes}
        for j in sorted(troubled):
            name, health = network.ids[j], Health.OK if j in awaited else estimate.health[j]
            called = f"Critical sensor {name}" if network.critical[j] else f"Sensor {name}"
            level = ERROR if network.critical[j] else WARNING
            if health == Health.PREDICTED_DEAD:
                yield Concern(f"down {name}", "down", ERROR, name, f"{called} has run down")
            elif health == Health.SILENT:
                yield Concern(f"silent {name}", "silent", level, name, f"{called} has fallen silent")
            elif health == Health.CUT_OFF:
                yield Concern(f"cut off {name}", "cut_off", level, name, f"{called} has no route to the base station")
            elif health == Health.UNKNOWN:
                yield Concern(f"unheard {name}", "unheard", level, name, f"{called} has not been heard")
            if j in causes and estimate.alive[j]:
                text = f"{called} will run down in {duration_text(life_s[j])}: {causes[j]}. Change its battery"
                yield Concern(f"doomed {name}", "doomed", ERROR, name, text, estimate.time_s + life_s[j])

    def _awaited(self, live: Live, estimate: Estimate) -> set[int]:
        """The sensors that are overdue by no more than a run of lost reports would explain."""
        network, health, settings = estimate.network, estimate.health, live.settings
        is_unheard, is_silent = health == Health.UNKNOWN.value, health == Health.SILENT.value
        is_guessed_down = (health == Health.PREDICTED_DEAD.value) & ~estimate.rate_known
        overdue = np.flatnonzero(is_unheard | is_silent | is_guessed_down).tolist()
        self._quiet_s = {network.ids[j]: self._quiet_s.get(network.ids[j], live.now_s) for j in overdue}
        if is_silent.sum() > max(_OUTAGE * len(network), 1):
            self._quiet_s |= {network.ids[j]: -math.inf for j in np.flatnonzero(is_silent)}
        period_s = network.stated_or("report_period_s", settings.report_period_s)
        loss = min(max(settings.report_loss, _LEAST_LOSS), _MOST_LOSS)
        longest_run = math.log((_FALSE_ALARM_S / period_s).sum()) / -math.log(loss)
        # The base station has already waited for those that it calls silent.
        patience_s = (longest_run + 1 - settings.silent_periods * is_silent) * period_s
        return {j for j in overdue if live.now_s - self._quiet_s[network.ids[j]] < patience_s[j]}

    def _causes(self, live: Live, estimate: Estimate, idle_s: float) -> dict[int, str]:
        """Why each sensor that is nearly empty will not be charged in time."""
        life_s = live.lives_s(estimate)
        reasons, unserved = live.reasons(), unserved_by(live.plans.values())
        dying = {name for plan in live.plans.values() for name in plan.deaths_s}
        is_outdated = all(plan.made_s < self._idled_s for plan in live.plans.values())
        opens_s = live.hours.shift_at(live.now_s).opens_s
        causes = {}
        for j in np.flatnonzero(estimate.alive & (life_s < self._warning_s)).tolist():
            name, end_s = estimate.network.ids[j], estimate.time_s + life_s[j]
            reason = reasons[name][0] if name in reasons else None
            if idle_s > min(_IDLE_S, life_s[j]):
                causes[j] = _NO_ROBOT
            elif name in unserved:
                causes[j] = unserved[name] or "no robot can serve it"
            elif reason is not None and reason.text.startswith(GIVEN_UP):
                causes[j] = reason.text
            elif end_s < opens_s:
                causes[j] = "that is before the next shift"
            elif name in dying or (reason is not None and (reason.visit_s or 0) > end_s):
                causes[j] = "the plan does not reach it in time"
            elif is_outdated and name in self._doomed:
                causes[j] = "no plan has been made for it yet"
        self._doomed = {estimate.network.ids[j] for j in causes}
        return causes


def _unheard(live: Live) -> Iterator[Concern]:
    if live.estimate is None:
        yield Concern("no state", "system", ERROR, "base station", "Nothing has come from the base station")
    elif not live.robots:
        yield Concern("no robot", "system", ERROR, "robot", "No robot has been heard")
    if live.estimate is not None and not live.named("planner"):
        yield Concern("no planner", "system", ERROR, "planner", "The planner has not been heard")


def _not_started(node: str) -> Concern:
    return Concern(_SILENT + node, "system", ERROR, node, f"The node {node} has not started")


def _of_nodes(live: Live) -> Iterator[Concern]:
    robots = {own.node: name for name, own in live.robots.items()}
    for node, word in live.nodes.items():
        subject = robots.get(node) or node.rpartition("/")[2].replace("_", " ")
        kind, called = ("robot", f"Robot {subject}") if node in robots else ("system", f"The {subject}")
        if live.age_s(node) > SILENT_S:
            yield Concern(_SILENT + node, kind, ERROR, subject, f"{called} has fallen silent")
        elif word.level == ERROR or (word.level != OK and _needs_a_person(live, node, robots.get(node))):
            # Beside a hold, a lesser fault comes and goes.
            telling = word.text if word.level == ERROR else word.text.partition("; ")[0]
            gist = _gist(telling) if node in robots or word.level == ERROR else ""
            yield Concern(f"{word.level} {node} {gist}", kind, word.level, subject, f"{called}: {reworded(word.text)}")


def reworded(text: str) -> str:
    """A controller's diagnostics speak of its services, and the page has buttons."""
    return "; ".join(_IN_THE_PAGES_WORDS.get(part, part) for part in text.split("; "))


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
