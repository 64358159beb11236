"""Decides which chargers need a new plan, has the planner make it, and makes it safe to send."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wrsn_charger.config.seasons import Seasons
from wrsn_charger.config.settings import Settings, added_parameters
from wrsn_charger.errors import RunError
from wrsn_charger.field.layout import is_rearranged, still_useful
from wrsn_charger.model.arrays import Floats, Ints, points
from wrsn_charger.model.energy import forecast
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import MalformedStopError, Plan, Stop
from wrsn_charger.model.radio import Radio
from wrsn_charger.model.site import Site
from wrsn_charger.model.status import ChargerStatus, Estimate, Phase
from wrsn_charger.model.timeline import Visit, remainder, timeline, transmissions
from wrsn_charger.planning.base import FleetPlanner, Planner, Situation, planner_class
from wrsn_charger.planning.disclosure import planner_rng, told_to_planner
from wrsn_charger.planning.errands import Errands
from wrsn_charger.planning.finish import made_safe
from wrsn_charger.planning.reach import unserved, with_return_margin
from wrsn_charger.planning.reasons import completed_reasons, departures_s
from wrsn_charger.planning.split import split_field
from wrsn_charger.planning.triggers import Triggers

_DEAD_LOAD = 1e-6  # of a live sensor's; keeps the split defined where all are dead
_BY_END = "the last plan was over, and newer readings were in"
_BY_EDIT = "the field or a setting was edited"
_BY_NEWS = "a sensor or a robot came or went, or a rate jumped"
_BY_HOURS = "the field was closed or opened, or the clock was set"
_BY_REVIEW = "the readings or the time called for a new look"
_BY_DELAY = "the robot was late"
_BY_ANOTHER = "another robot needed a plan"


@dataclass(frozen=True)
class _Decision:
    """Situations that have been handed out, and wait for their stops."""

    estimate: Estimate
    statuses: list[ChargerStatus]
    situations: list[Situation]
    began_s: float
    causes: Mapping[str, str]


class Dispatcher:
    """`decide` is `due`, `solve` and `commit` in turn. Whoever has stops of their own calls the first and the last."""

    def __init__(
        self,
        settings: Settings,
        site: Site,
        planner: type[Planner] | None = None,
        *,
        is_preview: bool = False,
        explains: bool = True,
    ) -> None:
        """Without `explains`, plans have their stops alone: no reasons, notes or expected deaths."""
        self._explains = explains
        self._is_preview = is_preview
        self._hours = settings.hours()
        self._hours_basis: tuple[float, frozenset[str]] = 0.0, frozenset()
        self._class = planner or planner_class(settings.planner)
        self._settings = settings.including(added_parameters(self._class.Parameters).values())
        self._told = told_to_planner(self._settings)
        self._site = site
        self._is_joint = issubclass(self._class, FleetPlanner)
        self._triggers = Triggers(settings, self._class.rate_tolerance)
        self._planners: dict[str, Planner] = {}
        self._layout: Network | None = None
        self._fleet: list[str] = []
        self._regions: dict[str, Ints] = {}
        self._visits: dict[str, list[Visit]] = {}
        self._decision: _Decision | None = None
        self._situations: dict[str, Situation] = {}
        self._remembered: dict[Any, Any] = {}
        self._plans_made = 0
        self._errands = Errands()
        self._revision = 0
        self._is_amended = False
        self._unfinished: dict[str, tuple[Stop, ...]] = {}
        self.planning_s = 0.0

    def amend(self, settings: Settings | None, site: Site | None, visits: Mapping[str, float]) -> None:
        """Take over other settings or another site, if given, and the visits that have been asked for."""
        self._errands.wanted = visits
        self._is_amended |= settings is not None or site is not None
        self._site = site or self._site
        if settings is not None:
            self._settings = settings.including(added_parameters(self._class.Parameters).values())
            self._told = told_to_planner(self._settings)
            self._set_hours(*self._hours_basis)

    def decide(self, estimate: Estimate) -> list[Plan]:
        """Return the plans to send now; most of the time there are none."""
        situations = self.due(estimate)
        return self.commit(self.solve(situations)) if situations else []

    def due(self, estimate: Estimate) -> list[Situation]:
        """Return the situation of each charger that needs a plan now."""
        self._decision = None
        self._situations = {}
        fleet = {status.name: status for status in estimate.chargers if status.available}
        if not fleet or self._triggers.is_warming_up(estimate):
            return []
        began_s = time.perf_counter()
        asking = {name for name, status in fleet.items() if self._triggers.is_asking(status)}
        causes = dict.fromkeys(asking, _BY_END)
        is_edited = self._is_amended or estimate.field_revision != self._revision
        if is_edited:
            self._take_in_edit(estimate, fleet)
            # A plan that was on its way is refused, and a wait in the dock was planned on the old field.
            asking |= {name for name, status in fleet.items() if status.request or _is_docked(status)}
        if self._follow(estimate, list(fleet)) or is_edited:
            causes = dict.fromkeys(fleet, _BY_EDIT if is_edited else _BY_NEWS)
        closed_dates = frozenset(date for status in estimate.chargers for date in status.closed_dates)
        if (estimate.clock_offset_s, closed_dates) != self._hours_basis:
            self._set_hours(estimate.clock_offset_s, closed_dates)
            # The waits of the running plans end at the wrong time.
            causes = causes if self._hours.is_always else dict.fromkeys(fleet, _BY_HOURS)
        situations = self._situations = {name: self._situation(estimate, status) for name, status in fleet.items()}
        for name, status in fleet.items():
            if status.request:
                self._errands.end(name)
            if name in causes or self._errands.is_running(name):
                continue
            if self._planner(name).wants_review(situations[name]):
                causes[name] = _BY_REVIEW
            elif self._is_late(status):
                causes[name] = _BY_DELAY
            if _is_docked(status) and self._is_late(status):
                # After a pause, the rest of its wait would begin only now.
                asking.add(name)
        self._unfinished = {}
        if not causes:
            return []
        if self._is_joint:
            situations = {
                name: dataclasses.replace(s, needs_plan=name in asking or name not in self._visits)
                for name, s in situations.items()
            }
            self._triggers.basis = estimate
        statuses = [status for name, status in fleet.items() if name in causes or self._is_joint]
        chosen = [situations[status.name] for status in statuses]
        self._decision = _Decision(estimate, statuses, chosen, began_s, causes)
        return [with_return_margin(situation) for situation in self._decision.situations]

    def quiet_until_s(self) -> float:
        """By the last estimate, no planner needs to see a report before this time."""
        times_s = (self._planner(name).quiet_until_s(situation) for name, situation in self._situations.items())
        return min(times_s, default=-math.inf)

    def solve(self, situations: Sequence[Situation]) -> Sequence[Sequence[Stop] | None]:
        """Return the planner's stops for each situation."""
        try:
            planner = self._planner(situations[0].charger.spec.name)
            if isinstance(planner, FleetPlanner):
                return planner.plan_fleet(situations)
            return [self._plan_alone(situation) for situation in situations]
        except MalformedStopError as error:
            raise RunError(f"planner {self._settings.planner!r} made a malformed stop: {error}") from error

    def commit(self, stops: Sequence[Sequence[Stop] | None]) -> list[Plan]:
        """Turn the stops for each situation that is due into a plan."""
        decision = self._decision
        if decision is None or len(stops) != len(decision.situations):
            count = len(decision.situations) if decision else 0
            raise RunError(f"{count} chargers need a plan, but stops came for {len(stops)}")
        new = {k: own for k, own in enumerate(stops) if own is not None or decision.situations[k].needs_plan}
        on_errands = self._add_errands(decision, new) if self._errands.wanted else []
        situations = [decision.situations[k] for k in new]
        plans = []
        if new:
            self._schedule(situations, list(new.values()))
            for situation in on_errands:
                self._errands.note_sent(situation, self._visits[situation.charger.spec.name])
            plans = [self._plan(decision, k) for k in new]
            if self._explains:
                death_s = self._forecast_deaths_s(situations)
                plans = [self._explained(plan, decision, k, death_s) for plan, k in zip(plans, new, strict=True)]
        for k in new:
            self._triggers.note_answer(decision.statuses[k])
        self._decision = None
        self.planning_s += time.perf_counter() - decision.began_s
        return plans

    def _set_hours(self, clock_offset_s: float, closed_dates: frozenset[str]) -> None:
        self._hours_basis = clock_offset_s, closed_dates
        self._hours = self._settings.hours(clock_offset_s).closed_on(sorted(closed_dates))

    def _add_errands(self, decision: _Decision, new: dict[int, Sequence[Stop] | None]) -> list[Situation]:
        """Put the visits that were asked for in place of the planner's stops. Returns whose they are."""
        taken = []
        for k in new:
            status, situation = decision.statuses[k], decision.situations[k]
            if stops := self._errands.stops(situation, is_free=bool(status.request) or _is_docked(status)):
                new[k] = stops
                taken.append(situation)
        return taken

    def _take_in_edit(self, estimate: Estimate, fleet: dict[str, ChargerStatus]) -> None:
        """Planners start afresh if what they have worked out may be wrong."""
        old, new = self._layout, estimate.network
        if old is not None and (self._is_amended or is_rearranged(old, new)):
            self._planners = {}
            for name in fleet.keys() & self._visits.keys():
                rest = remainder(self._visits[name], estimate.time_s)
                rest = still_useful(rest, old, new, fleet[name].state.spec.transmitter)
                self._unfinished[name] = tuple(stop for stop in rest if self._site.allows(stop.at_m)[0])
        self._remembered = {}
        self._is_amended = False
        self._revision = estimate.field_revision

    def _follow(self, estimate: Estimate, fleet: list[str]) -> bool:
        """Take in the layout and the fleet as they are now. Returns whether every plan is out of date."""
        layout = estimate.network
        is_reordered = self._layout is not None and not layout.begins_with(self._layout)
        if is_reordered:
            # What planners remember of sensors is by their index.
            self._planners = {}
        # A robot that comes or goes changes everyone's share; a lone robot just carries on.
        is_regrouped = fleet != self._fleet and len({*fleet, *self._fleet}) > 1
        is_outdated = is_reordered or is_regrouped or self._triggers.is_surprised(estimate)
        if is_outdated or self._triggers.basis is None:
            self._triggers.basis = estimate
        if is_outdated or self._layout is None or len(layout) != len(self._layout):
            self._regions = self._split(estimate, fleet)
        if is_reordered or len(layout) != len(self._layout or ()):
            self._remembered = {}
        self._layout = layout
        self._fleet = fleet
        self._visits = {name: visits for name, visits in self._visits.items() if name in fleet}
        return is_outdated

    def _split(self, estimate: Estimate, fleet: list[str]) -> dict[str, Ints]:
        if self._is_joint:
            return dict.fromkeys(fleet, np.arange(len(estimate.network)))
        depots_m = {status.name: status.state.spec.depot_m for status in estimate.chargers}
        regions = split_field(estimate.network.xy_m, estimate.alive + _DEAD_LOAD, [depots_m[name] for name in fleet])
        return dict(zip(fleet, regions, strict=True))

    def _situation(self, estimate: Estimate, status: ChargerStatus) -> Situation:
        region = self._regions[status.name]
        end_s = estimate.started_s + self._settings.duration_s
        is_open_ended = self._settings.open_ended or estimate.time_s >= end_s
        return Situation(
            now_s=estimate.time_s,
            end_s=None if is_open_ended else end_s,
            network=estimate.network,
            sensors=region[estimate.alive[region]],
            energy_sigma_j=estimate.energy_sigma_j,
            rate_sigma_w=estimate.rate_sigma_w,
            charger=status.state,
            site=self._site.at_speed(status.state.spec.speed_m_s),
            settings=self._told,
            radio=Radio(estimate.network, status.state.spec.transmitter),
            unreachable_m=status.unreachable_m,
            down=region[estimate.revivable[region]] if estimate.network.has_restarts else region[:0],
            gain=estimate.gain,
            rate_known=estimate.rate_known,
            unfinished=self._unfinished.get(status.name, ()),
            dark_j=estimate.dark_j,
            hours=self._hours,
            remembered=self._remembered,
            seasons=Seasons.of(self._settings.rate_by_month, self._hours.calendar),
            # Only in a dry run does a disarmed robot take plans.
            is_preview=self._is_preview or status.phase is Phase.DISARMED,
        )

    def _is_late(self, status: ChargerStatus) -> bool:
        visits = self._visits.get(status.name)
        return self._triggers.is_late(status, visits[0].arrive_s if visits else -math.inf)

    def _planner(self, charger: str) -> Planner:
        key = "" if self._is_joint else charger
        if key not in self._planners:
            self._planners[key] = self._class(self._told, planner_rng(self._settings.seed, key))
        return self._planners[key]

    def _plan_alone(self, situation: Situation) -> Sequence[Stop]:
        planner = self._planner(situation.charger.spec.name)
        # Each charger's search gets the whole of `deadline_s`.
        return planner.plan(dataclasses.replace(situation, started_s=time.monotonic()))

    def _schedule(self, situations: Sequence[Situation], stops: Sequence[Any]) -> None:
        """Replace the visits of these chargers, each clear of those before it."""
        now_s = situations[0].now_s
        for situation in situations:
            self._visits.pop(situation.charger.spec.name, None)
        taken_m = _stops_ahead_m([visit for visits in self._visits.values() for visit in visits], now_s)
        for situation, wanted in zip(situations, stops, strict=True):
            safe = made_safe(wanted, situation, taken_m)
            visits = timeline(safe, situation.charger, now_s, situation.network, self._site)
            self._visits[situation.charger.spec.name] = visits
            taken_m = np.concatenate([taken_m, _stops_ahead_m(visits, now_s)])

    def _forecast_deaths_s(self, situations: Sequence[Situation]) -> Floats:
        """When each sensor dies under all running plans, until the new ones end."""
        first = situations[0]
        until_s = max(self._visits[situation.charger.spec.name][-1].leave_s for situation in situations)
        if self._is_joint:
            # Beyond the end of any charger's plan, its sensors would only seem to be left alone.
            ends_s = [visits[-1].leave_s for visits in self._visits.values()]
            until_s = min(*ends_s, math.inf if first.end_s is None else first.end_s)
        charging = transmissions(visit for visits in self._visits.values() for visit in visits)
        return forecast(first.network, charging, first.now_s, until_s, first.seasons).first_death_s

    def _plan(self, decision: _Decision, k: int) -> Plan:
        situation = decision.situations[k]
        visits = self._visits[situation.charger.spec.name]
        self._plans_made += 1
        return Plan(
            charger=situation.charger.spec.name,
            stops=tuple(visit.stop for visit in visits),
            id=f"{situation.now_s:.0f}-{self._plans_made}",
            made_s=situation.now_s,
            end_s=visits[-1].leave_s,
            distance_m=situation.site.driven_m([situation.charger.at_m, *(visit.stop.at_m for visit in visits)]),
            energy_j=sum(visit.used_j for visit in visits),
            field_revision=decision.estimate.field_revision,
        )

    def _explained(self, plan: Plan, decision: _Decision, k: int, death_s: Floats) -> Plan:
        situation = decision.situations[k]
        ids = situation.network.ids
        visits = self._visits[plan.charger]
        # A joint plan's outcome is told once, with the first charger.
        reported = situation.sensors[:0] if self._is_joint and k else situation.sensors
        servers = decision.situations if self._is_joint else [situation]
        dying = reported[np.isfinite(death_s[reported])]
        reasons = unserved(np.concatenate([reported, situation.down]) if len(reported) else reported, servers)
        return dataclasses.replace(
            plan,
            deaths_s={ids[j]: float(death_s[j]) for j in dying[np.argsort(death_s[dying])]},
            unserved=tuple(ids[j] for j in reasons),
            unserved_reasons=tuple(reasons.values()),
            notes=tuple(situation.notes),
            reasons=completed_reasons(situation, visits, death_s, dying, reasons),
            departures_s=departures_s(situation, visits),
            cause=decision.causes.get(plan.charger, _BY_ANOTHER),
        )


def _stops_ahead_m(visits: Sequence[Visit], now_s: float) -> Floats:
    return points([visit.stop.at_m for visit in visits if visit.stop.kind != "depot" and visit.leave_s > now_s])


def _is_docked(status: ChargerStatus) -> bool:
    return status.state.at_m == status.state.spec.depot_m and status.phase in (Phase.IDLE, Phase.RECHARGE)
