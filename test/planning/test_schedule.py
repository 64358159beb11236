"""The search over several visits to each zone."""

import itertools

import numpy as np
import pytest
from checks import assert_valid
from hardware import layout, preset
from hypothesis import given, settings
from hypothesis import strategies as st

from wrsn_charger import simulate
from wrsn_charger.model.arrays import distances_m
from wrsn_charger.planning.horizon.upkeep import kernel

pytestmark = pytest.mark.skipif(kernel.compiled is None, reason="this install has no compiled kernel")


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
        return sum(length_m(task, sortie) + task.needs.extra_m[list(sortie)].sum() for sortie in sorties)

    subsets = [subset for size in range(4) for subset in itertools.combinations(range(3), size)]
    groups = [min(itertools.permutations(subset), key=lambda order: length_m(task, order)) for subset in subsets]
    every = ([dict.fromkeys(group, np.inf) for group in choice] for choice in itertools.product(groups, repeat=4))
    best_m = min(cost_m(sorties) for sorties in every if is_in_time(task, sorties))
    assert cost_m(kernel.improved(task, [{}] * 4, 2000, np.inf, rng)) == pytest.approx(best_m)


def test_without_time_it_still_serves_everybody():
    rng = np.random.default_rng(0)
    task = problem(rng, 20, 8, 1e6)
    assert is_in_time(task, kernel.improved(task, [{}] * 8, 10**12, 0.0, rng))


def test_it_drives_less_for_what_it_delivers_than_the_search_over_next_visits(monkeypatch):
    def metres_a_joule():
        worlds = [("drone", 30, "100d"), ("beam-robot", 48, "20d")]
        runs = [
            simulate(layout(name, count, seed), preset(name, duration_s=duration, report_period_s="2 h", effort=0.5))
            for name, count, duration in worlds
            for seed in range(2)
        ]
        for run in runs:
            assert_valid(run)
            assert run.summary()["downtime_ratio"] == 0
        return np.array([run.summary()["distance_m"] / run.summary()["delivered_j"] for run in runs])

    scheduled = metres_a_joule()
    monkeypatch.setattr(kernel, "compiled", None)
    assert (scheduled / metres_a_joule()).mean() < 0.98
