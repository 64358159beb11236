"""The base station with readings that are wrong, late, rare or follow the sun."""

import dataclasses
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from traces import DAY_S, FAULTS, HOUR_S, watch

from wrsn_charger import Network, Settings
from wrsn_charger.estimation.filter import Filter
from wrsn_charger.estimation.reports import MOST_ROUNDS
from wrsn_charger.estimation.station import Station
from wrsn_charger.files.stored.station import load_station, save_station
from wrsn_charger.model.charger import Charger, ChargerState
from wrsn_charger.model.omni import Omni
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.status import ChargerStatus, Health

IDLE = ChargerStatus(state=ChargerState.docked(Charger.of(Settings(), (0, 0))), time_s=0)
HOURLY = {"report_period_s": HOUR_S}


def station_of(columns=None, **stated):
    return Station(Network.of([(1, 1), (900, 0)], **columns or {}), Settings(**stated))


def say(station, time_s, energy_j, now_s=None, **errors_j):
    """Sensor 0 reports. Returns the estimate just after."""
    now_s = time_s if now_s is None else now_s
    errors_j = {name: np.array([value]) for name, value in errors_j.items()}
    station.hear_reports(np.array([0]), np.array([time_s], float), np.array([energy_j], float), now_s, **errors_j)
    return station.estimate(now_s)


def is_finite(estimate):
    network = estimate.network
    columns = (network.rate_w, network.energy_j, estimate.rate_sigma_w, estimate.energy_sigma_j, estimate.gain)
    return np.isfinite([*columns, estimate.harvest_w, estimate.dark_j]).all()


@pytest.mark.parametrize("time_s", [-np.inf, np.inf, np.nan, -1e300])
def test_a_first_report_without_a_real_time_is_invalid(time_s):
    station = station_of()
    say(station, time_s, 5000, now_s=0)
    say(station, 60, 4970)
    assert say(station, 120, 4940).network.rate_w[0] == pytest.approx(0.5)
    assert station.counts["invalid"] == 1


def test_a_saved_state_that_holds_no_numbers_is_learned_afresh(tmp_path):
    station, path = station_of(), tmp_path / "state.json"
    say(station, 0, 5000)
    say(station, 60, 4970)
    save_station(path, station.snapshot(60))
    stored = json.loads(path.read_text())
    stored["records"]["mean"][0] = [np.nan] * 3
    path.write_text(json.dumps(stored))
    again = station_of()
    again.restore(load_station(path, Omni()), 100)
    assert is_finite(say(again, 120, 4940))
    assert say(again, 180, 4910).network.rate_w[0] == pytest.approx(0.5)


@pytest.mark.parametrize("noise_j", [0, 5])
@pytest.mark.parametrize("glitches", [{30: 0}, {30: 0, 31: 0}, {30: 10800}, {30: 4000}, {1: 0}, {30: 0, 32: 9000}])
def test_wrong_readings_among_good_ones_are_passed_over(glitches, noise_j):
    station, rng = station_of(report_noise_j=noise_j), np.random.default_rng(0)
    for k in range(60):
        true_j = 6000 - 30 * k
        estimate = say(station, 60 * k, glitches.get(k, true_j + rng.normal(0, noise_j)))
        if k >= 20:
            assert estimate.health[0] == Health.OK
            assert estimate.network.rate_w[0] == pytest.approx(0.5, rel=0.02)
            assert estimate.network.energy_j[0] == pytest.approx(true_j, abs=1 + 2 * noise_j)
    assert station.filter.records["noise_j2"][0] < 2 * noise_j**2 + 1e-3
    assert station.counts["doubted"] == len(glitches)


@pytest.mark.parametrize("first_j", [0, 7500, 10800])
def test_a_wrong_first_reading_is_left_behind(first_j):
    station = station_of(**HOURLY)
    for k in range(12):
        estimate = say(station, HOUR_S * k, 6000 - 3.6 * k if k else first_j)
    assert estimate.network.rate_w[0] == pytest.approx(1e-3, rel=0.3)


@pytest.mark.parametrize("level_j", [2000, 10000])
def test_a_level_that_stays_is_believed_and_keeps_the_rate(level_j):
    station = station_of()
    for k in range(34):
        estimate = say(station, 60 * k, 6000 - 30 * k if k < 30 else level_j - 30 * (k - 30))
    assert (estimate.network.energy_j[0], estimate.network.rate_w[0]) == pytest.approx((level_j - 90, 0.5), rel=1e-3)


@pytest.mark.parametrize("is_charged", [False, True])
def test_a_clock_that_is_behind_gives_the_right_rate_and_is_named(is_charged):
    station = station_of()
    for now_s in range(3600, 12000, 60):
        far = Aim((900, 0)) if is_charged and now_s % 600 < 300 else None
        station.hear_charger(dataclasses.replace(IDLE, time_s=now_s, transmitting=far))
        estimate = say(station, now_s - 3600, 9000 - 0.5 * now_s, now_s)
    assert estimate.network.rate_w[0] == pytest.approx(0.5, rel=0.01)
    assert estimate.health[0] == Health.OK
    assert station.lags_s() == {"1": 3600}


