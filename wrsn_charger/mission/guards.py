"""The checks that keep a robot from stranding."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

from wrsn_charger.mission.faults import Fault
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.charger import Charger, ChargerState
from wrsn_charger.model.network import MAX_COORDINATE_M
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.power import Radio
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.timeline import Visit, timeline
from wrsn_charger.settings import Settings

MAX_STOPS = 10_000
_ROUNDING_J = 1e-5
_PLANNING_LOSS = 0.02  # of capacity: what may drain while a plan is made; the running checks cover it


def is_well_formed(stops: Sequence[Stop]) -> bool:
    return 0 < len(stops) <= MAX_STOPS and all(
        stop.kind in ("charge", "wait", "depot")
        and 0 <= stop.dwell_s <= 1e12
        and all(abs(c) <= MAX_COORDINATE_M for c in stop.at_m)
        for stop in stops
    )


def return_margin_j(spec: Charger, settings: Settings, home_j: float, draw_w: float) -> float:
    """What a robot keeps back beyond `home_j`, the modelled energy of its way home."""
    driving_w = spec.move_w + spec.idle_w
    # A doubted model must also cover a late battery reading, and goals that have to be sent again.
    hesitation_s = settings.settle_timeout_s + (settings.retries + 1) * settings.retry_pause_s
    hesitation_j = (draw_w + driving_w) * settings.battery_timeout_s + driving_w * hesitation_s
    return (spec.return_factor - 1) * (home_j + hesitation_j)


class Guards:
    def __init__(self, scenario: Scenario, spec: Charger) -> None:
        self._spec, self._site, self._settings = spec, scenario.site, scenario.settings
        self._radio = Radio(scenario.network, scenario.settings)
        self._home_m = lru_cache(maxsize=8)(lambda at_m: self._site.distance_m(at_m, spec.depot_m))
        self.draw_w = lru_cache(maxsize=8)(lambda stop: self._radio.draw_w(spec, stop))

    def spare_j(self, at_m: Point, battery_j: float, draw_w: float = 0.0) -> float:
        """The energy beyond what the way home needs, while the robot draws `draw_w`. Below zero it must turn back."""
        spec = self._spec
        home_j = self._home_m(at_m) * spec.travel_j_m
        home_j += return_margin_j(spec, self._settings, home_j, draw_w)
        return -math.inf if math.isnan(home_j) else battery_j - spec.reserve_j - home_j + _ROUNDING_J

    def timeline(self, stops: Sequence[Stop], state: ChargerState, now_s: float) -> list[Visit]:
        return timeline(stops, state, now_s, self._radio, self._site)

    def refusal(self, stops: Sequence[Stop], state: ChargerState) -> Fault | None:
        """Why these stops must not be started from `state`, if there is a reason."""
        if not is_well_formed(stops):
            return Fault.PLAN_MALFORMED
        spec = self._spec
        if any(stop.kind == "depot" and math.dist(stop.at_m, spec.depot_m) > 1e-6 for stop in stops):
            return Fault.PLAN_MALFORMED
        # A wait may be wherever the robot is already.
        placed = [s.at_m for s in stops if s.kind == "charge" or s.at_m not in (spec.depot_m, state.at_m)]
        if not self._site.allows(placed).all():
            return Fault.PLAN_OFF_SITE
        visits = self.timeline([*stops, Stop(spec.depot_m, kind="depot")], state, 0.0)
        if any(math.isinf(visit.leg_m) for visit in visits):
            return Fault.PLAN_OFF_SITE
        # Going straight home is right however little is left.
        checked = visits[1:] if stops[0].kind == "depot" else visits
        least_j = min(spec.reserve_j, state.full_j) - _PLANNING_LOSS * spec.battery_j
        return Fault.PLAN_INFEASIBLE if any(visit.lowest_j < least_j for visit in checked) else None
