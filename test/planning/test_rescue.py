"""horizon when it cannot keep every sensor up."""

import itertools

import numpy as np
import overloads
import pytest
from checks import assert_valid
from hardware import layout, preset

from wrsn_charger import Network, Scenario, simulate
from wrsn_charger.durations import DAY_S, HOUR_S
from wrsn_charger.model.arrays import distances_m
from wrsn_charger.planning.horizon.upkeep.rescue.kernel import DOCK, Aims, Problem, Sensors, Terms, improved
from wrsn_charger.simulation.episode import Episode


def down_sensors(seed, count, **changes):
    """Each restarts as soon as its call begins, and then lasts beyond the end."""
    rng = np.random.default_rng(seed)
    places_m, one = rng.uniform(0, 100, (count + 1, 2)), np.ones(count)
    weight, power_w = rng.uniform(1, 5, count), rng.uniform(1, 3, count)
    sensors = Sensors(-1e-9 * one, 100 * one, 1e-9 * one, 0 * one, 1e-9 * one, 1e-9 * one, weight, 0 * one, 0 * one)
    terms = dict.fromkeys(Terms._fields, 0.0) | dict(end_s=3000, fading_s=1, battery_j=1e9, travel_j_m=1, speed_m_s=1)
    terms |= dict(setup_s=20, longest_dwell_s=np.inf, longest_sortie_s=3000, call_cost=1e-6, heat=30)
    return Problem(
        sensors=sensors,
        aims=Aims(one, 0 * one, places_m[:-1, 0] * 0, np.arange(count), np.diag(power_w)),
        shifts_s=[(0, 3000)],
        distances_m=distances_m(places_m, places_m),
        terms=Terms(**terms | changes),
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_search_finds_the_best_order_of_six_revivals(seed):
    problem = down_sensors(seed, 6, longest_dwell_s=1e-3)
    weight = problem.sensors.weight

    def cost(order):
        begin_s = np.cumsum(problem.distances_m[[DOCK, *order[:-1]], order] + 20)
        return weight[list(order)] @ begin_s

    calls, is_down = improved(problem, [], 3000, np.inf, np.random.default_rng(0))
    first_s = {call.aim: call.begin_s for call in reversed(calls) if call.aim != DOCK}
    assert not is_down.any()
    assert sum(weight[k] * first_s[k] for k in range(6)) == pytest.approx(
        min(map(cost, itertools.permutations(range(6)))), rel=0.01
    )


@pytest.mark.parametrize("seed", range(6))
def test_every_sortie_fits_its_battery_and_there_is_a_plan_without_any_time(seed):
    problem = down_sensors(seed, 12, battery_j=400, refill_s_j=0.1)
    calls, _ = improved(problem, [], 10**12 if seed % 2 else 500, 0.0 if seed % 2 else np.inf, np.random.default_rng(0))
    charges = [call for call in calls if call.aim != DOCK]
    sorties = [list(own) for _, own in itertools.groupby(charges, lambda call: call.sortie)]
    assert len(sorties) > 1
    for sortie in sorties:
        aims = [call.aim for call in sortie]
        assert problem.distances_m[[DOCK, *aims], [*aims, DOCK]].sum() + sum(call.dwell_s for call in sortie) < 400.001


@pytest.mark.parametrize("seed", [0, 7, 8, 18, 34, 19, 32, 53])
def test_it_has_less_downtime_than_the_plain_rules_in_unlike_overloads(seed):
    network, settings = overloads.field(seed)
    settings = settings.updated({"duration_s": "6d", "report_period_s": max(settings.report_period_s, 3 * HOUR_S)})
    own, *rules = (simulate(network, settings.updated({"planner": name})) for name in ("horizon", "njnp", "edf"))
    assert_valid(own)
    assert own.summary()["downtime_ratio"] < min(run.summary()["downtime_ratio"] for run in rules)


def test_a_robot_with_too_many_sensors_works_while_any_could_be_saved():
    network = layout("pad-rover", 600, 0)
    network = network.with_state(2 * network.rate_w, np.random.default_rng(0).uniform(900, 4660, 600))
    settings = preset("pad-rover", duration_s="5d", report_period_s="6h")
    own, rule = (simulate(network, settings.updated({"planner": name})).summary() for name in ("horizon", "njnp"))
    assert own["downtime_ratio"] < 0.5 * rule["downtime_ratio"]
    assert own["out_s"] > 0.9 * rule["out_s"]


def test_a_hungry_sensor_is_kept_up_only_if_it_weighs_enough():
    field = layout("pad-rover", 12, 0)
    down_s = []
    for weight in (1, 50):
        network = Network.of(field.xy_m, [0.02, *[0.01] * 11], 4000, depot_m=(0, 0), weight=[weight, *[1] * 11])
        down_s.append(
            simulate(network, preset("pad-rover", duration_s="14d", point_w=0.25, report_period_s="3h")).down_s[0]
        )
    assert down_s[0] > 5 * DAY_S
    assert down_s[1] < 0.1 * down_s[0]


@pytest.mark.parametrize("seed", range(3))
def test_tags_that_report_once_a_day_are_known_to_be_hungry(seed):
    network = layout("beam-robot", 12, seed)
    network = network.with_state(np.linspace(1.2e-5, 5.5e-5, 12), network.energy_j)
    settings = preset("beam-robot", duration_s="8d", report_period_s="1d", report_loss=0, effort=0.3)
    episode = Episode(Scenario.of(network, settings))
    while situations := episode.advance():
        assert situations[0].network.rate_w == pytest.approx(network.rate_w, rel=0.3)
        episode.take(episode.dispatcher.solve(situations))
    assert episode.finish().summary()["downtime_ratio"] < 0.002
