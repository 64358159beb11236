"""The Python API. Import these names from `wrsn_charger`."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence

from wrsn_charger.config.declaration import ParameterGroup, parameter
from wrsn_charger.config.settings import Settings
from wrsn_charger.errors import InputError
from wrsn_charger.files.networks.reader import read_network
from wrsn_charger.files.sites.reader import read_site
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Plan, Stop
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.site import Site
from wrsn_charger.planning.base import Planner, Situation, settings_for
from wrsn_charger.planning.bound.floor import deaths_at_least
from wrsn_charger.planning.preview import first_plans
from wrsn_charger.simulation.episode import Episode
from wrsn_charger.simulation.generate import generate
from wrsn_charger.simulation.run import Run

__all__ = [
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


def simulate(
    network: Network,
    settings: Settings | None = None,
    *,
    fleet: Sequence[Charger] | None = None,
    site: Site | None = None,
    planner: type[Planner] | None = None,
    actual: Mapping[str, object] | None = None,
) -> Run:
    """Run a whole mission. The network is the truth; the planner learns it from reports.

    A `planner` class takes the place of the one that `settings` name. `actual` changes figures in the world alone.
    """
    scenario = Scenario.of(network, settings_for(settings or Settings(), planner), fleet, site)
    with _one_blas_thread():
        return Episode(scenario, actual=actual, planner=planner).run()


def plan(
    network: Network,
    settings: Settings | None = None,
    *,
    fleet: Sequence[Charger] | None = None,
    site: Site | None = None,
    planner: type[Planner] | None = None,
) -> list[Plan]:
    """Return the first plan of each charger, taking the network as known."""
    scenario = Scenario.of(network, settings_for(settings or Settings(), planner), fleet, site)
    with _one_blas_thread():
        return first_plans(scenario.completed(), planner)


def bound(network: Network, settings: Settings | None = None, *, fleet: Sequence[Charger] | None = None) -> int:
    """Return a number of deaths that no schedule can avoid."""
    return deaths_at_least(Scenario.of(network, settings, fleet).completed())


def _one_blas_thread() -> contextlib.AbstractContextManager[object]:
    """As the commands have. More would round differently, and spin on the cores that a fleet is planned on."""
    try:
        from threadpoolctl import threadpool_limits
    except ModuleNotFoundError:  # it has no rosdep key
        return contextlib.nullcontext()
    return threadpool_limits(1, user_api="blas")
