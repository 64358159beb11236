"""A robot that does exactly what the model says, and keeps a log of it."""

from __future__ import annotations

import dataclasses
import math

from wrsn_charger.mission.robot import Battery, Navigation, Pose
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.power import Radio
from wrsn_charger.model.site import Site
from wrsn_charger.simulation.run import Step


class SimulatedRobot:
    def __init__(self, spec: Charger, radio: Radio, site: Site) -> None:
        self.spec, self._radio, self._site = spec, radio, site
        self.at_m, self.battery_j = spec.depot_m, spec.battery_j
        self.navigation = Navigation.IDLE
        self.transmitting: Stop | None = None
        self.steps: list[Step] = []
        self.next_bend_s = math.inf
        self._route: list[Point] = []
        self._now_s = self._transmit_w = 0.0

    def navigate(self, to_m: Point) -> None:
        self.stop()
        self._route = self._site.path(self.at_m, to_m) or []
        self.navigation = Navigation.ACTIVE if self._route else Navigation.FAILED
        self._aim()

    def stop(self) -> None:
        if self._route:
            self._log(Stop(self.at_m, kind="wait"), self.battery_j)
        self._route, self.navigation, self.next_bend_s = [], Navigation.IDLE, math.inf

    def pose(self) -> Pose:
        return Pose(self.at_m, self.spec.speed_m_s if self._route else 0.0)

    def battery(self) -> Battery:
        return Battery(self.battery_j)

    def transmit(self, on: bool, only: str | None = None) -> None:
        stop = Stop(self.at_m, only=only) if on and not self._route else None
        if stop is not None and stop != self.transmitting:
            self._transmit_w = self._radio.draw_w(self.spec, stop)
        self.transmitting = stop

    def advance(self, until_s: float) -> None:
        """Let time pass, up to `next_bend_s` at most."""
        if self._route:
            self._drive(until_s)
        if not self._route:
            self._stand(until_s)

    def _aim(self) -> None:
        leg_m = math.dist(self.at_m, self._route[0]) if self._route else math.inf
        self.next_bend_s = self._now_s + leg_m / self.spec.speed_m_s

    def _drive(self, until_s: float) -> None:
        self.battery_j -= (until_s - self._now_s) * (self.spec.move_w + self.spec.idle_w)
        if until_s < self.next_bend_s:
            share = (until_s - self._now_s) / (self.next_bend_s - self._now_s)
            (x, y), (to_x, to_y) = self.at_m, self._route[0]
            self.at_m, self._now_s = (x + share * (to_x - x), y + share * (to_y - y)), until_s
            return
        self.at_m, self._now_s = self._route.pop(0), until_s
        self._log(Stop(self.at_m, kind="wait"), self.battery_j)
        self._aim()
        if not self._route:
            self.navigation = Navigation.SUCCEEDED

    def _stand(self, until_s: float) -> None:
        spec, span_s, before_j = self.spec, until_s - self._now_s, self.battery_j
        if self.transmitting is not None:
            self.battery_j -= span_s * self._transmit_w
            stop = Stop(self.at_m, span_s, "charge", self.transmitting.only)
        elif self.at_m == spec.depot_m:
            gain_j = math.inf if spec.recharge_w is None else spec.recharge_w * span_s
            self.battery_j = min(spec.battery_j, before_j + gain_j)
            stop = Stop(self.at_m, span_s, "depot")
        else:
            self.battery_j = max(before_j - span_s * spec.idle_w, 0.0)
            stop = Stop(self.at_m, span_s, "wait")
        self._log(stop, before_j)
        self._now_s = until_s

    def _log(self, stop: Stop, before_j: float) -> None:
        """Record `stop`, merged with the last one if it is the same stay."""
        arrive_s = self._now_s
        if self.steps and self.steps[-1].stop.at_m == stop.at_m:
            last = self.steps[-1]
            only_passing = last.stop.kind == "wait" and last.stop.dwell_s == 0
            if only_passing or (last.stop.kind, last.stop.only) == (stop.kind, stop.only):
                stop = dataclasses.replace(stop, dwell_s=last.stop.dwell_s + stop.dwell_s)
                arrive_s, before_j = last.arrive_s, last.arrive_j
                self.steps.pop()
        self.steps.append(Step(stop, arrive_s, before_j, self.battery_j))
