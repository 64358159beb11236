"""Plans that cover a whole span: a mission is played through with every rate and energy known."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from wrsn_charger.durations import DAY_S
from wrsn_charger.model.charger import ChargerState
from wrsn_charger.model.plan import Plan, Stop
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.status import ChargerStatus, Estimate
from wrsn_charger.model.timeline import timeline
from wrsn_charger.planning.preview import Knowledge
from wrsn_charger.simulation.episode import Episode, Progress
from wrsn_charger.simulation.record import Step
from wrsn_charger.simulation.world import Measurement

_OVERTIME_S = DAY_S  # in which a trip that has begun within the span comes to its end
_ROUNDING_S = 1e-3


def span_plans(scenario: Scenario, progress: Progress | None = None) -> list[Plan]:
    """For each charger, every trip that leaves within `duration_s`."""
    settings = scenario.settings
    span_s = settings.duration_s
    overtime_s = min(span_s, _OVERTIME_S) if settings.open_ended else 0.0
    # A robot that gets a new plan on its way settles for a moment, which would show as a stop.
    steady = settings.updated({"duration_s": span_s + overtime_s, "rate_drift": 0.0, "settle_s": 0.0})
    episode = _Rehearsal(dataclasses.replace(scenario, settings=steady), progress)
    sent: list[Plan] = []
    while situations := episode.advance():
        sent += episode.take(episode.dispatcher.solve(situations))
    run = episode.finish()
    dying = np.flatnonzero((run.first_death_s > 0) & (run.first_death_s <= span_s))
    deaths_s = {scenario.network.ids[j]: float(run.first_death_s[j]) for j in dying}
    plans: list[Plan] = []
    for spec, steps in zip(scenario.fleet, run.steps, strict=True):
        own = [plan for plan in sent if plan.charger == spec.name]
        first = own[0] if own else Plan(charger=spec.name, stops=())
        notes = tuple(dict.fromkeys(note for plan in own for note in plan.notes))
        plan = dataclasses.replace(first, made_s=0.0, deaths_s={} if plans else deaths_s, notes=notes)
        plans.append(_with_steps(plan, steps, scenario))
    return plans


class _Rehearsal(Episode):
    def __init__(self, scenario: Scenario, progress: Progress | None) -> None:
        super().__init__(scenario, progress=progress)
        self._knowledge = Knowledge(scenario)
        self._statuses: dict[str, ChargerStatus] = {}

    def _hear_charger(self, status: ChargerStatus) -> None:
        self._statuses[status.name] = status

    def _hear_sensors(self, measurement: Measurement) -> None:
        """Reports would tell it nothing new."""

    def _estimate(self) -> Estimate:
        return self._knowledge.estimate(self.world.batteries, self._statuses.values())


def _with_steps(plan: Plan, steps: Sequence[Step], scenario: Scenario) -> Plan:
    """The stops that lead to the same times. Bends and set-ups follow from the model."""
    spec, span_s = scenario.charger(plan.charger), scenario.settings.duration_s
    stops: list[Stop] = []
    for step in steps:
        if step.stop.kind == "depot" and step.arrive_s + step.stop.dwell_s >= span_s:
            stops.append(spec.home(max(span_s - step.arrive_s, 0.0)))
            break
        if stops and stops[-1].kind == "wait" and stops[-1].at_m == step.stop.at_m:
            setup_s = spec.setup_time_s(step.stop)
            stops[-1] = stops[-1].lasting(max(stops[-1].dwell_s - setup_s, 0.0))
        stops.append(step.stop)
    else:
        stops.append(spec.home())
    stops = [stop for stop in stops if stop.kind != "wait" or stop.dwell_s > _ROUNDING_S]
    visits = timeline(stops, ChargerState.docked(spec), 0.0, scenario.network, scenario.site)
    return dataclasses.replace(
        plan,
        stops=tuple(stops),
        end_s=visits[-1].leave_s,
        distance_m=scenario.site.at_speed(spec.speed_m_s).driven_m([spec.depot_m, *(stop.at_m for stop in stops)]),
        energy_j=sum(visit.used_j for visit in visits),
    )
