"""The search over several visits to each zone."""

import dataclasses
import itertools

import numpy as np
import optima
import pytest
from checks import assert_valid
from hardware import layout, preset
from hypothesis import given, settings
from hypothesis import strategies as st

from wrsn_charger import Settings, generate, simulate
from wrsn_charger.durations import DAY_S
from wrsn_charger.model.arrays import distances_m
from wrsn_charger.planning.horizon.upkeep.schedule import kernel


def problem(rng, zones, slots, battery_j, longest_s=np.inf):
    places_m = rng.uniform(0, 100, (zones + 1, 2))
    life_s = rng.uniform(150, 500, zones)
    others = rng.uniform((0.01, 60, 1, 0, 0, 0, 0), (0.1, 90, 3, 20, 5, 3, 0), (zones, 7)).T
    return kernel.Problem(
        needs=kernel.Needs(life_s * rng.uniform(0.1, 1, zones), np.zeros(zones), life_s, *others),
        slots=[kernel.Slot(100.0 * k + 5, 100.0 * k + 10, 100.0 * k + 10, longest_s) for k in range(slots)],
        end_s=100.0 * slots,
        distances_m=distances_m(places_m, places_m),
        battery_j=battery_j,
        travel_j_m=1.0,
        speed_m_s=2.0,
    )


def length_m(task, zones):
    zones = list(zones)
    return task.distances_m[[-1, *zones], [*zones, -1]].sum()


def is_in_time(task, sorties):
    due_s = task.needs.due_s.copy()
    for slot, sortie in zip(task.slots, sorties, strict=True):
        if due_s.min() < slot.by_s - 1e-6:
            return False
        for k, dwell_s in sortie.items():
            due_s[k] = min(due_s[k] + dwell_s / task.needs.growth[k], slot.usual_s + task.needs.life_s[k])
    return due_s.min() >= task.end_s - 1e-6


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([100, 500, 1e6]), st.sampled_from([150, np.inf]))
def test_sorties_fit_from_any_start_and_with_room_nobody_is_late(seed, battery_j, longest_s):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 30))
    task = problem(rng, count, int(rng.integers(1, 12)), battery_j, longest_s)
    start = [dict.fromkeys(rng.permutation(count)[: rng.integers(count + 1)].tolist(), 50.0) for _ in task.slots]
    sorties = kernel.improved(task, start, 200, np.inf, rng)
    for sortie in sorties:
        zones, dwell_s = list(sortie), np.array(list(sortie.values()))
        way_m, needs = length_m(task, zones), task.needs
        assert ((dwell_s > 0) & (dwell_s <= needs.most_s[zones] + 1e-6)).all()
        assert way_m + (needs.fixed_j[zones] + needs.draw_w[zones] * dwell_s).sum() <= battery_j + 1e-6
        assert way_m / 2 + (needs.fixed_s[zones] + dwell_s).sum() <= longest_s + 1e-6
    assert is_in_time(task, sorties) or battery_j < 1e6 or longest_s < np.inf


@pytest.mark.parametrize("seed", range(5))
def test_it_finds_the_optimum_of_a_small_problem(seed):
    rng = np.random.default_rng(seed)
    task = problem(rng, 3, 4, 1e6)

    def cost_m(sorties):
        return sum(length_m(task, sortie) + task.needs.toll_m[list(sortie)].sum() for sortie in sorties)

    subsets = [subset for size in range(4) for subset in itertools.combinations(range(3), size)]
    groups = [min(itertools.permutations(subset), key=lambda order: length_m(task, order)) for subset in subsets]
    every = ([dict.fromkeys(group, np.inf) for group in choice] for choice in itertools.product(groups, repeat=4))
    best_m = min(cost_m(sorties) for sorties in every if is_in_time(task, sorties))
    assert cost_m(kernel.improved(task, [{}] * 4, 2000, np.inf, rng)) == pytest.approx(best_m)


def test_without_time_it_still_serves_everybody():
    rng = np.random.default_rng(0)
    task = problem(rng, 20, 8, 1e6)
    assert is_in_time(task, kernel.improved(task, [{}] * 8, 10**12, 0.0, rng))


@pytest.mark.parametrize("seed", range(8))
def test_grouping_calls_once_at_every_place_within_the_shift(seed):
    rng = np.random.default_rng(seed)
    places_m = rng.uniform(0, 100, (rng.integers(2, 40), 2))
    lengths_m = distances_m(places_m, places_m)
    sorties = kernel.grouped(lengths_m, 30.0, 400.0, 1.0, 500, np.inf, rng)
    assert sorted(itertools.chain(*sorties)) == list(range(len(places_m) - 1))
    assert all(lengths_m[[-1, *own], [*own, -1]].sum() + 30 * len(own) <= 400 for own in sorties)


@pytest.mark.parametrize("seed", range(3))
def test_two_half_empty_sorties_become_one(seed):
    rng = np.random.default_rng(seed)
    places_m = np.vstack([rng.uniform(0, 20, (40, 2)), [(1000, 0)]])
    task = dataclasses.replace(problem(rng, 40, 2, 1e6), distances_m=distances_m(places_m, places_m))
    task = dataclasses.replace(task, needs=task.needs._replace(due_s=np.full(40, 150.0)))
    halves = [dict.fromkeys(range(first, first + 20), 10.0) for first in (0, 20)]
    assert sorted(map(len, kernel.improved(task, halves, 200, np.inf, rng))) == [0, 40]


@pytest.mark.parametrize("work_hours", ["", "08:00-18:00"])
def test_one_hungry_sensor_is_visited_no_sooner_than_it_must_be(work_hours):
    network = layout("pad-rover", 6, 0)
    network = network.with_state(np.r_[4200 / (8.5 * DAY_S), np.full(5, 2e-4)], np.full(6, 4660.0))
    run = simulate(network, preset("pad-rover", duration_s="60d", work_hours=work_hours, report_period_s="2h"))
    assert_valid(run)
    assert run.summary()["downtime_ratio"] == 0
    # It lasts 7.7 days from full to its comfort level and its margin.
    assert run.summary()["trips"] <= 8


@pytest.mark.parametrize("seed", [4, 10, 17, 37, 46])
def test_a_whole_small_mission_is_driven_as_its_proven_optimum(seed):
    assert optima.driven_m(seed) == pytest.approx(optima.optimum_m(seed), rel=0.005)


def test_with_a_known_end_and_time_to_spare_everybody_keeps_most_of_the_comfort_until_then():
    for seed in range(24):
        rng = np.random.default_rng(seed)
        network = generate("uniform", rng.integers(4, 13), seed, mean_rate_w=rng.uniform(0.02, 0.12))
        changes = {"duration_s": rng.uniform(25_000, 100_000), "comfort_fraction": 0.05, "report_period_s": 300}
        run = simulate(network, Settings(planner="horizon", effort=0.3, **changes))
        assert run.lowest_j.min() > 540 + 0.025 * 10260, seed
