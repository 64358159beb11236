"""The steps of `ascent.c` in plain numpy, to check it against."""

import numpy as np

from wrsn_charger.planning.horizon.triage.ascent import MOST_EXPONENT, TINY


def in_units(task, values):
    return (values / task.unit_j).astype(np.float32)


class PlainStage:
    def __init__(self, terms, route):
        task = terms.task
        self._terms = terms
        self._route = route
        self._rate = in_units(task, task.rate_w)
        # A column for each arrival, and one for the horizon.
        lost_j = task.rate_w[:, None] * np.cumsum(route.legs_s) - task.outside_at(route.arrive_s)
        self._without_dwells = in_units(task, task.spare_j - task.firm_j)[:, None] - in_units(task, lost_j)
        self._power = in_units(task, task.power_w[:, route.place] / route.tax)
        self._net = self._power - self._rate[:, None]
        self._columns = np.arange(len(route.place), dtype=np.int16)
        self._clamped = np.flatnonzero(terms.is_clamped)
        most = in_units(task, task.room_j - task.firm_j)[:, None] - in_units(task, task.rate_w[:, None] * route.legs_s)
        self._most_at_arrival = most[self._clamped]
        self.slack = np.zeros(len(task.goal_value))
        """Of each goal, before the last step."""
        self.left_s = 0.0

    def count(self, time_s, ascent, rates, blur, value):
        """Take a step at each of `rates`, for the blurred count of goals."""
        for rate in rates.tolist():
            self.evaluate(time_s)
            # Once everyone is safe, the least slack becomes the bar, which widens the margin.
            bar = min(max(float(self.slack[self._terms.wanted].min()), 0.0), self._terms.comfort)
            advantage = self._gradient(time_s, value * blur.prices(self.slack - bar))
            time_s = ascent.step(time_s, advantage, rate, self._route.total_s)
        return time_s

    def level(self, time_s, ascent, rates, chosen, edge):
        """The same for the least slack of the chosen goals. Also estimates `left_s`."""
        for rate in rates.tolist():
            self.evaluate(time_s)
            exponent = (self.slack[chosen].min() - self.slack) / edge
            price = chosen * np.exp(np.minimum(np.maximum(exponent, -MOST_EXPONENT), 0))
            advantage = self._gradient(time_s, price)
            self.left_s = float(price @ np.minimum(self.slack, self._terms.comfort)) / max(self._time_price, TINY)
            time_s = ascent.step(time_s, advantage, rate, self._route.total_s)
        return time_s

    def evaluate(self, time_s):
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
        self.slack = np.concatenate([lowest, energy[:, -1] - in_units(self._terms.task, self._terms.task.final_j)])

    def _gradient(self, time_s, price):
        """How much each visit gains over the average."""
        route = self._route
        weight = self._weights(price.astype(np.float32))
        gain = np.einsum("ij,ij->j", weight, self._power)
        drain = self._rate @ weight
        self._time_price = float(gain @ time_s) / route.total_s
        # A second here is a second less, on average, everywhere else.
        cost = np.maximum(drain + (gain - drain) @ time_s / route.total_s, 0)
        # A visit's detour is spread over its time, which starves the visits that are not worth theirs.
        cost *= 1 + route.detour_s / (time_s + route.least_spread_s)
        return (gain - cost) / (gain + cost + TINY)

    def _weights(self, price):
        """What a joule for each sensor (row) during each visit (column) is worth."""
        count = len(self._rate)
        overflowing, lost = self._overflowing, self._lost
        # A visit helps a sensor if it comes before its worst moment, and after it was last full.
        helps = self._columns < self._worst.astype(np.int16)[:, None]
        if len(overflowing):
            lost_by_worst = lost[np.arange(len(overflowing)), self._worst[overflowing]]
            helps[overflowing] &= lost[:, :-1] >= lost_by_worst[:, None]
        weight = helps * price[:count, None]
        if self._terms.task.final_value.any():
            final = np.repeat(price[count:, None], len(self._columns), axis=1)
            final[overflowing] *= lost[:, :-1] >= lost[:, -1:]
            weight += final
        return weight
