"""A plan as an operator reads it: when the robot leaves, whom it serves, and why then."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from wrsn_charger.cli.printing import plain, some
from wrsn_charger.durations import duration_text, moment_text
from wrsn_charger.model.arrays import Floats
from wrsn_charger.model.energy import Transmission, forecast
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.timeline import Visit, transmissions

_SERVED = 0.02  # of a sensor's capacity; less is spill-over
_MOST_TRIPS = 20


def trip_lines(visits: Sequence[Visit], charging: Sequence[Transmission], scenario: Scenario) -> Iterator[str]:
    """`visits` are one charger's, from time zero, and `charging` is the whole fleet's."""
    network = scenario.network
    trips = list(_trips(visits))
    for number, (leave_s, own) in enumerate(trips[:_MOST_TRIPS], 1):
        before = forecast(network, charging, 0.0, leave_s).energy_j
        gained_j = forecast(
            network.with_state(network.rate_w, before), transmissions(own), leave_s, own[-1].leave_s
        ).stored_j
        served = np.flatnonzero(gained_j > _SERVED * network.capacity_j)
        extent = f"{duration_text(own[-1].arrive_s - leave_s)}, {sum(visit.leg_m for visit in own):,.0f} m"
        yield f"Trip {number} leaves on {moment_text(leave_s)} ({extent})"
        if len(served):
            yield f"  serves {some([network.ids[j] for j in served], 20)}"
            yield f"  because {_why(served, before, leave_s, scenario)}"
    if len(trips) > _MOST_TRIPS:
        yield f"and {len(trips) - _MOST_TRIPS} more trips"
    if not trips:
        yield f"No trip before {moment_text(visits[-1].leave_s)}"


def _trips(visits: Sequence[Visit]) -> Iterator[tuple[float, list[Visit]]]:
    leave_s = 0.0
    own: list[Visit] = []
    for visit in visits:
        own.append(visit)
        if visit.stop.kind == "depot" or visit is visits[-1]:
            if any(past.stop.kind == "charge" for past in own):
                yield leave_s, own
            leave_s = visit.leave_s
            own = []


def _why(served: np.ndarray, energy_j: Floats, leave_s: float, scenario: Scenario) -> str:
    """How the most urgent of those that it serves stands."""
    network, settings = scenario.network, scenario.settings
    spare_j = (energy_j - network.minimum_j)[served]
    comfort_j = settings.comfort_fraction * (network.capacity_j - network.minimum_j)[served]
    rate_w = np.maximum(network.rate_w[served], 1e-30)
    first = int(((spare_j - comfort_j) / rate_w).argmin())
    name = plain(network.ids[served[first]])
    if spare_j[first] <= 0:
        return f"{name} has run down"
    empty = f"run down in {duration_text(spare_j[first] / rate_w[first])}"
    if spare_j[first] <= comfort_j[first]:
        return f"{name} would {empty}"
    due_s = (spare_j - comfort_j)[first] / rate_w[first]
    shift = settings.hours().shift_at(leave_s + due_s)
    after_hours = ", outside working hours" if shift.opens_s > leave_s + due_s else ""
    return f"{name} would be down to comfort_fraction in {duration_text(due_s)}{after_hours}, and {empty}"
