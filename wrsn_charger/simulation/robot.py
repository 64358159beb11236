"""A robot that does exactly what its true figures say, and keeps a log of it."""

from __future__ import annotations

import dataclasses
import math

from wrsn_charger.mission.robot import Battery, Motion, Pose, Progress
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Aim, Stop
from wrsn_charger.model.radio import Radio
from wrsn_charger.model.site import Site
from wrsn_charger.model.ways.base import Leg
from wrsn_charger.simulation.record import Step

_OVERDRAFT_J = 1e-4  # a plan may spend the battery to the last joule, and must not strand by rounding


class SimulatedRobot:
    """The `Robot` of a simulation. One whose battery runs flat in the field stays there, and falls silent."""

    def __init__(self, spec: Charger, network: Network, site: Site) -> None:
        self.spec = spec
        self.at_m = spec.depot_m
        self.battery_j = spec.battery_j
        self.progress = Progress.IDLE
        self.transmitting: Aim | None = None
        self.is_stranded = False
        self.driven_m = 0.0
        self.steps: list[Step] = []
        self._radio = Radio(network, spec.transmitter)
        self._site = site.at_speed(spec.speed_m_s)
        self._route: list[Leg] = []
        self._yaw_rad = 0.0
        self._now_s = 0.0
        self._next_bend_s = math.inf
        self._transmitting_w = 0.0

    def amend(self, network: Network, site: Site) -> None:
        """Like a navigator with a live map, it finds another way at once."""
        self._radio = Radio(network, self.spec.transmitter)
        site = site.at_speed(self.spec.speed_m_s)
        is_rerouted = bool(self._route) and site is not self._site
        self._site = site
        if is_rerouted:
            self.go(self._route[-1].to_m, self._yaw_rad)

    @property
    def motion(self) -> Motion:
        return self

    def go(self, to_m: Point, yaw_rad: float | None = None) -> None:
        """Turning takes no time of its own: it is part of setting up."""
        self.halt()
        self._yaw_rad = yaw_rad or 0.0
        self._route = [] if self.is_stranded else self._site.way(self.at_m, to_m) or []
        self.progress = Progress.ACTIVE if self._route else Progress.FAILED
        self._begin_leg()

    def dock(self) -> None:
        self.go(self.spec.depot_m)

    def undock(self) -> None:
        """A simulated dock takes no manoeuvre."""
        self.progress = Progress.SUCCEEDED

    def halt(self) -> None:
        if self._route:
            self._log(Stop(self.at_m, kind="wait"), self.battery_j)
        self._route = []
        self._next_bend_s = math.inf
        self.progress = Progress.IDLE

    def pose(self) -> Pose:
        return Pose(self.at_m, self._speed_m_s if self._route else 0.0, yaw_rad=self._yaw_rad)

    def battery(self) -> Battery:
        return Battery(math.nan if self.is_stranded else self.battery_j)

    def transmit(self, aim: Aim | None) -> None:
        if self._route or self.is_stranded:
            aim = None
        if aim is not None and aim.at_m != self.at_m:
            aim = dataclasses.replace(aim, at_m=self.at_m)
        if aim is not None and aim != self.transmitting:
            self._bill_setup_at_the_depot()
            self._transmitting_w = self._radio.draw_w(self.spec, aim.stop())
        self.transmitting = aim

    @property
    def next_event_s(self) -> float:
        """When it reaches a bend, or runs flat."""
        return min(self._next_bend_s, self._flat_s())

    def advance(self, until_s: float) -> None:
        """Let time pass, up to `next_event_s` at most."""
        runs_flat = until_s >= self._flat_s()
        if self._route:
            self._drive(until_s)
        if not self._route:
            self._stand(until_s)
        if runs_flat:
            self._run_flat()

    def _bill_setup_at_the_depot(self) -> None:
        """A robot that transmits from its depot has just been setting up there, which looked like being docked."""
        if not self.spec.transmitter.setup_time_s or not self.steps or self.steps[-1].stop.kind != "depot":
            return
        docked = self.steps.pop()
        setup_s = min(self.spec.transmitter.setup_time_s, docked.stop.dwell_s)
        docked_s = docked.stop.dwell_s - setup_s
        undocked_j = self._refilled_j(docked.arrive_j, docked_s)
        self.battery_j = undocked_j - setup_s * self.spec.draw.waiting_w
        self.steps.append(Step(docked.stop.lasting(docked_s), docked.arrive_s, docked.arrive_j, undocked_j))
        self.steps.append(Step(Stop(self.at_m, setup_s, "wait"), self._now_s - setup_s, undocked_j, self.battery_j))

    def _refilled_j(self, battery_j: float, span_s: float) -> float:
        gain_j = math.inf if self.spec.recharge_w is None else self.spec.recharge_w * span_s
        return min(self.spec.battery_j, battery_j + gain_j)

    def _draw_w(self) -> float:
        if self._route:
            return self.spec.draw.driving_w
        if self.transmitting is not None:
            return self._transmitting_w
        return 0.0 if self.is_stranded or self.at_m == self.spec.depot_m else self.spec.draw.waiting_w

    def _flat_s(self) -> float:
        draw_w = self._draw_w()
        return self._now_s + (self.battery_j + _OVERDRAFT_J) / draw_w if draw_w else math.inf

    def _run_flat(self) -> None:
        self.transmitting = None
        self.battery_j = max(self.battery_j, 0.0)
        if self.at_m != self.spec.depot_m:
            self.halt()
            self.progress = Progress.FAILED
            self.is_stranded = True

    @property
    def _speed_m_s(self) -> float:
        """Over the ground, on the leg that it drives."""
        return self.spec.speed_m_s / self._route[0].cost

    def _begin_leg(self) -> None:
        leg_s = math.dist(self.at_m, self._route[0].to_m) / self._speed_m_s if self._route else math.inf
        self._next_bend_s = self._now_s + leg_s

    def _drive(self, until_s: float) -> None:
        span_s = until_s - self._now_s
        self.battery_j -= span_s * self._draw_w()
        self.driven_m += span_s * self._speed_m_s
        if until_s < self._next_bend_s:
            share = span_s / (self._next_bend_s - self._now_s)
            (x_m, y_m), (to_x_m, to_y_m) = self.at_m, self._route[0].to_m
            self.at_m = x_m + share * (to_x_m - x_m), y_m + share * (to_y_m - y_m)
            self._now_s = until_s
            return
        self.at_m = self._route.pop(0).to_m
        self._now_s = until_s
        self._log(Stop(self.at_m, kind="wait"), self.battery_j)
        self._begin_leg()
        if not self._route:
            self.progress = Progress.SUCCEEDED

    def _stand(self, until_s: float) -> None:
        spec = self.spec
        span_s = until_s - self._now_s
        before_j = self.battery_j
        self.battery_j -= span_s * self._draw_w()
        if self.transmitting is not None:
            stop = self.transmitting.stop(span_s)
        elif self.at_m == spec.depot_m:
            self.battery_j = self._refilled_j(before_j, span_s)
            stop = spec.home(span_s)
        else:
            stop = Stop(self.at_m, span_s, "wait")
        self._log(stop, before_j)
        self._now_s = until_s

    def _log(self, stop: Stop, before_j: float) -> None:
        """Record `stop`, merged with the last one if it is the same stay."""
        arrive_s = self._now_s
        if self.steps and self.steps[-1].stop.at_m == stop.at_m:
            last = self.steps[-1]
            only_passing = last.stop.kind == "wait" and last.stop.dwell_s == 0
            if only_passing or (last.stop.kind == stop.kind and last.stop.aim == stop.aim):
                stop = stop.lasting(last.stop.dwell_s + stop.dwell_s)
                arrive_s = last.arrive_s
                before_j = last.arrive_j
                self.steps.pop()
        self.steps.append(Step(stop, arrive_s, before_j, self.battery_j))
