import itertools
from dataclasses import replace

import numpy as np
import pytest
from checks import stepped_death_times
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from wrsn_charger import Network, Settings, generate, plan
from wrsn_charger.planning.gr_gacs import operators
from wrsn_charger.planning.gr_gacs.exact import optimal_dwells
from wrsn_charger.planning.gr_gacs.problem import Round
from wrsn_charger.planning.gr_gacs.search import search

seeds = st.integers(0, 10**6)


def random_round(rng, m=4, n=12):
    rate_w, power_w = rng.uniform(0, 1, n), rng.uniform(0, 1.6, (m, n)) ** 3
    figures = dict(rate_w=rate_w, spare_j=rng.uniform(0, 100, n), room_j=np.full(n, 100.0), budget_j=3000.0)
    travel_s = rng.integers(1, 20, (m + 1, m + 1)).astype(float)
    return Round(travel_s=travel_s, net_w=power_w - rate_w, draw_w=power_w.sum(axis=1), travel_w=1.0, **figures)


def papers_epmx(p1, t1, p2, t2, i, j):
    """Section V-C, step by step."""
    child = {u: (p1[u], t1[u]) for u in range(i, j + 1)}
    for k in range(i, j + 1):
        if p2[k] not in p1[i : j + 1]:
            x = p2.index(p1[k])
            while i <= x <= j:
                x = p2.index(p1[x])
            child[x] = (p2[k], t2[k])
    return [child.get(u, (p2[u], t2[u])) for u in range(len(p1))]


def epmx(p1, t1, p2, t2, i, j):
    order, dwell_s = operators.epmx(*(np.array([a]) for a in (p1, t1, p2, t2, i, j)))
    return list(zip(order[0].tolist(), dwell_s[0].tolist(), strict=True))


def test_epmx_worked_example():
    child = epmx([0, 1, 2, 3, 4], [10, 11, 12, 13, 14], [2, 4, 1, 0, 3], [22, 24, 21, 20, 23], 1, 2)
    assert child == [(4, 24), (1, 11), (2, 12), (0, 20), (3, 23)]


@given(seeds, st.integers(1, 40))
def test_epmx_is_the_papers(seed, m):
    rng = np.random.default_rng(seed)
    p1 = rng.permutation(m)
    p2 = np.roll(p1, 1) if seed % 2 else rng.permutation(m)  # a rotation makes the longest chain
    arguments = (
        p1.tolist(),
        rng.random(m).tolist(),
        p2.tolist(),
        rng.random(m).tolist(),
        *sorted(rng.integers(m, size=2)),
    )
    assert epmx(*arguments) == papers_epmx(*arguments)
    assert sorted(stop for stop, _ in epmx(*arguments)) == list(range(m))


def test_esbx_worked_example_and_the_density_of_beta():
    first, second, beta = np.array([[10.0, 100.0]]), np.array([[30.0, 20.0]]), np.array([0.5])
    assert operators.esbx(first, second, beta).tolist() == [[15, 80]]
    assert operators.esbx(second, first, beta).tolist() == [[25, 40]]
    assert operators.esbx(first, second, np.array([3.0])).tolist() == [[0, 180]]
    betas = operators.sbx_spread(np.random.default_rng(0).random(5000), 2)
    assert stats.kstest(betas, lambda b: np.where(b < 1, b**3 / 2, 1 - b**-3 / 2)).pvalue > 0.01


def test_initialisation_swap_and_repair_worked_examples():
    assert operators.sorted_uniform_shares(np.array([[0.75, 0.25, 0.375]])).tolist() == [[0.25, 0.125, 0.375]]
    order, dwell_s = np.array([[0, 1, 2]]), np.array([[5.0, 6.0, 7.0]])
    operators.swap(order, dwell_s, np.array([0]), np.array([0]), np.array([2]))
    assert (order.tolist(), dwell_s.tolist()) == ([[2, 1, 0]], [[7, 6, 5]])
    repaired = operators.repair(np.array([[1.0, 2.0], [0, 0]]), np.array([[4.0, 3.0]] * 2), np.array([100.0, 70.0]))
    assert repaired.tolist() == [[10, 20], [10, 10]]


