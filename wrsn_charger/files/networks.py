"""Read and write networks."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from wrsn_charger.errors import InputError
from wrsn_charger.files.output import csv_text
from wrsn_charger.model.arrays import Point
from wrsn_charger.model.network import Network


def read_network(
    path: str | Path,
    *,
    depot: str | Point | None = None,
    columns: str | None = None,
    coordinates: str | None = None,
    sheet: str | None = None,
) -> Network:
    """Read the project's CSV or the benchmark format."""
    try:
        rows = [line.replace(",", " ").split() for line in Path(path).read_text().splitlines() if line.strip()]
        ids, at = None, None
        if rows[0][0] == "id":
            ids, rows = [row[0] for row in rows[1:]], [row[1:] for row in rows[1:]]
        elif len(rows[0]) == 2:
            at = rows.pop(0)
        given = depot.split(",") if isinstance(depot, str) else depot or at
        depot_m = (float(given[0]), float(given[1])) if given else None
        x, y, rate_w, energy_j = zip(*([float(cell) for cell in row] for row in rows), strict=True)
    except (OSError, ValueError, IndexError) as error:
        raise InputError(f"{path}: {error}") from None
    return Network.of(list(zip(x, y, strict=True)), rate_w, energy_j, ids=ids, depot_m=depot_m, source=str(path))


def network_csv(network: Network) -> str:
    """Return the project's CSV."""
    return csv_text(["id", "x", "y", "rate_w", "energy_j"], (s.values() for s in network_json(network)["sensors"]))


def network_json(network: Network) -> dict[str, Any]:
    """Return what `check --json` prints."""
    sensors = [
        dict(id=name, x=x, y=y, rate_w=None if math.isnan(p) else p, energy_j=None if math.isnan(e) else e)
        for name, (x, y), p, e in zip(
            network.ids, network.xy_m.tolist(), network.rate_w.tolist(), network.energy_j.tolist(), strict=True
        )
    ]
    return dict(format="wrsn-network/1", depot=list(network.depot_m), sensors=sensors)
