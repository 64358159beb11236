"""Environments for reinforcement learning, and the planner that runs a trained policy.

`PolicyPlanner` needs no extra. The environments need `pip install ".[learning]"`.
"""

from __future__ import annotations

import importlib
import importlib.util
from typing import Any

from wrsn_charger.learning.policy import PolicyPlanner
from wrsn_charger.learning.rewards import Tally

__all__ = ["ChargerEnv", "FleetEnv", "PolicyPlanner", "Tally"]
_ENVIRONMENTS = {"ChargerEnv": "single", "FleetEnv": "fleet"}

if importlib.util.find_spec("gymnasium"):
    importlib.import_module("gymnasium").register("WrsnCharger-v0", "wrsn_charger.learning.single:ChargerEnv")


def __getattr__(name: str) -> Any:
    if name not in _ENVIRONMENTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        return getattr(importlib.import_module(f"{__name__}.{_ENVIRONMENTS[name]}"), name)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f'{name} needs {error.name}: run pip install ".[learning]" in the source folder'
        ) from None
