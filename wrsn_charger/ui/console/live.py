"""The latest word from each part of the system. Times are the system's; `heard_s` is the steady clock's."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wrsn_charger.config.hours import Hours
from wrsn_charger.config.settings import Settings
from wrsn_charger.field.areas import Area
from wrsn_charger.model.ahead import Ahead
from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.network import Frame
from wrsn_charger.model.plan import Plan, Reason
from wrsn_charger.model.site import Site
from wrsn_charger.model.status import ChargerStatus, Estimate

SILENT_S = 5.0
"""Five diagnostics in a row are missing."""
OK, WARNING, ERROR = "ok", "warning", "error"


class NodeWord(NamedTuple):
    """A node's diagnostics."""

    level: str
    text: str
    facts: Mapping[str, str]
    heard_s: float


class RobotWord(NamedTuple):
    """A controller's status, and the name of its node."""

    status: ChargerStatus
    node: str
    fault_text: str


@dataclass(frozen=True, eq=False)
class FieldWord:
    """The topic `field`."""

    revision: int = 0
    areas: tuple[Area, ...] = ()
    site: Site = field(default_factory=Site)
    retired: tuple[str, ...] = ()
    visits: tuple[str, ...] = ()
    undo: str = ""
    frame: Frame | None = None
    strangers_m: Mapping[str, Sequence[float]] = field(default_factory=dict)
    closed_for: str = ""


@dataclass
class Live:
    """Only the node's thread changes it."""

    now_s: float = 0.0
    steady_s: float = 0.0
    estimate: Estimate | None = None
    edited: FieldWord = field(default_factory=FieldWord)
    plans: Mapping[str, Plan] = field(default_factory=dict)
    robots: dict[str, RobotWord] = field(default_factory=dict)
    nodes: dict[str, NodeWord] = field(default_factory=dict)
    """By their full names."""
    settings: Settings = field(default_factory=Settings)
    """The console's own, with the planner's values for those that can be changed."""

    def age_s(self, node: str) -> float:
        return self.steady_s - self.nodes[node].heard_s if node in self.nodes else math.inf

    def named(self, executable: str) -> str:
        """The full name of the one node of that kind, if it has been heard."""
        return next((name for name in self.nodes if name.rpartition("/")[2] == executable), "")

    @property
    def is_stale(self) -> bool:
        return self.estimate is None or self.age_s(self.named("base_station")) > SILENT_S

    @property
    def hours(self) -> Hours:
        closed = {date for own in self.robots.values() for date in own.status.closed_dates}
        return self.settings.hours().closed_on(sorted(closed))

    def reasons(self) -> dict[str, tuple[Reason, Plan]]:
        """Each with its plan. Where robots differ, the one that comes first."""
        found: dict[str, tuple[Reason, Plan]] = {}
        for plan in self.plans.values():
            for name, reason in plan.reasons.items():
                if name not in found or (reason.visit_s or math.inf) < (found[name][0].visit_s or math.inf):
                    found[name] = reason, plan
        return found

    def lives_s(self, estimate: Estimate) -> Floats:
        """How long each lasts without a charge, through the seasons. Infinite where the rate is not known."""
        network = estimate.network
        spare_j = np.maximum(network.energy_j - network.minimum_j, 0.0)
        is_draining = estimate.rate_known & (network.rate_w > 0)
        steady_s = spare_j / np.where(is_draining, network.rate_w, 1.0)
        return np.where(is_draining, Ahead(self.settings.seasons(), estimate.time_s).real_s(steady_s), np.inf)
