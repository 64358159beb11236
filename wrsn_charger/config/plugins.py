"""Planners and transmitters by name: the built-in ones, and those that other packages install."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from wrsn_charger.errors import InputError, suggestion


@dataclass(frozen=True)
class Catalogue:
    """The classes of one kind. Each is imported only when it is asked for."""

    kind: str
    built_in: Mapping[str, str]

    @property
    def group(self) -> str:
        return f"wrsn_charger.{self.kind}s"

    def entries(self) -> dict[str, EntryPoint]:
        """A plug-in cannot take a built-in name."""
        installed = {entry.name: entry for entry in entry_points(group=self.group)}
        return installed | {name: self._entry(name) for name in self.built_in}

    def load(self, name: str, base: type) -> Any:
        entry = self._entry(name)
        try:
            found = entry.load()
        except (ImportError, AttributeError, InputError) as error:
            raise InputError(f"{self.kind} {name!r} cannot be loaded from {entry.value}: {error}") from error
        if not (isinstance(found, type) and issubclass(found, base)):
            raise InputError(f"{self.kind} {name!r}: {entry.value} is not a subclass of {base.__name__}")
        return found

    def _entry(self, name: str) -> EntryPoint:
        if name in self.built_in:
            return EntryPoint(name, self.built_in[name], self.group)
        known = self.entries()
        if name not in known:
            listed = ", ".join(sorted(known))
            raise InputError(f"unknown {self.kind} {name!r} (known: {listed}){suggestion(name, known)}")
        return known[name]


PLANNERS = Catalogue(
    "planner",
    {
        "gr-gacs": "wrsn_charger.planning.gr_gacs.planner:GrGacs",
        "horizon": "wrsn_charger.planning.horizon.planner:Horizon",
        "inma": "wrsn_charger.planning.baselines.on_demand:Inma",
        "njnp": "wrsn_charger.planning.baselines.on_demand:Njnp",
        "none": "wrsn_charger.planning.base:NoCharging",
        "edf": "wrsn_charger.planning.baselines.queues:Edf",
        "fcfs": "wrsn_charger.planning.baselines.queues:Fcfs",
        "fixed": "wrsn_charger.planning.baselines.fixed:Fixed",
        "partial": "wrsn_charger.planning.baselines.queues:Partial",
        "periodic": "wrsn_charger.planning.baselines.periodic:Periodic",
    },
)
TRANSMITTERS = Catalogue(
    "transmitter",
    {
        "omni": "wrsn_charger.model.omni:Omni",
        "beam": "wrsn_charger.model.beam:Beam",
        "pad": "wrsn_charger.model.pad:Pad",
        "swap": "wrsn_charger.model.swap:Swap",
    },
)


def import_all() -> None:
    """Import every planner and transmitter, so that their parameters are known."""
    _import_all(tuple(sys.path))


@lru_cache(maxsize=1)
def _import_all(search_path: tuple[str, ...]) -> None:
    for catalogue in (PLANNERS, TRANSMITTERS):
        for entry in catalogue.entries().values():
            # A broken plug-in must not stop the others. It gets its error when it is chosen.
            with contextlib.suppress(Exception):
                entry.load()
