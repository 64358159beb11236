"""Groups errands into sorties by ruin and recreate, a large-neighbourhood search.

A sortie leaves as late as its errands' deadlines, its battery and its shift allow, since sensors take more the longer
they have waited. It costs its length, less the driving that its deliveries save in the future.
"""

from __future__ import annotations

import math
import operator
import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints

DEPOT = -1
"""The last row and column of the distances."""
_MOST_REMOVED = 12  # neighbours in one step; about a sortie's worth, so that two can trade a whole part
_WHOLE_SORTIE = 0.15  # of the steps dissolve one, which removing neighbours hardly ever does
_NEAR_OFFERS = 10  # errands that can wait are offered from among so many neighbours
_FAR_OFFERS = 3  # and from anywhere, since they may lie on the way
_BLINK = 0.03  # the chance of passing over a sortie, which varies what is rebuilt
_HEAT = (0.05, 0.003)  # first and last, as shares of the mean way from the depot
_STEPS_A_CLOCK_CHECK = 20


class Errand(NamedTuple):
    """One visit. Each amount is what it would be now, and grows at its rate until the sortie leaves."""

    due_s: float
    energy_j: float
    energy_w: float
    time_s: float
    time_growth: float
    saving_m: float
    saving_m_s: float


class Sortie(NamedTuple):
    """A trip from the depot and back."""

    stops: tuple[int, ...]
    length_m: float
    total: Errand
    leave_s: float
    cost_m: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Workload:
    """The errands, and what one sortie can do. Times count from now."""

    errands: list[Errand]
    required: list[bool]
    """The others can wait, and come along only where that pays."""
    distances_m: Floats
    battery_j: float
    longest_s: float
    travel_j_m: float
    speed_m_s: float


