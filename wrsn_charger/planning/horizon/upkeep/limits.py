"""What battery, shift and dock allow a charger. Times count from now."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from wrsn_charger.durations import DAY_S
from wrsn_charger.model.arrays import Floats, Ints, points
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.site import RoundTrips
from wrsn_charger.planning.base import Situation

_OF_SHIFT = 0.95  # a sortie leaves the rest of a shift for what the model gets wrong
_ROUNDING_S = 5e-6  # a wait for the shift may end this much early
_ROUNDING = 1 - 1e-9  # of the battery


class Limits:
    """What one sortie can do."""

    def __init__(self, situation: Situation, longest_s: float) -> None:
        self._situation = situation
        self.spec = situation.charger.spec
        self.hours = situation.hours
        self.battery_j = situation.charger.usable_j * _ROUNDING
        self.longest_s = min(longest_s, _OF_SHIFT * self.hours.length_s)
        self.setup_s = situation.transmitter.least_stop_s
        """What a stop takes, however little it gives."""
        self.setup_j = self.setup_s * self.spec.draw.waiting_w
        self.dwell_s = situation.settings.longest_dwell_s or math.inf
        self.refilled_s = self.spec.refill_s(situation.charger.full_j - situation.charger.battery_j)
        """When the battery will be full."""

    def most_dwell_s(
        self, trips: RoundTrips, within_m: Floats, setups: Ints, fixed_j: Floats, draw_w: Floats
    ) -> Floats:
        """At each zone, on a sortie to it alone."""
        spec = self.spec
        by_battery_s = (self.battery_j - trips.both_m * spec.travel_j_m - fixed_j) / draw_w
        by_shift_s = self.hours.length_s - spec.trip_s(trips) - within_m / spec.speed_m_s - (setups - 1) * self.setup_s
        return np.clip(np.minimum(by_battery_s, _OF_SHIFT * by_shift_s), 0.0, self.dwell_s)

    def homeward_margin_s(self, home_m: float) -> float:
        """What the controller keeps back of a shift, beyond the modelled way home."""
        return 0.0 if self.hours.is_always else self.spec.homeward_s(home_m) - home_m / self.spec.speed_m_s

    def busy_share(self, out_share: float, used_w: float) -> float:
        """The share of what the working hours hold that being out, and putting `used_w` back, take."""
        if self.hours.is_always or not used_w:
            return out_share + self.spec.refill_s(used_w)
        # A shift holds whole sorties with a refill between each two, and then part of another.
        sortie_s = self.battery_j * out_share / used_w
        refill_s = self.spec.refill_s(self.battery_j)
        whole, rest_s = np.divmod([shift.length_s for shift in self.hours.daily], sortie_s + refill_s)
        batteries = float((whole + np.minimum(rest_s / sortie_s, 1.0)).sum()) * self.hours.weekday_share
        return used_w * DAY_S / min(batteries * self.battery_j, (self.spec.recharge_w or math.inf) * DAY_S)

    def cycle_s(self, life_s: Floats) -> Floats:
        """The time between visits to those that last so long, for a charger with shifts: whole days."""
        return DAY_S * np.maximum((life_s + self.hours.length_s / 2) // DAY_S, 1)

    def shift_opens_s(self, at_s: float) -> float:
        """The start of the shift that is under way then, or else of the next."""
        now_s = self._situation.now_s
        return self.hours.shift_at(now_s + at_s).opens_s - now_s

    def opening_s(self, after_s: float) -> float:
        """The first moment from `after_s` on at which the charger may be out."""
        opens_s = self.shift_opens_s(after_s)
        return opens_s if opens_s > after_s + _ROUNDING_S else after_s

    def closing_s(self, after_s: float) -> float:
        now_s = self._situation.now_s
        return self.hours.shift_at(now_s + after_s).closes_s - now_s

    @property
    def next_shift_s(self) -> float:
        """The start of the one after that in which the charger can first leave. Infinite without shifts."""
        closes_s = self.closing_s(self.refilled_s)
        return closes_s if self.hours.is_always else self.shift_opens_s(closes_s + _ROUNDING_S)

    def left_of_shift_s(self, leave_s: float) -> float:
        """What a sortie that leaves then may plan with."""
        return _OF_SHIFT * (self.closing_s(leave_s) - leave_s)

    def latest_s(self, by_s: float, span_s: float) -> float:
        now_s = self._situation.now_s
        return self.hours.latest_start_s(now_s + by_s, span_s) - now_s

    def postponed_s(self, time_s: float) -> float:
        """When a visit that is planned for then takes place, if closures use up their allowance."""
        now_s = self._situation.now_s
        return self.hours.moved_s(now_s + time_s, self.hours.spare_days) - now_s

    def in_time_despite_closures_s(self, by_s: Floats) -> Floats:
        """The latest visits that are still made by those times if they are postponed."""
        now_s, hours = self._situation.now_s, self.hours
        if not hours.spare_days:
            return by_s
        last_s = (hours.latest_start_s(now_s + own_s, 0.0) - _ROUNDING_S for own_s in by_s.tolist())
        return np.array([hours.moved_s(own_s, -hours.spare_days) for own_s in last_s]) - now_s

    def distances_m(self, aims: Sequence[Aim]) -> Floats:
        """Between the aims' places, with the depot last."""
        places_m = points([*(aim.at_m for aim in aims), self.spec.depot_m])
        return self._situation.site.distances_m(places_m, places_m)