@given(st.floats(0, 100))
def test_polynomial_mutation_spans_its_bounds_in_order(dwell_s):
    mutated = operators.polynomial(np.full(101, dwell_s), 100.0, np.linspace(0, 1, 101), 20)
    assert mutated[[0, 50]] == pytest.approx([0, dwell_s], abs=20 * (dwell_s > 70) + 1e-6)
    assert (np.diff(mutated) >= -1e-9).all()
    assert 0 <= mutated.min() <= mutated.max() <= 100


def test_polynomial_mutation_worked_example():
    # Index 1, x = 1/2, u = 1/4: delta = (1/2 + 1/2 * 1/4)^(1/2) - 1.
    assert operators.polynomial(np.array([50.0]), 100.0, np.array([0.25]), 1) == pytest.approx(29.05694)


@given(seeds)
def test_the_fitness_agrees_with_a_time_stepper(seed):
    rng = np.random.default_rng(seed)
    problem, order, dwell_s = random_round(rng), rng.permutation(4), rng.integers(0, 80, 4).astype(float)
    legs_s = problem.travel_s[[4, *order], [*order, 4]]
    leave_s = np.cumsum(legs_s[:-1] + dwell_s)
    spans = list(zip(leave_s - dwell_s, leave_s, problem.net_w[order] + problem.rate_w, strict=True))
    network = Network.of(np.ones((12, 2)), problem.rate_w, problem.spare_j, capacity_j=100, minimum_j=0)
    expected = np.isfinite(stepped_death_times(network, spans, leave_s[-1] + legs_s[-1], 1.0)[0]).sum()
    assert problem.deaths(order[None], dwell_s[None], problem.legs_s(order[None])) == [expected]


@pytest.mark.parametrize("seed", range(4))
def test_the_search_improves_and_never_beats_the_milp(seed):
    rng = np.random.default_rng(seed)
    problem = random_round(rng, m=3, n=25)
    solved = {
        order: optimal_dwells(problem, np.array(order), full_budget=True) for order in itertools.permutations(range(3))
    }
    order, (dwell_s, optimum) = min(solved.items(), key=lambda entry: entry[1][1])
    lenient = replace(problem, spare_j=problem.spare_j + 1e-3, room_j=problem.room_j + 1e-3)
    assert lenient.deaths(np.array([order]), dwell_s[None], problem.legs_s(np.array([order]))) == [optimum]
    best = search(problem, np.arange(3), Settings(), rng)
    assert optimum <= best.deaths <= optimum + 1
    assert optimal_dwells(problem, np.array(order))[1] <= optimum


def test_the_search_stops_when_it_stalls():
    problem = replace(random_round(np.random.default_rng(0)), spare_j=np.zeros(12))
    assert search(problem, np.arange(4), Settings(), np.random.default_rng(0)).evaluations == 100 + 200 * 100


def test_a_round_uses_exactly_the_battery_and_ends_at_the_depot():
    (made,) = plan(generate("grid", 40, 1))
    assert made.energy_j == pytest.approx(108000)
    assert [stop.kind for stop in made.stops] == ["charge"] * (len(made.stops) - 1) + ["depot"]


def test_a_field_too_large_for_one_battery_drops_stops_and_says_so():
    (made,) = plan(generate("uniform", 40, 1, side_m=200_000))
    assert 1 < len(made.stops) < 40
    assert made.energy_j == pytest.approx(108000)
    assert "left out" in made.notes[0]


def test_a_deadline_that_is_not_reached_changes_nothing():
    network = generate("uniform", 200, 1)
    settings = Settings(generations=5)
    assert plan(network, settings.updated({"deadline_s": 600}))[0].stops == plan(network, settings)[0].stops


def test_out_of_time_it_goes_to_the_most_urgent_sensors():
    """At this rate each disc is a point, so every sensor needs a location."""
    network = generate("uniform", 300, 1)
    network = replace(network, rate_w=np.full(300, 4.0), energy_j=np.linspace(9000, 5000, 300))
    (made,) = plan(network, Settings(deadline_s=0.001))
    assert {stop.at_m for stop in made.stops[:-1]} == set(map(tuple, network.xy_m[-50:].tolist()))
    assert "only the 50 most urgent" in "".join(made.notes)
