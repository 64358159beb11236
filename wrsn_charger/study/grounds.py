"""The files that a study's runs read: networks, the site and the fleet."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wrsn_charger.config.settings import Settings
from wrsn_charger.errors import InputError
from wrsn_charger.files.fleets import read_fleet
from wrsn_charger.files.loading import SHAPEFILE_PARTS
from wrsn_charger.files.networks.depots import depot_notice
from wrsn_charger.files.networks.reader import read_network
from wrsn_charger.files.sites.reader import read_site, site_json
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.network import Network
from wrsn_charger.model.site import Site

MAX_NETWORKS = 1000
MAX_TOTAL_SENSORS = 2_000_000
_NOT_A_NETWORK = re.compile(r"^(\.|~\$|readme|licen[cs]e|thumbs\.db$|desktop\.ini$)|\.md$", re.IGNORECASE)


@dataclass(frozen=True)
class Ground:
    """None stands for open ground, and for equal chargers at the depot."""

    site: Site | None = None
    fleet: tuple[Charger, ...] | None = None


class Grounds:
    """Reads the files for each network and settings that need them. A site is read once where it can be shared."""

    def __init__(self, site_paths: Sequence[str], lane_paths: Sequence[str], fleet_path: str) -> None:
        self._site_paths = site_paths
        self._lane_paths = lane_paths
        self._fleet_path = fleet_path
        self._sites: dict[object, Site] = {}
        self.notices: list[str] = []

    def read(self, network: Network, settings: Settings) -> Ground:
        key = network.frame, network.depot_m, settings.clearance_m
        if (self._site_paths or self._lane_paths) and key not in self._sites:
            self._sites[key] = read_site(
                self._site_paths,
                network,
                clearance_m=settings.clearance_m,
                notices=self.notices,
                lanes=self._lane_paths,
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


def read_networks(place: str, study_file: Path, depot: Any, limits: Mapping[str, float]) -> dict[Path, Network]:
    """Read a folder, a file or a pattern such as `fields/*.txt`, relative to the study's file."""
    target = study_file.parent / Path(place).expanduser()
    try:
        if target.exists():
            found = list(target.iterdir()) if target.is_dir() else [target]
        else:
            found = list(target.parent.glob(target.name))
        files = [p for p in found if p.is_file() and not _NOT_A_NETWORK.search(p.name) and not p.samefile(study_file)]
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {target}: {getattr(error, 'strerror', None) or error}") from None
    files = [p for p in files if not (p.suffix.lower() in SHAPEFILE_PARTS and p.with_suffix(".shp") in files)]
    if not files:
        raise InputError(f"no network files at {target}")
    if len(files) > MAX_NETWORKS:
        raise InputError(f"{len(files)} files at {target}, and the limit is {MAX_NETWORKS}")
    networks, sensors = {}, 0
    for path in sorted(files, key=_natural):
        network = read_network(path, depot=depot, capacity_j=limits["capacity_j"], minimum_j=limits["minimum_j"])
        if network.depot_notice:
            network = network.with_depot(network.depot_m, depot_notice(network, "depot in the study file"))
        networks[path] = network
        sensors += len(network)
        if sensors > MAX_TOTAL_SENSORS:
            raise InputError(f"the files at {target} hold more than the limit of {MAX_TOTAL_SENSORS} sensors in all")
    return networks


def _natural(path: Path) -> tuple[str, str]:
    """Puts u20 before u100."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), path.name), path.name
