"""Routes, the world that follows them, and what the base station foresees."""

import dataclasses

import numpy as np
import pytest
from checks import transmitted
from edited_run import EditedRun
from hypothesis import given
from hypothesis import strategies as st
from relays import DETOUR, plain_load, replayed_lifetime_s

from wrsn_charger import InputError, Network, Planner, Scenario, Settings, generate, plan, simulate
from wrsn_charger.estimation.station import Station
from wrsn_charger.files.stored.runs import read_run, run_text
from wrsn_charger.model.status import Health
from wrsn_charger.simulation.generate import DISTRIBUTIONS
from wrsn_charger.simulation.sensors import reports
from wrsn_charger.simulation.world import World

BUSY = Settings(planner="none", prob_gp=20, report_period_s=100, duration_s=12000)
NEAR, SPARE, MID, FAR, ALONE = range(5)
NEAR_W = 20 * 400 * (1e-4 + 5e-5 + 1e-8 * 60**2)


@given(st.integers(0, 10**6), st.sampled_from([60, 80, 130]))
def test_routes_and_rates_are_those_of_the_plain_rules(seed, com_range):
    rng = np.random.default_rng(seed)
    # On a grid, distances tie and meet the ranges exactly.
    xy_m, targets_m = 20.0 * rng.integers(-8, 9, (25, 2)), 20.0 * rng.integers(-8, 9, (8, 2))
    radio = dataclasses.replace(DETOUR.radio, com_range=com_range)
    network = Network.of(xy_m, depot_m=(0, 0), targets_m=targets_m, radio=radio)
    working = rng.random(25) < 0.8
    rate_w, covered = plain_load(network, set(np.flatnonzero(working).tolist()))
    routing = network.mesh.routing(working)
    assert routing.rate_w == pytest.approx(rate_w)
    assert routing.is_covered.tolist() == covered


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
@pytest.mark.parametrize("sensors", [1, 12, 150])
def test_generated_networks_are_connected_and_cover_every_target(distribution, sensors):
    network = generate(distribution, sensors, sensors, targets=20)
    routing = network.mesh.routing(np.ones(sensors, dtype=bool))
    assert (len(network), len(network.targets_m)) == (sensors, 20)
    assert routing.is_connected.all() and routing.is_covered.all()


def test_a_death_shifts_the_load_and_the_run_ends_with_the_first_lost_target(tmp_path):
    run = simulate(DETOUR, BUSY.updated({"objective": "lifetime"}))
    summary = run.summary()
    assert summary["first_death_s"] == pytest.approx(960 / NEAR_W)
    assert summary["lifetime_s"] == summary["target_lost_s"] == pytest.approx(replayed_lifetime_s(run, []), abs=1e-3)
    assert summary["duration_s"] == summary["lifetime_s"] > 5000
    assert run.coverage.next_hops(5, 0).tolist() == [5, 5, NEAR, MID, -1]
    assert run.coverage.next_hops(5, 1000).tolist() == [-1, 5, SPARE, MID, -1]
    assert len(run.sample_s) > 50
    (tmp_path / "run.json").write_text(run_text(run))
    assert run_text(read_run(tmp_path / "run.json")) == run_text(run)
    whole = simulate(DETOUR, BUSY).summary()
    assert (whole["duration_s"], whole["lifetime_s"]) == (12000, summary["lifetime_s"])


def test_without_targets_the_first_death_ends_it_even_at_the_start():
    settings = Settings(planner="none", objective="lifetime")
    for energy_j, expected_s in ((640, 1000), (100, 0)):
        summary = simulate(Network.of([(0, 0), (9, 9)], 0.1, [energy_j, 700]), settings).summary()
        assert (summary["lifetime_s"], summary["dead"]) == (pytest.approx(expected_s), 1)
        assert summary["duration_s"] == pytest.approx(expected_s, abs=2e-3)


@pytest.mark.parametrize("planner", ["gr-gacs", "horizon", "inma", "edf", "fcfs", "partial", "periodic"])
def test_every_planners_lifetime_is_that_of_a_plain_replay(planner):
    settings = Settings(
        planner=planner, prob_gp=8, chargers=2, duration_s=9000, report_period_s=300, generations=5, effort=0.1
    )
    run = simulate(generate("uniform", 24, 3, side_m=400, targets=12), settings)
    assert run.summary()["lifetime_s"] == pytest.approx(replayed_lifetime_s(run, list(transmitted(run))), abs=0.01)


