"""The checks that keep a robot from stranding, and within its rules."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from wrsn_charger.config.mission import MissionParameters
from wrsn_charger.mission.faults import Fault
from wrsn_charger.mission.robot import POSE_DOUBT_M
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.charger import Charger, ChargerState, return_margin_j
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import MAX_STOPS, Stop
from wrsn_charger.model.radio import Radio
from wrsn_charger.model.site import Site
from wrsn_charger.model.timeline import Visit, timeline

_ROUNDING_J = 1e-5  # a plan may spend the battery to the last joule, and must not fail by rounding
_ROUNDING_M = 1e-6
_ROUNDING_S = 1e-4  # and a shift to the last second
_PLANNING_LOSS = 0.02  # of capacity: what may drain while a plan is made; the running checks cover it
_MOST_STRAYED_M = 0.5  # deeper in a keep-out, the pose may be wrong, and driving by it unsafe
_REMEMBERED = 8  # each control step asks about the same few places and stops
_LEAST_DRAW_W = 1e-12  # stands in for none, so that a time is always finite


class Driving(NamedTuple):
    """A way by the site's map, and the energy and the time that it takes."""

    way_m: float = 0.0
    energy_j: float = 0.0
    time_s: float = 0.0


class TripMeter:
    """Counts progress towards each stop, not the wheels' turns, so that a navigator's detours count as cost."""

    def __init__(self) -> None:
        self.total = Driving()
        self._last = (0.0, 0.0, 0.0)

    def begin_leg(self, left_m: float, battery_j: float, now_s: float) -> None:
        self._last = left_m, battery_j, now_s

    def count(self, left_m: float, battery_j: float, now_s: float) -> None:
        last_m, last_j, last_s = self._last
        self._last = left_m, battery_j, now_s
        if math.isfinite(last_m + left_m):
            way_m, energy_j, time_s = self.total
            self.total = Driving(way_m + last_m - left_m, energy_j + last_j - battery_j, time_s + now_s - last_s)

    def expected(self, way_m: float) -> Driving:
        """At most what was measured in all: one step of a coarse gauge on a short way must not be scaled up."""
        share = way_m / self.total.way_m if way_m < self.total.way_m else 1.0
        return Driving(way_m, share * self.total.energy_j, share * self.total.time_s)


