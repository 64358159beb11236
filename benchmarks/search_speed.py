"""Evaluations a second of GR-GACS's search, beside the same algorithm on jMetalPy, the paper's framework.

pip install ".[benchmark]"; python benchmarks/search_speed.py
"""

import copy
import logging
import random
import time

import numpy as np
from jmetal.algorithm.singleobjective import GeneticAlgorithm
from jmetal.core.operator import Crossover, Mutation
from jmetal.core.problem import Problem
from jmetal.core.solution import CompositeSolution, FloatSolution, PermutationSolution
from jmetal.operator.mutation import PolynomialMutation
from jmetal.util.termination_criterion import StoppingByEvaluations
from one_round import first_round

from wrsn_charger import Settings, generate
from wrsn_charger.planning.gr_gacs.problem import Round
from wrsn_charger.planning.gr_gacs.search import search

SETTINGS = Settings(generations=200)


class Charging(Problem):
    """An individual is a permutation and a vector of floats. Its fitness is numpy, with no loop over the stops."""

    def __init__(self, problem: Round) -> None:
        super().__init__()
        self.round, self.m, self.upper_s = problem, problem.size, problem.longest_s

    def number_of_variables(self) -> int:
        return 2

    def number_of_objectives(self) -> int:
        return 1

    def number_of_constraints(self) -> int:
        return 0

    def name(self) -> str:
        return "charging"

    def create_solution(self, rng=None) -> CompositeSolution:
        path, times = PermutationSolution(self.m, 1), FloatSolution([0.0] * self.m, [self.upper_s] * self.m, 1)
        path.variables = random.sample(range(self.m), self.m)
        times.variables = np.diff(np.sort(np.random.random(self.m)), prepend=0).tolist()
        return CompositeSolution([path, times])

    def evaluate(self, solution: CompositeSolution) -> CompositeSolution:
        problem, order, dwell_s = self.round, *(np.array(part.variables) for part in solution.variables)
        legs_s = problem.travel_s[np.append(self.m, order), np.append(order, self.m)]
        dwell_s *= (problem.budget_j - problem.travel_w * legs_s.sum()) / (dwell_s @ problem.draw_w[order])
        solution.variables[1].variables = dwell_s.tolist()
        driven_j = np.outer(legs_s, problem.rate_w)
        leaving_j = problem.spare_j + np.cumsum(problem.net_w[order] * dwell_s[:, None] - driven_j[:-1], axis=0)
        leaving_j -= np.maximum.accumulate(np.maximum(leaving_j - problem.room_j, 0), axis=0)
        solution.objectives[0] = int(((leaving_j < driven_j[1:]).any(axis=0) | (problem.spare_j < driven_j[0])).sum())
        return solution


class EpmxOrEsbx(Crossover):
    def execute(self, parents: list) -> list:
        children = [copy.copy(parent) for parent in parents]
        if random.random() > self.probability:
            return children
        by_path, u = random.random() < 0.5, random.random()
        beta = (2 * u if u < 0.5 else 0.5 / (1 - u)) ** (1 / (SETTINGS.crossover_index + 1))
        i, j = sorted(random.sample(range(len(parents[0].variables[0].variables)), 2))
        for child, own, mate in zip(children, parents, parents[::-1], strict=True):
            (path, times), (mate_path, mate_times) = ([part.variables for part in s.variables] for s in (own, mate))
            if by_path:
                kept, sources = {path[k]: k for k in range(i, j + 1)}, list(range(len(path)))
                for k in (*range(i), *range(j + 1, len(path))):
                    while mate_path[sources[k]] in kept:
                        sources[k] = kept[mate_path[sources[k]]]
                for part, ours, theirs in zip(child.variables, (path, times), (mate_path, mate_times), strict=True):
                    part.variables = [ours[k] if i <= k <= j else theirs[s] for k, s in enumerate(sources)]
            else:
                pairs = zip(times, mate_times, strict=True)
                child.variables[1].variables = [max(a + (1 - beta) / 2 * (b - a), 0.0) for a, b in pairs]
        return children

    def get_number_of_parents(self) -> int:
        return 2

    def get_number_of_children(self) -> int:
        return 2

    def get_name(self) -> str:
        return "EPMX or ESBX"


class SwapAndPolynomial(Mutation):
    def __init__(self, probability: float) -> None:
        super().__init__(probability)
        self.polynomial = PolynomialMutation(probability, SETTINGS.mutation_index)

    def execute(self, solution: CompositeSolution) -> CompositeSolution:
        if random.random() < self.probability:
            i, j = random.sample(range(len(solution.variables[0].variables)), 2)
            for part in solution.variables:
                genes = list(part.variables)
                genes[i], genes[j] = genes[j], genes[i]
                part.variables = genes
        self.polynomial.execute(solution.variables[1])
        return solution

    def get_name(self) -> str:
        return "swap and polynomial"


def on_jmetal(problem: Round, _: np.ndarray) -> tuple[int, int]:
    size = SETTINGS.population
    operators = SwapAndPolynomial(1 / problem.size), EpmxOrEsbx(SETTINGS.crossover_rate)
    limit = StoppingByEvaluations(size * (SETTINGS.generations + 1))
    algorithm = GeneticAlgorithm(Charging(problem), size, size, *operators, termination_criterion=limit)
    algorithm.run()
    return algorithm.evaluations, algorithm.result().objectives[0]


def ours(problem: Round, order: np.ndarray) -> tuple[int, int]:
    best = search(problem, order, SETTINGS, np.random.default_rng(0))
    return best.evaluations, best.deaths


logging.disable(logging.INFO)
for distribution in ("grid", "uniform"):
    problem, order = first_round(generate(distribution, 200, seed=1), SETTINGS)
    baseline = None
    for run in (on_jmetal, ours):
        rates = []
        for _ in range(3):
            started_s = time.process_time()
            evaluations, deaths = run(problem, order)
            rates.append(evaluations / (time.process_time() - started_s))
        baseline = baseline or max(rates)
        speed = f"{max(rates):7.0f} a second, {max(rates) / baseline:4.1f} x"
        print(f"{distribution}, {problem.size} locations: {run.__name__:15} {speed}, {deaths} deaths", flush=True)