def estimates(settings, mute=lambda time_s: ()):
    """The truth and the estimate after each round of reports, with no charger."""
    world = World(Scenario.of(DETOUR, settings))
    station = Station(DETOUR.layout(), settings)
    while not world.finished:
        _, sensors, _, energy_j, _ = reports(world.measure(), world.truth.network, settings, 0)
        heard = ~np.isin(sensors, mute(world.now_s))
        station.hear_reports(sensors[heard], np.full(heard.sum(), world.now_s), energy_j[heard], world.now_s)
        yield world.batteries, station.estimate(world.now_s)
        world.advance()


def test_the_station_knows_every_rate_at_once_and_tells_the_cut_off_from_the_dead():
    for truth, estimate in estimates(BUSY):
        alive = estimate.alive
        assert estimate.network.rate_w[alive] == pytest.approx(truth.rate_w[alive], abs=1e-3)
        assert ((estimate.health == Health.PREDICTED_DEAD) == ~truth.alive).all()
        assert estimate.health[ALONE] == Health.CUT_OFF
    assert estimate.health[[MID, FAR]].tolist() == [Health.PREDICTED_DEAD, Health.CUT_OFF]
    assert estimate.network.energy_j[FAR] == pytest.approx(truth.energy_j[FAR], abs=1)


def test_with_noise_and_loss_it_follows_the_shift_and_does_not_count_it_twice():
    settings = BUSY.updated({"report_noise_j": 20, "report_loss": 0.2, "duration_s": 5000})
    for truth, estimate in estimates(settings):
        if estimate.time_s > 1500:
            assert estimate.network.rate_w[SPARE] == pytest.approx(truth.rate_w[SPARE], rel=0.15)


def test_those_behind_a_relay_that_has_failed_are_cut_off_and_never_taken_for_dead():
    settings = BUSY.updated({"duration_s": 40000, "prob_gp": 10})
    *_, (_, estimate) = estimates(settings, mute=lambda time_s: (MID, FAR) if time_s > 300 else ())
    assert estimate.health[[MID, FAR]].tolist() == [Health.SILENT, Health.CUT_OFF]


def test_a_plan_foresees_the_death_that_another_brings_on():
    network = dataclasses.replace(DETOUR, energy_j=np.array([1500.0, 1500, 10800, 10800, 10800]))
    (first,) = plan(network, BUSY)
    run = simulate(network, BUSY)
    assert first.deaths_s == pytest.approx({"near": run.death_s[NEAR], "spare": run.death_s[SPARE]})


def test_a_planner_gets_the_stated_radio_and_the_station_learns_the_true_rates():
    seen = []

    class Spy(Planner):
        def plan(self, situation):
            seen.append((situation.network.radio.prob_gp, situation.network.rate_w[NEAR]))
            return []

    simulate(DETOUR, BUSY.updated({"duration_s": 1000}), planner=Spy, actual={"prob_gp": 10})
    assert seen[0] == (20, pytest.approx(NEAR_W))
    assert seen[-1] == (20, pytest.approx(NEAR_W / 2, rel=0.01))


def test_retiring_a_relay_moves_its_traffic():
    def script(run):
        if run.world.now_s == 200:
            run.edit("retire", "near")

    run = EditedRun(DETOUR, BUSY.updated({"duration_s": 2000}), script).run()
    assert (run.dead, run.coverage.next_hops(5, 300)[MID]) == ((), SPARE)


def test_a_lacking_figure_is_named_and_half_a_relaying_network_gets_a_notice():
    with pytest.raises(InputError, match="needs the radio figure er;"):
        simulate(dataclasses.replace(DETOUR, radio=dataclasses.replace(DETOUR.radio, er=None)))
    plain = Network.of([(1, 2)], 0.1, 900, depot_m=(0, 0))
    assert "no targets" in Scenario.of(plain, Settings(com_range=5)).network.notices[0]
    watched = dataclasses.replace(plain, targets_m=np.ones((1, 2)))
    assert "ignored the targets" in Scenario.of(watched).network.notices[0]
    assert (
        "ignored the sensors' rates"
        in Scenario.of(watched, Settings(**DETOUR.radio.stated())).completed().network.notices[0]
    )


def test_the_charging_delay_and_the_efficiency_of_a_run_that_can_be_worked_out():
    # It asks at 1000 s, and is heard at 1010 s. The charger drives 100 s.
    network = Network.of([(500, 0)], 1.0, 0.4 * 10800 + 1000, depot_m=(0, 0))
    summary = simulate(network, Settings(planner="njnp", report_period_s=101, duration_s=2110)).summary()
    assert summary["delay_s"] == pytest.approx(110)
    assert summary["efficiency_ratio"] == pytest.approx(5000 / 5100)
    neglected = simulate(network, Settings(planner="none")).summary()
    assert (neglected["delay_s"], neglected["efficiency_ratio"]) == (pytest.approx(0.4 * 10800 - 540), None)
