"""horizon with real transmitters, shifts and stepped readings."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
import shapely
import small_fields
from checks import assert_valid, transmitted
from hardware import layout, preset

from wrsn_charger import InputError, Network, Scenario, Settings, Site, bound, generate, plan, simulate
from wrsn_charger.planning.horizon.planner import Horizon
from wrsn_charger.planning.horizon.upkeep.schedule.course import Schedule
from wrsn_charger.simulation.episode import Episode

SHORT = {"pad-rover": (25, "50d"), "drone": (12, "40d"), "beam-robot": (20, "9d")}


def short_run(name, seed=0, actual=None, **changes):
    count, duration = SHORT[name]
    return simulate(layout(name, count, seed), preset(name, duration_s=duration, seed=seed, **changes), actual=actual)


def charges(run):
    return [step for steps in run.steps for step in steps if step.stop.kind == "charge"]


@pytest.mark.parametrize("name", SHORT)
def test_nobody_runs_down_and_it_drives_far_less_than_the_plain_rule(name):
    ours_m = plain_m = 0
    for seed in range(2):
        ours, plain = short_run(name, seed), short_run(name, seed, planner="njnp")
        assert_valid(ours)
        assert_valid(plain)
        network = ours.truth.network
        assert ((ours.lowest_j - network.minimum_j) / (network.capacity_j - network.minimum_j)).min() > 0.03
        ours_m += ours.summary()["distance_m"]
        plain_m += plain.summary()["distance_m"]
    assert 0 < ours_m < 0.65 * plain_m


@pytest.mark.parametrize(
    ("name", "stated", "actual"),
    [
        ("pad-rover", {}, {"max_charge_w": 1.67}),
        ("beam-robot", {}, {"alpha": 0.00488}),
        ("drone", {"report_step_j": 0}, {"report_step_j": 10}),
        ("beam-robot", {"report_step_j": 0}, {"report_step_j": 0.1}),
        ("drone", {}, {"rate_drift": 0.02}),
    ],
)
def test_a_wrong_figure_costs_no_downtime(name, stated, actual):
    assert short_run(name, 2, actual, **stated).summary()["downtime_ratio"] == 0


def test_a_known_end_brings_no_empty_flight_and_no_empty_network():
    run = short_run("drone", open_ended=False)
    dwell_s = np.array([step.stop.dwell_s for step in charges(run)])
    assert len(dwell_s) > 5 and dwell_s.min() > 1
    assert run.summary()["wasted_j"] < 0.02 * run.summary()["delivered_j"]
    runs = [run, *(short_run("drone", seed, open_ended=False) for seed in (1, 2, 3))]
    assert np.median([own.sample_energy_j[-1] for own in runs]) > 0.35 * 518
    open_ended_m = sum(short_run("drone", seed).summary()["distance_m"] for seed in range(len(runs)))
    assert sum(own.summary()["distance_m"] for own in runs) < open_ended_m


@pytest.mark.parametrize("planner", ["horizon", "njnp", "inma"])
@pytest.mark.parametrize("name", ["pad-rover", "beam-robot"])
def test_a_sensor_that_ran_down_is_revived(name, planner):
    network, stated = layout(name, 4, 1), preset(name, planner=planner, duration_s="3d")
    # One is never heard at all, and one runs down before the first shift.
    energy_j = np.r_[0, stated.minimum_j + 3 * 3600 * network.rate_w[1], network.energy_j[2:]]
    run = simulate(dataclasses.replace(network, energy_j=energy_j), stated.updated({"work_hours": "08:00-18:00"}))
    assert_valid(run)
    assert (run.down_s[:2] > 0).all() and run.down_s.max() < 14 * 3600
    assert not run.dead


def overloaded(seed, **changes):
    """The runs of horizon and njnp, and the weighted downtime of each."""
    network = layout("drone", 12, seed, weight=np.r_[50, np.ones(11)])
    network = dataclasses.replace(network, rate_w=np.r_[0.002, 12 * network.rate_w[1:]])
    stated = preset("drone", duration_s="12d", work_hours="09:00-09:40", **changes)
    runs = simulate(network, stated), simulate(network, stated.updated({"planner": "njnp"}))
    return runs, [run.down_s @ network.weight for run in runs]


def test_overloaded_it_keeps_those_that_give_most_for_its_time():
    (ours, _), (ours_s, plain_s) = overloaded(3, return_factor=1)
    assert_valid(ours)
    assert ours.down_s[0] == 0
    assert 0 < ours_s < plain_s


def test_with_the_default_margin_it_is_ahead_in_most_overloaded_fields_and_far_ahead_in_all_together():
    ours_s, plain_s = np.transpose([overloaded(seed)[1] for seed in range(6)])
    assert (ours_s < plain_s).sum() >= 4
    assert ours_s.sum() < plain_s.sum() / 2


def test_a_fleet_shares_the_work():
    run = short_run("pad-rover", chargers=2)
    assert_valid(run)
    assert run.summary()["downtime_ratio"] == 0
    assert all(any(step.stop.kind == "charge" for step in steps) for steps in run.steps)


@pytest.mark.parametrize("planner", ["horizon", "njnp"])
def test_parking_poses_zones_and_the_longest_dwell_are_kept(planner):
    nan = math.nan
    network = Network.of(
        [(50, 0), (100, 0), (150, 0), (200, 0)],
        1e-3,
        600,
        ids=["free", "walled", "parked", "hushed"],
        depot_m=(0, 0),
        parking_x_m=[nan, nan, 150, nan],
        parking_y_m=[nan, nan, 1, nan],
        heading_deg=[nan, nan, 270, nan],
    )
    walls = [shapely.box(x - 0.2, -0.2, x + 0.2, 0.2) for x in (100, 150)]
    site = Site(keep_out=walls, clearance_m=0.5, no_transmit=[shapely.box(190, -10, 210, 10)])
    stated = preset("pad-rover", planner=planner, duration_s="4d", longest_dwell_s="10 min", reach_m=0)
    run = simulate(network, stated, site=site)
    assert_valid(run)
    assert run.dead == ("walled", "hushed")
    assert {(step.stop.only, step.stop.at_m, step.stop.heading_deg) for step in charges(run)} == {
        ("free", (50, 0), None),
        ("parked", (150, 1), 270),
    }
    if planner == "horizon":
        assert max(step.stop.dwell_s for step in charges(run)) == pytest.approx(600)
    (made,) = plan(network, stated, site=site)
    assert made.unserved == ("walled", "hushed")
    assert all("may not stand" in reason for reason in made.unserved_reasons)


def test_setting_up_at_the_depot_is_paid_for():
    network = Network.of([(0, 0), (80, 0)], 1e-3, 900, depot_m=(0, 0))
    run = simulate(network, preset("pad-rover", duration_s="6d"))
    assert_valid(run)
    assert not run.dead


def test_it_does_not_transmit_for_hours_at_a_sensor_that_fills_in_minutes():
    small = Settings(alpha=0.9, beta_m=0.45, capacity_j=2000, minimum_j=100, transmit_w=20, battery_j=7e5)
    network = Network.of([(3, 0), (9, 4)], 0.01, 300, depot_m=(0, 0))
    run = simulate(network, small.updated({"planner": "horizon", "open_ended": True}))
    assert max(end_s - start_s for start_s, end_s, _ in transmitted(run)) < 1.05 * 1700 / 4.44
    assert not run.dead


@pytest.mark.parametrize(
    ("rows", "changes", "most_dead"),
    [
        ([(300, 400, 0.5, 3000)], {"battery_j": 1000}, 0),
        (
            [(60, 54, 0.68, 5018), (63, 80, 0.7, 3169), (83, 6, 1.4, 3859)],
            {"duration_s": 16000, "battery_j": 1500, "speed_m_s": 1, "transmit_w": 8, "chargers": 2},
            1,
        ),
        ([(10, 10, 1e-4, 1), (70, 60, 2e-4, 1), (90, 90, 1e-4, 1)], {"capacity_j": 1, "minimum_j": 0}, 0),
    ],
)
def test_small_batteries_and_small_cells(rows, changes, most_dead):
    x_m, y_m, rate_w, energy_j = np.transpose(rows)
    network = Network.of(np.column_stack([x_m, y_m]), rate_w, energy_j, depot_m=(0, 0))
    assert len(simulate(network, Settings(planner="horizon", **changes)).dead) <= most_dead


@pytest.mark.parametrize(("rate_w", "is_by_docks"), [(2e-3, True), (0.17, False)])
def test_robots_with_a_dock_each_keep_the_nearest_sensors_until_one_is_busy(rate_w, is_by_docks):
    xy_m = [*((10 * k, 20) for k in range(8)), (200, 20), (210, 20)]
    network = Network.of(xy_m, rate_w, 1500 if rate_w < 0.01 else 4600, depot_m=(0, 0))
    stated = preset("pad-rover", duration_s="8d" if rate_w < 0.01 else "3d", work_hours="")
    first = Scenario.of(network, stated).fleet[0]
    run = simulate(network, stated, fleet=[first, dataclasses.replace(first, name="east", depot_m=(200, 0))])
    west, east = ({step.stop.only for step in steps if step.stop.kind == "charge"} for steps in run.steps)
    assert not run.dead
    assert west | east == set(network.ids)
    assert (len(east) == 2) == is_by_docks


@pytest.mark.parametrize("seed", [0, 1, 2, 13, 28, 50, 55, 189, 194])
def test_small_fields_lose_no_more_than_with_a_plain_rule_or_with_one_robot(seed):
    assert not small_fields.is_worse(small_fields.deaths(seed))


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("pad-rover", {"work_hours": "08:00-08:02"}, "work_hours 08:00-08:02 last 2 min.*speed_m_s"),
        ("pad-rover", {"restart_j": 400}, "restart_j.*minimum_j"),
        ("beam-robot", {"sensitivity_w": 0.1}, "sensitivity_w is 0.1"),
        ("beam-robot", {"range_m": 0.3}, "range_m is 0.3"),
        ("drone", {"planner": "gr-gacs"}, "gr-gacs .* needs transmitter=omni"),
        ("drone", {"planner": "gr-gacs", "transmitter": "omni", "max_charge_w": 1}, "no max_charge_w"),
    ],
)
def test_figures_that_cannot_work_together_are_named(name, changes, message):
    with pytest.raises(InputError, match=message):
        plan(layout(name, 4, 0), preset(name, **changes))


def test_the_bound_refuses_sensors_that_restart():
    with pytest.raises(InputError, match="restart_j"):
        bound(layout("drone", 4, 0), preset("drone", transmitter="omni"))


def test_with_short_lives_and_time_to_spare_both_methods_drive_less_than_a_periodic_tour(monkeypatch):
    def distance_m(planner):
        settings = Settings(planner=planner, open_ended=True, duration_s="2d", report_period_s="1h", spill_over=True)
        kinds = ("uniform", "normal", "grid", "clusters")
        runs = [simulate(generate(kind, 12, seed, mean_rate_w=0.1), settings) for seed, kind in enumerate(kinds)]
        assert not any(run.dead for run in runs)
        return sum(run.summary()["distance_m"] for run in runs)

    periodic_m = distance_m("periodic")
    assert distance_m("horizon") < 0.65 * periodic_m
    monkeypatch.setattr(Schedule, "course", lambda *_: None)
    assert distance_m("horizon") < 0.85 * periodic_m


@pytest.mark.parametrize("rate_w", [0.2, 2.0])
def test_a_robot_turns_back_only_for_a_sensor_that_would_die_during_its_sortie(rate_w, monkeypatch):
    # Like a real station, it looks after every round, since no simulated rate jumps so.
    monkeypatch.setattr(Horizon, "quiet_until_s", lambda _, situation: situation.now_s)
    xy_m = [(-100, 0), *((300 + 200 * k, 0) for k in range(5))]
    network = Network.of(xy_m, [0.001] + [0.02] * 5, [10800] + [3200] * 5, depot_m=(0, 0))
    episode = Episode(Scenario.of(network, Settings(planner="horizon", open_ended=True, duration_s=9000)))
    while situations := episode.advance():
        (made,) = episode.take(episode.dispatcher.solve(situations)) or [None]
        if made and sum(stop.kind == "charge" for stop in made.stops) == 5:
            episode.world.batteries.rate_w[0] = rate_w
    run = episode.finish()
    assert not run.dead
    first_sortie = itertools.takewhile(lambda step: step.stop.kind != "depot" or step.arrive_s < 600, run.steps[0])
    assert (len({step.stop.at_m for step in first_sortie if step.stop.kind == "charge"}) == 5) == (rate_w < 1)
