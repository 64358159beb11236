"""Cuts a field into one region for each charger."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from wrsn_charger.model.arrays import Floats, Ints, Point, distances_m


def split_field(xy_m: Floats, load: Floats, homes_m: Sequence[Point], shares: Floats | None = None) -> list[Ints]:
    """Halve the field along its longer side, again and again, so that each charger gets its share of `load`.

    Returns the indices of each charger's points. Chargers get regions near their `homes_m`.
    """
    count = len(homes_m)
    regions = _bisect(xy_m, load, np.arange(len(xy_m)), np.ones(count))
    centres_m = [xy_m[region].mean(axis=0) if len(region) else homes_m[0] for region in regions]
    charger_of = linear_sum_assignment(distances_m(centres_m, homes_m) ** 2)[1]
    if shares is not None:
        regions = _bisect(xy_m, load, np.arange(len(xy_m)), shares[charger_of])
    return [np.sort(regions[k]) for k in np.argsort(charger_of)]


def _bisect(xy_m: Floats, load: Floats, members: Ints, shares: Floats) -> list[Ints]:
    if len(shares) == 1 or not len(members):
        return [members] * len(shares)
    half = len(shares) // 2
    axis = np.ptp(xy_m[members], axis=0).argmax()
    members = members[np.argsort(xy_m[members, axis], kind="stable")]
    reached = np.cumsum(load[members])
    cut = np.searchsorted(reached - load[members] / 2, reached[-1] * shares[:half].sum() / shares.sum())
    return _bisect(xy_m, load, members[:cut], shares[:half]) + _bisect(xy_m, load, members[cut:], shares[half:])
