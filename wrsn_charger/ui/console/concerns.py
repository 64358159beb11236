"""What needs a person just now: nodes and robots, and with them the sensors."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from wrsn_charger.model.status import Phase
from wrsn_charger.ui.console.alerts import Concern
from wrsn_charger.ui.console.live import ERROR, OK, SILENT_S, Live
from wrsn_charger.ui.console.sensor_concerns import SensorConcerns

_SILENT = "silent node "
_HELD = (Phase.DISARMED, Phase.PAUSED)
_FINDING_S = 45.0  # a busy computer takes long to start every node
_IN_THE_PAGES_WORDS = {
    "stopped: call reset, then arm": "it is stopped, until it is reset and armed",
    "disarmed by a restart: call arm": "a restart has disarmed it",
    "disarmed: call arm": "it is not armed",
    "paused: call resume": "it is paused",
    "sent home: call resume": "it has been sent home",
}


class Concerns:
    """`warning_s` is how long before it runs down a sensor is named."""

    def __init__(self, warning_s: float, kept: Sequence[Concern] = (), expected: Sequence[str] = ()) -> None:
        """`kept` were open when an earlier console ended, and hold until disproved. `expected` nodes must speak."""
        self._expected = expected
        self._sensors = SensorConcerns(warning_s, kept)
        self._missing = {own.key.removeprefix(_SILENT): own for own in kept if own.key.startswith(_SILENT)}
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
        missing = (own for node, own in self._missing.items() if node not in live.nodes)
        absent = (node for node in self._expected if node not in live.nodes and node not in self._missing)
        unheard = [*_unheard(live), *map(_not_started, absent)]
        unheard = [own for own in unheard if own.key in self._kept or not self.is_starting(live)]
        return [*unheard, *_of_nodes(live), *missing, *self._sensors.of(live)]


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
