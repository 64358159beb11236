"""The site and the fleet of a study's runs."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from wrsn_charger.config.settings import Settings
from wrsn_charger.errors import InputError
from wrsn_charger.files.fleets import read_fleet
from wrsn_charger.files.sites.reader import read_site, site_json
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.network import Network
from wrsn_charger.model.site import Site


@dataclass(frozen=True)
class Ground:
    """None stands for open ground, and for equal chargers at the depot."""

    site: Site | None = None
    fleet: tuple[Charger, ...] | None = None


class Grounds:
    """Reads the files for each network and settings that need them. A site is read once where it can be shared."""

    def __init__(self, site_paths: Sequence[str], fleet_path: str) -> None:
        self._site_paths = site_paths
        self._fleet_path = fleet_path
        self._sites: dict[object, Site] = {}
        self.notices: list[str] = []

    def read(self, network: Network, settings: Settings) -> Ground:
        key = network.frame, network.depot_m, settings.clearance_m
        if self._site_paths and key not in self._sites:
            self._sites[key] = read_site(
                self._site_paths, network, clearance_m=settings.clearance_m, notices=self.notices
            )
        fleet = tuple(read_fleet(self._fleet_path, network, settings)) if self._fleet_path else None
        if fleet is not None and settings.chargers not in (1, len(fleet)):
            raise InputError(f"{self._fleet_path}: lists {len(fleet)} chargers, but {settings.chargers} were asked for")
        return Ground(self._sites.get(key), fleet)

    def digests(self) -> dict[str, str]:
        """Of what has been read, wherever the files lie."""
        sites = sorted({json.dumps(site_json(site)) for site in self._sites.values()})
        contents = {
            "site": "".join(sites).encode(),
            "fleet": Path(self._fleet_path).read_bytes() if self._fleet_path else b"",
        }
        return {kind: hashlib.sha256(content).hexdigest() for kind, content in contents.items() if content}
