"""The network files of a study."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wrsn_charger.errors import InputError
from wrsn_charger.files.loading import SHAPEFILE_PARTS
from wrsn_charger.files.networks.depots import depot_notice
from wrsn_charger.files.networks.reader import read_network
from wrsn_charger.model.network import Network

MAX_NETWORKS = 1000
MAX_TOTAL_SENSORS = 2_000_000
_NOT_A_NETWORK = re.compile(r"^(\.|~\$|readme|licen[cs]e|thumbs\.db$|desktop\.ini$)|\.md$", re.IGNORECASE)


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
