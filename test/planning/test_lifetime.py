"""horizon with objective=lifetime, beside the plain rules and the proven limit."""

import dataclasses

import numpy as np
import pytest
import shapely
from checks import assert_valid, transmitted
from relays import DETOUR, replayed_lifetime_s

from wrsn_charger import Network, Scenario, Settings, Site, generate, simulate
from wrsn_charger.planning.bound.lifetime import first_death_at_most_s, lifetime_at_most_s

LIFETIME = Settings(objective="lifetime", duration_s=60000, report_period_s=100, effort=0.2)
RELAYS = generate("uniform", 30, 1, side_m=500, targets=15)
BUSY = generate("uniform", 20, 2, mean_rate_w=0.9)
WORLDS = {
    "the paper's": (BUSY, {}),
    "a crowd": (generate("clusters", 40, 3, mean_rate_w=0.9), {}),
    "noise and loss": (BUSY, {"report_noise_j": 10, "report_loss": 0.1}),
    "a fleet of pads": (BUSY, {"transmitter": "pad", "chargers": 2, "setup_s": 20}),
    "a beam": (BUSY, {"transmitter": "beam", "height_m": 1, "standoff_m": 2}),
    "slow refills": (BUSY, {"transmit_w": 30, "idle_w": 2, "recharge_w": 150, "battery_j": 30000}),
    "stepped readings, and deaths close together": (
        generate("uniform", 20, 48, mean_rate_w=1),
        {"report_step_j": 100, "range_m": 27},
    ),
    "relays": (RELAYS, {"prob_gp": 6, "range_m": 27}),
    "relays and a fleet": (RELAYS, {"prob_gp": 12, "range_m": 40, "chargers": 3}),
}


def lifetime_s(network, settings, planner):
    return simulate(network, settings.updated({"planner": planner})).summary()["lifetime_s"]


@pytest.mark.parametrize("world", WORLDS)
def test_it_outlives_the_rules_keeps_the_laws_and_stays_below_the_limit(world):
    network, changes = WORLDS[world]
    settings = LIFETIME.updated(changes | {"planner": "horizon"})
    run = simulate(network, settings)
    ours_s = run.summary()["lifetime_s"]
    if network.is_relaying:
        assert ours_s == pytest.approx(replayed_lifetime_s(run, list(transmitted(run))), abs=0.01)
    else:
        assert_valid(run)
    assert ours_s > 1.05 * max(lifetime_s(network, settings, rule) for rule in ("none", "partial", "edf", "periodic"))
    scenario = Scenario.of(network, settings).completed()
    assert ours_s <= lifetime_at_most_s(scenario)
    assert run.summary()["first_death_s"] <= first_death_at_most_s(scenario)


@pytest.mark.parametrize("restart_j", [None, 1500])
def test_it_lets_a_relay_die_that_has_a_stand_in_and_keeps_those_that_have_none(restart_j):
    run = simulate(DETOUR, LIFETIME.updated({"planner": "horizon", "prob_gp": 40, "restart_j": restart_j}))
    assert run.reasons["near"][0].reason.is_given_up
    assert run.summary()["lifetime_s"] > 1.1 * first_death_at_most_s(run.truth)


def test_chargers_stand_together_at_a_sensor_that_one_cannot_keep_up():
    network = Network.of([(10, 0), (300, 0)], [12.0, 0.01], 10800, depot_m=(0, 0))
    settings = LIFETIME.updated({"planner": "horizon", "chargers": 2, "report_period_s": 10})
    assert lifetime_s(network, settings, "horizon") > 0.95 * 10260 / (12 - 5 - 3600 / 31**2)


def test_it_drives_around_keep_outs_and_leaves_a_light_load_to_upkeep():
    site = Site(keep_out=[shapely.box(200, 200, 450, 800)])
    assert_valid(simulate(BUSY, LIFETIME.updated({"planner": "horizon"}), site=site))
    light = generate("uniform", 8, 4, mean_rate_w=0.06)
    settings = LIFETIME.updated({"planner": "horizon", "duration_s": 100000, "report_period_s": 1000})
    ours, usual = (simulate(light, settings.updated({"objective": own})).summary() for own in ("lifetime", "deaths"))
    assert (ours["dead"], ours["distance_m"]) == (0, usual["distance_m"])


def test_the_limit_of_cases_that_can_be_worked_out():
    network = Network.of([(0, 0), (900, 0)], [4.0, 3.0], 1540, depot_m=(0, 0))
    pad = Settings(transmitter="pad")
    assert lifetime_at_most_s(Scenario.of(network, pad).completed()) == pytest.approx(2000 / (7 - 5))
    assert lifetime_at_most_s(Scenario.of(network, pad.updated({"chargers": 2})).completed()) == np.inf
    assert lifetime_at_most_s(Scenario.of(network, pad.updated({"rate_drift": 0.1})).completed()) == np.inf
    # With next to no charging, "mid" carries every packet, and nothing can spare it.
    weak = Scenario.of(DETOUR, pad.updated({"point_w": 1e-9})).completed()
    full = Scenario.of(dataclasses.replace(DETOUR, energy_j=np.full(5, 10800.0)), weak.settings).completed()
    assert (
        lifetime_at_most_s(weak)
        < lifetime_at_most_s(full)
        == pytest.approx(10260 / (400 * (1e-4 + 5e-5 + 1e-8 * 60**2)), rel=1e-4)
    )
    assert first_death_at_most_s(weak) == pytest.approx(960 / weak.network.rate_w[0], rel=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_no_run_outlives_the_limit_whoever_dies(seed):
    network = generate(("normal", "clusters", "ring")[seed % 3], 30, seed, side_m=250, targets=8)
    settings = LIFETIME.updated({"prob_gp": 90, "range_m": 30, "chargers": 1 + seed % 2, "planner": "partial"})
    limit_s = lifetime_at_most_s(Scenario.of(network, settings).completed())
    assert lifetime_s(network, settings, "partial") <= limit_s < np.inf
