"""How far GR-GACS's search is from the optimum of one round: the paper's MILP, solved for every order."""

import dataclasses
import itertools

import numpy as np

from wrsn_charger import Planner, Settings, generate
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.planning.gr_gacs.exact import optimal_dwells
from wrsn_charger.planning.gr_gacs.planner import prepare_round
from wrsn_charger.planning.gr_gacs.problem import Round
from wrsn_charger.planning.gr_gacs.search import search
from wrsn_charger.planning.preview import first_plans


def first_round(network, settings: Settings) -> tuple[Round, np.ndarray]:
    """The round that GR-GACS would search first, and a feasible order."""
    found = []

    class Peek(Planner):
        def plan(self, situation):
            found.append(prepare_round(situation, self.rng)[1:])
            return []

    first_plans(Scenario.of(network, settings).completed(), Peek)
    return found[0]


def main() -> None:
    rows = []
    for seed in itertools.count():
        network = generate("uniform", 14, seed, mean_rate_w=0.5, side_m=250)
        problem, order = first_round(dataclasses.replace(network, energy_j=540 + network.energy_j / 2), Settings())
        if problem.size not in (4, 5):
            continue
        orders = [np.array(order) for order in itertools.permutations(range(problem.size))]
        optimum = min(optimal_dwells(problem, order, full_budget=True)[1] for order in orders)
        rows.append((search(problem, order, Settings(), np.random.default_rng(seed)).deaths, optimum))
        print(f"seed {seed}: {problem.size} locations, genetic {rows[-1][0]}, optimum {optimum}", flush=True)
        if len(rows) == 10:
            break
    genetic, optimum = np.transpose(rows)
    print(f"genetic {genetic.sum()}, optimum {optimum.sum()}; optimal in {(genetic == optimum).sum()} of {len(rows)}")


if __name__ == "__main__":
    main()
