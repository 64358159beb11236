import itertools

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from wrsn_charger.planning.gr_gacs.locations import charging_locations


def inside(places, xy, radius):
    return np.linalg.norm(np.reshape(places, (-1, 1, 2)) - xy, axis=2) <= radius + 2e-6


def greatest_depth(xy, radius):
    """Brute force: the deepest region holds a centre, or a point where two circles meet."""
    candidates = list(xy)
    for i, j in itertools.combinations(np.flatnonzero(np.isfinite(radius)), 2):
        d = np.linalg.norm(xy[j] - xy[i])
        if d > 0 and abs(radius[i] - radius[j]) <= d <= radius[i] + radius[j]:
            along, unit = (d**2 + radius[i] ** 2 - radius[j] ** 2) / (2 * d), (xy[j] - xy[i]) / d
            across = np.sqrt(max(radius[i] ** 2 - along**2, 0)) * np.array([-unit[1], unit[0]])
            candidates += [xy[i] + along * unit + across, xy[i] + along * unit - across]
    return inside(candidates, xy, radius).sum(axis=1).max()


@given(st.integers(0, 10**6), st.booleans())
def test_each_step_takes_the_deepest_region_and_its_most_central_point(seed, degenerate):
    rng = np.random.default_rng(seed)
    xy, radius = rng.uniform(0, 300, (14, 2)), rng.uniform(10, 120, 14)
    if degenerate:  # coincident sensors, touching discs, and rates of zero and above 4 W
        xy, radius = (xy / 60).round() * 60, rng.choice([0, 30, 60, 90, np.inf], 14)
    left = np.arange(14)
    for location, covered in charging_locations(xy, radius):
        assert len(covered) == greatest_depth(xy[left], radius[left])
        assert inside(location, xy[covered], radius[covered]).all()
        assert shapely.MultiPoint(xy).envelope.distance(shapely.Point(location)) < 1e-9
        rivals = location + rng.normal(size=(2000, 2)) * rng.choice([0.1, 3, 40], (2000, 1))
        rivals = rivals[inside(rivals, xy[covered], radius[covered]).all(axis=1)]
        mean = np.linalg.norm(np.vstack([location, rivals])[:, None] - xy[covered], axis=2).mean(axis=1)
        assert mean[0] <= mean.min() + 0.01
        left = np.setdiff1d(left, covered)
    assert not len(left)


def test_a_lens_far_thinner_than_any_grid_is_found():
    ((location, covered),) = charging_locations(np.array([[0, 0], [199.9999, 0]]), np.array([100.0, 100.0]))
    assert location == pytest.approx([100, 0], abs=1e-3)
    assert covered.tolist() == [0, 1]


def test_a_triangle_gets_its_fermat_point_and_not_its_centroid():
    xy = np.array([[-30, 0], [30, 0], [0, 90.0]])
    assert charging_locations(xy, np.full(3, 200.0))[0][0] == pytest.approx([0, 30 / np.sqrt(3)], abs=1e-3)
