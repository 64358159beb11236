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
from wrsn_charger.simulation.waits import Waits
from wrsn_charger.simulation.weather import Weather

MAX_REPORT_PERIODS = 10_000_000
SHORTEST_RUN_S = 1e-3
_DRIFT_STREAM = 2  # of the seed; reports have 1, planners 3 and weather 4
# Samples of every sensor's energy: enough for a smooth replay, within a page of a few megabytes.
_MOST_SAMPLES = 200
_FEWEST_SAMPLES = 40
_SAMPLE_CELLS = 400_000
_AGEING = "the cells hold less than is stated, and age, so the run's stops alone do not replay it"
_EDITED = "the field was edited during the run, so its stops alone do not replay it"


@dataclass(frozen=True)
class Measurement:
    """The true energies at a round of reports. NaN marks a sensor that is dead or cut off."""

    period: int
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
        self._ledger = Ledger(len(network))
        self.batteries = Batteries(network, ledger=self._ledger)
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
        self._most_samples = min(_MOST_SAMPLES, max(_FEWEST_SAMPLES, _SAMPLE_CELLS // len(network)))
        periods_a_sample = math.ceil(report_periods(settings) / self._most_samples)
        # A run that may end at any time starts densely, and thins its samples as it goes.
        self._periods_a_sample = 1 if self._ends_with_lifetime else periods_a_sample
        self._samples: dict[float, Floats] = {}

    @property
    def now_s(self) -> float:
        return self.batteries.now_s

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
        self._samples = {time_s: np.r_[old, network.energy_j[len(old) :]] for time_s, old in self._samples.items()}

    def cut_short(self) -> None:
        """Make this the end of the run."""
        for name in ("truth", "_stated"):
            scenario = getattr(self, name)
            settings = scenario.settings.updated({"duration_s": self.now_s})
            setattr(self, name, dataclasses.replace(scenario, settings=settings))

    def advance(self, latest_s: float = math.inf) -> None:
        """Move to the next event: a report, a robot's arrival, the end, or `latest_s`."""
        robot_s = min(robot.next_event_s for robot in self.robots.values())
        latest_s = min(latest_s, self._closures.next_check_s)
        until_s = max(min(latest_s, robot_s, self._next_report_s(), self.truth.settings.duration_s), self.now_s)
        self._update_power()
        from_s = self.now_s
        self._advance_sensors(until_s)
        self._waits.note(self.batteries, self._received_w)
        self._radiated_j += float(self.truth.network.taken_w(self._received_w).sum()) * (self.now_s - from_s)
        for robot in self.robots.values():
            robot.advance(self.now_s)
        self._closures.follow(self.now_s)
        if self._is_over:
            self.cut_short()

    def measure(self) -> Measurement | None:
        """Return the energies if reports are due now."""
        if self.now_s < self._next_report_s():
            return None
        settings, period = self.truth.settings, self._period
        self._period += 1
        if self._cells:
            self.batteries.age(self._cells.capacity_j(self.now_s))
        if period % self._periods_a_sample == 0:
            self._sample()
        if settings.rate_drift and period:
            sigma = settings.rate_drift * math.sqrt(settings.report_period_s / 3600)
            self.batteries.rate_w *= self._drift.lognormal(-(sigma**2) / 2, sigma, len(self._received_w))
        is_heard = self.batteries.alive if self._traffic is None else self._traffic.routing.is_connected
        energy_j = np.where(is_heard, self.batteries.energy_j, np.nan)
        return Measurement(
            period, energy_j, self._cells.voltage_v(energy_j, self.now_s, period) if self._cells else None
        )

    def note_plans(self, plans: Iterable[Plan]) -> None:
        """Keep the reasons of the plans that were sent just now, for the record."""
        self._logbook.note(plans, self.now_s)

    def finish(self, planning_s: float) -> Run:
        for robot in self.robots.values():
            robot.halt()
        self._samples[self.now_s] = self.batteries.energy_j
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
            lowest_s=self._ledger.lowest_s,
            spells=tuple(map(tuple, self._ledger.spells)),
            stored_j=self.batteries.stored_j,
            flows=self._ledger.flows,
            radiated_j=self._radiated_j,
            sample_s=np.array(list(self._samples)),
            sample_energy_j=np.array(list(self._samples.values())),
            planning_s=planning_s,
            reasons=self._logbook.closed(self.now_s),
            delay_s=self._waits.mean_s,
            longest_wait=self._waits.longest,
            coverage=None if self._traffic is None else Coverage.of(self._traffic, len(self.truth.network)),
        )

    def _sample(self) -> None:
        self._samples[self.now_s] = self.batteries.energy_j
        if self._ends_with_lifetime and len(self._samples) > self._most_samples:
            self._samples = dict(list(self._samples.items())[::2])
            self._periods_a_sample *= 2

    @property
    def _is_over(self) -> bool:
        """Whether the lifetime has ended, in a run that ends with it."""
        if not self._ends_with_lifetime or self.now_s < SHORTEST_RUN_S:
            return False
        return bool(np.isfinite(self._losses_s()).any())

    def _losses_s(self) -> Floats:
        return self.batteries.first_death_s if self._traffic is None else self._traffic.lost_s

    def _advance_sensors(self, until_s: float) -> None:
        network = self.truth.network
        if self._ends_with_lifetime and np.isfinite(self._losses_s()).any():
            until_s = min(until_s, max(self.now_s, SHORTEST_RUN_S))
        for from_s, month_end_s in self._seasons.stretches(self.now_s, until_s):
            self.batteries.season = self._seasons.factor_at(from_s)
            if not network.has_solar:
                self._advance_steadily(month_end_s, None)
                continue
            solar_w = np.nan_to_num(network.solar_w)
            for end_s, sunshine in self._weather.stretches(from_s, month_end_s):
                self._advance_steadily(end_s, solar_w * sunshine)

    def _advance_steadily(self, until_s: float, harvest_w: Floats | None) -> None:
        if self._traffic is None and not self._ends_with_lifetime:
            self.batteries.advance(until_s, self._received_w, harvest_w)
        while self.now_s < until_s and not self._is_over:
            advance_to_change(self.batteries, self._traffic, until_s, self._received_w, harvest_w)

    def _next_report_s(self) -> float:
        return self._period * self.truth.settings.report_period_s

    def _update_power(self) -> None:
        """Add and take away only the transmitters that changed."""
        sources = Counter((r.spec.transmitter, r.transmitting) for r in self.robots.values() if r.transmitting)
        if not sources and self._sources:
            self._received_w = np.zeros_like(self._received_w)
        elif sources != self._sources:
            for source in dict.fromkeys([*self._sources, *sources]):
                if change := sources[source] - self._sources[source]:
                    transmitter, aim = source
                    self._received_w = self._received_w + change * transmitter.power_w([aim], self.truth.network)[0]
        self._sources = sources


def report_periods(settings: Settings) -> float:
    """The length of a run in rounds of reports, which must be within the limit."""
    periods = settings.duration_s / settings.report_period_s
    if periods > MAX_REPORT_PERIODS:
        raise InputError(f"a run is limited to {MAX_REPORT_PERIODS} report periods: raise report_period_s")
    return periods
