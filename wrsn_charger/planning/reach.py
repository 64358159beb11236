"""What a charger's battery and transmitter can reach."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.model.charger import return_margin_j
from wrsn_charger.model.plan import Aim
from wrsn_charger.planning.base import Situation

_MARGIN_PARTS = 3  # at most one such part of the battery is kept back, or one far sensor would ground the robot


def home_m(situation: Situation, aims: Sequence[Aim]) -> Floats:
    """The way between the depot and each aim."""
    return situation.site.distances_m(situation.charger.spec.depot_m, [aim.at_m for aim in aims])[0]


def trip_j(situation: Situation, aims: Sequence[Aim]) -> Floats:
    """What it takes to drive to each aim, set up and come back."""
    spec = situation.charger.spec
    return 2 * home_m(situation, aims) * spec.travel_j_m + spec.transmitter.setup_time_s * spec.draw.waiting_w


def unserved(sensors: Ints, situations: Sequence[Situation]) -> Ints:
    """Those of `sensors` that lose energy under every charger's best aim, or that are beyond its range."""
    for situation in situations:
        if not len(sensors):
            break
        aims = situation.aims_at(sensors)
        best_w = situation.transmitter.paired_w(aims, situation.network, sensors)
        in_range = trip_j(situation, aims) < situation.charger.usable_j
        sensors = sensors[(best_w < situation.network.rate_w[sensors]) | ~in_range]
    return sensors


def with_return_margin(situation: Situation) -> Situation:
    """Raise the reserve by what the controller will keep back for the way home, so that it need not cut dwells."""
    state = situation.charger
    spec = state.spec
    if spec.return_factor == 1 or not len(situation.sensors):
        return situation
    away_m = np.hypot(*(situation.network.xy_m[situation.sensors] - spec.depot_m).T)
    (farthest,) = situation.aims_at(situation.sensors[[away_m.argmax()]])
    home_j = float(situation.site.distances_m(farthest.at_m, spec.depot_m)[0, 0]) * spec.travel_j_m
    draw_w = situation.radio.draw_w(spec, farthest.stop())
    usable_j = min(state.usable_j, spec.battery_j - spec.reserve_j)
    margin_j = min(return_margin_j(spec, situation.settings, home_j, draw_w), max(usable_j, 0) / _MARGIN_PARTS)
    cautious = dataclasses.replace(spec, reserve_j=spec.reserve_j + margin_j)
    return dataclasses.replace(situation, charger=dataclasses.replace(state, spec=cautious))
