"""The truth: sensors, robots and time, advanced from event to event."""

from __future__ import annotations

import dataclasses
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from wrsn_charger.config.settings import Settings
from wrsn_charger.config.world import LIFETIME
from wrsn_charger.errors import InputError
from wrsn_charger.field.edits import Edits
from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.energy import Batteries, Traffic, advance_to_change
from wrsn_charger.model.ledger import Ledger
from wrsn_charger.model.plan import Aim, Plan
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.site import Site
from wrsn_charger.model.sun import Sun
from wrsn_charger.model.transmitter import Transmitter
from wrsn_charger.simulation.amendments import Amendments
from wrsn_charger.simulation.cells import Cells
from wrsn_charger.simulation.closures import Closures
from wrsn_charger.simulation.record import Coverage, Logbook
from wrsn_charger.simulation.robot import SimulatedRobot
from wrsn_charger.simulation.run import Run
from wrsn_charger.simulation.samples import Samples
from wrsn_charger.simulation.waits import Waits
from wrsn_charger.simulation.weather import Weather

MAX_REPORT_PERIODS = 10_000_000
SHORTEST_RUN_S = 1e-3
_DRIFT_STREAM = 2  # of the seed; reports have 1, planners 3 and weather 4
_AGEING = "the cells hold less than is stated, and age, so the run's stops alone do not replay it"
_EDITED = "the field was edited during the run, so its stops alone do not replay it"


@dataclass(frozen=True)
class Measurement:
    """The true energies at rounds of reports, a row for each. NaN marks a sensor that is dead or cut off."""

    period: int
    """The number of the last round."""
    energy_j: Floats
    voltage_v: Floats | None = None
    """NaN for a sensor that reports joules."""


