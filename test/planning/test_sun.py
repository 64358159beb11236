"""Sensors with solar cells: in the simulated world, and in plans."""

import dataclasses
import datetime
import functools

import numpy as np
import pytest
from hardware import layout, preset

from wrsn_charger import Network, Settings, bound, plan, simulate
from wrsn_charger.model.sun import Sun
from wrsn_charger.simulation.sensors import reports
from wrsn_charger.simulation.weather import Weather
from wrsn_charger.simulation.world import Measurement

DAY_S = 86400


def sunshine_s(weather, start_s, end_s):
    edges_s, shares = np.array([(start_s, 0), *weather.stretches(start_s, end_s)]).T
    return float(np.diff(edges_s) @ shares[1:])


def test_the_weather_has_the_stated_dull_share_and_spells_and_no_sun_at_night():
    settings = Settings(dull_share=0.4, dull_spell_s="5d", dull_factor=0.1, daylight_s="8h")
    sun = Sun(settings, None)
    weather = Weather(sun, 1)
    days_s = np.array([sunshine_s(weather, k * DAY_S, (k + 1) * DAY_S) for k in range(2000)])
    is_dull = days_s < days_s.max() / 2
    assert is_dull.mean() == pytest.approx(0.4, abs=0.06)
    assert is_dull.sum() / (np.diff(is_dull * 1) == 1).sum() == pytest.approx(5, rel=0.2)
    assert days_s.mean() / DAY_S == pytest.approx(sun.mean_share(datetime.date(2027, 1, 4)), rel=0.1)
    assert sunshine_s(weather, 16 * 3600, 32 * 3600) == 0


@pytest.mark.parametrize(
    ("latitude_deg", "date", "daylight_h", "noon_share"),
    [
        (48, "2027-06-21", 15.8, 1),
        (48, "2027-12-21", 8.2, 0.35),
        (-48, "2027-06-21", 8.2, 0.35),
        (80, "2027-12-21", 0, 0),
    ],
)
def test_the_sun_follows_latitude_and_date(latitude_deg, date, daylight_h, noon_share):
    """The figures follow from the sun's declination of 23.44 degrees at a solstice."""
    sky = Sun(Settings(), latitude_deg).clear_sky(datetime.date.fromisoformat(date))
    assert np.count_nonzero(sky) / 2 == pytest.approx(daylight_h, abs=0.5)
    assert sky.max() == pytest.approx(noon_share, abs=0.01)


def test_a_layout_in_degrees_gets_the_sun_of_its_place_and_season():
    network = Network.of([(1, 1)], 1e-4, 1000, solar_w=5e-3, origin_deg=(11, 48))
    settings = Settings(planner="none", duration_s="3d", report_period_s="6h", dull_share=0, daylight_s=None)
    runs = (simulate(network, settings.updated({"start_date": date})) for date in ("2027-06-20", "2027-12-20"))
    summer_j, winter_j = (run.sample_energy_j[-1, 0] - 1000 + 3 * DAY_S * 1e-4 for run in runs)
    assert summer_j / winter_j == pytest.approx(5.2, rel=0.1)


@pytest.mark.parametrize("period", ["10min", "7h"])
def test_a_cell_gains_what_the_sun_gives_whenever_it_reports(period):
    network = Network.of([(1, 1), (9, 9)], 1e-3, 5000, solar_w=[5e-3, np.nan])
    run = simulate(network, Settings(planner="none", duration_s="4d", report_period_s=period, dull_share=0))
    assert run.sample_energy_j[-1] == pytest.approx(5000 + 4 * DAY_S * np.array([5e-3 / np.pi - 1e-3, -1e-3]))
    assert not run.stored_j.any()


def test_the_sun_restarts_a_sensor_that_ran_down_at_night_and_the_floor_allows_for_it():
    network = Network.of([(1, 1)], 1e-3, 550, solar_w=0.05)
    settings = Settings(planner="none", duration_s="1d", report_period_s="1h", dull_share=0)
    run = simulate(network, settings.updated({"restart_j": 600}))
    assert 3 * 3600 < run.down_s[0] < 6 * 3600
    assert not np.isfinite(run.death_s).any()
    hungry = Network.of([(1, 1)], 6, 10800, solar_w=30)
    assert bound(hungry, settings) == 0 < bound(dataclasses.replace(hungry, solar_w=np.zeros(1)), settings)


def test_each_sensor_reports_at_its_own_interval_and_resolution():
    network = Network.of([(1, 1)] * 3, report_period_s=[np.nan, 150, 10], report_step_j=[np.nan, 100, 0])
    settings = Settings(report_step_j=10)
    heard = [reports(Measurement(k, np.full((1, 3), 1234.5)), network, settings, 0) for k in range(6)]
    assert [1 in said.sensors for said in heard] == [True, False, False, True, False, True]
    assert heard[0].energy_j.tolist() == [1230, 1200, 1234.5]
    assert heard[1].sensors.tolist() == [0, 2]


def test_a_plan_keeps_a_solar_node_able_to_outlast_a_dull_spell():
    network = Network.of([(50, 0)], 2e-3, 1100, depot_m=(0, 0), solar_w=0.05)
    plans = [plan(network, preset("pad-rover", sunless_s=span))[0] for span in ("3d", 0)]
    assert [any(stop.kind == "charge" for stop in own.stops) for own in plans] == [True, False]


@functools.cache
def summary(seed, solar_w=None, is_told=False, **changes):
    """Cells of a fifth the size, so that a dull spell can empty one."""
    network, usual = layout("pad-rover", 8, seed), preset("pad-rover")
    small = {name: getattr(usual, name) / 5 for name in ("capacity_j", "minimum_j", "restart_j", "report_step_j")}
    settings = preset("pad-rover", duration_s="40d", seed=seed, effort=0.1, dull_spell_s="8d", **small, **changes)
    network = dataclasses.replace(network, energy_j=network.energy_j / 5)
    if is_told:
        return simulate(network, settings.updated({"solar_w": solar_w})).summary()
    return simulate(network, settings, actual={"solar_w": solar_w}).summary()


@pytest.mark.parametrize("seed", range(2))
def test_solar_cells_save_driving_and_cost_no_downtime_whether_or_not_they_are_stated(seed):
    for is_told in (True, False):
        sunny = summary(seed, 5e-3, is_told)
        assert sunny["downtime_ratio"] == 0
        assert sunny["distance_m"] < summary(seed)["distance_m"]
    assert sunny["lowest_ratio"] > summary(seed, 5e-3, sunless_s=0)["lowest_ratio"]
