"""Tour lengths against known optima, beside nearest-neighbour tours.

python benchmarks/tours.py FOLDER_WITH_TSPLIB_FILES
"""

import sys
import time
from pathlib import Path

import numpy as np

from wrsn_charger.model.arrays import distances_m
from wrsn_charger.planning.tours import short_tour

OPTIMA = {"eil51": 426, "berlin52": 7542, "kroA100": 21282, "a280": 2579, "pr1002": 259045}
KICKS = 5000


def nearest_neighbour(lengths: np.ndarray) -> list[int]:
    tour, left = [0], set(range(1, len(lengths)))
    while left:
        tour.append(min(left, key=lengths[tour[-1]].__getitem__))
        left.remove(tour[-1])
    return tour


for name, optimum in OPTIMA.items():
    body = Path(sys.argv[1], f"{name}.tsp").read_text().split("NODE_COORD_SECTION")[1].replace("EOF", "")
    xy = np.array(body.split(), dtype=float).reshape(-1, 3)[:, 1:]
    lengths, started_s = np.floor(distances_m(xy, xy) + 0.5), time.process_time()
    tours = [short_tour(lengths, np.random.default_rng(seed), KICKS) for seed in range(3)]
    seconds = (time.process_time() - started_s) / 3
    tours += [short_tour(lengths, np.random.default_rng(0), len(xy) // 4), nearest_neighbour(lengths)]
    *ours, quick, naive = (lengths[tour, np.roll(tour, 1)].sum() / optimum - 1 for tour in tours)
    print(
        f"{name:9} worst of 3 {max(ours):.2%} ({seconds:.1f} s), n/4 kicks {quick:.2%}, nearest neighbour {naive:.1%}"
    )
