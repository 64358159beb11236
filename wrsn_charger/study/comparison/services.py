"""What it takes to serve a network: robots serve what they can, and a person serves the rest."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from wrsn_charger.config.world import PriceParameters
from wrsn_charger.durations import DAY_S, HOUR_S
from wrsn_charger.errors import RunError
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.planning.by_hand import beyond_reach, left_to_robots
from wrsn_charger.study.design import Job
from wrsn_charger.study.grounds import Ground
from wrsn_charger.study.local import run_locally, usable_cores

YEAR_S = 365 * DAY_S


@dataclass(frozen=True)
class Effort:
    """Of people or of robots, over the whole span."""

    trips: int = 0
    distance_m: float = 0.0
    hours: float = 0.0
    batteries: int = 0

    @classmethod
    def of(cls, summary: Mapping[str, Any]) -> Effort:
        return cls(summary["trips"], summary["distance_m"], summary["out_s"] / HOUR_S, summary["batteries"] or 0)

    def cost(self, prices: PriceParameters) -> float | None:
        """Of a person's effort. None if no price is stated."""
        amounts = (
            (self.hours, prices.hour_price),
            (self.distance_m / 1000, prices.km_price),
            (self.batteries, prices.battery_price),
        )
        costs = [amount * price for amount, price in amounts if price is not None]
        return sum(costs) if costs else None


@dataclass(frozen=True)
class Service:
    """One way of serving a network, as it was simulated."""

    by_hand: Mapping[str, str]
    """The sensors that a person serves, each with the reason why the robots do not."""
    downtime_ratio: float
    person: Effort
    robots: Effort
    robot_count: int
    person_cost: float | None
    """A year, like the other costs. None where no price is stated."""
    robot_cost: float | None

    @property
    def cost(self) -> float | None:
        if not self.robot_count:
            return self.person_cost
        if self.robot_cost is None or (self.person_cost is None and self.by_hand):
            return None
        return self.robot_cost + (self.person_cost or 0.0)

    @property
    def distance_m(self) -> float:
        return self.person.distance_m + self.robots.distance_m

    @property
    def trips(self) -> int:
        return self.person.trips + self.robots.trips


@dataclass(frozen=True)
class Division:
    """Who serves which sensors. Either part may be missing."""

    by_hand: Mapping[str, str]
    person: Scenario | None
    robots: Scenario | None


class Runs:
    """Collects the runs that a comparison needs, and then makes them all at once."""

    def __init__(self) -> None:
        self._scenarios: dict[int, Scenario] = {}
        self._summaries: dict[int, Mapping[str, Any]] = {}
        self._shares: dict[tuple[int, frozenset[str]], Scenario] = {}

    def divided(self, scenario: Scenario, person: Scenario) -> Division:
        """`person` takes over what the robots of `scenario` cannot do."""
        if scenario.is_by_hand:
            return self.by_hand(scenario, "")
        by_hand = beyond_reach(scenario)
        if len(by_hand) == len(scenario.network):
            return Division(by_hand, self._wanted(person), None)
        share = self._wanted(self._share(person, by_hand)) if by_hand else None
        return Division(by_hand, share, self._wanted(left_to_robots(scenario, by_hand)))

    def by_hand(self, person: Scenario, reason: str) -> Division:
        return Division(dict.fromkeys(person.network.ids, reason), self._wanted(person), None)

    def make(self, progress: Callable[[int, int], None]) -> None:
        # The longest first, so that no core waits long at the end.
        scenarios = sorted(self._scenarios.values(), key=lambda own: (own.is_by_hand, -len(own.network)))
        jobs = [
            Job((number, 0, 0), vars(own.settings), own.network, {}, Ground(own.site, own.fleet))
            for number, own in enumerate(scenarios)
        ]
        progress(0, len(jobs))
        with contextlib.closing(run_locally(jobs, usable_cores())) as outcomes:
            for outcome in outcomes:
                if outcome.metrics is None:
                    raise RunError(f"a run of the comparison failed: {outcome.error}")
                self._summaries[id(scenarios[outcome.key[0]])] = outcome.metrics
                progress(len(self._summaries), len(jobs))

    def service(self, division: Division, prices: PriceParameters, span_s: float) -> Service:
        """Once the runs are made."""
        person, robots = (self._summaries.get(id(part)) for part in (division.person, division.robots))
        parts = [part for part in (person, robots) if part]
        down_sensors = sum(part["downtime_ratio"] * part["sensors"] for part in parts)
        effort = Effort.of(person) if person else Effort()
        span_cost = effort.cost(prices)
        robot_count = robots["chargers"] if robots else 0
        return Service(
            by_hand=division.by_hand,
            downtime_ratio=down_sensors / sum(part["sensors"] for part in parts),
            person=effort,
            robots=Effort.of(robots) if robots else Effort(),
            robot_count=robot_count,
            person_cost=None if span_cost is None else span_cost * YEAR_S / span_s,
            robot_cost=None if prices.robot_price is None else robot_count * prices.robot_price,
        )

    def _wanted(self, scenario: Scenario) -> Scenario:
        return self._scenarios.setdefault(id(scenario), scenario)

    def _share(self, person: Scenario, names: Collection[str]) -> Scenario:
        key = id(self._wanted(person)), frozenset(names)
        if key not in self._shares:
            network = person.network.only([j for j, name in enumerate(person.network.ids) if name in names])
            share = dataclasses.replace(person, network=network)
            if len(beyond_reach(share)) == len(network):
                # A scenario in which every trip is too long for a shift is refused. Their downtime still counts.
                idle = {"planner": "none", "work_hours": "", "work_days": "", "closed_dates": ""}
                share = dataclasses.replace(share, settings=share.settings.updated(idle))
            self._shares[key] = share
        return self._shares[key]
