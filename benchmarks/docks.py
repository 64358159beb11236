"""The dock that `compare` suggests, beside the best of a grid of docks that are each simulated.

python benchmarks/docks.py [FIELDS] [PRESET]
"""

import dataclasses
import itertools
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from wrsn_charger import Network, Scenario, generate, read_network, simulate
from wrsn_charger.config.presets import preset_layout
from wrsn_charger.files.settings import preset_values
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.defaults import settings_of, usual_defaults
from wrsn_charger.planning.siting import Driving

SENSORS = 24
GRID = 6
REPEATS = 4  # with other starting charges; the best of many runs is partly the luckiest
SIDES_M = {"pad-rover": 600, "drone": 500, "technician": 15000}
DISTRIBUTIONS = ("uniform", "clusters", "corridor", "normal")


def field(name: str, seed: int) -> Scenario:
    """The dock is given in a corner. Rates are the preset's, and in every other field higher towards the east."""
    stated = preset_values(name) | {"report_period_s": "12h", "duration_s": "720d" if name == "technician" else "360d"}
    settings = settings_of(stated, usual_defaults(stated))
    rng = np.random.default_rng(seed)
    xy_m = generate(DISTRIBUTIONS[seed // 2 % len(DISTRIBUTIONS)], SENSORS, seed=seed, side_m=SIDES_M[name]).xy_m
    rate_w = rng.choice(read_network(preset_layout(name)).rate_w, SENSORS)
    rate_w *= 0.4 + 2 * xy_m[:, 0] / SIDES_M[name] if seed % 2 else 1
    return Scenario.of(
        Network.of(xy_m, rate_w, charges_j(settings.capacity_j, 0), depot_m=(0, 0)), settings
    ).completed()


def charges_j(capacity_j: float, repeat: int) -> np.ndarray:
    return capacity_j * np.random.default_rng(repeat).uniform(0.4, 1, SENSORS)


def driven_m(scenario: Scenario, docks_m: list[Point], repeat: int = 0) -> float:
    """With a charger at each dock. Infinite if a sensor runs down."""
    network = scenario.network.with_depot(docks_m[0])
    network = network.with_state(network.rate_w, charges_j(scenario.settings.capacity_j, repeat))
    fleet = [dataclasses.replace(scenario.fleet[0], name=f"c{k}", depot_m=own) for k, own in enumerate(docks_m)]
    scores = simulate(network, scenario.settings, fleet=fleet).summary()
    return np.inf if scores["downtime_ratio"] else scores["distance_m"]


def grid_m(scenario: Scenario) -> list[Point]:
    xy_m = scenario.network.xy_m
    return list(itertools.product(*np.linspace(xy_m.min(axis=0), xy_m.max(axis=0), GRID + 2)[1:-1].T.tolist()))


def measure(scenario: Scenario, pool: ProcessPoolExecutor) -> str:
    driving = Driving(scenario)
    suggested = driving.best_dock_m()
    both = [suggested, driving.best_dock_m([suggested])]
    places = grid_m(scenario)
    docks = [[scenario.network.depot_m], [suggested], *([place] for place in places)]
    given_m, suggested_m, *others_m = pool.map(partial(driven_m, scenario), docks)
    best = places[np.argmin(others_m)]
    repeats = range(1, REPEATS + 1)
    again = [pool.map(partial(driven_m, scenario, own), repeats) for own in ([best], [suggested], both)]
    best_again_m, suggested_again_m, both_m = map(sum, again)
    estimated = driving.speeds_m_s(both).sum() / driving.speeds_m_s([suggested]).sum()
    return (
        f"over the grid's best: given {given_m / min(others_m):.3f}, suggested {suggested_m / min(others_m):.3f}, "
        f"and {suggested_again_m / best_again_m:.3f} with other charges; "
        f"a second dock saves {1 - both_m / suggested_again_m:.0%}, estimated {1 - estimated:.0%}"
    )


def main(fields: str = "8", name: str = "pad-rover") -> None:
    with ProcessPoolExecutor() as pool:
        for seed in range(int(fields)):
            print(f"{name} {seed}: {measure(field(name, seed), pool)}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
