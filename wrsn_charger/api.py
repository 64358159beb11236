"""The Python API. Import these names from `wrsn_charger`."""

from __future__ import annotations

from collections.abc import Sequence

from wrsn_charger.errors import InputError
from wrsn_charger.files.networks.reader import read_network
from wrsn_charger.files.sites.reader import read_site
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Plan, Stop
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.site import Site
from wrsn_charger.planning.base import Planner, Situation
from wrsn_charger.planning.bound.floor import deaths_at_least
from wrsn_charger.planning.dispatch import first_plans
from wrsn_charger.settings import Settings
from wrsn_charger.simulation.generate import generate
from wrsn_charger.simulation.offline import run_offline
from wrsn_charger.simulation.run import Run

__all__ = [
    "Charger",
    "InputError",
    "Network",
    "Plan",
    "Planner",
    "Run",
    "Settings",
    "Site",
    "Situation",
    "Stop",
    "bound",
    "generate",
    "plan",
    "read_network",
    "read_site",
    "simulate",
]


def simulate(
    network: Network,
    settings: Settings | None = None,
    *,
    fleet: Sequence[Charger] | None = None,
    site: Site | None = None,
) -> Run:
    """Run a whole mission. The network is the truth; the planner learns it from reports."""
    return run_offline(Scenario.of(network, settings or Settings(), fleet, site))


def plan(
    network: Network,
    settings: Settings | None = None,
    *,
    fleet: Sequence[Charger] | None = None,
    site: Site | None = None,
) -> list[Plan]:
    """Return the first plan of each charger, taking the network as known."""
    return first_plans(Scenario.of(network, settings or Settings(), fleet, site).completed())


def bound(network: Network, settings: Settings | None = None, *, fleet: Sequence[Charger] | None = None) -> int:
    """Return a number of deaths that no schedule can avoid."""
    return deaths_at_least(Scenario.of(network, settings or Settings(), fleet).completed())
