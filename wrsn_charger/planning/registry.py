"""Finds a planner by name."""

from __future__ import annotations

from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING

from wrsn_charger.errors import InputError, suggestion

if TYPE_CHECKING:
    from wrsn_charger.planning.base import Planner

GROUP = "wrsn_charger.planners"
_BUILT_IN = {
    "gr-gacs": "wrsn_charger.planning.gr_gacs.planner:GrGacs",
    "horizon": "wrsn_charger.planning.horizon.planner:Horizon",
    "inma": "wrsn_charger.planning.on_demand:Inma",
    "njnp": "wrsn_charger.planning.on_demand:Njnp",
    "none": "wrsn_charger.planning.base:NoCharging",
}


def planners() -> dict[str, EntryPoint]:
    """Every planner that is installed. A plug-in cannot take a built-in name."""
    plugins = {entry.name: entry for entry in entry_points(group=GROUP)}
    return plugins | {name: EntryPoint(name, target, GROUP) for name, target in _BUILT_IN.items()}


def planner_class(name: str) -> type[Planner]:
    from wrsn_charger.planning.base import Planner

    known = planners()
    if name not in known:
        raise InputError(f"unknown planner {name!r} (known: {', '.join(sorted(known))}){suggestion(name, known)}")
    try:
        found = known[name].load()
    except (ImportError, AttributeError) as error:
        raise InputError(f"planner {name!r} cannot be loaded from {known[name].value}: {error}") from error
    if not (isinstance(found, type) and issubclass(found, Planner)):
        raise InputError(f"planner {name!r}: {known[name].value} is not a subclass of wrsn_charger.Planner")
    return found
