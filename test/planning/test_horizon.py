import dataclasses

import numpy as np
import pytest
from checks import assert_valid
from hypothesis import given, settings
from hypothesis import strategies as st

from wrsn_charger import Charger, Network, Settings, Site, generate, plan, simulate
from wrsn_charger.model.charger import ChargerState
from wrsn_charger.model.energy import forecast
from wrsn_charger.model.status import ChargerStatus, Estimate, Health
from wrsn_charger.model.timeline import timeline, transmissions
from wrsn_charger.planning.dispatch import Dispatcher

HORIZON = Settings(planner="horizon", report_period_s=200, effort=0.3)
LAYOUTS = ("uniform", "grid", "ring")
# Each needs nearly all of the charger's time, so only one can be kept.
RIVALS = dict(xy_m=[(0, 0), (1000, 0), (500, 900)], rate_w=[3, 3.2, 3.4], energy_j=5000, ids="abc", depot_m=(500, 300))


@pytest.mark.parametrize("layout", ["grid", "normal", "clusters", "corridor", "ring"])
def test_it_loses_far_fewer_than_gr_gacs(layout):
    network = generate(layout, 50, 5, mean_rate_w=0.35)
    ours, papers = simulate(network, HORIZON), simulate(network, HORIZON.updated({"planner": "gr-gacs"}))
    assert_valid(ours)
    assert len(ours.dead) <= 0.7 * len(papers.dead)


def test_open_ended_it_keeps_more_for_good_than_inma_with_spill_over():
    # Over several worlds: in a run this long, another CPU's rounding can move one world's count by four.
    networks = [generate(layout, 30, seed, mean_rate_w=0.3) for seed, layout in enumerate(LAYOUTS, start=6)]
    long = HORIZON.updated({"duration_s": 150000, "open_ended": True, "report_period_s": 1000})
    inma = long.updated({"planner": "inma", "spill_over": True})
    ours, theirs = (sum(len(simulate(network, own).dead) for network in networks) for own in (long, inma))
    assert ours <= 0.9 * theirs


def test_open_ended_it_does_not_know_the_end():
    network = generate("uniform", 20, 6)
    short, long = (plan(network, HORIZON.updated({"open_ended": True, "duration_s": s})) for s in (5000, 500000))
    assert short[0].stops == long[0].stops


@pytest.mark.parametrize("open_ended", [False, True])
@pytest.mark.parametrize(
    ("marks", "kept"),
    [({"weight": [1, 5, 1]}, "b"), ({"weight": [9, 9, 1], "critical": [0, 0, 1]}, "c")],
)
def test_weights_and_critical_sensors_come_first(marks, kept, open_ended):
    run = simulate(Network.of(**RIVALS, **marks), HORIZON.updated({"open_ended": open_ended}))
    assert set(run.dead) == set("abc") - {kept}


def test_the_plan_says_who_is_given_up_and_when():
    network = Network.of(**RIVALS, weight=[5, 1, 1])
    (made,) = plan(network, HORIZON)
    assert list(made.deaths_s) == ["c", "b"]
    assert made.deaths_s["b"] == pytest.approx(4460 / 3.2, rel=0.01)


def test_when_all_can_be_saved_they_are_with_a_wide_margin():
    network = generate("uniform", 12, 3)
    run = simulate(network, HORIZON)
    assert not run.dead
    assert run.sample_energy_j[-1].min() > 540 + 0.2 * 10260


def test_it_stays_docked_when_nobody_needs_it():
    network = Network.of([(0, 0), (900, 900)], 0.05, 9000)
    assert simulate(network, HORIZON).summary()["distance_m"] == 0


def test_a_deadline_still_gives_a_useful_feasible_plan(capfd):
    network = generate("grid", 100, 1)
    (made,) = plan(network, HORIZON.updated({"deadline_s": 0.001, "effort": 100}))
    assert len(made.deaths_s) < 0.6 * len(simulate(network, HORIZON.updated({"planner": "none"})).dead)
    assert not made.notes
    assert not capfd.readouterr().out


def test_vague_estimates_get_a_margin_that_holds():
    network = generate("uniform", 60, 2, mean_rate_w=0.3).with_limits(HORIZON)
    state = ChargerState.docked(Charger.of(HORIZON, network.depot_m))
    vague = Estimate(
        time_s=0,
        started_s=0,
        network=network,
        health=np.full(60, Health.OK),
        energy_sigma_j=np.full(60, 200.0),
        rate_sigma_w=np.zeros(60),
        chargers=(ChargerStatus(state=state, time_s=0, request=1),),
    )
    truth = network.with_state(network.rate_w, network.energy_j - 200)

    def deaths(sigmas):
        (made,) = Dispatcher(HORIZON.updated({"margin_sigmas": sigmas}), Site()).decide(vague)
        charging = transmissions(timeline(made.stops, state, 0, network, Site()))
        return (~forecast(truth, charging, 0, 32000).alive).sum()

    assert deaths(3) < deaths(0) - 5


def dead_in_all(sensors, mean_rate_w, changes, runs):
    fields = (generate(LAYOUTS[k % 3], sensors, k, mean_rate_w=mean_rate_w) for k in range(runs))
    quick = HORIZON.updated({"effort": 0.1} | changes)
    return sum(len(simulate(network, quick.updated({"seed": k})).dead) for k, network in enumerate(fields))


def test_with_time_to_spare_the_margin_saves_most_of_those_that_noise_kills():
    noisy = {"report_noise_j": 100, "report_loss": 0.1, "comfort_fraction": 0}
    with_margin, without = (dead_in_all(15, 0.25, noisy | {"margin_sigmas": z}, runs=12) for z in (3, 0))
    assert with_margin < 0.5 * without


def test_overloaded_it_gives_up_nobody_for_the_margin():
    noisy = {"report_noise_j": 200, "report_loss": 0.1, "report_period_s": 800}
    with_margin, without = (dead_in_all(25, 0.35, noisy | {"margin_sigmas": z}, runs=12) for z in (3, 0))
    # Over 12 fields, chance alone moves the total by about 4%.
    assert with_margin < 1.1 * without


def test_a_second_charger_halves_the_deaths():
    one, two = (dead_in_all(40, 0.45, {"chargers": count}, runs=6) for count in (1, 2))
    assert two < 0.5 * one


def test_a_second_charger_shares_the_load():
    two = simulate(generate("uniform", 70, 4, mean_rate_w=0.35), HORIZON.updated({"chargers": 2}))
    assert_valid(two)
    dwell_s = [sum(step.stop.dwell_s for step in steps if step.stop.kind == "charge") for steps in two.steps]
    assert min(dwell_s) > 0.8 * max(dwell_s)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_plans_fit_the_battery_at_any_scale(seed):
    rng = np.random.default_rng(seed)
    scale, base = (
        10 ** rng.uniform(-3, 1),
        generate("clusters", int(rng.integers(1, 25)), seed, mean_rate_w=rng.uniform(0, 1)),
    )
    network = dataclasses.replace(base, rate_w=base.rate_w * scale, energy_j=base.energy_j * scale)
    sizes = dict(alpha=3600, capacity_j=10800, minimum_j=540, battery_j=rng.uniform(3e3, 2e5), move_w=1, recharge_w=300)
    changes = {name: value * scale for name, value in sizes.items()} | {"open_ended": bool(seed % 2), "effort": 0.1}
    (made,) = plan(network, HORIZON.updated(changes))
    assert not made.notes
    assert made.stops[-1].kind == "depot"
