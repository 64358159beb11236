import dataclasses

import numpy as np
import pytest
from hardware import preset
from rounds import CAPACITY_J, countryside

from wrsn_charger import InputError, Network, Scenario, Settings, simulate
from wrsn_charger.durations import DAY_S, HOUR_S
from wrsn_charger.files.stored.runs import read_run, run_text
from wrsn_charger.simulation.rehearsal import span_plans
from wrsn_charger.simulation.scores import shown_scores

DAILY = {"report_period_s": "1d"}


def swaps(run):
    return [step for steps in run.steps for step in steps if step.stop.kind == "charge"]


def test_a_swap_takes_a_fixed_time_and_wastes_what_the_old_battery_holds(tmp_path):
    network = Network.of([(3000, 4000)], 0.002, 6000, depot_m=(0, 0))
    run = simulate(network, preset("technician", duration_s="30d", swap_s=600))
    (swap,) = swaps(run)
    summary = run.summary()
    assert swap.stop.dwell_s == 600
    assert summary["wasted_j"] == pytest.approx(6000 - 0.002 * swap.arrive_s, abs=2)
    assert (summary["batteries"], summary["distance_m"]) == (1, pytest.approx(1.3 * 10000))
    assert summary["out_s"] == pytest.approx(600 + 1300)
    shown = shown_scores(summary)
    assert {"Hours of work", "Batteries swapped", "Left in old batteries"} <= shown.keys()
    assert not {"Robot hours", "Energy from the dock", "Energy efficiency"} & shown.keys()
    (tmp_path / "run.json").write_text(run_text(run))
    assert read_run(tmp_path / "run.json").summary() == pytest.approx(summary)


@pytest.mark.parametrize("planner", ["horizon", "fixed", "njnp", "edf"])
def test_a_sensor_that_has_run_down_gets_a_battery_and_no_swap_is_cut_by_the_shift(planner):
    network = countryside(1, 12)
    network = network.with_state(network.rate_w, np.r_[0, np.full(11, 2500)])
    run = simulate(network, preset("technician", duration_s="20d", work_hours="08:00-10:00", planner=planner))
    assert not run.dead
    assert {round(swap.stop.dwell_s, 6) for swap in swaps(run)} == {900}
    for step in run.steps[0]:
        if step.arrive_s:
            assert 8 * HOUR_S <= step.arrive_s % DAY_S <= 10 * HOUR_S
            assert step.arrive_s // DAY_S % 7 < 5


@pytest.mark.parametrize("seed", range(3))
def test_planned_rounds_take_fewer_hours_and_batteries_than_the_best_fixed_schedule(seed):
    network = countryside(seed)
    planned, fixed = (
        simulate(network, preset("technician", planner=name, duration_s="1080d", **DAILY)).summary()
        for name in ("horizon", "fixed")
    )
    assert planned["downtime_ratio"] == fixed["downtime_ratio"] == 0
    assert planned["out_s"] < 0.8 * fixed["out_s"]
    assert planned["batteries"] < 0.75 * fixed["batteries"]


@pytest.mark.parametrize("seed", range(3))
def test_no_round_of_the_fixed_schedule_could_be_left_out(seed):
    network = countryside(seed)
    fixed = simulate(network, preset("technician", planner="fixed", **DAILY)).summary()
    usable_j = 0.95 * (CAPACITY_J - 540)
    first_s = ((network.energy_j - (CAPACITY_J - usable_j)) / network.rate_w).min()
    needed = np.ceil((360 * DAY_S - first_s) / (usable_j / network.rate_w.max()))
    assert fixed["batteries"] == needed * len(network)


def test_dear_batteries_are_swapped_later_and_dear_kilometres_are_saved():
    network = countryside(3)
    thrifty, lazy = (
        simulate(network, preset("technician", duration_s="540d", hour_price=30, **prices, **DAILY)).summary()
        for prices in ({"battery_price": 200}, {"km_price": 20})
    )
    assert thrifty["wasted_j"] < 0.7 * lazy["wasted_j"]
    assert lazy["distance_m"] < 0.8 * thrifty["distance_m"]


def test_sensors_that_report_more_often_than_is_simulated_are_not_taken_for_silent():
    network = countryside(5, 10)
    eager = dataclasses.replace(network, report_period_s=np.full(10, 600.0))
    usual, told = (simulate(own, preset("technician", duration_s="60d")).summary() for own in (network, eager))
    assert told["trips"] == usual["trips"] > 0


def test_a_new_plan_on_the_way_is_no_stop_of_a_round():
    network = countryside(2, 12)
    network = network.with_state(network.rate_w, np.r_[0, 0, 0, np.full(9, 2500)])
    (plan,) = span_plans(Scenario.of(network, preset("technician", duration_s="9d", report_period_s="1h")).completed())
    assert {stop.kind for stop in plan.stops} == {"charge", "depot"}


def test_the_fixed_schedule_is_only_for_swaps():
    with pytest.raises(InputError, match="--preset technician"):
        simulate(countryside(0, 3), Settings().updated({"planner": "fixed", "capacity_j": CAPACITY_J}))


@pytest.mark.parametrize("chargers", [1, 2])
def test_plans_for_a_span_keep_every_sensor_up_to_its_end_and_leave_within_it(chargers):
    network = countryside(4, 25)
    scenario = Scenario.of(network, preset("technician", duration_s="200d", chargers=chargers)).completed()
    plans = span_plans(scenario)
    visits = [visit for plan in plans for visit in scenario.visits(plan) if visit.stop.kind == "charge"]
    assert not any(plan.deaths_s for plan in plans)
    assert max(visit.arrive_s for visit in visits) < 200 * DAY_S
    for j, name in enumerate(network.ids):
        times_s = [0, *sorted(visit.arrive_s for visit in visits if visit.stop.only == name), 200 * DAY_S]
        held_j = [network.energy_j[j], *[CAPACITY_J] * (len(times_s) - 2)]
        assert (held_j - network.rate_w[j] * np.diff(times_s) > 540).all()
