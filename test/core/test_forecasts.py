"""Days left and their range, from logs and in the live base station."""

import dataclasses
import json

import numpy as np
import pytest
from batteries import DAY_S, EMPTY_V, SHAPES, discharging
from hardware import preset
from hypothesis import given, settings
from hypothesis import strategies as st

from wrsn_charger import Network, Scenario, Settings, simulate
from wrsn_charger.estimation.backtest import backtest
from wrsn_charger.estimation.discharges import Trace
from wrsn_charger.estimation.hindsight import Logged, look_back
from wrsn_charger.estimation.station import Station
from wrsn_charger.files.stored.discharges import load_discharges, save_discharges
from wrsn_charger.files.stored.restart import DamagedStateError
from wrsn_charger.model.scales import Cell
from wrsn_charger.model.status import Health
from wrsn_charger.simulation.cells import Cells
from wrsn_charger.simulation.episode import Episode

IN_VOLTS = Cell(0.05, empty_v=EMPTY_V, step_v=0.01)
IN_PERCENT = Cell(0.0)


def hours(days, every=1):
    return 3600.0 * np.arange(0, 24 * days, every)


def outlook_of(time_s, level, cell=IN_PERCENT):
    return look_back({"a": Logged(Trace(np.array(time_s, float), np.array(level, float)), cell, 0.01)})["a"]


def network_log(seed, shape, days=200, count=4, every=3):
    rng, time_s = np.random.default_rng(seed), hours(days, every)
    traces = [discharging(rng, time_s, shape, life_days=rng.uniform(25, 60)) for _ in range(count)]
    return time_s, *np.moveaxis(traces, 1, 0)


def outlooks_of(time_s, volts):
    return look_back({str(j + 1): Logged(Trace(time_s, own), IN_VOLTS, 0.01) for j, own in enumerate(volts)})


@pytest.mark.parametrize("shape", SHAPES)
def test_a_learned_shape_beats_a_line_and_its_range_holds(shape):
    trials = [backtest(outlooks_of(*network_log(seed, shape)[:2])).trials for seed in range(4)]
    later = [trial for own in trials for trial in own if trial.cut_s > 70 * DAY_S]
    left_s, least_s, likely_s, most_s, line_s = np.array([trial[3:] for trial in later]).T
    assert len(later) > 80
    assert np.median(np.abs(likely_s / left_s - 1)) < min(0.08, np.median(np.abs(line_s / left_s - 1)) + 0.02)
    assert np.mean([trial.is_inside for trial in later]) >= 0.9
    # A range so wide that it holds anything would pass the line above.
    assert np.median((most_s - least_s) / left_s) < 0.7


@pytest.mark.parametrize("shape", SHAPES)
def test_with_nothing_to_learn_from_the_range_is_wide_and_holds(shape):
    inside = []
    for seed in range(10):
        time_s = hours(10 + 2 * seed)
        volts, left_s = discharging(np.random.default_rng(seed), time_s, shape, life_days=40, spread=0)
        outlook = outlook_of(time_s, volts, IN_VOLTS)
        assert (outlook.confidence, outlook.basis) == ("rough", "a line")
        inside.append(outlook.forecast.least_s <= left_s[-1] <= outlook.forecast.most_s)
    assert np.mean(inside) >= 0.7


def test_a_chemistry_is_only_the_starting_guess():
    time_s, volts, left_s = network_log(0, "knee")
    told = IN_VOLTS._replace(curve="li-ion")
    outlooks = look_back({str(j): Logged(Trace(time_s, own), told, 0.01) for j, own in enumerate(volts)})
    assert [outlooks[str(j)].forecast.likely_s for j in range(4)] == pytest.approx(left_s[:, -1], rel=0.2, abs=DAY_S)


def test_batteries_that_failed_all_at_once_shorten_the_range_but_not_the_forecast():
    time_s, volts, left_s = network_log(1, "straight", count=8)
    failing = np.where((volts < 3.8) & (np.arange(8) < 3)[:, None], 3.0, volts)
    sound, doubted = (
        outlooks_of(time_s, own)[str(3 + int(left_s[3:, -1].argmax()) + 1)].forecast for own in (volts, failing)
    )
    assert doubted.likely_s == pytest.approx(sound.likely_s, rel=0.1)
    assert doubted.least_s < 0.5 * sound.least_s


def test_on_a_flat_curve_the_age_of_the_battery_decides():
    time_s = hours(230, 6)
    age_days = time_s / DAY_S % 52
    outlook = outlook_of(time_s, 3.6 - 0.1 * np.maximum(age_days - 47, 0), IN_VOLTS)
    assert outlook.forecast.likely_s / DAY_S == pytest.approx(50 - age_days[-1], rel=0.15)


@pytest.mark.parametrize("seed", range(5))
def test_a_sensor_that_lasts_far_longer_than_the_others_is_not_given_their_life(seed):
    rng, time_s = np.random.default_rng(seed), hours(130, 3)
    log = {str(j): Trace(time_s, discharging(rng, time_s, "slump", life_days=40)[0]) for j in range(4)}
    volts, left_s = discharging(rng, time_s[-160:], "slump", life_days=400)
    log["slow"] = Trace(time_s[-160:], volts)
    forecast = look_back({name: Logged(trace, IN_VOLTS, 0.01) for name, trace in log.items()})["slow"].forecast
    assert forecast.least_s < left_s[-1] < forecast.most_s


