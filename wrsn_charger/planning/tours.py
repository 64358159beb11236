"""Short tours: 2-opt and Or-opt over neighbour lists, restarted by random kicks. The way back may differ."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints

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
    if count <= 3:
        return np.arange(count)
    tour = _Tour(lengths)
    tour.improve(range(count))
    for _ in range(kicks if count > 7 else 0):
        before = tour.order[:], tour.place[:]
        change, ends = tour.kick(rng)
        if change - tour.improve(ends) > 0:
            tour.order, tour.place = before
    return np.roll(tour.order, -tour.place[0])


class _Tour:
    def __init__(self, lengths: Floats) -> None:
        count = len(lengths)
        self._d: list[list[float]] = lengths.tolist()
        self._least = _ROUNDING * float(np.abs(lengths).max())
        apart = lengths + np.diag(np.full(count, np.inf))
        self._near = np.argsort(apart, axis=1, kind="stable")[:, : min(_NEIGHBOURS, count - 1)].tolist()
        self.order = [0]
        for _ in range(count - 1):
            apart[:, self.order[-1]] = np.inf
            self.order.append(int(apart[self.order[-1]].argmin()))
        self.place: list[int] = np.argsort(self.order).tolist()

    def improve(self, points: Iterable[int]) -> float:
        """Apply improving moves around `points` until none is left; return the gain."""
        waiting, gained = dict.fromkeys(points), 0.0
        while waiting:
            a = waiting.popitem()[0]
            if move := self._move(a, 1) or self._move(a, -1):
                gained += move[0]
                waiting.update(dict.fromkeys(move[1]))
        return gained

    def kick(self, rng: np.random.Generator) -> tuple[float, tuple[int, ...]]:
        """Swap two neighbouring stretches; return the added length and the ends of the new edges."""
        count, order, d = len(self.order), self.order, self._d
        span = min(_KICK_SPAN, (count - 2) // 2)
        start, first, second = rng.integers([0, 1, 1], [count, span + 1, span + 1]).tolist()
        places = [(start + k) % count for k in range(first + second + 2)]
        old = [order[k] for k in places]
        a, b, c, e, f, g = old[0], old[1], old[first], old[first + 1], old[-2], old[-1]
        for k, city in zip(places[1:], old[first + 1 : -1] + old[1 : first + 1], strict=False):
            order[k], self.place[city] = city, k
        return d[a][e] + d[f][b] + d[c][g] - d[a][b] - d[c][e] - d[f][g], (a, b, c, e, f, g)

    def _move(self, a: int, way: int) -> tuple[float, tuple[int, ...]] | None:
        """Replace the edge from `a` to its successor, by one flip or by two in a row (which covers Or-opt)."""
        order, place, d, count = self.order, self.place, self._d, len(self.order)
        b = order[(place[a] + way) % count]
        for c in self._near[b]:
            open_gain = d[a][b] - d[b][c]
            if open_gain <= self._least:
                break
            e = order[(place[c] - way) % count]
            if c == a or e == b:
                continue
            open_gain += d[c][e]
            if open_gain - d[e][a] > self._least:
                self._flip(a, b, e, c)
                return open_gain - d[e][a], (a, b, c, e)
            flipped = (place[e] - place[b]) * way % count
            for f in self._near[e]:
                if open_gain - d[e][f] <= self._least:
                    break
                inside = (place[f] - place[b]) * way % count <= flipped
                g = order[(place[f] + (way if inside else -way)) % count]
                if f in (a, c) or g == e:
                    continue
                gain = open_gain - d[e][f] + d[f][g] - d[g][a]
                if gain > self._least:
                    self._flip(a, b, e, c)
                    self._flip(a, e, g, f)
                    return gain, (a, b, c, e, f, g)
        return None

    def _flip(self, a: int, b: int, c: int, e: int) -> None:
        """Turn a-b...c-e into a-c...b-e, by reversing whichever side is shorter."""
        order, place, count = self.order, self.place, len(self.order)
        if order[(place[a] + 1) % count] != b:
            a, b, c, e = e, c, b, a
        i, j = place[b], place[c]
        if 2 * ((j - i) % count + 1) > count:
            i, j = place[e], place[a]
        for _ in range(((j - i) % count + 1) // 2):
            order[i], order[j] = order[j], order[i]
            place[order[i]], place[order[j]] = i, j
            i, j = (i + 1) % count, (j - 1) % count
