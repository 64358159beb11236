"""The runs behind `compare`, and what follows from them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wrsn_charger.config.settings import Settings
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.scenario import NoneServedError, Scenario
from wrsn_charger.planning.siting import Driving
from wrsn_charger.study.comparison import variants
from wrsn_charger.study.comparison.services import Division, Runs, Service
from wrsn_charger.study.comparison.verdict import Verdict, verdict

_MOST_HUNGRY = 5
_SENSORS_A_HUNGRY_ONE = 5  # so that in a small field they are still few
_WORTH_MOVING = 0.01  # of the estimated driving; a run could not show less


@dataclass(frozen=True)
class Option:
    """A way of serving the network. Robots that can serve no sensor have the reason in place of a scenario."""

    name: str
    settings: Settings
    scenario: Scenario | None
    refusal: str = ""

    @property
    def has_robots(self) -> bool:
        return self.scenario is None or not self.scenario.is_by_hand


@dataclass(frozen=True)
class Result:
    """How an option fares as given, and with sensors that use a third more and a charger that is a third weaker."""

    option: Option
    given: Service
    strained: Service


@dataclass(frozen=True)
class Advice:
    """How one option could do with less driving."""

    subject: Result
    given_dock_m: Point
    dock_m: Point
    from_dock: Service
    second_dock_m: Point
    second_dock_ratio: float
    """The estimated share of the driving from `dock_m` that it would save."""
    second_dock_reach: int
    """How many more sensors it would reach."""
    hungry_shares: Mapping[str, float]
    """The sensors that cause the most driving, each with its estimated share."""
    with_larger_batteries: Service


@dataclass(frozen=True)
class Comparison:
    """`person` is the scenario of the planned rounds by hand."""

    person: Scenario
    results: Sequence[Result]
    advice: Advice

    def verdict(self, *, is_strained: bool = False) -> Verdict:
        services = {own.option.name: own.strained if is_strained else own.given for own in self.results}
        has_robots = any(own.option.has_robots for own in self.results)
        return verdict(services, self.person.settings.duration_s, has_robots=has_robots)


def compare(options: Sequence[Option], person: Scenario, progress: Callable[[int, int], None]) -> Comparison:
    """All are for one network. `person` serves what robots cannot, and is itself the scenario of an option."""
    runs = Runs()
    span_s = person.settings.duration_s
    strained_person = variants.strained(person)

    def divided(option: Option) -> tuple[Division, Division]:
        if option.scenario is None:
            return runs.by_hand(person, option.refusal), runs.by_hand(strained_person, option.refusal)
        given = runs.divided(option.scenario, person)
        try:
            strained = strained_person if option.scenario is person else variants.strained(option.scenario)
        except NoneServedError as error:
            return given, runs.by_hand(strained_person, str(error))
        return given, runs.divided(strained, strained_person)

    divisions = [divided(option) for option in options]
    subject = _subject(options, [given for given, _ in divisions], person)
    trials = _Trials(options[subject].scenario or person, divisions[subject][0], person, runs)
    runs.make(progress)
    results = [
        Result(option, *(runs.service(division, option.settings, span_s) for division in own))
        for option, own in zip(options, divisions, strict=True)
    ]
    return Comparison(person, results, trials.advice(results[subject]))


def _subject(options: Sequence[Option], divisions: Sequence[Division], person: Scenario) -> int:
    """The first robots that have work, or else the planned rounds."""
    with_robots = (k for k, division in enumerate(divisions) if division.robots)
    return next(with_robots, [option.scenario is person for option in options].index(True))


class _Trials:
    """The estimate proposes a dock and larger batteries, and a run tries each."""

    def __init__(self, scenario: Scenario, given: Division, person: Scenario, runs: Runs) -> None:
        self._scenario, self._runs = scenario, runs
        driving = self._driving = Driving(scenario)
        self._docks_m = list(dict.fromkeys(charger.depot_m for charger in scenario.fleet))
        speeds_m_s = driving.speeds_m_s(self._docks_m)
        # Docks that a fleet file has spread over the field are not drawn together.
        self._proposed_m = driving.best_dock_m() if len(self._docks_m) == 1 else self._docks_m[0]
        proposed_m_s = driving.speeds_m_s([self._proposed_m])
        reaches_more = np.count_nonzero(proposed_m_s) > np.count_nonzero(speeds_m_s)
        drives_less = proposed_m_s.sum() < (1 - _WORTH_MOVING) * speeds_m_s.sum()
        self._moved = given
        if len(self._docks_m) == 1 and (reaches_more or drives_less):
            self._moved = runs.divided(variants.with_dock(scenario, self._proposed_m), person)
        names = [scenario.network.ids[j] for j in driving.sensors]
        is_served = [scenario.is_by_hand or name not in given.by_hand for name in names]
        self._hungry = _hungriest(dict(zip(names, (speeds_m_s * is_served).tolist(), strict=True)))
        self._enlarged = given
        if self._hungry:
            self._enlarged = runs.divided(variants.with_larger_batteries(scenario, self._hungry), person)

    def advice(self, subject: Result) -> Advice:
        """Once the runs are made."""
        settings = self._scenario.settings
        moved, enlarged = (
            self._runs.service(division, settings, settings.duration_s) for division in (self._moved, self._enlarged)
        )
        is_better = _is_better(moved, subject.given)
        docks_m = [self._proposed_m] if is_better else self._docks_m
        second_m = self._driving.best_dock_m(docks_m)
        before_m_s = self._driving.speeds_m_s(docks_m)
        after_m_s = self._driving.speeds_m_s([*docks_m, second_m])
        saved_m_s = max(float((before_m_s - after_m_s)[before_m_s > 0].sum()), 0.0)
        return Advice(
            subject=subject,
            given_dock_m=self._docks_m[0],
            dock_m=docks_m[0],
            from_dock=moved if is_better else subject.given,
            second_dock_m=second_m,
            second_dock_ratio=saved_m_s / before_m_s.sum() if saved_m_s else 0.0,
            second_dock_reach=int(np.count_nonzero(after_m_s) - np.count_nonzero(before_m_s)),
            hungry_shares=self._hungry,
            with_larger_batteries=enlarged,
        )


def _hungriest(speeds_m_s: Mapping[str, float]) -> dict[str, float]:
    served = [name for name in speeds_m_s if speeds_m_s[name] > 0]
    count = min(max(len(served) // _SENSORS_A_HUNGRY_ONE, 1), _MOST_HUNGRY)
    total_m_s = sum(speeds_m_s.values())
    return {name: speeds_m_s[name] / total_m_s for name in sorted(served, key=lambda own: -speeds_m_s[own])[:count]}


def _is_better(moved: Service, given: Service) -> bool:
    if moved.downtime_ratio > given.downtime_ratio or moved.person.hours > given.person.hours:
        return False
    return (len(moved.by_hand), moved.distance_m) < (len(given.by_hand), given.distance_m)
