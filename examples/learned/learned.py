"""The policy that train.py saves, as a planner."""

from dataclasses import dataclass
from functools import cached_property

from sb3_contrib import MaskablePPO

from wrsn_charger import ParameterGroup, parameter
from wrsn_charger.learning import PolicyPlanner


class Learned(PolicyPlanner):
    """Chooses among the eight most urgent sensors."""

    slots = 8
    portions = (0.05, 0.15)

    @dataclass(frozen=True)
    class Parameters(ParameterGroup):
        learned_weights: str = parameter("policy.zip", "The file that train.py wrote")

    @cached_property
    def model(self):
        return MaskablePPO.load(self.parameters.learned_weights, device="cpu")

    def act(self, observation, mask):
        return int(self.model.predict(observation, action_masks=mask, deterministic=True)[0])
