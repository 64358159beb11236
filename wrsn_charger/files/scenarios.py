"""Reads the files that define a mission. Every command and node starts here."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wrsn_charger.config.settings import Settings
from wrsn_charger.config.world import SensorParameters, SiteParameters
from wrsn_charger.errors import InputError
from wrsn_charger.files.fleets import read_fleet
from wrsn_charger.files.measurements import with_table_read
from wrsn_charger.files.networks.origins import in_frame, stated_frame
from wrsn_charger.files.networks.reader import COORDINATES, read_network, with_depot
from wrsn_charger.files.sites.lanes import read_lanes, with_depot_on
from wrsn_charger.files.sites.paths import site_paths
from wrsn_charger.files.sites.reader import read_site
from wrsn_charger.files.stored.origin import with_kept_origin
from wrsn_charger.model.network import Network
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.site import Site
from wrsn_charger.simulation.generate import generate


@dataclass(frozen=True, kw_only=True)
class Sources:
    """The files and reading options of `node_parameters.SOURCES`. Empty means not given."""

    network: str = ""
    depot: str = ""
    columns: str = ""
    coordinates: str = ""
    crs: str = ""
    id_column: str = ""
    sheet: str = ""
    encoding: str = ""
    origin: str = ""
    projection: str = ""
    site: str = ""
    lanes: str = ""
    fleet: str = ""
    discharge_curve: str = ""
    state_dir: str = ""
    """Where a deployment keeps its origin."""

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> Sources:
        sources = cls(**{field.name: values.get(field.name, "") for field in dataclasses.fields(cls)})
        return dataclasses.replace(sources, state_dir="") if values.get("simulated") else sources

    def read_network(self, parameters: SensorParameters) -> Network:
        """Without a network file this is the built-in network."""
        network = self._read_network(parameters)
        if self.lanes and network.depot_notice:
            lanes = read_lanes(site_paths(self.lanes), network, [], self.crs, in_metres=self._is_in_metres(network))
            network = network if lanes is None else with_depot_on(lanes, network)
        if (usual := with_table_read(self.discharge_curve)) == self.discharge_curve:
            return network
        # The core reads no files, so the sensors carry the table.
        return dataclasses.replace(network, discharge_curve=tuple(own or usual for own in network.discharge_curve))

    def _read_network(self, parameters: SensorParameters) -> Network:
        if not self.network:
            built_in = dataclasses.replace(generate("grid", 50, seed=1), source="the built-in network")
            return in_frame(with_depot(built_in, self.depot or None), stated_frame(self.origin, self.projection))
        network = read_network(
            self.network,
            depot=self.depot,
            columns=self.columns,
            coordinates=self.coordinates,
            crs=self.crs,
            id_column=self.id_column,
            sheet=self.sheet,
            encoding=self.encoding,
            capacity_j=parameters.capacity_j,
            minimum_j=parameters.minimum_j,
            origin=self.origin,
            projection=self.projection,
        )
        return with_kept_origin(network, Path(self.state_dir).expanduser()) if self.state_dir else network

    def read_site(self, network: Network, parameters: SiteParameters, notices: list[str] | None = None) -> Site:
        return read_site(
            site_paths(self.site),
            network,
            clearance_m=parameters.clearance_m,
            notices=notices,
            crs=self.crs,
            in_metres=self._is_in_metres(network),
            lanes=site_paths(self.lanes),
        )

    def _is_in_metres(self, network: Network) -> bool:
        return COORDINATES.get(self.coordinates.lower()) == "metres" and network.frame is None

    def read_scenario(self, settings: Settings, network: Network | None = None) -> Scenario:
        """Read everything, or everything around a `network` that has been read."""
        network = network or self.read_network(settings)
        fleet = read_fleet(self.fleet, network, settings) if self.fleet else None
        if fleet is not None and settings.chargers not in (1, len(fleet)):
            raise InputError(f"{self.fleet}: lists {len(fleet)} chargers, but {settings.chargers} were asked for")
        notices: list[str] = []
        site = self.read_site(network, settings, notices)
        return Scenario.of(network.with_notices(*notices), settings, fleet, site)


def sensor_limits(values: Mapping[str, Any]) -> SensorParameters:
    """Of a node's parameters, the two that reading a network needs."""
    return SensorParameters(**{name: values[name] for name in ("capacity_j", "minimum_j") if name in values})