def test_a_backlog_is_no_wrong_clock_and_takes_bounded_work(monkeypatch):
    station, rounds, update = station_of(), [], Filter.update
    monkeypatch.setattr(Filter, "update", lambda *arguments: rounds.append(1) or update(*arguments))
    time_s = np.random.default_rng(0).permutation(20_000) * 10.0
    station.hear_reports(np.zeros(len(time_s), int), time_s, 9000 - 0.01 * time_s, 200_000)
    estimate = station.estimate(200_000)
    assert (estimate.network.rate_w[0], estimate.network.energy_j[0]) == pytest.approx((0.01, 7000))
    assert len(rounds) == station.counts["used"] == MOST_ROUNDS
    assert station.counts["thinned"] == 20_000 - MOST_ROUNDS
    assert (station.filter.records["heard_s"][0], station.lags_s()) == (199_990, {})


@pytest.mark.parametrize("columns", [None, {"report_period_s": DAY_S}])
def test_a_sensor_that_reports_daily_is_not_silent_in_between(columns):
    station = station_of(columns)
    for day in range(4):
        say(station, day * DAY_S, 9000 - 86.4 * day)
    estimate = station.estimate(4.5 * DAY_S)
    assert (estimate.health[0], estimate.network.report_period_s[0]) == (Health.OK, pytest.approx(DAY_S))
    assert estimate.network.rate_w[0] == pytest.approx(1e-3)
    assert station.estimate(7 * DAY_S).health[0] == Health.SILENT


@pytest.mark.parametrize(("j_per_v", "is_known"), [(5000, True), (200_000, False)])
def test_a_flat_curve_gives_a_wide_doubt_and_no_false_rate(j_per_v, is_known):
    """The cell cools by 15 mV in three weeks, and swings by 10 mV a day."""
    station = station_of(**HOURLY)
    for now_s in np.arange(0, 21 * DAY_S, HOUR_S):
        error_v = 0.01 * np.sin(2 * np.pi * now_s / DAY_S) - 0.015 * now_s / (21 * DAY_S)
        said_j = round((8000 - 1e-3 * now_s) / j_per_v + error_v, 2) * j_per_v
        estimate = say(station, now_s, said_j, step_j=0.01 * j_per_v, sigma_j=0.015 * j_per_v)
        if now_s:
            assert abs(estimate.network.rate_w[0] - 1e-3) < 3 * estimate.rate_sigma_w[0]
            assert 0 < estimate.network.rate_w[0] < 0.05
    assert estimate.rate_known[0] == is_known


