"""The relaxation's own evaluator: every goal's slack as a function of the visits' times, and its gradient."""

from __future__ import annotations

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.planning.horizon.annealing import MOST_EXPONENT, TINY, Ascent, Blur
from wrsn_charger.planning.horizon.task import START, Task

_REAL = 0.001  # of the horizon: a longer visit pays for its travel in full
_ALL_REAL_FROM = 0.9  # of the annealing; by then the visits that are left will be driven to
_EARLY_LENIENCE = 8  # at first a detour is spread over this many real visits' time, so that offers can grow
_DETOUR_WEIGHT = 1.5  # a detour also delays everything after it
_MOST_DRIVING = 0.8  # of the horizon; longer routes are taken as shorter, so that there is time to share out
_NO_TIME_S = 1e-9


class Terms:
    """A task in single precision, and in units of a typical shortfall."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.rate = self.in_units(task.rate_w)
        self.held = self.in_units(task.spare_j - task.firm_j)
        self.most = self.in_units(task.room_j - task.firm_j)
        self.final = self.in_units(task.final_j)
        self.has_final = bool(task.final_value.any())
        self.comfort = (task.comfort_j + float(np.median(task.margin_j - task.firm_j))) / task.unit_j
        self.wanted = task.goal_value > 0
        # Only a sensor that can use up a full battery in time has anything to fear from the clamp.
        self.is_clamped = task.rate_w * task.horizon_s + task.final_j > task.room_j - task.comfort_j

    def in_units(self, values: Floats) -> Floats:
        return np.ascontiguousarray(values / self.task.unit_j, dtype=np.float32)


class Route:
    """The visits of one stage of the annealing, whose travel is held fixed."""

    def __init__(self, task: Task, place: Ints, time_s: Floats, tax: Floats, progress: float) -> None:
        self.place = place
        self.tax = tax[place]
        real_s = task.horizon_s * _REAL
        legs_s, self.detour_s = _travel(task, place, (time_s > real_s) | (progress > _ALL_REAL_FROM))
        driving_s = float(legs_s.sum())
        shortening = min(1.0, _MOST_DRIVING * task.horizon_s / max(driving_s, _NO_TIME_S))
        self.total_s = task.horizon_s - driving_s * shortening
        """The time to share out."""
        self.least_spread_s = real_s * _EARLY_LENIENCE ** (1 - progress)
        self.legs_s = np.concatenate([legs_s * shortening, [0.0]])
        """To each arrival, and to the horizon."""
        self.arrive_s = self.legs_s.cumsum()
        self.arrive_s[1:] += time_s.cumsum() * (self.total_s / time_s.sum())


class Stage:
    """The ascent on one route, in numpy. `kernel` has it compiled."""

    def __init__(self, terms: Terms, route: Route) -> None:
        task = terms.task
        self._terms = terms
        self._route = route
        # A column for each arrival, and one for the horizon.
        lost_j = task.rate_w[:, None] * np.cumsum(route.legs_s) - task.outside_at(route.arrive_s)
        self._without_dwells = terms.held[:, None] - terms.in_units(lost_j)
        self._power = terms.in_units(task.power_w[:, route.place] / route.tax)
        self._net = self._power - terms.rate[:, None]
        self._columns = np.arange(len(route.place), dtype=np.int16)
        self._clamped = np.flatnonzero(terms.is_clamped)
        most = terms.most[:, None] - terms.in_units(task.rate_w[:, None] * route.legs_s)
        self._most_at_arrival = most[self._clamped]
        self.slack: Floats = np.zeros(len(task.goal_value))
        """Of each goal, before the last step."""
        self.left_s = 0.0

    def count(self, time_s: Floats, ascent: Ascent, rates: Floats, blur: Blur, value: Floats) -> Floats:
        """Take a step at each of `rates`, for the blurred count of goals."""
        for rate in rates.tolist():
            self.evaluate(time_s)
            # Once everyone is safe, the least slack becomes the bar, which widens the margin.
            bar = min(max(float(self.slack[self._terms.wanted].min()), 0.0), self._terms.comfort)
            advantage = self._gradient(time_s, value * blur.prices(self.slack - bar))
            time_s = ascent.step(time_s, advantage, rate, self._route.total_s)
        return time_s

    def level(self, time_s: Floats, ascent: Ascent, rates: Floats, chosen: Bools, edge: float) -> Floats:
        """The same for the least slack of the chosen goals. Also estimates `left_s`."""
        for rate in rates.tolist():
            self.evaluate(time_s)
            exponent = (self.slack[chosen].min() - self.slack) / edge
            price = chosen * np.exp(np.minimum(np.maximum(exponent, -MOST_EXPONENT), 0))
            advantage = self._gradient(time_s, price)
            self.left_s = float(price @ np.minimum(self.slack, self._terms.comfort)) / max(self._time_price, TINY)
            time_s = ascent.step(time_s, advantage, rate, self._route.total_s)
        return time_s

    def evaluate(self, time_s: Floats) -> None:
        """Set `slack` for these times."""
        energy = self._without_dwells.copy()
        energy[:, 1:] += np.cumsum(self._net * time_s, axis=1)
        excess = energy[self._clamped] - self._most_at_arrival
        # Few sensors ever fill up, and the running maximum is the dearest step.
        overflows = excess.max(axis=1) > 0
        self._overflowing = self._clamped[overflows]
        self._lost = excess[overflows]
        if len(self._overflowing):
            self._lost = np.maximum.accumulate(np.maximum(self._lost, 0), axis=1)
            energy[self._overflowing] -= self._lost
        self._worst = energy.argmin(axis=1)
        lowest = energy[np.arange(len(energy)), self._worst]
        self.slack = np.concatenate([lowest, energy[:, -1] - self._terms.final])

    def _gradient(self, time_s: Floats, price: Floats) -> Floats:
        """How much each visit gains over the average."""
        route = self._route
        weight = self._weights(price.astype(np.float32))
        gain = np.einsum("ij,ij->j", weight, self._power)
        drain = self._terms.rate @ weight
        self._time_price = float(gain @ time_s) / route.total_s
        # A second here is a second less, on average, everywhere else.
        cost = np.maximum(drain + (gain - drain) @ time_s / route.total_s, 0)
        # A visit's detour is spread over its time, which starves the visits that are not worth theirs.
        cost *= 1 + route.detour_s / (time_s + route.least_spread_s)
        return (gain - cost) / (gain + cost + TINY)

    def _weights(self, price: Floats) -> Floats:
        """What a joule for each sensor (row) during each visit (column) is worth."""
        count = len(self._terms.rate)
        overflowing, lost = self._overflowing, self._lost
        # A visit helps a sensor if it comes before its worst moment, and after it was last full.
        helps = self._columns < self._worst.astype(np.int16)[:, None]
        if len(overflowing):
            lost_by_worst = lost[np.arange(len(overflowing)), self._worst[overflowing]]
            helps[overflowing] &= lost[:, :-1] >= lost_by_worst[:, None]
        weight = helps * price[:count, None]
        if self._terms.has_final:
            final = np.repeat(price[count:, None], len(self._columns), axis=1)
            final[overflowing] *= lost[:, :-1] >= lost[:, -1:]
            weight += final
        return weight


def _travel(task: Task, place: Ints, real: Bools) -> tuple[Floats, Floats]:
    """The legs of the route through the real visits, and the detour that each visit is or would be."""
    route = np.concatenate([[START], place[real], place[real][-1:] if real.any() else [START]])
    passed = np.cumsum(real)
    before = route[passed - real]
    after = route[passed + 1]
    there_s = task.travel_s[before, place]
    detour_s = there_s + task.travel_s[place, after] - task.travel_s[before, after]
    return there_s * real, (_DETOUR_WEIGHT * detour_s).astype(np.float32)
