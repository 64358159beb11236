"""Short tours and paths, by the local search of `tours.c`. The way back may differ."""

from __future__ import annotations

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.planning import compiled

_NEIGHBOURS = 8
_KICK_SPAN = 50
_MOST_ONE_WAY_KICKS = 5  # each costs a whole pass
_ROUNDING = 1e-11  # of the longest distance


def short_tour(lengths: Floats, rng: np.random.Generator, kicks: int = 0) -> Ints:
    """Return a short closed tour through a table of distances from rows to columns, starting at point 0."""
    order = _either_way((lengths + lengths.T) / 2, rng, kicks)
    if _is_symmetric(lengths):
        return order
    return _one_way(lengths, [order, np.roll(order[::-1], 1)], rng, kicks)


def short_path(lengths: Floats, rng: np.random.Generator, kicks: int = 0) -> Ints:
    """Return a short way from the first point to the last through all the others."""
    count, tied = len(lengths), (lengths + lengths.T) / 2
    tied[0, -1] = tied[-1, 0] = -count * (lengths.max() + 1)
    order = _either_way(tied, rng, kicks)
    order = order if order[-1] == count - 1 else np.roll(order[::-1], 1)
    if _is_symmetric(lengths):
        return order
    # With the two ends made one point, it is a tour.
    ring = lengths[:-1, :-1].copy()
    ring[:, 0] = lengths[:-1, -1]
    return np.append(_one_way(ring, [order[:-1]], rng, kicks), count - 1)


def _is_symmetric(lengths: Floats) -> bool:
    return bool(np.allclose(lengths, lengths.T))


def _one_way(lengths: Floats, starts: list[Ints], rng: np.random.Generator, kicks: int) -> Ints:
    """Improve the best of `starts` by moves that turn no stretch round."""

    def length(order: Ints) -> float:
        return float(lengths[order, np.roll(order, -1)].sum())

    best = min((_with_swaps(lengths, order) for order in starts), key=length)
    for _ in range(min(kicks, _MOST_ONE_WAY_KICKS) if len(best) > 4 else 0):
        head, first, second, third, tail = np.split(best, np.sort(rng.integers(1, len(best) + 1, 4)))
        best = min(best, _with_swaps(lengths, np.concatenate([head, third, second, first, tail])), key=length)
    return best


def _with_swaps(lengths: Floats, order: Ints) -> Ints:
    """Let two neighbouring stretches change places for as long as that gains. Point 0 stays first."""
    count = len(order)
    least = _ROUNDING * float(np.abs(lengths).max())
    cut, calm = 0, 0
    while calm < count > 2:
        # The three new edges begin where old ones began: after `cut`, and after two later places.
        ring = np.roll(order, -cut)
        following = np.roll(ring, -1)
        old = lengths[ring, following]
        opening = old[0] + old[1:-1] - lengths[ring[0], following[1:-1]]
        middles = 1 + np.argsort(-opening, kind="stable")[:_NEIGHBOURS]
        gain = (
            opening[middles - 1, None] + old - lengths[ring, following[0]] - lengths[np.ix_(ring[middles], following)]
        )
        gain[np.arange(count) <= middles[:, None]] = -np.inf
        row, last = divmod(int(gain.argmax()), count)
        if gain[row, last] > least:
            head, first, second, tail = np.split(ring, [1, middles[row] + 1, last + 1])
            order, calm = np.concatenate([head, second, first, tail]), 0
        cut, calm = (cut + 1) % count, calm + 1
    return np.roll(order, -int(order.argmin()))


def _either_way(lengths: Floats, rng: np.random.Generator, kicks: int) -> Ints:
    """For a symmetric table."""
    count = len(lengths)
    order = np.arange(count, dtype=np.int64)
    if count <= 3:
        return order
    apart = lengths + np.diag(np.full(count, np.inf))
    near = np.argsort(apart, axis=1, kind="stable")[:, : min(_NEIGHBOURS, count - 1)].astype(np.int64, order="C")
    # A kick swaps two stretches: where they start, and the length of each.
    span = min(_KICK_SPAN, (count - 2) // 2)
    drawn = rng.integers([0, 1, 1], [count, span + 1, span + 1], (kicks if count > 7 else 0, 3))
    lengths = np.ascontiguousarray(lengths, dtype=float)
    compiled.call("shorten_tour", count, lengths, near.shape[1], near, len(drawn), drawn, order)
    return np.roll(order, -int(order.argmin()))