@pytest.mark.parametrize("step_j", [0, 20])
@pytest.mark.parametrize("start_h", [0, 7, 15])
def test_the_rate_of_a_solar_node_is_its_daily_mean_at_every_hour(start_h, step_j):
    """It uses 2 mW, and harvests half of that."""
    station, energy_j = station_of(**HOURLY), 9000.0
    for hour in range(start_h, 20 * 24):
        estimate = say(station, hour * HOUR_S, energy_j // step_j * step_j if step_j else energy_j)
        if hour > 4 * 24:
            assert estimate.network.rate_w[0] == pytest.approx(1e-3, rel=0.15)
            assert estimate.network.energy_j[0] == pytest.approx(energy_j, abs=15 + step_j)
        energy_j += 3.6 * (np.pi * max(np.sin((hour + 0.5 - 6) * np.pi / 12), 0) - 2)
    assert estimate.rate_known[0]
    assert estimate.harvest_w[0] == pytest.approx(1e-3, rel=0.2)
    assert estimate.dark_j[0] == pytest.approx(1e-3 * 3.5 * DAY_S, rel=0.2)


@pytest.mark.parametrize(("factor", "within_h"), [(3, 96), (30, 8)])
@pytest.mark.parametrize("is_solar", [False, True])
def test_a_slow_sensor_that_starts_to_use_more_is_followed(is_solar, factor, within_h):
    station, energy_j = station_of(**HOURLY), 10000.0
    for hour in range(480 + within_h + 1):
        estimate = say(station, hour * HOUR_S, energy_j)
        sun_w = is_solar * 1e-3 * max(np.sin((hour + 0.5 - 6) * np.pi / 12), 0)
        energy_j += HOUR_S * (sun_w - 1e-3 * (factor if hour >= 480 else 1))
    assert estimate.network.rate_w[0] == pytest.approx(1e-3 * (factor - is_solar / np.pi), rel=0.3)


@pytest.mark.parametrize("share", [0.11, 0.15, 0.2, 0.3])
def test_a_collapse_is_followed_from_its_second_reading(share):
    station, energy_j = station_of(**HOURLY), 10800.0
    for hour in range(14):
        estimate = say(station, hour * HOUR_S, energy_j)
        if hour >= 12:
            assert estimate.network.energy_j[0] == pytest.approx(energy_j, abs=10) or energy_j < 540
            assert estimate.network.rate_w[0] == pytest.approx(share * 3, rel=0.1)
        energy_j = max(energy_j - 10800 * (share if hour >= 10 else 0.005), 0)
        if energy_j == 0:
            break


def test_a_daily_reporters_held_fall_is_within_its_doubt():
    station = station_of({"report_period_s": DAY_S})
    for day, energy_j in enumerate((7000, 6900, 6800, 6700, 2700)):
        estimate = say(station, day * DAY_S, energy_j)
    assert estimate.network.energy_j[0] - 3 * estimate.energy_sigma_j[0] == pytest.approx(2700, abs=10)


@pytest.mark.parametrize("seed", range(25))
def test_daily_readings_in_whole_per_cent_stay_finite(seed):
    rng = np.random.default_rng(seed)
    station = Station(Network.of(rng.random((15, 2))), Settings(report_period_s=DAY_S))
    start, fall = rng.uniform(60, 100, 15), rng.uniform(0.1, 2.5, 15)
    for day in range(8):
        time_s = day * DAY_S + rng.uniform(0, 600, 15)
        with np.errstate(invalid="raise"):
            station.hear_reports(np.arange(15), time_s, np.floor(start - fall * day) * 108, time_s.max())
            assert is_finite(station.estimate(time_s.max()))


def test_a_gauge_that_rests_at_full_gives_no_confident_zero():
    station = station_of(**HOURLY)
    for hour in range(240):
        estimate = say(station, hour * HOUR_S, 10800)
    assert not estimate.rate_known[0]
    assert estimate.rate_sigma_w[0] > 1e-4


def test_three_sigmas_hold_the_true_rate_over_traces_with_every_fault():
    outcomes = [watch(FAULTS, seed, count=12, is_told=seed % 2) for seed in range(100, 104)]
    outcomes += [watch((fault,), 104 + k, count=12, days=20) for k, fault in enumerate(FAULTS)]
    assert np.mean([own.covered.mean() for own in outcomes]) >= 0.97
    # A doubt so wide that it holds anything would pass the line above.
    assert np.median([(own.sigma_w / own.true_w)[-1] for own in outcomes]) < 0.25
    assert np.median([np.abs(own.rate_w / own.true_w - 1)[-1] for own in outcomes]) < 0.1


NUMBERS = st.floats() | st.sampled_from([0.0, 1e-300, 540.0, 10800.0])
GAPS_S = st.sampled_from([0, 1e-12, 1e-3, 60, HOUR_S, DAY_S, 400 * DAY_S])
ERRORS_J = st.sampled_from([0.0, 0.0, 1e-300, 60.0, 10800.0]) | NUMBERS
REPORTS = st.tuples(
    GAPS_S, st.integers(-1, 1), GAPS_S | NUMBERS, st.floats(0, 10800) | NUMBERS, ERRORS_J, ERRORS_J, st.booleans()
)


@settings(max_examples=150)
@given(st.lists(REPORTS, min_size=5, max_size=40), st.sampled_from([None, {"solar_w": 0.01, "restart_j": 700}]))
def test_no_reports_make_an_estimate_that_is_not_finite(reports, columns):
    station, now_s = station_of(columns), 0.0
    for gap_s, sensor, age_s, energy_j, step_j, sigma_j, is_charged in reports:
        now_s += gap_s
        station.hear_charger(dataclasses.replace(IDLE, time_s=now_s, transmitting=Aim((0, 0)) if is_charged else None))
        arrays = [np.array([value]) for value in (sensor, now_s - age_s, energy_j, step_j, sigma_j)]
        with np.errstate(divide="raise", invalid="raise", over="raise"):
            station.hear_reports(*arrays[:3], now_s, *arrays[3:])
            estimate = station.estimate(now_s)
        assert is_finite(estimate)
        assert (estimate.network.rate_w >= 0).all()


def test_the_rate_follows_a_consumption_that_drifts_for_weeks():
    rng = np.random.default_rng(5)
    station = Station(Network.of(rng.random((20, 2))), Settings(capacity_j=1e4, report_period_s=3600, report_step_j=5))
    energy_j, rate_w = np.full(20, 9900.0), np.full(20, 8e-4)
    ratios = []
    for hour in range(50 * 24):
        station.hear_reports(np.arange(20), np.full(20, 3600.0 * hour), energy_j // 5 * 5, 3600.0 * hour)
        energy_j -= rate_w * 3600
        rate_w *= rng.lognormal(np.log(2) / (15 * 24) * (hour > 25 * 24), 0.01, 20)
        if hour > 40 * 24 and hour % 7 == 0:
            ratios.append(station.estimate(3600.0 * hour).network.rate_w / rate_w)
    # It doubles every 15 days by now, so a mean over a month would be half of it.
    assert np.median(ratios) > 0.8
