"""The truth: sensors, robots and time, advanced from event to event."""

from __future__ import annotations

import math

import numpy as np

from wrsn_charger.errors import InputError
from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.energy import Batteries
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.power import Radio
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.simulation.robot import SimulatedRobot
from wrsn_charger.simulation.run import Run

MAX_REPORT_PERIODS = 10_000_000
_MOST_SAMPLES, _FEWEST_SAMPLES, _SAMPLE_CELLS = 200, 40, 400_000


class World:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario = scenario.completed()
        self._settings = settings = scenario.settings
        periods = settings.duration_s / settings.report_period_s
        if periods > MAX_REPORT_PERIODS:
            raise InputError(f"a run is limited to {MAX_REPORT_PERIODS} report periods: raise report_period_s")
        self._radio = Radio(scenario.network, settings)
        self.batteries = Batteries(scenario.network)
        self.robots = {spec.name: SimulatedRobot(spec, self._radio, scenario.site) for spec in scenario.fleet}
        self.period = 0
        """The number of the next round of reports."""
        self._drift = np.random.default_rng([settings.seed, 2])
        self._sources: dict[Stop, int] = {}
        self._received_w: Floats = np.zeros(len(scenario.network))
        self._radiated_j = 0.0
        samples = min(_MOST_SAMPLES, max(_FEWEST_SAMPLES, _SAMPLE_CELLS // len(scenario.network)))
        self._stride = math.ceil(periods / samples)
        self._samples: dict[float, Floats] = {}

    @property
    def now_s(self) -> float:
        return self.batteries.now_s

    @property
    def finished(self) -> bool:
        return self.now_s >= self._settings.duration_s

    def advance(self, latest_s: float = math.inf) -> None:
        """Move to the next event: a report, a robot's arrival, the end, or `latest_s`."""
        bend_s = min(robot.next_bend_s for robot in self.robots.values())
        until_s = min(latest_s, bend_s, self.period * self._settings.report_period_s, self._settings.duration_s)
        until_s = max(until_s, self.now_s)
        self._update_power()
        self._radiated_j += float(self._received_w.sum()) * (until_s - self.now_s)
        self.batteries.advance(until_s, self._received_w)
        for robot in self.robots.values():
            robot.advance(until_s)

    def measure(self) -> tuple[int, Floats] | None:
        """If reports are due now, return the period's number and each sensor's energy, NaN for the dead."""
        settings, period = self._settings, self.period
        if self.now_s < period * settings.report_period_s:
            return None
        self.period += 1
        if period % self._stride == 0:
            self._samples[self.now_s] = self.batteries.energy_j
        if settings.rate_drift and period:
            sigma = settings.rate_drift * math.sqrt(settings.report_period_s / 3600)
            self.batteries.rate_w *= self._drift.lognormal(-(sigma**2) / 2, sigma, len(self._received_w))
        return period, np.where(self.batteries.alive, self.batteries.energy_j, np.nan)

    def finish(self, planning_s: float) -> Run:
        for robot in self.robots.values():
            robot.stop()
        self._samples[self.now_s] = self.batteries.energy_j
        return Run(
            scenario=self.scenario,
            steps=tuple(tuple(robot.steps) for robot in self.robots.values()),
            death_s=self.batteries.death_s,
            stored_j=self.batteries.stored_j,
            radiated_j=self._radiated_j,
            sample_s=np.array(list(self._samples)),
            sample_energy_j=np.array(list(self._samples.values())),
            planning_s=planning_s,
        )

    def _update_power(self) -> None:
        """Add and take away only the transmitters that changed."""
        sources: dict[Stop, int] = {}
        for robot in self.robots.values():
            if robot.transmitting is not None:
                sources[robot.transmitting] = sources.get(robot.transmitting, 0) + 1
        for stop in self._sources | sources:
            if change := sources.get(stop, 0) - self._sources.get(stop, 0):
                self._received_w = self._received_w + change * self._radio.received_w(stop)
        if not sources:
            self._received_w = np.zeros_like(self._received_w)
        self._sources = sources
