"""Statements about every point of the plane, proved cell by cell on a quad-tree."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from wrsn_charger.model.arrays import Floats, distances_m
from wrsn_charger.model.omni import Omni

_CORNERS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
_BLOCK = 1 << 18
_LEVELS = 40
_STRETCH = 1.005
_MOST_CELLS = 40_000
_MOST_EXTRA_STOPS = 300
_SWEEPS = 32


def _root(xy_m: Floats) -> tuple[Floats, float]:
    """Outside the sensors' bounding box every point has a better one inside, so that square is the whole plane."""
    return ((xy_m.min(axis=0) + xy_m.max(axis=0)) / 2)[None], float(np.ptp(xy_m, axis=0).max()) / 2


def _children(centres_m: Floats, half_m: float) -> tuple[Floats, float]:
    return (centres_m[:, None] + _CORNERS * half_m / 2).reshape(-1, 2), half_m / 2


def best_power_w(centres_m: Floats, half_m: float, xy_m: Floats, omni: Omni) -> Iterator[Floats]:
    """In blocks of rows: the most that each sensor (column) can get from anywhere in each square cell."""
    for block in np.array_split(centres_m, len(centres_m) * len(xy_m) // _BLOCK + 1):
        dx, dy = (np.maximum(np.abs(block[:, k, None] - xy_m[:, k]) - half_m, 0.0) for k in (0, 1))
        yield omni.friis_w(np.sqrt(dx * dx + dy * dy))


def priced_power(places_m: Floats, xy_m: Floats, price: Floats, omni: Omni) -> Floats:
    """The sum of price times received power, from each place."""
    blocks = np.array_split(places_m, len(places_m) * len(xy_m) // _BLOCK + 1)
    return np.concatenate([omni.friis_w(distances_m(block, xy_m)) @ price for block in blocks])


def most_priced_power(xy_m: Floats, price: Floats, omni: Omni, slack: float = 1.02) -> float:
    """An upper bound on the sum of price times received power, wherever the charger stands."""

    def priced(centres_m: Floats, half_m: float) -> Floats:
        return np.concatenate([power_w @ price for power_w in best_power_w(centres_m, half_m, xy_m, omni)])

    bar, (centres_m, half_m) = slack * float(priced(xy_m, 0.0).max()), _root(xy_m)
    for _ in range(_LEVELS):
        upper = priced(centres_m, half_m)
        if not (upper > bar).any() or (upper > bar).sum() > _MOST_CELLS / 4:
            break
        centres_m, half_m = _children(centres_m[upper > bar], half_m)
    return max(bar, float(upper.max()))


def sufficient_stops(xy_m: Floats, omni: Omni) -> tuple[Floats, float]:
    """Return (power, stretch): a second anywhere gives no sensor more than `stretch` seconds at these stops can.

    `power` has a row for each stop. One-to-one charging counts among the means, though it has no row.
    """
    power_w = omni.friis_w(distances_m(xy_m, xy_m))
    centres_m, half_m = _root(xy_m)

    def seconds(centres_m: Floats, half_m: float) -> Floats:
        match = _matcher(power_w, max(omni.point_w, float(power_w.max())))
        return np.concatenate([match(wanted_w) for wanted_w in best_power_w(centres_m, half_m, xy_m, omni)])

    for _ in range(_LEVELS):
        needed_s = seconds(centres_m, half_m)
        open_m = centres_m[needed_s > _STRETCH]
        if not len(open_m) or len(open_m) > _MOST_CELLS / 4:
            break
        # In a tight cluster a point between the sensors can beat them all; it then becomes a stop itself.
        for _ in range(3):
            exact_s = seconds(open_m, 0.0)
            room = min(len(xy_m) + _MOST_EXTRA_STOPS - len(power_w), 10)
            worst = np.argsort(-exact_s)[: min(room, int((exact_s > _STRETCH).sum()))]
            if not len(worst):
                break
            power_w = np.vstack([power_w, omni.friis_w(distances_m(open_m[worst], xy_m))])
        centres_m, half_m = _children(open_m, half_m)
    return power_w, max(_STRETCH, float(needed_s.max()))


def _matcher(power_w: Floats, peak_w: float) -> Callable[[Floats], Floats]:
    """Return a function that finds, for each row of wanted powers, a time at the stops that certainly matches it."""
    count = power_w.shape[1]
    direction = power_w / np.linalg.norm(power_w, axis=1, keepdims=True)
    step = 1 / power_w[:count].sum(axis=0)

    def match(wanted_w: Floats) -> Floats:
        # Whatever a mixture leaves short is made up one sensor at a time, so each candidate is a valid answer.
        def total_s(spent_s: Floats, given_w: Floats) -> Floats:
            return spent_s + np.maximum(wanted_w - given_w, 0.0).sum(axis=1) / peak_w

        like_w = power_w[(wanted_w @ direction.T).argmax(axis=1)]
        ratio = wanted_w / like_w
        share = ratio[np.arange(len(ratio)), like_w.argmax(axis=1)]
        best_s = np.minimum(ratio.max(axis=1), total_s(share, share[:, None] * like_w))
        rows = np.flatnonzero(best_s > _STRETCH)
        base_s = 0.5 * np.minimum(share[rows], 1.0)
        wanted_w = wanted_w[rows] - base_s[:, None] * like_w[rows]
        # The rest comes from stops at the sensors, found by projected iteration with momentum.
        mixture_s = before_s = np.zeros_like(wanted_w)
        for sweep in range(1, _SWEEPS + 1):
            ahead_s = mixture_s + sweep / (sweep + 3) * (mixture_s - before_s)
            mixture_s, before_s = np.maximum(ahead_s + step * (wanted_w - ahead_s @ power_w[:count]), 0.0), mixture_s
            if sweep % 8 == 0:
                found_s = total_s(base_s + mixture_s.sum(axis=1), mixture_s @ power_w[:count])
                best_s[rows] = np.minimum(best_s[rows], found_s)
                left = found_s > _STRETCH
                rows, base_s, wanted_w = rows[left], base_s[left], wanted_w[left]
                mixture_s, before_s = mixture_s[left], before_s[left]
        return best_s

    return match
