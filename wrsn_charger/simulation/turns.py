"""Who acts when in a simulation. The offline episode and the world node both follow this, so their runs agree."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from wrsn_charger.mission.robot import Progress
from wrsn_charger.simulation.world import Measurement, World

MOST_QUIET_REPORTS = 50_000
"""That the base station gets at once, unless a single round has more."""


@dataclass(frozen=True)
class Act:
    """These controllers take a step, and each tells `Turns.acted`. Then the sensors report, if they have measured."""

    chargers: list[str]
    measurement: Measurement | None = None


@dataclass(frozen=True)
class Decide:
    """The base station makes its estimate, and the planner tells `Turns.planned` who got a plan."""


@dataclass(frozen=True)
class Pass:
    """Time has passed."""

    span_s: float


class Turns:
    """Iterate over it, and finish each turn before asking for the next. Only a `Pass` takes simulated time."""

    def __init__(self, world: World, frame_s: float = math.inf) -> None:
        """For watching, every controller also acts at least each `frame_s`."""
        self._world = world
        self.frame_s = frame_s
        """Zero holds the time still, while commands and edits are still heard."""
        self._is_edited = False
        self._wake_s = dict.fromkeys(world.robots, math.inf)
        self._is_asked = False
        self._planned: list[str] = []
        self._round_s = -math.inf
        """The next round of reports that is decided on."""

    def acted(self, charger: str, wake_s: float, *, asking: bool = False) -> None:
        self._wake_s[charger] = wake_s
        self._is_asked |= asking

    def edited(self) -> None:
        """The field has changed, so the base station and the planner get a turn."""
        self._is_edited = True

    def planned(self, chargers: Iterable[str]) -> None:
        self._planned = list(chargers)

    def quiet(self, until_s: float) -> None:
        """The reports before then reach the base station together, or when a controller asks or the field is edited."""
        world = self._world
        period_s = world.truth.settings.report_period_s
        until_s = min(until_s, world.next_report_s + MOST_QUIET_REPORTS / len(world.truth.network) * period_s)
        # The last round of a quiet stretch is decided on.
        self._round_s = (math.ceil(until_s / period_s) - 1) * period_s if until_s > world.now_s else -math.inf

    def __iter__(self) -> Iterator[Act | Decide | Pass]:
        world = self._world
        driving: set[str] = set()
        closed_dates: tuple[str, ...] = ()
        while not world.finished:
            measurement = world.measure() if world.now_s >= self._quiet_until_s else None
            is_news = measurement is not None or world.closed_dates != closed_dates
            closed_dates = world.closed_dates
            # In a large fleet most robots have no news at most events.
            everyone = is_news or math.isfinite(self.frame_s)
            arrived = driving - self._driving()
            due = [
                name for name, wake_s in self._wake_s.items() if everyone or name in arrived or wake_s <= world.now_s
            ]
            self._is_asked, self._is_edited = self._is_edited, False
            if due or measurement is not None:
                yield Act(due, measurement)
            if is_news or self._is_asked:
                yield from self._decision(due)
            driving = self._driving()
            before_s = world.now_s
            world.advance(min(*self._wake_s.values(), before_s + self.frame_s), self._quiet_until_s)
            yield Pass(world.now_s - before_s)

    @property
    def _quiet_until_s(self) -> float:
        """Someone who watches sees every round."""
        return -math.inf if math.isfinite(self.frame_s) else self._round_s

    def _decision(self, acted: list[str]) -> Iterator[Act | Decide]:
        # A plan starts from where its robot is now.
        others, measurement = sorted(self._wake_s.keys() - acted), self._world.measure()
        if others or measurement is not None:
            yield Act(others, measurement)
        self._planned = []
        yield Decide()
        if self._planned:
            yield Act(self._planned)

    def _driving(self) -> set[str]:
        return {name for name, robot in self._world.robots.items() if robot.progress is Progress.ACTIVE}
