"""Completes what a planner has said of its sensors with what its stops will really do."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence

import numpy as np

from wrsn_charger.errors import RunError
from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.model.plan import GIVEN_UP, RATE_UNKNOWN, Reason
from wrsn_charger.model.timeline import Visit
from wrsn_charger.planning.base import Situation

_SERVED = "a stop of this plan charges it"
_TOO_LATE = "no stop of this plan comes in time"
_MAIN_SHARE = 0.5  # of the most power that any sensor takes in at a stop; less is spill-over
_NOTABLE_GAIN = 0.05  # of a sensor's capacity; spill-over that gives as much counts as a visit


def completed_reasons(
    situation: Situation, visits: Sequence[Visit], death_s: Floats, dying: Ints, unserved: Mapping[int, str]
) -> dict[str, Reason]:
    """By id. `death_s` is for every sensor; `dying` and `unserved` are those that this plan tells of."""
    reasons = _with_visits(situation, visits)
    for j, why in unserved.items():
        if j in reasons and reasons[j].visit_s is not None:
            continue
        # A cautious guess of a rate is no ground for giving anybody up.
        is_guessed = situation.rate_known is not None and not situation.rate_known[j]
        reasons[j] = Reason(RATE_UNKNOWN if is_guessed else GIVEN_UP + why)
    for j in {*dying.tolist(), *reasons}:
        if math.isfinite(death_s[j]) and death_s[j] > situation.now_s:
            reasons[j] = dataclasses.replace(reasons.get(j, Reason(_TOO_LATE)), down_s=float(death_s[j]))
    return {situation.network.ids[j]: reasons[j] for j in sorted(reasons)}


def departures_s(situation: Situation, visits: Sequence[Visit]) -> tuple[float, ...]:
    """When the charger leaves its dock by its stops, and then as its planner has said."""
    state = situation.charger
    free_s = situation.now_s if state.at_m == state.spec.depot_m else None
    found_s = []
    for visit in visits:
        if visit.stop.kind != "depot" and free_s is not None:
            found_s.append(free_s)
        free_s = visit.leave_s if visit.stop.kind == "depot" else None
    said_s = situation.reasons.leaves_s
    if said_s is not None and math.isfinite(said_s):
        found_s.append(max(said_s, visits[-1].leave_s))
    return tuple(map(float, found_s))


def _with_visits(situation: Situation, visits: Sequence[Visit]) -> dict[int, Reason]:
    """The stops have the last word on times, since they may have been cut or moved after the planner spoke."""
    served_s, gains_s = _first_charges_s(situation, visits)
    end_s = visits[-1].leave_s
    reasons = {j: Reason(_SERVED, time_s) for j, time_s in served_s.items()}
    count = len(situation.network)
    for j, said in situation.reasons.said.items():
        if type(j) is not int or not 0 <= j < count:
            raise RunError(
                f"planner {situation.settings.planner!r} gave a reason for {j!r}, which is no sensor's index"
            )
        if j in situation.reasons.in_this_plan:
            reasons[j] = dataclasses.replace(said, visit_s=served_s.get(j, gains_s.get(j)))
        elif said.is_given_up:
            reasons[j] = said
        elif j not in served_s:
            is_settled = said.visit_s is None or said.visit_s >= end_s
            reasons[j] = said if is_settled else dataclasses.replace(said, visit_s=float(end_s))
        elif said.visit_s is not None and said.visit_s < end_s:
            reasons[j] = dataclasses.replace(said, visit_s=served_s[j])
    return reasons


def _first_charges_s(situation: Situation, visits: Sequence[Visit]) -> tuple[dict[int, float], dict[int, float]]:
    """When a stop first serves each sensor, and when one first gives it more than it uses."""
    charges = [visit for visit in visits if visit.stop.kind == "charge" and visit.stop.dwell_s > 0]
    sensors = np.concatenate([situation.sensors, situation.down])
    if not charges or not len(sensors):
        return {}, {}
    network, aims = situation.network, [visit.stop.aim for visit in charges]
    most_w = np.zeros(len(network))
    is_aimed_at = np.zeros(len(network), dtype=bool)
    for block_w in situation.transmitter.power_blocks_w(list(dict.fromkeys(aims)), network):
        np.maximum(most_w, block_w.max(axis=0), out=most_w)
        is_aimed_at[block_w.argmax(axis=1)] = True
    # In a large field, most are too far from every stop to gain anything.
    sensors = sensors[is_aimed_at[sensors] | (situation.intake_w(most_w[sensors], sensors) > network.rate_w[sensors])]
    served_s, gains_s = np.full((2, len(sensors)), np.inf)
    for visit in reversed(charges):
        taken_w = situation.intake_w(situation.radio.received_w(visit.stop, sensors), sensors)
        gain_j = (taken_w - network.rate_w[sensors]) * visit.stop.dwell_s
        is_main = taken_w >= _MAIN_SHARE * taken_w.max(initial=0.0)
        is_served = (gain_j >= _NOTABLE_GAIN * network.capacity_j[sensors]) | (is_main & (gain_j > 0))
        if visit.stop.only is not None:
            is_served |= sensors == network.index[visit.stop.only]
        served_s[is_served] = visit.begin_s
        gains_s[gain_j > 0] = visit.begin_s
    return _finite(sensors, served_s), _finite(sensors, gains_s)


def _finite(sensors: Ints, time_s: Floats) -> dict[int, float]:
    is_finite = np.isfinite(time_s)
    return dict(zip(sensors[is_finite].tolist(), time_s[is_finite].tolist(), strict=True))
