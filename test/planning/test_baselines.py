"""Each baseline does what its name says."""

import pytest

from wrsn_charger import Network, Settings, generate, plan, simulate

SPREAD_M = [(900, 0), (100, 0), (0, 500)]


def served(run):
    return [step.stop.only for step in run.steps[0] if step.stop.kind == "charge"]


def test_edf_fills_the_most_urgent_and_partial_gives_it_a_portion():
    network = Network.of(SPREAD_M, [1.0, 0.1, 0.1], [2000, 1000, 9000], depot_m=(0, 0))
    whole, part = (
        plan(network, Settings(planner=name, partial_portion_fraction=0.1))[0].stops[0] for name in ("edf", "partial")
    )
    assert whole.only == part.only == "1"
    assert (whole.dwell_s, part.dwell_s) == pytest.approx(((8800 + 180) / 4, (1080 + 180) / 4))


def test_fcfs_keeps_the_order_of_requests_that_came_while_it_was_busy():
    network = Network.of(SPREAD_M, [0.1, 0.1, 1.0], [1000, 5420, 6000], depot_m=(0, 0))
    settings = Settings(duration_s=6000, request_fraction=0.5)
    assert served(simulate(network, settings.updated({"planner": "fcfs"})))[:3] == ["1", "2", "3"]
    assert served(simulate(network, settings.updated({"planner": "edf"})))[:3] == ["1", "3", "2"]


def test_periodic_repeats_one_tour_and_keeps_a_light_network_alive():
    network = Network.of([(100, 0), (0, 100), (100, 100)], 0.2, 2000, depot_m=(0, 0))
    run = simulate(network, Settings(planner="periodic", duration_s=100000, report_period_s=1000, transmitter="pad"))
    order = served(run)
    assert order[1] == "3" and order[:24] == order[:3] * 8
    assert run.dead == ()


def test_they_broadcast_where_that_gives_more():
    crowd = generate("uniform", 10, 1, side_m=30)
    assert plan(crowd, Settings(planner="edf"))[0].stops[0].only is None
