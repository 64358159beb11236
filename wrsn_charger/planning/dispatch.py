"""Decides which chargers need a new plan, and has the planner make it."""

from __future__ import annotations

import dataclasses
import math
import time
import zlib
from collections.abc import Sequence

import numpy as np

from wrsn_charger.mission.guards import return_margin_j
from wrsn_charger.model.arrays import Ints, points
from wrsn_charger.model.charger import ChargerState
from wrsn_charger.model.energy import forecast
from wrsn_charger.model.plan import Plan, Stop
from wrsn_charger.model.power import Radio
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.site import Site
from wrsn_charger.model.status import ChargerStatus, Estimate, Health
from wrsn_charger.model.timeline import Visit, timeline, transmissions
from wrsn_charger.planning.base import FleetPlanner, Planner, Situation
from wrsn_charger.planning.finish import made_safe, unserved
from wrsn_charger.planning.registry import planner_class
from wrsn_charger.planning.split import split_field
from wrsn_charger.settings import Settings

_RESEND_S = 5.0
_WARM_UP_PERIODS = 20
_RATE_JUMP = 0.5


class Dispatcher:
    def __init__(self, settings: Settings, site: Site, planner: type[Planner] | None = None) -> None:
        self._settings, self._site = settings, site
        self._class = planner or planner_class(settings.planner)
        self._joint = issubclass(self._class, FleetPlanner)
        self.planning_s = 0.0
        self._planners: dict[str, Planner] = {}
        self._fleet: list[str] = []
        self._regions: dict[str, Ints] = {}
        self._visits: dict[str, list[Visit]] = {}
        self._answered: dict[str, tuple[int, float | None]] = {}
        self._basis: Estimate | None = None
        self._radio: tuple[int, Radio] | None = None
        self._plans = 0

    def decide(self, estimate: Estimate) -> list[Plan]:
        """Return the plans to send now; most of the time there are none."""
        fleet = {status.name: status for status in estimate.chargers if status.available}
        if not fleet or self._warming_up(estimate):
            return []
        started_s = time.perf_counter()
        due = {name for name, status in fleet.items() if self._is_asking(status)}
        # A robot that comes or goes changes everyone's share; a lone robot just carries on.
        regrouped = list(fleet) != self._fleet and len({*fleet, *self._fleet}) > 1
        if regrouped or self._is_surprised(estimate):
            due, self._basis, self._regions = set(fleet), estimate, {}
        self._basis = self._basis or estimate
        self._fleet = list(fleet)
        self._visits = {name: visits for name, visits in self._visits.items() if name in fleet}
        situations = self._situations(estimate, fleet)
        due |= {name for name in fleet.keys() - due if self._planner(name).wants_review(situations[name])}
        due |= {name for name, status in fleet.items() if self._is_late(status)}
        if not due:
            return []
        chosen = [situations[name] for name in fleet if self._joint or name in due]
        if self._joint:
            self._basis = estimate
        plans = self._finish(chosen, self._solve(chosen), estimate)
        self._answered.update({plan.charger: (fleet[plan.charger].request, None) for plan in plans})
        self.planning_s += time.perf_counter() - started_s
        return plans

    def _warming_up(self, estimate: Estimate) -> bool:
        if self._basis is not None:
            return False
        alive = estimate.alive
        if not alive.any():
            return not (estimate.health == Health.PREDICTED_DEAD).any()
        if estimate.time_s - estimate.started_s >= _WARM_UP_PERIODS * self._settings.report_period_s:
            return False
        tolerance_w = self._class.rate_tolerance * max(float(estimate.network.rate_w[alive].mean()), 1e-30)
        return bool(np.median(estimate.rate_sigma_w[alive]) > tolerance_w)

    def _is_asking(self, status: ChargerStatus) -> bool:
        """A request that was answered counts again only if it outlives the plan's way to the robot."""
        request, since_s = self._answered.get(status.name, (0, None))
        if not status.request or status.request != request:
            return bool(status.request)
        if since_s is None:
            self._answered[status.name] = request, status.time_s
        return since_s is not None and status.time_s - since_s >= _RESEND_S

    def _is_late(self, status: ChargerStatus) -> bool:
        visits = self._visits.get(status.name)
        planned_s = visits[0].arrive_s if visits else -math.inf
        return status.late_s > self._settings.late_s and status.time_s - planned_s >= self._settings.replan_gap_s

    def _is_surprised(self, estimate: Estimate) -> bool:
        """Whether a sensor has joined or come back, or a rate has jumped."""
        basis = self._basis
        if basis is None or estimate.time_s - basis.time_s < self._settings.replan_gap_s:
            return False
        count, alive = len(basis.network), estimate.alive
        if len(alive) < count or alive[count:].any() or (alive[:count] & ~basis.alive).any():
            return True
        before_w = basis.network.rate_w
        doubt_w = 4 * (basis.rate_sigma_w + estimate.rate_sigma_w[:count])
        bar_w = _RATE_JUMP * np.maximum(before_w, before_w.mean() / 2) + doubt_w
        return bool((alive[:count] & (estimate.network.rate_w[:count] - before_w > bar_w)).any())

    def _planner(self, name: str) -> Planner:
        key = "" if self._joint else name
        if key not in self._planners:
            rng = np.random.default_rng([self._settings.seed, 3, zlib.crc32(key.encode())])
            self._planners[key] = self._class(self._settings, rng)
        return self._planners[key]

    def _situations(self, estimate: Estimate, fleet: dict[str, ChargerStatus]) -> dict[str, Situation]:
        network, settings, alive = estimate.network, self._settings, estimate.alive
        if self._radio is None or self._radio[0] != len(network):
            self._radio, self._regions = (len(network), Radio(network, settings)), {}
        if list(self._regions) != list(fleet):
            everyone = np.arange(len(network))
            homes_m = [status.state.spec.depot_m for status in fleet.values()]
            shares = [everyone] * len(fleet) if self._joint else split_field(network.xy_m, alive + 1e-6, homes_m)
            self._regions = dict(zip(fleet, shares, strict=True))
        end_s = estimate.started_s + settings.duration_s
        return {
            name: Situation(
                now_s=estimate.time_s,
                end_s=None if settings.open_ended or estimate.time_s >= end_s else end_s,
                network=network,
                sensors=self._regions[name][alive[self._regions[name]]],
                energy_sigma_j=estimate.energy_sigma_j,
                rate_sigma_w=estimate.rate_sigma_w,
                charger=status.state,
                site=self._site,
                settings=settings,
                radio=self._radio[1],
                unreachable_m=status.unreachable_m,
            )
            for name, status in fleet.items()
        }

    def _solve(self, situations: list[Situation]) -> Sequence[Sequence[Stop]]:
        cautious = [_with_return_margin(situation) for situation in situations]
        planner = self._planner(situations[0].charger.spec.name)
        if isinstance(planner, FleetPlanner):
            return planner.plan_fleet(cautious)
        return [self._planner(s.charger.spec.name).plan(_restarted(s)) for s in cautious]

    def _finish(self, situations: list[Situation], stops: Sequence[Sequence[Stop]], estimate: Estimate) -> list[Plan]:
        now_s, network, radio = estimate.time_s, estimate.network, situations[0].radio
        names = [situation.charger.spec.name for situation in situations]
        for name in names:
            self._visits.pop(name, None)
        for name, situation, wanted in zip(names, situations, stops, strict=True):
            others = (visit for visits in self._visits.values() for visit in visits)
            taken_m = points([v.stop.at_m for v in others if v.stop.kind != "depot" and v.leave_s > now_s])
            safe = made_safe(list(wanted), situation, taken_m)
            self._visits[name] = timeline(safe, situation.charger, now_s, radio, self._site)
        charging = transmissions(visit for visits in self._visits.values() for visit in visits)
        until_s = max(self._visits[name][-1].leave_s for name in names)
        if self._joint and situations[0].end_s is not None:
            until_s = min(until_s, situations[0].end_s)
        death_s = forecast(network, radio, charging, now_s, until_s).death_s
        plans = []
        for name, situation in zip(names, situations, strict=True):
            visits, self._plans = self._visits[name], self._plans + 1
            # A joint plan's outcome is told once, with the first charger.
            told = situation.sensors if not self._joint or name == names[0] else situation.sensors[:0]
            dying = told[np.isfinite(death_s[told])]
            plans.append(
                Plan(
                    charger=name,
                    stops=tuple(visit.stop for visit in visits),
                    id=f"{now_s:.0f}-{self._plans}",
                    made_s=now_s,
                    end_s=visits[-1].leave_s,
                    distance_m=sum(visit.leg_m for visit in visits),
                    energy_j=sum(visit.used_j for visit in visits),
                    deaths_s={network.ids[j]: float(death_s[j]) for j in dying[np.argsort(death_s[dying])]},
                    unserved=unserved(dataclasses.replace(situation, sensors=told)),
                    notes=tuple(situation.notes),
                )
            )
        return plans


