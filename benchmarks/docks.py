"""The dock that `compare` suggests, beside the best of a grid of docks that are each simulated.

python benchmarks/docks.py [FIELDS]
"""

import itertools
import sys

import numpy as np

from wrsn_charger import Network, Scenario, generate, read_network, simulate
from wrsn_charger.config.presets import preset_layout
from wrsn_charger.files.settings import preset_values
from wrsn_charger.model.defaults import settings_of, usual_defaults
from wrsn_charger.planning.siting import Driving
from wrsn_charger.study.comparison.variants import with_dock

SENSORS = 30
GRID = 6
SIDES_M = {"pad-rover": 600, "drone": 800, "technician": 15000}
DISTRIBUTIONS = ("uniform", "clusters", "corridor", "normal")


def field(seed: int) -> Scenario:
    """The dock is given in a corner. Rates are the preset's, and in every other field higher towards the east."""
    name, distribution = list(SIDES_M)[seed % len(SIDES_M)], DISTRIBUTIONS[seed % len(DISTRIBUTIONS)]
    stated = preset_values(name) | {"report_period_s": "12h", "duration_s": "720d" if name == "technician" else "360d"}
    settings = settings_of(stated, usual_defaults(stated))
    rng = np.random.default_rng(seed)
    xy_m = generate(distribution, SENSORS, seed=seed, side_m=SIDES_M[name]).xy_m
    rate_w = rng.choice(read_network(preset_layout(name)).rate_w, SENSORS)
    rate_w *= 0.4 + 2 * xy_m[:, 0] / SIDES_M[name] if seed % 2 else 1
    energy_j = settings.capacity_j * rng.uniform(0.4, 1, SENSORS)
    return Scenario.of(Network.of(xy_m, rate_w, energy_j, depot_m=(0, 0)), settings).completed()


def driven_m(scenario: Scenario, dock_m: tuple[float, float]) -> float:
    """Infinite if a sensor runs down."""
    moved = with_dock(scenario, dock_m)
    scores = simulate(moved.network, moved.settings).summary()
    return np.inf if scores["downtime_ratio"] else scores["distance_m"]


def grid_m(scenario: Scenario) -> list[tuple[float, float]]:
    xy_m = scenario.network.xy_m
    return list(itertools.product(*np.linspace(xy_m.min(axis=0), xy_m.max(axis=0), GRID + 2)[1:-1].T.tolist()))


def main(fields: int = 12) -> None:
    for seed in range(fields):
        scenario = field(seed)
        best_m = min(driven_m(scenario, dock_m) for dock_m in grid_m(scenario))
        given_m = driven_m(scenario, scenario.network.depot_m)
        suggested_m = driven_m(scenario, Driving(scenario).best_dock_m())
        print(f"{seed:2} given {given_m / best_m:.3f}, suggested {suggested_m / best_m:.3f} of the best", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