class SortieSearch:
    """Anneals from earlier sorties, and keeps the best."""

    def __init__(self, work: Workload, rng: np.random.Generator) -> None:
        self._work = work
        self._distances_m: list[list[float]] = work.distances_m.tolist()
        self._back_m: list[list[float]] = work.distances_m.T.tolist()
        self._neighbours: list[list[int]] = neighbours(work.distances_m).tolist()
        self._required = [j for j, is_required in enumerate(work.required) if is_required]
        # The standard generator is several times quicker for single draws.
        self._random = random.Random(int(rng.integers(1 << 62)))

    def run(self, earlier: Iterable[Sequence[int]], steps: int, out_of_time: Callable[[], bool]) -> list[Sortie]:
        """Return sorties that hold every required errand, in the order in which they must leave."""
        if not self._required:
            return []
        current = self._useful(self._sortie(tuple(stops)) for stops in earlier)
        placed = {j for sortie in current for j in sortie.stops}
        missing = sorted(set(range(len(self._work.errands))) - placed, key=lambda j: self._work.errands[j].due_s)
        best = current = self._recreated(current, missing)
        first_m, last_m = np.multiply(_HEAT, self._work.distances_m[DEPOT].mean()).tolist()
        for step in range(steps if first_m else 0):
            if step % _STEPS_A_CLOCK_CHECK == 0 and out_of_time():
                break
            rival = self._recreated(*self._ruined(current))
            heat_m = first_m * (last_m / first_m) ** (step / steps)
            if _cost_m(rival) < _cost_m(current) + heat_m * self._random.expovariate(1.0):
                current = rival
                best = min(best, current, key=_cost_m)
        return sorted(best, key=lambda sortie: sortie.leave_s)

    def _useful(self, sorties: Iterable[Sortie | None]) -> list[Sortie]:
        required = self._work.required
        return [sortie for sortie in sorties if sortie and any(required[j] for j in sortie.stops)]

    def _ruined(self, sorties: list[Sortie]) -> tuple[list[Sortie], list[int]]:
        """The sorties without some errands, and the errands to offer them, in order."""
        rng, errands = self._random, self._work.errands
        chosen = rng.choice(sorties)
        seed = rng.choice(chosen.stops)
        removed = set(self._neighbours[seed][: rng.randint(1, _MOST_REMOVED)])
        if rng.random() < _WHOLE_SORTIE:
            removed.update(chosen.stops)
        kept = self._useful(
            sortie
            if removed.isdisjoint(sortie.stops)
            else self._sortie(tuple(j for j in sortie.stops if j not in removed))
            for sortie in sorties
        )
        offers = {j for sortie in sorties for j in sortie.stops}
        offers.update(self._neighbours[seed][:_NEAR_OFFERS], rng.choices(range(len(errands)), k=_FAR_OFFERS))
        order = sorted(offers.difference(*(sortie.stops for sortie in kept)))
        rng.shuffle(order)
        by = rng.choice(("chance", "deadline", "distance"))
        if by != "chance":
            order.sort(key=lambda j: errands[j].due_s if by == "deadline" else -self._distances_m[DEPOT][j])
        order.sort(key=lambda j: not self._work.required[j])
        return kept, order

    def _recreated(self, sorties: list[Sortie], offers: list[int]) -> list[Sortie]:
        for j in offers:
            alone = self._sortie((j,)) if self._work.required[j] else None
            found = self._cheapest_place(sorties, j, alone.cost_m if alone else 0.0)
            if found is not None:
                k, place = found
                stops = sorties[k].stops
                sorties[k] = self._sortie((*stops[:place], j, *stops[place:])) or sorties[k]
            if alone is not None and (found is None or j not in sorties[found[0]].stops):
                sorties.append(alone)
        return sorties

    def _cheapest_place(self, sorties: list[Sortie], j: int, most_m: float) -> tuple[int, int] | None:
        """The sortie and the place in it where errand `j` adds least, if that is below `most_m`."""
        distances_m, from_j_m, errand = self._distances_m, self._distances_m[j], self._work.errands[j]
        to_j_m = self._back_m[j]
        found = None
        for k, (stops, length_m, total, leave_s, cost_m) in enumerate(sorties):
            # Even without a detour, most sorties are too full, or leave at the wrong time.
            latest_s = min(leave_s, errand.due_s)
            saving_m = total.saving_m + errand.saving_m + (total.saving_m_s + errand.saving_m_s) * latest_s
            if length_m - saving_m - cost_m >= most_m or self._random.random() < _BLINK:
                continue
            detour_m, place, before = math.inf, 0, DEPOT
            for index, after in enumerate((*stops, DEPOT)):
                added_m = to_j_m[before] + from_j_m[after] - distances_m[before][after]
                if added_m < detour_m:
                    detour_m, place = added_m, index
                before = after
            if length_m + detour_m - saving_m - cost_m >= most_m:
                continue
            leave_s, new_cost_m = self._judged(length_m + detour_m, _joined(total, errand))
            if leave_s >= 0 and new_cost_m - cost_m < most_m:
                most_m, found = new_cost_m - cost_m, (k, place)
        return found

    def _sortie(self, stops: tuple[int, ...]) -> Sortie | None:
        """None if it could not leave even now. An errand alone is taken to fit."""
        if not stops:
            return None
        distances_m, errands = self._distances_m, self._work.errands
        length_m = sum(distances_m[a][b] for a, b in zip((DEPOT, *stops), (*stops, DEPOT), strict=True))
        due_s, *amounts = zip(*[errands[j] for j in stops], strict=True)
        total = Errand(min(due_s), *map(sum, amounts))
        leave_s, cost_m = self._judged(length_m, total)
        return Sortie(stops, length_m, total, max(leave_s, 0.0), cost_m) if leave_s >= 0 or len(stops) == 1 else None

    def _judged(self, length_m: float, total: Sequence[float]) -> tuple[float, float]:
        """When the sortie leaves, negative if it does not fit; and its cost."""
        work = self._work
        leave_s, energy_j, energy_w, time_s, time_growth, saving_m, saving_m_s = total
        spare_j = work.battery_j - length_m * work.travel_j_m - energy_j
        spare_s = work.longest_s - length_m / work.speed_m_s - time_s
        if spare_j < 0 or spare_s < 0:
            return -1.0, length_m - saving_m
        if energy_w * leave_s > spare_j:
            leave_s = spare_j / energy_w
        if time_growth * leave_s > spare_s:
            leave_s = spare_s / time_growth
        return leave_s, length_m - saving_m - saving_m_s * leave_s


def neighbours(distances_m: Floats) -> Ints:
    """For each place but the depot, the others, by the way there and back."""
    return np.argsort((distances_m + distances_m.T)[:DEPOT, :DEPOT], kind="stable")


def _joined(a: Errand, b: Errand) -> tuple[float, ...]:
    return min(a[0], b[0]), *map(operator.add, a[1:], b[1:])


def _cost_m(sorties: list[Sortie]) -> float:
    return sum(sortie.cost_m for sortie in sorties)
