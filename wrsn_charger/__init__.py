"""Keep a wireless rechargeable sensor network alive. `__all__` is the public API; no name in it imports ROS."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wrsn_charger.api import *  # noqa: F403

__version__ = "0.2.0"
__all__ = [  # noqa: F405
    "Charger",
    "InputError",
    "Network",
    "ParameterGroup",
    "Plan",
    "Planner",
    "Run",
    "Scenario",
    "Settings",
    "Site",
    "Situation",
    "Stop",
    "bound",
    "generate",
    "parameter",
    "plan",
    "read_network",
    "read_site",
    "simulate",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that --help and the message modules do not wait for scipy.
    if name in __all__:
        return getattr(importlib.import_module("wrsn_charger.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