def steady(days=20, every=1):
    """Ends at 50%, with 25 days left."""
    time_s = hours(days, every)
    return time_s, 0.5 + 0.02 * (time_s[-1] - time_s) / DAY_S


def test_a_sag_a_glitch_a_burst_a_new_battery_and_a_winter_change_nothing():
    time_s, level = steady()
    sag, glitch = level.copy(), level.copy()
    sag[-30:-24] -= 0.3
    glitch[[5, 200, 201, -3]] = 0, 1, 1, 0
    burst_s = time_s[-2] + 1 + np.arange(300)
    with_burst = np.r_[time_s[:-1], burst_s, time_s[-1]], np.r_[level[:-1], np.linspace(0.4, 0.2, 300), level[-1]]
    changed = np.r_[time_s - 20 * DAY_S, time_s], np.r_[level - 0.2, level]
    wintered = np.r_[time_s - 200 * DAY_S, time_s + 1], np.r_[level + 0.1, level - 0.3]
    for trace, days in (((time_s, sag), 25), ((time_s, glitch), 25), (with_burst, 25), (changed, 25), (wintered, 10)):
        assert outlook_of(*trace).forecast.likely_s / DAY_S == pytest.approx(days, rel=0.03)


def test_a_fresh_battery_is_forecast_from_the_one_before():
    time_s, level = steady()
    outlook = outlook_of(np.r_[time_s, time_s[-1] + 3600 * np.arange(1, 6)], np.r_[level, [1.0] * 5])
    assert outlook.forecast.likely_s / DAY_S == pytest.approx(50, rel=0.03)


def test_a_sensor_that_starts_to_use_far_more_is_followed():
    time_s, level = steady()
    level[-30:] -= 0.2 / 24 * np.arange(30)
    assert outlook_of(time_s, level).forecast.likely_s / DAY_S == pytest.approx(level[-1] / 0.22, rel=0.1)


def test_a_sensor_that_the_sun_fills_each_day_is_judged_by_its_dawns():
    time_s, level = steady()
    level += 0.3 * np.maximum(1 - (time_s / DAY_S + 0.6) % 1 * 1.1, 0)
    forecast = outlook_of(time_s, np.minimum(level, 1)).forecast
    assert forecast.likely_s / DAY_S == pytest.approx(25, rel=0.15)  # the mean level would give 32
    assert forecast.least_s < 5 * DAY_S


LEVELS = st.sampled_from([0.0, 0.5, 1.0]) | st.floats(0, 1)
GAPS_S = st.sampled_from([1e-3, 60, 3600, 3600, DAY_S, 400 * DAY_S])


@settings(max_examples=120)
@given(
    st.lists(st.tuples(GAPS_S, LEVELS, st.integers(1, 12)), min_size=1, max_size=12),
    st.sampled_from([IN_PERCENT, IN_VOLTS, Cell(0.1, "lifepo4"), Cell(0.0, "capacitor:5")]),
)
def test_any_readings_give_a_range_in_order(stretches, cell):
    time_s = np.cumsum([gap_s for gap_s, _, count in stretches for _ in range(count)])
    level = np.interp(np.arange(len(time_s)), np.cumsum([own[2] for own in stretches]), [own[1] for own in stretches])
    level = 2.5 + 2 * level if cell.is_in_volts else level
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        outlook = outlook_of(time_s, level, cell)
        backtest({"a": outlook}).summary()
        if (forecast := outlook.forecast) is not None:
            assert 0 <= forecast.least_s <= forecast.likely_s <= forecast.most_s
            assert 0 < forecast.pace < np.inf
        if cell.is_in_volts:
            station = station_of(1, discharge_curve=cell.curve, empty_v=cell.empty_v)
            tell(station, time_s, level[None])
            assert np.isfinite(station.estimate(time_s[-1]).network.rate_w).all()


def station_of(count=4, **stated):
    stated = {"report_period_s": 3 * 3600, "empty_v": EMPTY_V, **stated}
    return Station(Network.of(np.arange(1, 2 * count + 1).reshape(-1, 2)), Settings(**stated))


def tell(station, time_s, volts):
    """The sender's own idea of the joules is worthless."""
    sensors = np.arange(len(volts))
    for now_s, said_v in zip(time_s, volts.T, strict=True):
        station.hear_reports(
            sensors, np.full(len(sensors), now_s), np.full(len(sensors), 5000.0), now_s, voltage_v=said_v
        )


def lives_s(estimate, sigmas=0):
    network = estimate.network
    return (network.energy_j - network.minimum_j) / (network.rate_w + sigmas * estimate.rate_sigma_w)


