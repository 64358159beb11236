"""How often each sensor reports, and how late its reports come."""

from __future__ import annotations

import numpy as np

from wrsn_charger.model.arrays import Floats, Ints
from wrsn_charger.model.network import Network

_REMEMBERED_GAPS = 8
_SLOWER = 3  # times the stated period; lost reports alone seldom stretch the usual gap so far
_LATE_S = 300.0  # no network delays every report so long
_STEADY = 0.5  # of the gap between reports; in a backlog, each is younger than the last by the whole gap
_STEADY_REPORTS = 3


def note_arrivals(records: np.ndarray, sensors: Ints, time_s: Floats, late_s: Floats, left_out: Ints) -> None:
    """Before the filter takes these reports, each of which follows so many that it does not need."""
    gaps = records["reports"][sensors]
    gap_s = (time_s - last_report_s(records)[sensors]) / (1 + left_out)
    usual_s = records["interval_s"][sensors]
    if not (gap_s == usual_s).all():
        # A geometric mean, so that one outage does not count for much.
        weight = np.where(usual_s > 0, 1 / np.clip(gaps, 1, _REMEMBERED_GAPS), 1.0)
        records["interval_s"][sensors] = np.where(gaps > 0, usual_s ** (1 - weight) * np.abs(gap_s) ** weight, 0.0)
    before_s = records["late_s"][sensors]
    if late_s.any() or before_s.any():
        is_steady = (late_s > _LATE_S) & (np.abs(late_s - before_s) < _STEADY * gap_s)
        records["steadily_late"][sensors] = (records["steadily_late"][sensors] + 1) * is_steady
        records["late_s"][sensors] = late_s


def last_report_s(records: np.ndarray) -> Floats:
    """The time of each sensor's newest report, used or not."""
    return records["heard_s"] + records["held_after_s"]


def lags_s(records: np.ndarray) -> Floats:
    """By how much each sensor's reports always come late, as when its clock is behind. Mostly zero."""
    return records["late_s"] * (records["steadily_late"] >= _STEADY_REPORTS)


def own_periods_s(records: np.ndarray, network: Network, usual_s: float) -> Floats:
    """As the layout states it, or as seen if that is far longer than `usual_s`. NaN for the others."""
    is_slower = np.isnan(network.report_period_s) & (records["interval_s"] > _SLOWER * usual_s)
    return np.where(is_slower, records["interval_s"], network.report_period_s)
