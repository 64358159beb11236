import numpy as np
import pytest
from scipy import stats

from wrsn_charger.study.design import Design, Study
from wrsn_charger.study.journal import Journal, Outcome
from wrsn_charger.study.statistics import Interval, Samples


def samples(ratios, axis="sensors"):
    """`ratios` is indexed by point, series and run; NaN is a failed run."""
    design = Design({}, {axis: list(range(len(ratios)))}, {"a": {}, "b": {}}, {})
    outcomes = {}
    for key, ratio in np.ndenumerate(ratios):
        metrics = {"failure_ratio": ratio}
        outcomes[key] = Outcome(key, None if np.isnan(ratio) else metrics)
    return Samples(Journal(Study("", 1, design), "", outcomes))


def test_differences_are_paired_on_the_runs_that_both_series_have():
    ratios = np.random.default_rng(0).random((1, 2, 9))
    ratios[0, 0, 2] = ratios[0, 1, 5] = np.nan
    a, b = np.delete(ratios[0], [2, 5], axis=1)
    found = samples(ratios).difference("failure_ratio", [0], 1, 0)
    assert found.n == 7
    assert (found.low, found.high) == pytest.approx(tuple(stats.ttest_rel(b, a).confidence_interval()))


@pytest.mark.parametrize(("axis", "averaged"), [("sensors", 0), ("network", 1)])
def test_a_whole_curve_counts_only_independent_values(axis, averaged):
    ratios = np.random.default_rng(1).random((3, 2, 5))
    gaps = (ratios[:, 1] - ratios[:, 0]).mean(axis=averaged)
    row = samples(ratios, axis).comparisons(["failure_ratio"])[-1]
    assert (row[axis], row["series"], row["baseline"], row["n"]) == ("all", "b", "a", len(gaps))
    assert (row["low"], row["high"]) == pytest.approx(tuple(stats.ttest_1samp(gaps, 0).confidence_interval()))


def test_one_value_has_no_interval():
    assert Interval.of([0.25]) == Interval(1, 0.25, None, None)
