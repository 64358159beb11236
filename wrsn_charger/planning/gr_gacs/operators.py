"""The operators of sections V-B to V-E, each applied to many individuals at once.

Random choices come in as arguments, so that each operator can be checked against a worked example.
"""

from __future__ import annotations

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints


def sorted_uniform_shares(rho: Floats) -> Floats:
    """V-B: the gaps between sorted uniform numbers, tau*. Each row sums to at most 1."""
    return np.diff(np.sort(rho, axis=1), axis=1, prepend=0.0)


def epmx(
    order: Ints, dwell_s: Floats, mate_order: Ints, mate_dwell_s: Floats, first: Ints, last: Ints
) -> tuple[Ints, Floats]:
    """V-C: keep the genes from `first` to `last`, and take the rest, dwell times too, from the mate by PMX."""
    count, m = order.shape
    column, offset = np.arange(m), np.arange(count)[:, None] * m
    kept = (column >= first[:, None]) & (column <= last[:, None])
    place = np.empty(count * m, dtype=np.intp)
    place[order + offset] = column + offset
    # Where the mate's gene is among the kept ones, follow the mapping on; elsewhere stay.
    twin = place.take(mate_order + offset).ravel()
    source = np.where(kept.take(twin), twin, np.arange(count * m))
    for _ in range((m - 1).bit_length()):  # each pass doubles the steps taken along every chain
        source = source.take(source)
    source = source.reshape(count, m)
    return np.where(kept, order, mate_order.take(source)), np.where(kept, dwell_s, mate_dwell_s.take(source))


def sbx_spread(uniform: Floats, index: float) -> Floats:
    """Turn uniform numbers into beta, by inverting the density of section V-C."""
    return np.where(uniform < 0.5, 2 * uniform, 0.5 / (1 - uniform)) ** (1 / (index + 1))


def esbx(dwell_s: Floats, mate_dwell_s: Floats, beta: Floats) -> Floats:
    """V-C: the dwell times of the child that keeps this parent's path."""
    return np.maximum(dwell_s + (1 - beta[:, None]) / 2 * (mate_dwell_s - dwell_s), 0.0)


def swap(order: Ints, dwell_s: Floats, rows: Ints, first: Ints, second: Ints) -> None:
    """V-D: exchange two whole genes in each of `rows`, in place."""
    for genes in (order, dwell_s):
        genes[rows, first], genes[rows, second] = genes[rows, second], genes[rows, first]


def polynomial(dwell_s: Floats, upper_s: float, uniform: Floats, index: float) -> Floats:
    """V-D: Deb's bounded polynomial mutation of values between 0 and `upper_s`."""
    share, power, down = np.minimum(dwell_s / upper_s, 1.0), index + 1, uniform <= 0.5
    pull = 2 * np.where(down, uniform, 1 - uniform)
    step = 1 - (pull + (1 - pull) * np.where(down, 1 - share, share) ** power) ** (1 / power)
    return np.minimum(np.maximum(share + np.where(down, -step, step), 0.0), 1.0) * upper_s


def repair(dwell_s: Floats, draw_w: Floats, budget_j: Floats) -> Floats:
    """V-E: scale each individual's dwell times so that they use exactly E_MC - E_T."""
    used_j = np.einsum("ij,ij->i", dwell_s, draw_w)
    if not used_j.all():
        return repair(np.where(used_j[:, None] > 0, dwell_s, 1.0), draw_w, budget_j)
    return dwell_s * (budget_j / used_j)[:, None]