class Guards:
    """Answers "can I still get home?" for one robot."""

    def __init__(
        self, spec: Charger, layout: Network, site: Site, parameters: MissionParameters, *, is_real: bool = False
    ) -> None:
        self._spec = spec
        self._is_real = is_real
        self._hours_basis: tuple[float, tuple[str, ...]] = 0.0, ()
        self.meter = TripMeter()
        self.amend(layout, site, parameters)

    def amend(self, layout: Network, site: Site, parameters: MissionParameters) -> None:
        self._layout = layout
        self._site = site.at_speed(self._spec.speed_m_s)
        self._parameters = parameters
        self._set_hours()
        self._home_m = lru_cache(_REMEMBERED)(partial(self.leg_m, to_m=self._spec.depot_m))
        self.draw_w = lru_cache(_REMEMBERED)(partial(Radio(layout, self._spec.transmitter).draw_w, self._spec))

    def follow_calendar(self, clock_offset_s: float, closed_dates: tuple[str, ...]) -> None:
        if (clock_offset_s, closed_dates) != self._hours_basis:
            self._hours_basis = clock_offset_s, closed_dates
            self._set_hours()

    def _set_hours(self) -> None:
        clock_offset_s, closed_dates = self._hours_basis
        self.hours = self._parameters.hours(clock_offset_s).closed_on(closed_dates)

    def start_m(self, at_m: Point) -> Point:
        """Where a way from this pose begins."""
        return self._site.way_out(at_m, POSE_DOUBT_M * self._is_real)

    def leg_m(self, from_m: Point, to_m: Point) -> float:
        """A robot that has strayed a little into a keep-out first drives out of it."""
        if self._is_real and self._site.lanes is not None and math.dist(from_m, to_m) <= POSE_DOUBT_M:
            return math.dist(from_m, to_m)
        out_m = self.start_m(from_m)
        strayed_m = math.dist(from_m, out_m)
        if strayed_m > self._site.clearance_m + _MOST_STRAYED_M:
            return math.inf
        return strayed_m + self._site.distance_m(out_m, to_m)

    def is_off_site(self, at_m: Point) -> bool:
        return not self._site.is_open and math.isinf(self._home_m(at_m))

    def _way_home(self, at_m: Point) -> Driving:
        """As modelled, or as measured on this trip if that is worse. A `return_factor` of 1 trusts the model."""
        spec, home_m = self._spec, self._home_m(at_m)
        measured = Driving() if spec.return_factor == 1 else self.meter.expected(home_m)
        energy_j = max(home_m * spec.travel_j_m, measured.energy_j)
        return Driving(home_m, energy_j, max(home_m / spec.speed_m_s, measured.time_s))

    def spare_j(self, at_m: Point, battery_j: float, draw_w: float = 0.0) -> float:
        """The energy beyond what the way home needs, while the robot draws `draw_w`. Below zero it must turn back."""
        spec = self._spec
        home_j = self._way_home(at_m).energy_j
        home_j += return_margin_j(spec, self._parameters, home_j, draw_w)
        if math.isnan(home_j):
            return -math.inf
        return battery_j - spec.reserve_j - home_j + _ROUNDING_J

    def affordable_s(self, at_m: Point, battery_j: float, draw_w: float) -> float:
        """How long the robot can stay where it is and draw `draw_w`."""
        return self.spare_j(at_m, battery_j, draw_w) / max(draw_w, _LEAST_DRAW_W)

    def shift_left_s(self, at_m: Point, now_s: float) -> float:
        """How long the robot can stay where it is, and still be docked in time. Outside its hours, negative."""
        if self.hours.is_always:
            return math.inf
        shift = self.hours.shift_at(now_s + _ROUNDING_S)
        if now_s + _ROUNDING_S < shift.opens_s:
            return -math.inf
        return shift.closes_s - now_s - self._spec.allowed_s(self._way_home(at_m).time_s) + _ROUNDING_S

    def timeline(self, stops: Sequence[Stop], state: ChargerState, now_s: float) -> list[Visit]:
        return timeline(stops, state, now_s, self._layout, self._site)

    def refusal(self, stops: Sequence[Stop], state: ChargerState) -> Fault | None:
        """Why these stops must not be started from `state`, if there is a reason."""
        spec = self._spec
        if (fault := self.misfit(stops, state.at_m)) is not None:
            return fault
        visits = self.timeline([*stops, spec.home()], state, 0.0)
        if any(math.isinf(visit.leg_m) for visit in visits):
            return Fault.PLAN_OFF_SITE
        # Going straight home is right however little is left.
        checked = visits[1:] if stops[0].kind == "depot" else visits
        least_j = min(spec.reserve_j, state.full_j) - _PLANNING_LOSS * spec.battery_j
        return Fault.PLAN_INFEASIBLE if any(visit.lowest_j < least_j for visit in checked) else None

    def misfit(self, stops: Sequence[Stop], at_m: Point) -> Fault | None:
        """Why these stops do not belong to this depot, layout and site, if there is a reason."""
        spec = self._spec
        if not 0 < len(stops) <= MAX_STOPS:
            return Fault.PLAN_MALFORMED
        if any(stop.kind == "depot" and math.dist(stop.at_m, spec.depot_m) > _ROUNDING_M for stop in stops):
            return Fault.PLAN_MALFORMED
        if any(map(self._is_misaimed, stops)):
            return Fault.PLAN_MISAIMED
        if self._is_forbidden([stop for stop in stops if stop.kind == "charge"]):
            return Fault.PLAN_FORBIDDEN
        # A wait may be wherever the robot is already.
        placed_m = [s.at_m for s in stops if s.kind == "charge" or s.at_m not in (spec.depot_m, at_m)]
        return None if self._site.allows(placed_m).all() else Fault.PLAN_OFF_SITE

    def _is_forbidden(self, stops: Sequence[Stop]) -> bool:
        longest_s = self._parameters.longest_dwell_s or math.inf
        is_too_long = any(stop.dwell_s > longest_s + _ROUNDING_S for stop in stops)
        return is_too_long or bool(self._site.is_silent([stop.at_m for stop in stops]).any())

    def _is_misaimed(self, stop: Stop) -> bool:
        # A sensor that joined by report is known to the base station alone, so its stop cannot be checked here.
        checkable = stop.only is None or stop.only in self._layout.index
        return stop.kind == "charge" and checkable and not self._spec.transmitter.allows(stop.aim, self._layout)
