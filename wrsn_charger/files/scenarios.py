"""Reads all the files that define a mission. Every command and node starts here."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

from wrsn_charger.errors import InputError
from wrsn_charger.files.fleets import read_fleet
from wrsn_charger.files.networks.depots import depot_position_m
from wrsn_charger.files.networks.reader import read_network
from wrsn_charger.files.sites.reader import read_site
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.settings import Settings
from wrsn_charger.simulation.generate import generate


@dataclass(frozen=True, kw_only=True)
class Sources:
    """The files and reading options of `options.SOURCES`. Empty means not given."""

    network: str = ""
    depot: str = ""
    columns: str = ""
    coordinates: str = ""
    sheet: str = ""
    encoding: str = ""
    site: str = ""
    fleet: str = ""


def read_scenario(sources: Sources, settings: Settings) -> Scenario:
    """Without a network file this is the built-in network."""
    if sources.network:
        network = read_network(
            sources.network,
            depot=sources.depot,
            columns=sources.columns,
            coordinates=sources.coordinates,
            sheet=sources.sheet,
            encoding=sources.encoding,
            capacity_j=settings.capacity_j,
        )
    else:
        network = dataclasses.replace(generate("grid", 50, seed=1), source="the built-in network")
        if sources.depot:
            network = dataclasses.replace(
                network, depot_m=depot_position_m(sources.depot, network.xy_m, None, "--depot")
            )
    fleet = read_fleet(sources.fleet, network, settings) if sources.fleet else None
    if fleet is not None and settings.chargers not in (1, len(fleet)):
        raise InputError(f"{sources.fleet}: lists {len(fleet)} chargers, but {settings.chargers} were asked for")
    site = read_site(sources.site, network, clearance_m=settings.clearance_m) if sources.site else None
    return Scenario.of(network, settings, fleet, site)
