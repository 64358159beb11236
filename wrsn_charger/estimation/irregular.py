"""Sensors that do not drain evenly: the sun charges them, or their voltage follows the weather."""

from __future__ import annotations

import numpy as np

from wrsn_charger.durations import DAY_S
from wrsn_charger.estimation import days
from wrsn_charger.model.arrays import Bools, Floats, Ints
from wrsn_charger.model.network import Network

_LONG_LIFE_S = 3 * DAY_S  # of a sensor that runs down sooner, the present rate matters more than a daily mean
_NOISE_SIGMAS = 6  # a fall within so many may be chance, while the noise is still being learned
_CALM_S = 30 * DAY_S  # without a surprise, before one is forgiven; the next takes half as long
_IRREGULAR_SURPRISES = 2  # one may be a change of consumption
_PLAIN_CYCLE = 0.3  # of the drain; a smaller harvest may be chance
_PLAIN_CYCLE_DAYS = 2
_CYCLE_ERRORS = 2  # a cycle is none unless it is larger than so many errors of a reading


def note_surprises(records: np.ndarray, sensors: Ints, span_s: Floats, is_surprise: Bools) -> None:
    calm_s = (records["calm_s"][sensors] + span_s) * ~is_surprise
    surprises = np.minimum(records["surprises"][sensors] + is_surprise, _IRREGULAR_SURPRISES)
    settling = np.flatnonzero((calm_s > _CALM_S) & (surprises > 0))
    if len(settling):
        surprises[settling] -= ~has_cycle(records[sensors[settling]])
        calm_s[settling] = _CALM_S / 2
    records["surprises"][sensors] = surprises
    records["calm_s"][sensors] = calm_s


def note_noise(records: np.ndarray, sensors: Ints) -> None:
    """Readings that scatter more than stated may hide a daily cycle, which the filter would take for noise."""
    records["surprises"][sensors] = np.maximum(records["surprises"][sensors], _IRREGULAR_SURPRISES)
    records["calm_s"][sensors] = 0.0


def suspects(records: np.ndarray, network: Network, sensors: Ints) -> Ints:
    """The places in `sensors` of those whose daily drain must be looked at. In a steady field there are none."""
    has_solar = network.solar_w[sensors] > 0
    found = np.flatnonzero(((records["surprises"][sensors] > 0) & (records["watched_s"][sensors] > 0)) | has_solar)
    if not len(found):
        return found
    own = records[sensors[found]]
    noise_w = _NOISE_SIGMAS * np.sqrt(own["noise_j2"]) / np.maximum(own["watched_s"], 1.0)
    is_slow = (days.drains_w(own) - noise_w) * _LONG_LIFE_S < network.capacity_j[sensors[found]]
    return found[is_slow | has_solar[found] | has_cycle(own)]


def is_irregular(own: np.ndarray, network: Network, sensors: Ints) -> Bools:
    """For suspects, whose records are `own`."""
    return (own["surprises"] >= _IRREGULAR_SURPRISES) | (network.solar_w[sensors] > 0)


def has_cycle(own: np.ndarray) -> Bools:
    harvest_w = days.harvests_w(own)
    swing_j = harvest_w * DAY_S / 2
    is_large = swing_j > own["width_j"] + _CYCLE_ERRORS * np.sqrt(own["noise_j2"])
    return is_large & (own["days"] >= _PLAIN_CYCLE_DAYS) & (harvest_w > _PLAIN_CYCLE * np.abs(own["drain_w"]))
