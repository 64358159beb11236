"""Section V: the genetic search for the order of the stops and their dwell times."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wrsn_charger.config.gr_gacs import GrGacsParameters
from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.planning.gr_gacs import operators
from wrsn_charger.planning.gr_gacs.problem import Round


@dataclass(frozen=True)
class Best:
    """The fittest individual, and what it took to find."""

    order: Ints
    dwell_s: Floats
    deaths: int
    evaluations: int


def search(
    problem: Round,
    feasible_order: Ints,
    parameters: GrGacsParameters,
    rng: np.random.Generator,
    out_of_time: Callable[[], bool] = lambda: False,
) -> Best:
    """Run the algorithm. An individual whose tour alone would empty the battery gets `feasible_order` instead."""
    size, m = parameters.population, problem.size

    def evaluate(order: Ints, dwell_s: Floats) -> tuple[Ints, Floats, Ints]:
        legs_s = problem.legs_s(order)
        budget_j = problem.charging_budget_j(legs_s)
        if (budget_j <= 0).any():
            order[budget_j <= 0] = feasible_order
            legs_s = problem.legs_s(order)
            budget_j = problem.charging_budget_j(legs_s)
        dwell_s = operators.repair(dwell_s, problem.draw_w.take(order), budget_j)
        return order, dwell_s, problem.deaths(order, dwell_s, legs_s)

    # Repair rescales the first dwell times anyway, so the factor (E_MC - E_T) / w drops out.
    paths = rng.permuted(np.tile(np.arange(m), (size, 1)), axis=1)
    order, dwell_s, deaths = evaluate(paths, operators.sorted_uniform_shares(rng.random((size, m))))
    evaluations, stalled = size, 0
    for _ in range(parameters.generations):
        best = deaths.min()
        # Ties never displace a parent, so nothing can change once no sensor dies.
        if best == 0 or stalled >= parameters.stall_generations or out_of_time():
            break
        young_order, young_dwell_s = _crossed(order, dwell_s, deaths, parameters, rng)
        _mutate(young_order, young_dwell_s, problem, parameters, rng)
        young_order, young_dwell_s, young_deaths = evaluate(young_order, young_dwell_s)
        evaluations += len(young_deaths)
        if young_deaths.min() < deaths.max():
            deaths = np.concatenate([deaths, young_deaths])
            elite = np.argsort(deaths, kind="stable")[:size]
            order, deaths = np.concatenate([order, young_order])[elite], deaths[elite]
            dwell_s = np.concatenate([dwell_s, young_dwell_s])[elite]
        stalled = 0 if deaths.min() < best else stalled + 1
    winner = int(deaths.argmin())
    return Best(order[winner], dwell_s[winner], int(deaths[winner]), evaluations)


def _two_distinct(uniform: Floats, bound: int) -> tuple[Ints, Ints]:
    """Two different integers below `bound` (the same, if there is only one) for each column of two uniforms."""
    first = (uniform[0] * bound).astype(np.intp)
    return first, (first + 1 + (uniform[1] * (bound - 1)).astype(np.intp)) % bound


def _crossed(
    order: Ints, dwell_s: Floats, deaths: Ints, parameters: GrGacsParameters, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Choose parents by binary tournament; each pair has two children, by EPMX or ESBX with equal chance."""
    pairs = (len(order) + 1) // 2
    a, b = _two_distinct(rng.random((2, 2 * pairs)), len(order))
    parent = np.where(deaths[a] <= deaths[b], a, b)
    mate = parent[::-1]
    draws = rng.random((3, pairs))
    draws = np.concatenate([draws, draws[:, ::-1]], axis=1)
    young_order, young_dwell_s = order.take(parent, 0), dwell_s.take(parent, 0)
    by_path = (draws[0] < parameters.crossover_rate / 2).nonzero()[0]
    cuts = _two_distinct(draws[1:, by_path], order.shape[1])
    mates = mate[by_path]
    young_order[by_path], young_dwell_s[by_path] = operators.epmx(
        young_order[by_path], young_dwell_s[by_path], order[mates], dwell_s[mates], np.minimum(*cuts), np.maximum(*cuts)
    )
    by_time = (draws[0] >= 1 - parameters.crossover_rate / 2).nonzero()[0]
    beta = operators.sbx_spread(draws[1, by_time], parameters.crossover_index)
    young_dwell_s[by_time] = operators.esbx(young_dwell_s[by_time], dwell_s[mate[by_time]], beta)
    return young_order, young_dwell_s


def _mutate(
    order: Ints, dwell_s: Floats, problem: Round, parameters: GrGacsParameters, rng: np.random.Generator
) -> None:
    """Swap with probability r_m for each individual, and mutate with probability r_m for each dwell time."""
    count, m = order.shape
    rate = parameters.mutation_rate or 1 / m
    rows = np.flatnonzero(rng.random(count) < rate)
    operators.swap(order, dwell_s, rows, *_two_distinct(rng.random((2, len(rows))), m))
    genes = np.flatnonzero(rng.random(count * m) < rate)
    mutated_s = operators.polynomial(
        dwell_s.take(genes), problem.longest_s, rng.random(len(genes)), parameters.mutation_index
    )
    dwell_s.put(genes, mutated_s)
