"""What `check` says of a relaying network."""

from __future__ import annotations

from typing import Any

import numpy as np

from wrsn_charger.cli.printing import some
from wrsn_charger.model.arrays import metres_text
from wrsn_charger.model.network import Network

_MOST_TRIED = 2000  # busy sensors; each takes a search of the whole network
_SHOWN = 8


def relay_facts(network: Network) -> dict[str, Any]:
    """Targets are numbered from 1, in the file's order. `needed` is None for a network that is too large."""
    mesh, ids = network.mesh, network.ids
    working = ~(network.energy_j < network.minimum_j)
    routing = mesh.routing(working)
    needed = None
    if np.count_nonzero(routing.rate_w) <= _MOST_TRIED:
        dependants = sorted(
            mesh.dependants(working).items(), key=lambda item: (-len(item[1]), -routing.rate_w[item[0]])
        )
        needed = [{"id": ids[j], "targets": (targets + 1).tolist()} for j, targets in dependants]
    return {
        "uncovered": (np.flatnonzero(~routing.is_covered) + 1).tolist(),
        "cut_off": [ids[j] for j in np.flatnonzero(working & ~routing.is_connected)],
        "needed": needed,
        "rate_w": routing.rate_w.tolist(),
    }


def relay_lines(network: Network) -> dict[str, str]:
    facts, count = relay_facts(network), len(network.targets_m)
    places = [f"{k} at {','.join(map(metres_text, network.targets_m[k - 1]))}" for k in facts["uncovered"]]
    lines = {"targets": f"{count}, " + (f"uncovered from the start: {some(places)}" if places else "all covered")}
    if facts["cut_off"]:
        lines["no route"] = some(facts["cut_off"])
    if facts["needed"] is None:
        lines["relays"] = f"not searched: more than {_MOST_TRIED} carry traffic"
    elif facts["needed"]:
        named = [f"{own['id']} ({len(own['targets'])})" for own in facts["needed"]]
        lines["relays"] = f"{len(named)} whose death alone loses targets, with how many: {some(named, _SHOWN)}"
    else:
        lines["relays"] = "no single death loses a target"
    return lines
