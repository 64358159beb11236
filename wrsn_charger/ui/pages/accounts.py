"""Where each sensor's energy came from and went, in figures that add up as they are shown."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from wrsn_charger.model.arrays import Floats, fixed_text
from wrsn_charger.simulation.record import Record

_SHOWN_DIGITS = 4  # of a sensor's capacity, at least
_NO_ENERGY_J = 1e-3  # less is rounding


def accounts(run: Record) -> dict[str, Any]:
    """The titles of the rows, and each sensor's figures for them in joules."""
    network = run.truth.network
    start_j, end_j = np.minimum(network.energy_j, network.capacity_j), run.sample_energy_j[-1]
    flows_j = {"From chargers": run.stored_j} | _other_flows_j(run, end_j - start_j - run.stored_j)
    table_j = np.column_stack([start_j, *flows_j.values(), end_j])
    return {
        "titles": ["At the start", *flows_j, "At the end"],
        "texts": list(map(_texts, table_j.tolist(), network.capacity_j.tolist())),
    }


def _other_flows_j(run: Record, net_j: Floats) -> dict[str, Floats]:
    """Gains are above zero. One that no sensor of the run had is left out."""
    flows = run.flows
    if flows is None:
        return {"Used, less any sun (not recorded apart)" if run.truth.network.has_solar else "Used": net_j}
    rare_j = {
        "From the sun": flows.harvested_j,
        "Sun that a full battery could not take": -flows.overflow_j,
        "From new batteries": flows.swapped_j,
        "Lost as the battery aged": -flows.aged_j,
    }
    had_j = {title: flow_j for title, flow_j in rare_j.items() if np.abs(flow_j).max() > _NO_ENERGY_J}
    return had_j | {"Used": -flows.used_j}


def _texts(row_j: list[float], capacity_j: float) -> list[str]:
    digits = max(_SHOWN_DIGITS - 1 - math.floor(math.log10(capacity_j)), 0)
    start_j, *flows_j, end_j = (float(fixed_text(value_j, digits)) for value_j in row_j)
    left_j = end_j - start_j - sum(flows_j)
    # The largest flow takes up what rounding leaves over, which is half a last digit for each figure at most.
    if abs(left_j) <= len(row_j) * 10**-digits / 2:
        flows_j[int(np.argmax(np.abs(flows_j)))] += left_j
    signed = [fixed_text(flow_j, digits, "+," if round(flow_j, digits) else ",") for flow_j in flows_j]
    return [fixed_text(start_j, digits, ","), *signed, fixed_text(end_j, digits, ",")]