def first_plans(scenario: Scenario, planner: type[Planner] | None = None) -> list[Plan]:
    """The plans at the start of a mission, for a base station that knows every rate and energy."""
    network = scenario.network
    known = Estimate(
        time_s=0.0,
        started_s=0.0,
        network=network,
        health=np.where(network.energy_j < network.minimum_j, Health.PREDICTED_DEAD, Health.OK),
        energy_sigma_j=np.zeros(len(network)),
        rate_sigma_w=np.zeros(len(network)),
        chargers=tuple(ChargerStatus(state=ChargerState.docked(c), time_s=0.0, request=1) for c in scenario.fleet),
    )
    return Dispatcher(scenario.settings, scenario.site, planner).decide(known)


def _restarted(situation: Situation) -> Situation:
    """Each charger's search gets the whole of `deadline_s`."""
    return dataclasses.replace(situation, started_s=time.monotonic())


def _with_return_margin(situation: Situation) -> Situation:
    """Raise the reserve by what the controller will keep back for the way home, so that it need not cut dwells."""
    state = situation.charger
    spec = state.spec
    if spec.return_factor == 1 or not len(situation.sensors):
        return situation
    xy_m = situation.network.xy_m[situation.sensors]
    farthest_m = situation.nearest_stops_m(xy_m[np.hypot(*(xy_m - spec.depot_m).T).argmax()])
    home_j = float(situation.site.distances_m(farthest_m, spec.depot_m)[0, 0]) * spec.travel_j_m
    draw_w = float(situation.radio.broadcast_draw_w(spec, farthest_m)[0])
    margin_j = min(return_margin_j(spec, situation.settings, home_j, draw_w), max(state.full_j - spec.reserve_j, 0) / 3)
    spec = dataclasses.replace(spec, reserve_j=spec.reserve_j + margin_j)
    return dataclasses.replace(situation, charger=dataclasses.replace(state, spec=spec))