@pytest.mark.parametrize("shape", ["knee", "slump"])
def test_the_live_station_learns_what_replay_does_and_plans_from_the_short_end(shape):
    time_s, volts, _ = network_log(2, shape, days=160)
    station = station_of()
    tell(station, time_s, volts)
    estimate = station.estimate(time_s[-1])
    forecasts = [own.forecast for _, own in sorted(outlooks_of(time_s, volts).items())]
    assert lives_s(estimate) == pytest.approx([own.likely_s for own in forecasts], rel=0.15, abs=DAY_S)
    planned_s = lives_s(estimate, Settings().margin_sigmas)
    assert planned_s == pytest.approx([own.least_s for own in forecasts], rel=0.2, abs=DAY_S)
    assert max(len(own.readings.level) for own in station.voltages.memories().values()) < 400


@pytest.mark.parametrize("clock_s", [0, -1000 * DAY_S])
def test_what_was_learned_outlasts_a_restart_and_an_edit(tmp_path, clock_s):
    time_s, volts, _ = network_log(2, "knee", days=160)
    first, path = station_of(), tmp_path / "discharges.json"
    tell(first, time_s[:-8], volts[:, :-8])
    save_discharges(path, first.voltages.memories())
    again = station_of()
    again.recall(load_discharges(path), time_s[-9] + clock_s)
    layout = again.network
    again.amend(layout.only([0]), (), again._parameters, 1)
    again.amend(layout, (), again._parameters, 2)
    tell(again, time_s[-8:] + clock_s, volts[:, -8:])
    tell(first, time_s[-8:], volts[:, -8:])
    expected_s = lives_s(first.estimate(time_s[-1]))
    assert lives_s(again.estimate(time_s[-1] + clock_s)) == pytest.approx(expected_s, rel=0.15, abs=DAY_S)


def test_damaged_discharges_are_set_aside(tmp_path):
    stored = {"format": "wrsn-discharges/1", "sensors": {"a": {"time_s": [2, 1], "voltage_v": [3, 3], "finished": []}}}
    (tmp_path / "discharges.json").write_text(json.dumps(stored))
    with pytest.raises(DamagedStateError, match="copy is kept"):
        load_discharges(tmp_path / "discharges.json")


def test_a_sensor_that_reports_from_below_empty_is_neither_dead_nor_taken_to_go_lower():
    station, time_s = station_of(1, discharge_curve="li-ion", empty_v=3.6), hours(20, 3)
    tell(station, time_s, np.linspace(4.0, 3.45, len(time_s)).round(2)[None])
    estimate = station.estimate(time_s[-1])
    assert (estimate.health[0], estimate.network.minimum_j[0]) == (Health.OK, 540)
    assert lives_s(estimate)[0] < DAY_S


def test_simulated_cells_bend_sag_differ_and_age():
    stated = Settings(discharge_curve="li-ion", seed=2)
    network = Network.of(np.arange(1, 101).reshape(-1, 2)).with_limits(stated)
    cells = Cells(network, stated)
    new_j, old_j = cells.capacity_j(0), cells.capacity_j(730 * DAY_S)
    assert (old_j < 0.95 * new_j).all()
    assert (new_j <= stated.capacity_j).all()
    half_v = np.array([cells.voltage_v(cells.capacity_j(at_s) / 2, at_s, 0) for at_s in hours(365, 61)])
    assert half_v.max(axis=0).mean() > 3.8 + 0.03  # this batch is above the table
    assert np.ptp(half_v, axis=0).min() > 0.04
    assert np.ptp(half_v, axis=1).min() > 0.04
    assert not Cells(dataclasses.replace(network, discharge_curve=("AA",) * 50), Settings())


@pytest.mark.parametrize(("chemistry", "seed"), [("li-ion", 2), ("li-ion", 5), ("2xalkaline", 2), ("lifepo4", 1)])
def test_a_rover_that_is_told_only_the_chemistry_keeps_real_cells_alive(chemistry, seed):
    rng = np.random.default_rng(seed)
    network = Network.of(rng.uniform(-200, 200, (8, 2)), rng.uniform(1.5e-3, 5e-3, 8), 4000, depot_m=(0, 0))
    stated = dict(transmitter="pad", point_w=2.5, capacity_j=4660, minimum_j=460, restart_j=700, comfort_fraction=0.05)
    stated |= dict(planner="horizon", open_ended=True, duration_s=70 * DAY_S, report_period_s=3 * 3600, effort=0.1)
    run = Episode(Scenario.of(network, Settings(**stated, discharge_curve=chemistry, seed=seed))).run()
    assert run.summary()["downtime_ratio"] == 0
    # It does not simply keep them full.
    assert np.median(run.lowest_j) < 3000


def test_a_flat_cell_in_the_cold_is_not_charged_ever_more_often():
    network = Network.of([(100, 0), (0, 100)], 2.4e-3, 4000, depot_m=(0, 0))
    settings = preset("pad-rover", discharge_curve="lifepo4", duration_s="180d", report_period_s="3h", effort=0.1)
    summary = simulate(network, settings).summary()
    assert summary["downtime_ratio"] == 0
    # It must not come to a trip a day, or several.
    assert summary["trips"] < 180
