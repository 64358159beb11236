"""A third party's package: a transmitter, and planners. The product knows nothing of them."""

import json
import os
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wrsn_charger import ParameterGroup, Planner, parameter
from wrsn_charger.model.arrays import distances_m, point
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.transmitter import EVERY_SENSOR, Transmitter

ENTRIES = {"transmitters": {"wand": "Wand"}, "planners": {"lowest": "Lowest", "witness": "Witness"}}


@dataclass(frozen=True, kw_only=True)
class Wand(Transmitter):
    """Gives a flat power to the one sensor that it is told, from a few metres to the south. It cannot broadcast."""

    wand_w: float = parameter(8.0, "What the sensor receives", 1e-3)
    wand_setup_s: float = parameter(40.0, "Unfolding it")

    @property
    def setup_time_s(self):
        return self.wand_setup_s

    def power_w(self, aims, network, sensors=EVERY_SENSOR):
        near = distances_m([aim.at_m for aim in aims], network.xy_m[sensors]) <= 4
        meant = np.array([network.index.get(aim.only, -1) for aim in aims])[:, None] == np.arange(len(network))[sensors]
        return self.wand_w * (near & meant)

    def aims_at(self, network, sensors, ground):
        places_m = ground(network.xy_m[sensors] - (0, 3))
        return [Aim(point(at_m), network.ids[j]) for at_m, j in zip(places_m, sensors, strict=True)]

    def allows(self, aim, network):
        return bool(self.power_w([aim], network).any())


class Lowest(Planner):
    """Serves the emptiest few sensors, for a fixed time each."""

    @dataclass(frozen=True)
    class Parameters(ParameterGroup):
        visit_s: float = parameter(300.0, "Time at each sensor", low=1)
        batch: int = parameter(2, "Sensors in a round", low=0, high=50)

    def plan(self, situation):
        order = np.argsort(situation.network.energy_j[situation.sensors])
        aims = situation.aims_at(situation.sensors[order[: self.parameters.batch]])
        return [*(aim.stop(self.parameters.visit_s) for aim in aims), situation.home()]


class Witness(Lowest):
    """Writes down what it is first shown, into the file that WITNESS names."""

    def plan(self, situation):
        if not os.path.exists(os.environ["WITNESS"]):
            network = situation.network
            seen = {
                "settings": vars(situation.settings),
                "parameters": vars(self.parameters),
                "network": {
                    name: np.asarray(value).tolist()
                    for name, value in vars(network).items()
                    if not isinstance(getattr(type(network), name, None), cached_property)
                },
                "charger": repr(situation.charger),
                "times": [situation.now_s, situation.end_s],
                "random": self.rng.random(),
            }
            with open(os.environ["WITNESS"], "w") as file:
                json.dump(seen, file, default=vars)
        return super().plan(situation)
