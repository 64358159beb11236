"""Planning for a base station that knows every rate and energy."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.charger import ChargerState
from wrsn_charger.model.energy import Batteries
from wrsn_charger.model.plan import Plan
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.status import ChargerStatus, Estimate, Health
from wrsn_charger.model.sun import Sun
from wrsn_charger.planning.base import Planner
from wrsn_charger.planning.dispatch import Dispatcher


def first_plans(scenario: Scenario, planner: type[Planner] | None = None) -> list[Plan]:
    """The plans at the start of a mission."""
    docked = (ChargerStatus(state=ChargerState.docked(spec), time_s=0.0, request=1) for spec in scenario.fleet)
    known = Knowledge(scenario).estimate(Batteries(scenario.network), docked)
    return Dispatcher(scenario.settings, scenario.site, planner, is_preview=True).decide(known)


class Knowledge:
    """Estimates that have no doubt. Only the weather is not known."""

    def __init__(self, scenario: Scenario) -> None:
        self._network = scenario.network
        self._layout = scenario.network.layout()
        self._sun = Sun.over(scenario.network, scenario.settings)
        self._calendar = scenario.settings.calendar()
        self._seasons = scenario.settings.seasons()

    def estimate(self, batteries: Batteries, chargers: Iterable[ChargerStatus]) -> Estimate:
        network, today = self._network, self._calendar.date_at(batteries.now_s)
        use_w = batteries.rate_w * self._seasons.planning_factor_at(batteries.now_s)
        # A cell that is soon full again harvests no more than it uses.
        harvest_w = np.minimum(self._sun.mean_harvest_w(network, today), use_w)
        health = np.where(batteries.alive, Health.OK, Health.PREDICTED_DEAD)
        if network.is_relaying:
            health[batteries.alive & ~network.mesh.routing(batteries.alive).is_connected] = Health.CUT_OFF
        return Estimate(
            time_s=batteries.now_s,
            started_s=0.0,
            network=self._layout.with_state(use_w - harvest_w, self._energy_j(batteries)),
            health=health,
            energy_sigma_j=np.zeros(len(network)),
            rate_sigma_w=np.zeros(len(network)),
            harvest_w=harvest_w,
            dark_j=self._sun.dark_j(network, harvest_w, today),
            chargers=tuple(chargers),
        )

    def _energy_j(self, batteries: Batteries) -> Floats:
        """Planners tell a sensor that is down by its being below the minimum."""
        below_j = np.minimum(batteries.energy_j, np.nextafter(self._network.minimum_j, -np.inf))
        return np.where(batteries.alive, batteries.energy_j, below_j)
