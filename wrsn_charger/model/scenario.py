"""Everything that defines a mission."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from wrsn_charger.errors import InputError
from wrsn_charger.model.charger import Charger, uniform_fleet
from wrsn_charger.model.network import Network
from wrsn_charger.model.site import Site
from wrsn_charger.settings import Settings


@dataclass(frozen=True)
class Scenario:
    network: Network
    settings: Settings
    fleet: tuple[Charger, ...]
    site: Site

    @classmethod
    def of(
        cls, network: Network, settings: Settings, fleet: Sequence[Charger] | None = None, site: Site | None = None
    ) -> Scenario:
        """Fill in the defaults: equal chargers at the network's depot, on open ground."""
        chargers = tuple(fleet or uniform_fleet(settings, network.depot_m))
        site = site or Site()
        if len({charger.name for charger in chargers}) < len(chargers):
            raise InputError("each charger needs a name of its own")
        for charger in chargers:
            if site.path(charger.depot_m, tuple(site.nearest_free(charger.depot_m, charger.depot_m)[0])) is None:
                x_m, y_m = charger.depot_m
                raise InputError(f"the depot at {x_m:g},{y_m:g} is in a keep-out or outside the site (see --depot)")
        return cls(network.with_limits(settings), settings.updated({"chargers": len(chargers)}), chargers, site)

    def completed(self) -> Scenario:
        """Return the scenario with a rate and an energy for every sensor."""
        return Scenario(self.network.completed(self.settings), self.settings, self.fleet, self.site)