class World:
    """Follows the scenario's figures, except those in `actual`, which nobody else is told."""

    def __init__(self, scenario: Scenario, actual: Mapping[str, object] | None = None) -> None:
        self._stated = scenario.completed()
        self.truth = self._stated.actually(actual or {})
        network, settings = self.truth.network, self.truth.settings
        self._actual = {name: getattr(settings, name) for name in actual or ()}
        self.ledger = Ledger(len(network))
        self.batteries = Batteries(network, ledger=self.ledger)
        self._traffic = Traffic(network.mesh, self.batteries) if network.is_relaying else None
        self._ends_with_lifetime = settings.objective == LIFETIME
        self._waits = Waits(settings.low_fraction * network.capacity_j, self.batteries)
        self.robots = {spec.name: SimulatedRobot(spec, network, self.truth.site) for spec in self.truth.fleet}
        self._weather = Weather(Sun.over(network, settings), settings.seed)
        self._seasons = settings.seasons()
        self._closures = Closures(self._stated.settings.hours(), settings.hours())
        self._amendments = Amendments(network, settings)
        self._told = Amendments(self._stated.network, self._stated.settings)
        self._cells = Cells(network, settings)
        if self._cells:
            self._stated = dataclasses.replace(self._stated, network=self._stated.network.with_notices(_AGEING))
        self._period = 0
        self._drift = np.random.default_rng([settings.seed, _DRIFT_STREAM])
        self._sources: Counter[tuple[Transmitter, Aim]] = Counter()
        self._received_w: Floats = np.zeros(len(network))
        self._radiated_j = 0.0
        self._logbook = Logbook(len(network))
        self._samples = Samples(len(network), report_periods(settings), may_end_early=self._ends_with_lifetime)
        self._unheard_j: list[Floats] = []
        """The rounds that have passed since the last measurement."""
        self._unheard_v: list[Floats] = []
        self.now_s = 0.0
        """In a quiet stretch, `batteries` lag behind this until the power changes or they are measured."""

    @property
    def finished(self) -> bool:
        return self.now_s >= self.truth.settings.duration_s

    @property
    def dead(self) -> int:
        return int((~self.batteries.alive).sum())

    @property
    def closed_dates(self) -> tuple[str, ...]:
        """The latest closures that nobody announced."""
        return self._closures.dates

    def amend(self, edits: Edits, site: Site) -> None:
        """Follow an operator's edits. The run's record then has the last layout, and the first site."""
        self._follow_sensors(self.now_s)
        network = self._amendments.network(edits)
        self._amendments.apply(edits, network, self.batteries)
        if self._traffic is not None:
            self._traffic.rearrange(network.mesh, self.batteries, self._amendments.switched_off)
        self.truth = dataclasses.replace(self.truth, network=network)
        self._cells = Cells(network, self.truth.settings)
        self._stated = dataclasses.replace(self._stated, network=self._told.network(edits).with_notices(_EDITED))
        for robot in self.robots.values():
            robot.amend(network, site)
        self._sources = Counter()
        self._received_w = np.zeros(len(network))
        self._samples.widen(network.energy_j)
        self._unheard_j = [_widened(row, len(network)) for row in self._unheard_j]
        self._unheard_v = [_widened(row, len(network)) for row in self._unheard_v]

    def cut_short(self) -> None:
        """Make this the end of the run."""
        for name in ("truth", "_stated"):
            scenario = getattr(self, name)
            settings = scenario.settings.updated({"duration_s": self.now_s})
            setattr(self, name, dataclasses.replace(scenario, settings=settings))

    def advance(self, latest_s: float = math.inf, quiet_until_s: float = -math.inf) -> None:
        """Move to the next event: a robot's arrival, the end, `latest_s`, or a round from `quiet_until_s` on."""
        self._update_power()
        round_s = max(self.next_report_s, quiet_until_s)
        robot_s = min(robot.next_event_s for robot in self.robots.values())
        end_s = self.truth.settings.duration_s
        self.now_s = max(min(latest_s, self._closures.next_check_s, robot_s, round_s, end_s), self.now_s)
        if self.now_s >= quiet_until_s or self._ends_with_lifetime:
            self._follow_sensors(self.now_s)
            self.now_s = self.batteries.now_s
            if self._is_over:
                self.cut_short()
        for robot in self.robots.values():
            robot.advance(self.now_s)
        self._closures.follow(self.now_s)

    @property
    def next_report_s(self) -> float:
        """Of the first round that the sensors have not got to."""
        return self._period * self.truth.settings.report_period_s

    def measure(self) -> Measurement | None:
        """The rounds since the last call, if there have been any."""
        self._follow_sensors(self.now_s)
        if self.now_s >= self.next_report_s:
            self._take_round()
        if not self._unheard_j:
            return None
        voltage_v = np.array(self._unheard_v) if self._cells else None
        measurement = Measurement(self._period - 1, np.array(self._unheard_j), voltage_v)
        self._unheard_j, self._unheard_v = [], []
        return measurement

    def note_plans(self, plans: Iterable[Plan]) -> None:
        """Keep the reasons of the plans that were sent just now, for the record."""
        self._logbook.note(plans, self.now_s)

    def finish(self, planning_s: float) -> Run:
        for robot in self.robots.values():
            robot.halt()
        self._follow_sensors(self.now_s)
        samples_j = self._samples.energy_j | {self.now_s: self.batteries.energy_j}
        return Run(
            scenario=self._stated,
            actual=self._actual,
            actual_scenario=self.truth,
            steps=tuple(tuple(robot.steps) for robot in self.robots.values()),
            stranded=tuple(name for name, robot in self.robots.items() if robot.is_stranded),
            death_s=self.batteries.death_s,
            first_death_s=self.batteries.first_death_s,
            down_s=self.batteries.down_s,
            lowest_j=self.batteries.lowest_j,
            lowest_s=self.ledger.lowest_s,
            spells=tuple(map(tuple, self.ledger.spells)),
            stored_j=self.ledger.stored_j,
            flows=self.ledger.flows,
            radiated_j=self._radiated_j,
            sample_s=np.array(list(samples_j)),
            sample_energy_j=np.array(list(samples_j.values())),
            planning_s=planning_s,
            reasons=self._logbook.closed(self.now_s),
            delay_s=self._waits.mean_s,
            longest_wait=self._waits.longest,
            coverage=None if self._traffic is None else Coverage.of(self._traffic, len(self.truth.network)),
        )

    def _follow_sensors(self, until_s: float) -> None:
        """Under the present power, and through every round before that time."""
        while self.next_report_s < until_s and not self._is_over:
            if not self._take_steady_rounds(until_s):
                self._advance_sensors(self.next_report_s)
                if self.batteries.now_s >= self.next_report_s:
                    self._take_round()
        if self.batteries.now_s < until_s and not self._is_over:
            self._advance_sensors(until_s)

    def _take_round(self) -> None:
        settings, period, time_s = self.truth.settings, self._period, self.batteries.now_s
        self._period += 1
        if self._cells:
            self.batteries.age(self._cells.capacity_j(time_s))
        self._samples.offer(period, time_s, self.batteries.energy_j)
        if settings.rate_drift and period:
            sigma = settings.rate_drift * math.sqrt(settings.report_period_s / 3600)
            self.batteries.rate_w *= self._drift.lognormal(-(sigma**2) / 2, sigma, len(self._received_w))
        is_heard = self.batteries.alive if self._traffic is None else self._traffic.routing.is_connected
        self._unheard_j.append(np.where(is_heard, self.batteries.energy_j, np.nan))
        if self._cells:
            self._unheard_v.append(self._cells.voltage_v(self._unheard_j[-1], time_s, period))

    def _take_steady_rounds(self, until_s: float) -> bool:
        """At once, all those before which no rate changes and no sensor dies or restarts. False if there are none."""
        settings, batteries = self.truth.settings, self.batteries
        if settings.rate_drift or self._cells or self._traffic is not None or self.truth.network.has_solar:
            return False
        batteries.season = self._seasons.factor_at(batteries.now_s)
        _, month_end_s = next(self._seasons.stretches(batteries.now_s, until_s))
        end_s = min(month_end_s, batteries.next_change_s(self._received_w))
        periods = np.arange(self._period, math.ceil(end_s / settings.report_period_s))
        periods = periods[periods * settings.report_period_s < end_s]
        times_s = periods * settings.report_period_s
        energy_j = batteries.energies_at_j(times_s, self._received_w)
        for period, time_s, row_j in zip(periods.tolist(), times_s.tolist(), energy_j, strict=True):
            self._samples.offer(period, time_s, row_j)
        self._unheard_j.extend(np.where(batteries.alive, energy_j, np.nan))
        self._period += len(times_s)
        return len(times_s) > 0

    @property
    def _is_over(self) -> bool:
        """Whether the lifetime has ended, in a run that ends with it."""
        if not self._ends_with_lifetime or self.batteries.now_s < SHORTEST_RUN_S:
            return False
        return bool(np.isfinite(self._losses_s()).any())

    def _losses_s(self) -> Floats:
        return self.batteries.first_death_s if self._traffic is None else self._traffic.lost_s

    def _advance_sensors(self, until_s: float) -> None:
        network, before_s = self.truth.network, self.batteries.now_s
        if self._ends_with_lifetime and np.isfinite(self._losses_s()).any():
            until_s = min(until_s, max(before_s, SHORTEST_RUN_S))
        for from_s, month_end_s in self._seasons.stretches(before_s, until_s):
            self.batteries.season = self._seasons.factor_at(from_s)
            if not network.has_solar:
                self._advance_steadily(month_end_s, None)
                continue
            solar_w = np.nan_to_num(network.solar_w)
            for end_s, sunshine in self._weather.stretches(from_s, month_end_s):
                self._advance_steadily(end_s, solar_w * sunshine)
        self._waits.note(self.batteries, self._received_w)
        if self._sources:
            self._radiated_j += float(network.taken_w(self._received_w).sum()) * (self.batteries.now_s - before_s)

    def _advance_steadily(self, until_s: float, harvest_w: Floats | None) -> None:
        if self._traffic is None and not self._ends_with_lifetime:
            self.batteries.advance(until_s, self._received_w, harvest_w)
        while self.batteries.now_s < until_s and not self._is_over:
            advance_to_change(self.batteries, self._traffic, until_s, self._received_w, harvest_w)

    def _update_power(self) -> None:
        """Add and take away only the transmitters that changed."""
        active = [(r.spec.transmitter, r.transmitting) for r in self.robots.values() if r.transmitting]
        if not (active or self._sources) or (sources := Counter(active)) == self._sources:
            return
        self._follow_sensors(self.now_s)
        if not sources:
            self._received_w = np.zeros_like(self._received_w)
        else:
            for source in dict.fromkeys([*self._sources, *sources]):
                if change := sources[source] - self._sources[source]:
                    transmitter, aim = source
                    self._received_w = self._received_w + change * transmitter.power_w([aim], self.truth.network)[0]
        self._sources = sources


def _widened(row: Floats, count: int) -> Floats:
    return np.pad(row, (0, count - len(row)), constant_values=np.nan)


def report_periods(settings: Settings) -> float:
    """The length of a run in rounds of reports, which must be within the limit."""
    periods = settings.duration_s / settings.report_period_s
    if periods > MAX_REPORT_PERIODS:
        raise InputError(f"a run is limited to {MAX_REPORT_PERIODS} report periods: raise report_period_s")
    return periods
