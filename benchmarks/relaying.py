"""The processor time of a relaying scenario with no charger, from reading its file to its lifetime.

python benchmarks/relaying.py SCENARIO.yaml

The baseline beside it is the same run without the base station and the robot.
"""

import sys
import time

from wrsn_charger import Scenario, Settings, read_network, simulate
from wrsn_charger.simulation.world import World

SETTINGS = Settings(planner="none", objective="lifetime", duration_s=604800)


def whole(path):
    return simulate(read_network(path), SETTINGS)


def world_alone(path):
    world = World(Scenario.of(read_network(path), SETTINGS))
    while not world.finished:
        world.measure()
        world.advance()
    return world.finish(0.0)


if __name__ == "__main__":
    for run in (whole, world_alone):
        spans_s = []
        for _ in range(5):
            began_s = time.process_time()
            lifetime_s = run(sys.argv[1]).summary()["lifetime_s"]
            spans_s.append(time.process_time() - began_s)
        print(f"{run.__name__}: {sorted(spans_s)[2]:.3f} s, the median of five, for a lifetime of {lifetime_s:.0f} s")
