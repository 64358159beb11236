"""Readings that come in steps. Each says only that the energy lies between it and one step more."""

from __future__ import annotations

import math

import numpy as np
import scipy  # loads its parts on first use, which most nodes never get to

from wrsn_charger.estimation.reports import Reports
from wrsn_charger.model.arrays import Floats, Ints

FIELDS = ["said_j", "repeats", "step_j"]
"""What `note_readings` changes."""
OTHER_STEP = 2
"""A step that turns out larger or smaller by this factor spoils what was learned with it."""
_USUAL_STEP = 0.05  # of capacity, at most
_LARGEST_STEP = 0.34  # of capacity: a gauge of three bars
_GUESSED_STEP = 0.02  # of capacity, until one is seen: a little more than 10 mV of a lithium cell
_SURE_REPEATS = 2  # a fall after this many equal readings is one step; after fewer, noise may have made it two
_NARROW = 0.05  # standard deviations; a normal density is flat across an interval this narrow
_FAR = 8.0  # standard deviations; the mass beyond is lost in rounding


def note_readings(records: np.ndarray, sensors: Ints, energy_j: Floats, capacity_j: Floats) -> None:
    """Learn each sensor's step: it is the fall that ends a run of equal readings."""
    repeats = records["repeats"][sensors]
    fall_j = records["said_j"][sensors] - energy_j
    records["said_j"][sensors] = energy_j
    if fall_j.all() and not repeats.any():
        return
    is_repeat = (fall_j == 0) & (energy_j < capacity_j) & (records["reports"][sensors] > 0)
    records["repeats"][sensors] = (repeats + 1) * is_repeat
    stepped = np.flatnonzero((repeats > 0) & (fall_j > 0) & (fall_j <= _LARGEST_STEP * capacity_j))
    if len(stepped):
        known_j = records["step_j"][sensors[stepped]]
        fall_j, own = fall_j[stepped], records[sensors[stepped]]
        # A far larger one may be a glitch, until the next reading bears it out.
        most_j = np.where(known_j > 0, OTHER_STEP * known_j, _USUAL_STEP * capacity_j[stepped])
        is_credible = (fall_j <= most_j) | ((own["holds"] > 0) & (np.abs(fall_j + own["held_j"]) < fall_j / 2))
        replaces = is_credible & ((repeats[stepped] >= _SURE_REPEATS) | (known_j == 0) | (fall_j < known_j))
        records["step_j"][sensors[stepped]] = np.where(replaces, fall_j, known_j)


def intervals_j(records: np.ndarray, reports: Reports, stated_j: Floats, capacity_j: Floats) -> tuple[Floats, Floats]:
    """Where each reading's interval begins, and its width. `stated_j` are the steps of the layout, or zero."""
    sensors = reports.sensors
    width_j = stated_j[sensors]
    if not width_j.all():
        width_j = np.where(width_j > 0, width_j, _likely_steps_j(records, capacity_j)[sensors])
    if not (reports.step_j.any() or reports.sigma_j.any()):
        return reports.energy_j, width_j
    # A gauge may move in larger steps than its message could carry. A voltage's steps differ along its curve.
    seen_j = np.maximum(records["step_j"], stated_j)[sensors]
    is_coarser = (seen_j > OTHER_STEP * reports.step_j) & (reports.sigma_j == 0)
    is_told = (reports.step_j > 0) | (reports.sigma_j > 0)
    return reports.energy_j - reports.step_j / 2, np.where(
        is_told, np.where(is_coarser, seen_j, reports.step_j), width_j
    )


def _likely_steps_j(records: np.ndarray, capacity_j: Floats) -> Floats:
    """A sensor that has shown no step yet is taken to be like the others, if most of those repeat themselves."""
    step_j = records["step_j"]
    if not (step_j.any() or records["repeats"].any()):
        return step_j
    is_learned = step_j > 0
    showing = np.count_nonzero(is_learned | (records["repeats"] > 0))
    if is_learned.all() or 2 * showing <= np.count_nonzero(records["reports"]):
        return step_j
    usual = np.median((step_j / capacity_j)[is_learned]) if is_learned.any() else _GUESSED_STEP
    return np.where(is_learned, step_j, usual * capacity_j)


def within(low: Floats, width: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The mean and the variance of a normal quantity about zero that is known to lie from `low` to `low + width`."""
    sigma = np.sqrt(variance)
    middle = low + width / 2
    # Mirrored to the negative side, where the tail's mass keeps its digits.
    upper = np.maximum((width / 2 - np.abs(middle)) / sigma, -_FAR)
    lower = upper - np.maximum(width / sigma, _NARROW)
    mass = scipy.special.ndtr(upper) - scipy.special.ndtr(lower)
    at_lower, at_upper = np.exp(-0.5 * np.square([lower, upper])) / (math.sqrt(2 * math.pi) * mass)
    mean = at_lower - at_upper
    spread = np.clip(1 + lower * at_lower - upper * at_upper - mean**2, 0.0, 1.0)
    is_narrow = width < _NARROW * sigma
    return (
        np.where(is_narrow, middle, -np.sign(middle) * mean * sigma),
        np.where(is_narrow, width**2 / 12, spread * variance),
    )
