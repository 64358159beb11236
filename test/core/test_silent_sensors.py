"""A silent sensor that can restart gets a visit, and one that is broken gets few."""

import dataclasses

import numpy as np
import pytest
from hardware import layout, preset

from wrsn_charger import Network
from wrsn_charger.durations import DAY_S
from wrsn_charger.estimation.station import Station
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.simulation import episode

PLANNERS = ["horizon", "njnp", "inma", "edf", "fcfs", "partial", "periodic"]
HEARD_ONCE = Network.of(
    [(120, 180), (100, 200), (150, 220)], [0.0038, 0.001, 0.001], [760, 4000, 4000], depot_m=(0, 200)
)


def daily(name, days, **changes):
    return preset(
        name, **{"duration_s": days * DAY_S, "report_period_s": DAY_S, "report_loss": 0, "effort": 0.1} | changes
    )


def run(network, settings):
    return episode.Episode(Scenario.of(network, settings)).run()


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_sensor_that_reports_once_and_runs_down_is_revived_within_days(planner):
    found = run(HEARD_ONCE, daily("pad-rover", 60, planner=planner))
    assert found.first_death_s[0] < DAY_S
    assert found.down_s[0] < 5 * DAY_S
    assert found.dead == ()


@pytest.mark.parametrize("planner", ["horizon", "njnp", "periodic"])
@pytest.mark.parametrize(("name", "seed"), [("pad-rover", 1), ("drone", 2), ("beam-robot", 3)])
def test_so_is_one_in_other_worlds_with_lost_reports(name, seed, planner):
    settings = daily(name, 9, planner=planner, report_loss=0.1, seed=seed)
    network = layout(name, 6, seed)
    energy_j = np.r_[settings.minimum_j + 0.9 * DAY_S * network.rate_w[0], network.energy_j[1:]]
    found = run(network.with_state(network.rate_w, energy_j), settings)
    assert 0 < found.down_s[0] < 6 * DAY_S


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize("reports", [0, 1, 5])
def test_a_broken_sensor_is_tried_ever_more_rarely(monkeypatch, planner, reports):
    working = episode.reports

    def broken(measurement, *arguments):
        energy_j = measurement.energy_j.copy()
        energy_j[np.arange(1 - len(energy_j), 1) + measurement.period >= reports, 0] = np.nan
        return working(dataclasses.replace(measurement, energy_j=energy_j), *arguments)

    monkeypatch.setattr(episode, "reports", broken)
    network = HEARD_ONCE.with_state(HEARD_ONCE.rate_w, np.full(3, 4000.0))
    (steps,) = run(network, daily("pad-rover", 80, planner=planner)).steps
    days = {step.arrive_s // DAY_S for step in steps if step.stop.only == network.ids[0]}
    assert 1 <= sum(day > 10 for day in days) <= 4
    assert sum(day > 20 for day in days) <= 2


def station_after_a_week(count):
    """Its sensors would last for months."""
    station = Station(Network.of([(10 * k, 5) for k in range(count)]), daily("pad-rover", 99, report_step_j=0))
    for day in range(8):
        hear(station, day, np.arange(count))
    return station


def hear(station, day, sensors):
    count = len(sensors)
    station.hear_reports(np.array(sensors), np.full(count, day * DAY_S), np.full(count, 4000.0 - 10 * day), day * DAY_S)
    return station.estimate(day * DAY_S)


def test_a_sensor_that_should_be_nearly_full_counts_as_empty_until_it_is_heard_or_gets_a_battery():
    station = station_after_a_week(3)
    assert [hear(station, day, [2]).revivable.sum() for day in range(8, 14)] == [0, 0, 0, 0, 2, 2]
    station.note_swaps({station.network.ids[1]: 13.5 * DAY_S})
    estimate = hear(station, 14, [0, 2])
    assert not estimate.revivable.any()
    assert (estimate.network.energy_j[0], estimate.network.rate_w[0] * DAY_S) == pytest.approx((3860, 10), rel=0.01)


def test_an_outage_of_the_gateway_sends_no_robot_while_it_lasts_or_as_it_ends():
    station = station_after_a_week(5)
    assert not any(station.estimate(day * DAY_S).revivable.any() for day in range(8, 30))
    assert not hear(station, 30, [0]).revivable.any()
