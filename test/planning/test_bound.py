import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from wrsn_charger import Network, Settings, bound, generate, simulate
from wrsn_charger.model.omni import Omni
from wrsn_charger.planning.bound import floor
from wrsn_charger.planning.bound.plane import most_priced_power, sufficient_stops
from wrsn_charger.planning.tours import short_path, short_tour

seeds = st.integers(0, 10**6)


def power_w(places, xy):
    return 3600 / (np.linalg.norm(places[:, None] - xy, axis=2) + 30) ** 2


def test_worked_example():
    # Each of four far-apart sensors needs 2 W on average, and one-to-one charging gives 5 W.
    xy = [(0, 0), (5000, 0), (0, 5000), (5000, 5000), (9, 9)]
    network = Network.of(xy, [2, 2, 2, 2, 0], [540, 540, 540, 540, 1])
    assert [bound(network, Settings(chargers=count)) for count in (1, 2)] == [3, 1]
    assert bound(network, Settings(transmit_w=100, recharge_w=100)) == 4


@settings(max_examples=15)
@given(seeds, st.sampled_from([8, 40, 400]))
def test_no_point_of_the_plane_beats_the_listed_stops(seed, spread_m):
    rng = np.random.default_rng(seed)
    angle = rng.uniform(0, 2 * np.pi, 10)
    xy = spread_m * np.column_stack([np.cos(angle), np.sin(angle)])  # a ring's centre is the hard case
    places, price = np.vstack([[0, 0], rng.uniform(-1.3, 1.3, (3000, 2)) * spread_m]), rng.random(10)
    assert (power_w(places, xy) @ price).max() <= most_priced_power(xy, price, Omni())
    stops_w, stretch = sufficient_stops(xy, Omni())
    means_w = np.vstack([stops_w, 5 * np.eye(10)])
    assert stretch < 1.1
    for wanted_w in power_w(places[:8], xy):
        assert linprog(np.ones(len(means_w)), A_ub=-means_w.T, b_ub=-wanted_w).fun <= stretch + 1e-9


@settings(max_examples=6)
@given(seeds)
def test_no_schedule_beats_the_bound(seed):
    rng = np.random.default_rng(seed)
    network = generate("clusters", 10, seed, mean_rate_w=rng.uniform(0.8, 3), side_m=rng.choice([200, 2000]))
    # A very fast robot comes nearest to the bound's world without travel.
    base = Settings(duration_s=12000, report_period_s=100, speed_m_s=1000, chargers=int(rng.integers(1, 3)), effort=0.2)
    proved = bound(network, base)
    for planner in ("horizon", "inma"):
        assert len(simulate(network, base.updated({"planner": planner})).dead) >= proved


def test_the_bound_is_near_what_is_reached_and_the_quick_one_is_below_it(monkeypatch, capfd):
    network, fast = (
        generate("uniform", 40, 1, mean_rate_w=0.6),
        Settings(planner="horizon", speed_m_s=1000, point_w=4, effort=0.3),
    )
    proved = bound(network, fast)
    assert not capfd.readouterr().out
    assert 0 < proved <= len(simulate(network, fast).dead) <= proved + 2
    monkeypatch.setattr(floor, "MOST_EXACT", 0)
    assert 0 < bound(network, fast) <= proved


@given(seeds, st.integers(2, 8))
def test_small_tours_and_paths_are_nearly_optimal(seed, count):
    rng = np.random.default_rng(seed)
    xy = rng.integers(0, 20, (count, 2))
    lengths = np.linalg.norm(xy[:, None] - xy, axis=2)

    def length(route):
        return lengths[route[:-1], route[1:]].sum()

    tour, path = short_tour(lengths, rng, 20).tolist(), short_path(lengths, rng, 20).tolist()
    assert sorted(tour) == sorted(path) == list(range(count))
    assert (tour[0], path[0], path[-1]) == (0, 0, count - 1)
    assert length([*tour, 0]) <= 1.05 * min(length([0, *rest, 0]) for rest in itertools.permutations(range(1, count)))
    assert length(path) <= 1.1 * min(length([0, *p, count - 1]) for p in itertools.permutations(range(1, count - 1)))


def test_a_lattice_gets_its_optimal_tour():
    rng = np.random.default_rng(0)
    xy = rng.permutation(list(itertools.product(range(10), repeat=2)))
    lengths = np.linalg.norm(xy[:, None] - xy, axis=2)
    tour = short_tour(lengths, rng, 1000)
    assert lengths[tour, np.roll(tour, 1)].sum() == pytest.approx(100)
