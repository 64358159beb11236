"""What holds for every planner, through the whole offline system."""

import dataclasses
import time

import numpy as np
import pytest
import shapely
from checks import assert_valid

from wrsn_charger import Charger, Network, Planner, Settings, Site, Stop, generate, plan, simulate
from wrsn_charger.errors import RunError
from wrsn_charger.files.exports.geojson import plans_geojson
from wrsn_charger.files.stored.plans import plans_json
from wrsn_charger.model.itinerary_forecast import itinerary_of
from wrsn_charger.model.scenario import Scenario

QUICK = Settings(duration_s=9000, report_period_s=200, generations=15, effort=0.1)
PLANNERS = {
    "gr-gacs": {"planner": "gr-gacs"},
    "horizon": {"planner": "horizon"},
    "horizon open-ended": {"planner": "horizon", "open_ended": True},
    "inma": {"planner": "inma"},
    "lifetime": {"planner": "horizon", "objective": "lifetime"},
    "partial": {"planner": "partial"},
    "periodic": {"planner": "periodic"},
    "njnp with spill-over": {"planner": "njnp", "spill_over": True},
}
XY = [(0, 0), (100, 0), (50, 80)]
BUSY = generate("uniform", 25, 2, mean_rate_w=0.45)
ROBOT = dict(transmit_w=40, idle_w=2, recharge_w=200, reserve_j=10000)
CASES = {
    "zero rates": (Network.of(XY, 0, 600), {}, 0),
    "rates above what can be given": (Network.of(XY, [9, 0.3, 0], 2000), {}, 1),
    "coincident sensors": (Network.of([(7, 7)] * 4, 0.3, 2000, depot_m=(100, 0)), {}, 0),
    "one sensor, at the depot": (Network.of([(5, 5)], 0.3, 2000), {}, 0),
    "all dead": (Network.of(XY, 0.3, 100), {}, 3),
    "out of range": (Network.of([(1e6, 0), (10, 0)], 0.3, 2000, depot_m=(0, 0)), {}, 1),
    "too large for one battery": (generate("uniform", 15, 1, side_m=8000), {"battery_j": 2500}, None),
    "mixed hardware": (
        Network.of(XY, 0.1, [400, 9000, 800], capacity_j=[500, 2e4, 900], minimum_j=[10, 8500, 0]),
        {},
        None,
    ),
    "a real robot's energy": (BUSY, ROBOT, None),
    "a cautious robot": (BUSY, {**ROBOT, "return_factor": 4, "settle_s": 2}, None),
    "noise and loss": (BUSY, {"report_noise_j": 20, "report_loss": 0.2}, None),
    "no report arrives": (Network.of(XY, 0.3, 2000), {"report_loss": 1}, 3),
    "a fleet": (BUSY, {"chargers": 3, **ROBOT}, None),
    "more chargers than sensors": (Network.of(XY, 0.3, 2000), {"chargers": 5}, 0),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("planner", PLANNERS)
def test_runs_obey_the_rules(planner, case):
    network, changes, dead = CASES[case]
    run = simulate(network, QUICK.updated(PLANNERS[planner] | changes))
    assert_valid(run)
    if dead is not None and planner.startswith("horizon"):
        assert len(run.dead) == dead


@pytest.mark.parametrize("planner", PLANNERS)
def test_unlike_robots_keep_out_of_keep_outs_and_of_each_others_spots(planner):
    site = Site(keep_out=[shapely.box(200, 200, 450, 800), shapely.box(600, 100, 700, 600)], clearance_m=2)
    settings = QUICK.updated(PLANNERS[planner] | {"separation_m": 20})
    big = Charger.of(settings, (500.0, 500.0), "big")
    fleet = [big, dataclasses.replace(big, name="small", depot_m=(0.0, 0.0), battery_j=20000, speed_m_s=2)]
    run = simulate(BUSY, settings, fleet=fleet, site=site)
    assert_valid(run)
    first, second = ([step for step in steps if step.stop.kind == "charge"] for steps in run.steps)
    assert first
    assert second
    for a in first:
        for b in second:
            if a.arrive_s < b.arrive_s + b.stop.dwell_s and b.arrive_s < a.arrive_s + a.stop.dwell_s:
                assert np.hypot(*np.subtract(a.stop.at_m, b.stop.at_m)) >= 20


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize("energy_j", [[100, 100, 2000], 100], ids=["mostly dead", "all dead"])
def test_a_first_plan_comes_however_many_are_dead(planner, energy_j):
    (made,) = plan(Network.of(XY, 0.3, energy_j), QUICK.updated(PLANNERS[planner]))
    assert any(stop.kind == "charge" for stop in made.stops) == (energy_j != 100)


def test_two_robots_sent_to_one_spot_are_parted():
    plans = plan(Network.of([(7, 7)] * 4, 0.3, 2000, depot_m=(100, 0)), Settings(chargers=2))
    assert np.hypot(*np.subtract(*(made.stops[0].at_m for made in plans))) >= 1


@pytest.mark.parametrize("planner", ["gr-gacs", "horizon"])
def test_the_seed_fixes_the_run(planner):
    settings = QUICK.updated({"planner": planner, "report_noise_j": 5})
    first, again, other = (simulate(BUSY, settings.updated({"seed": seed})) for seed in (1, 1, 2))
    assert first.steps == again.steps != other.steps


def test_without_a_charger_deaths_are_arithmetic():
    run = simulate(BUSY, QUICK.updated({"planner": "none"}))
    life_s = (BUSY.energy_j - 540) / BUSY.rate_w
    assert run.death_s == pytest.approx(np.where(life_s < 9000, life_s, np.inf))
    assert run.summary()["distance_m"] == 0


def test_drifting_rates_change_the_outcome_and_are_followed():
    calm = generate("uniform", 12, 3)
    drifting = QUICK.updated({"duration_s": 32000, "rate_drift": 0.1})
    steady_s, drifted_s = (
        simulate(calm, drifting.updated({"planner": "none", "rate_drift": d})).death_s for d in (0, 0.1)
    )
    both = np.isfinite(steady_s + drifted_s)
    assert 0.01 < np.abs(drifted_s[both] / steady_s[both] - 1).mean() < 0.3
    assert not simulate(calm, drifting.updated({"planner": "horizon"})).dead


def run_with(plan_method, **changes):
    return simulate(BUSY, QUICK.updated(changes), planner=type("Own", (Planner,), {"plan": plan_method}))


def test_a_planner_sees_estimates_and_no_end_when_open_ended():
    seen = []
    run_with(lambda _, situation: seen.append(situation) or [], open_ended=True, report_noise_j=20)
    assert seen[0].end_s is None
    assert (seen[0].network.rate_w != BUSY.rate_w).all()
    assert seen[-1].network.rate_w[seen[-1].sensors] == pytest.approx(BUSY.rate_w[seen[-1].sensors], abs=0.01)


def test_a_careless_planner_cannot_strand_or_hang_the_robot():
    assert_valid(run_with(lambda *_: [Stop((0, 0), 1e9), Stop((9e6, 0), 5)], battery_j=5000))
    assert_valid(run_with(lambda _, situation: [Stop(situation.charger.at_m, 1e-9)]))
    with pytest.raises(RunError, match="malformed"):
        run_with(lambda *_: [Stop((0, float("nan")), 5)])


def test_inma_avoids_victims_where_njnp_takes_the_nearest():
    # Filling "near" takes 1600 s, and "urgent" has 500 s left.
    network = Network.of(
        [(10, 0), (500, 0), (5, 0)], [0.1, 1, 0.1], [3000, 1040, 9000], ids=["near", "urgent", "full"], depot_m=(0, 0)
    )
    inma, njnp = (plan(network, Settings(planner=name))[0].stops[0] for name in ("inma", "njnp"))
    assert (inma.only, inma.dwell_s) == ("urgent", pytest.approx((10800 - 940) / 4))
    assert njnp.only == "near"
    assert plan(network, Settings(planner="inma", spill_over=True))[0].stops[0].only is None


def test_njnp_turns_to_a_nearer_request_on_its_way():
    network = Network.of([(5000, 0), (1000, 50)], 0.5, [3000, 4450], ids=["far", "new"], depot_m=(0, 0))
    steps = simulate(network, Settings(planner="njnp", duration_s=3000)).steps[0]
    assert next(step.stop.only for step in steps if step.stop.kind == "charge") == "new"


def test_one_to_one_charging_needs_the_robot_at_the_sensor():
    def from_here(_, situation):
        return [Stop(situation.charger.at_m, 120, only=name) for name in ("1", "2")]

    run = run_with(from_here)
    assert_valid(run)
    assert run.summary()["distance_m"] > 1000
    assert run.stored_j[:2].all()
    with pytest.raises(RunError, match="only 'nobody', and no sensor has that id"):
        run_with(lambda _, situation: [Stop(situation.charger.at_m, 120, only="nobody")])


def test_settling_does_not_take_the_energy_of_the_way_home():
    # The plan spends the last joule on getting there and back.
    network = Network.of([(2500, 0)], 0.1, 9000, depot_m=(0, 0))
    settings = QUICK.updated({"battery_j": 3001, "idle_w": 2, "settle_s": 30})
    assert_valid(
        simulate(network, settings, planner=type("Far", (Planner,), {"plan": lambda *_: [Stop((2500, 0), 9)]}))
    )


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_fleet_reports_the_sensors_that_none_of_it_can_serve(planner):
    network = Network.of([*XY, (9000, 0)], [9, 0.3, 0.3, 0.3], 2000, ids=["greedy", "a", "b", "far"], depot_m=(50, 20))
    settings = QUICK.updated(PLANNERS[planner])
    fleet = [Charger(name="short", depot_m=(50, 20), battery_j=2000), Charger(name="long", depot_m=(5000, 0))]
    plans = plan(network, settings, fleet=fleet)
    itinerary = itinerary_of(plans, Scenario.of(network, settings, fleet))
    assert plans_json(itinerary)["unserved"] == ["greedy"]
    features = plans_geojson(itinerary, network)["features"]
    assert [f["properties"]["id"] for f in features if f["properties"].get("unserved")] == ["greedy"]


@pytest.mark.parametrize("planner", ["gr-gacs", "horizon", "inma", "njnp"])
def test_the_deadline_holds_on_ten_thousand_sensors(planner):
    network = generate("uniform", 10_000, 1)
    began_s = time.thread_time()
    (made,) = plan(network, Settings(planner=planner, deadline_s=1))
    assert time.thread_time() - began_s < 12  # the planner node would stop it then
    assert made.stops
    assert made.energy_j <= Settings().battery_j * (1 + 1e-9) * max(sum(stop.kind == "depot" for stop in made.stops), 1)
