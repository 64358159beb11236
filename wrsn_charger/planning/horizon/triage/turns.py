"""The chargers of a fleet search in turn, each counting on the spill-over from the others' latest plans."""

from __future__ import annotations

import os
import time
from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from wrsn_charger.model.arrays import Bools, Floats, Ints, distances_m
from wrsn_charger.model.plan import Stop
from wrsn_charger.planning.base import Situation
from wrsn_charger.planning.horizon import fleet
from wrsn_charger.planning.horizon.triage.jobs import Jobs

_SEEDS = 2**63
_SHARES = (0.25, 0.5)  # of the tries, in each turn that searches
_LARGE_FLEET = 25  # more chargers share the tries of so many, so that the plans are still fresh when all are made
_TRUST = 0.95  # the share of the spill-over that a search counts on, since the others' plans will still change
_ADOPTIONS = 15  # of the sensors that others give up, a charger tries the nearest so many
_CHECKING = 4.0  # the dispatcher checks and explains the plans in under this many times what booking them takes


class Turns:
    """One plan of a fleet. A charger that adopts a sensor becomes its `owner`."""

    def __init__(
        self,
        situations: Sequence[Situation],
        jobs: Jobs,
        owner: Ints,
        plans: list[list[Stop]],
        rng: np.random.Generator,
    ) -> None:
        self.plans = list(plans)
        self.given_up: Bools = np.zeros(len(owner), dtype=bool)
        self.searched: set[int] = set()
        """The chargers that had their turn before `deadline_s` ran out."""
        self._situations = situations
        self._jobs = jobs
        self._owner = owner
        self._rng = rng
        self._exact = list(plans)
        """What a search starts from. A draft would be a poor start."""
        self._spill = fleet.SpillOver(situations, jobs.ahead.horizon_s)
        self._booking_s = np.zeros(len(plans))
        self._sure: Sequence[int] = ()

    def take(self, tries: float, order: Sequence[int]) -> None:
        """Draft, search, and at last only fit the dwells together. The chargers come in about this `order`."""
        count = len(self.plans)
        tries *= min(_LARGE_FLEET / count, 1.0)
        # Everybody waits for a first plan, so a large fleet leaves its second search to the reviews.
        shares = _SHARES[:1] if count > _LARGE_FLEET and not any(self.plans) else _SHARES
        self._sure = order[: fleet.SURE_TURNS]
        waves = fleet.waves(self._owner, self._situations[0].network.xy_m, order)
        for k, stops in enumerate(self.plans):
            self._book(k, stops)
        with ThreadPoolExecutor(_cores()) as pool:
            # Within a wave nobody sees another's new plan, so the number of cores changes nothing.
            for wave in waves:
                self._draft(wave, pool)
            for share in (*shares, 0.0):
                for wave in waves:
                    self._search(wave, tries * share, pool)

    def _draft(self, wave: list[int], pool: Executor) -> None:
        """A draft tells the others what spill-over to expect, and is the plan if no time is left for a better one."""
        futures = {}
        for k in wave:
            own = self._own(k)
            if len(own) and not self.plans[k] and not self._is_out_of_time():
                job = self._jobs.job(self._situations[k], own, self._spill.received_j(k, own), may_choose=False)
                futures[k] = pool.submit(job.drafted, self._new_rng())
        for k, future in futures.items():
            if not self._is_out_of_time():
                self._book(k, future.result())
            future.cancel()

    def _search(self, wave: list[int], tries: float, pool: Executor) -> None:
        alive, xy_m = self._situations[0].sensors, self._situations[0].network.xy_m
        is_fitting = tries == 0
        strays = alive[self.given_up[alive] & ~np.isin(self._owner[alive], wave) & (not is_fitting)]
        futures = {}
        for k in wave:
            own = self._own(k)
            adopted = _nearest(strays, own, xy_m)
            sensors = np.concatenate([own, adopted])
            if not len(sensors) or self._must_pass(k):
                continue
            strays = np.setdiff1d(strays, adopted)
            outside_j = self._spill.received_j(k, sensors) * (1.0 if is_fitting else _TRUST)
            job = self._jobs.job(self._situations[k], sensors, outside_j, may_choose=not is_fitting)
            futures[k] = own, pool.submit(job.searched, self._exact[k], tries, self._new_rng(), self._is_out_of_time)
        for k, (own, future) in futures.items():
            if self._must_pass(k) and future.cancel():
                continue
            self._exact[k], saved = future.result()
            if self._exact[k] != self.plans[k]:
                self._book(k, self._exact[k])
            self.searched.add(k)
            self.given_up[own] = True
            self.given_up[saved] = False
            self._owner[saved] = k

    def _book(self, k: int, stops: list[Stop]) -> None:
        began_s = time.thread_time()
        self.plans[k] = stops
        self._spill.book(k, stops)
        if not self._booking_s[k] and stops:
            self._booking_s[k] = time.thread_time() - began_s

    def _must_pass(self, k: int) -> bool:
        return self._is_out_of_time() and (k in self.searched or k not in self._sure)

    def _is_out_of_time(self) -> bool:
        return bool(self._situations[0].seconds_left() <= _CHECKING * self._booking_s.sum())

    def _own(self, k: int) -> Ints:
        alive = self._situations[0].sensors
        return alive[self._owner[alive] == k]

    def _new_rng(self) -> np.random.Generator:
        return np.random.default_rng(self._rng.integers(_SEEDS))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _nearest(strays: Ints, own: Ints, xy_m: Floats) -> Ints:
    gaps_m = distances_m(xy_m[strays], xy_m[own]).min(axis=1, initial=np.inf)
    return strays[np.argsort(gaps_m, kind="stable")[:_ADOPTIONS]]
