import dataclasses
import json

import numpy as np
import pytest

from wrsn_charger import InputError, Network, Settings
from wrsn_charger.estimation.reports import Intake
from wrsn_charger.estimation.station import Station
from wrsn_charger.files.stored.restart import DamagedStateError
from wrsn_charger.files.stored.station import load_station, save_station
from wrsn_charger.model.charger import Charger, ChargerState
from wrsn_charger.model.omni import Omni
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.status import ChargerStatus, Health

LAYOUT = Network.of([(0, 0), (900, 0)], ids=["a", "b"])
IDLE = ChargerStatus(state=ChargerState.docked(Charger.of(Settings(), (0, 0))), time_s=0)


def report(station, time_s, energy_j, now_s=None, name="a"):
    station.hear_reports(
        station.indices([name]), np.array([time_s], float), np.array([energy_j], float), now_s or time_s
    )


def live(station, rate_w, gain=1.0, charging=(0, 0), noise_j=0.0, energy_j=5000.0, end_s=6000, announced=True):
    """Sensor a, with the charger at it during `charging`. Returns its true energy and the lowest rate estimate."""
    rng, lowest_w = np.random.default_rng(0), np.inf
    for now_s in range(0, end_s + 1, 60):
        on = charging[0] <= now_s < charging[1]
        station.hear_charger(
            dataclasses.replace(IDLE, time_s=now_s, transmitting=Aim((0, 0)) if on and announced else None)
        )
        report(station, now_s, energy_j + rng.normal(0, noise_j))
        if now_s >= 1800:
            lowest_w = min(lowest_w, station.estimate(now_s).network.rate_w[0])
        true_j, energy_j = energy_j, min(energy_j + 60 * (4 * gain * on - rate_w(now_s)), 10800)
    return true_j, lowest_w


@pytest.mark.parametrize("noise_j", [0, 20])
@pytest.mark.parametrize(("gain", "start_j"), [(1, 5000), (0.5, 5000), (1.4, 5000), (1, 10000)])
def test_charging_does_not_pass_for_low_consumption(gain, start_j, noise_j):
    station = Station(LAYOUT, Settings(report_noise_j=noise_j))
    true_j, lowest_w = live(station, lambda _: 0.2, gain, (2400, 3600), noise_j, start_j)
    estimate = station.estimate(6000)
    assert lowest_w > 0.17
    assert estimate.network.rate_w[0] == pytest.approx(0.2, rel=0.05)
    assert estimate.network.energy_j[0] == pytest.approx(true_j, abs=1 + noise_j)


def test_nor_does_charging_that_nobody_announced():
    station = Station(LAYOUT, Settings())
    assert live(station, lambda _: 0.2, charging=(2400, 3600), announced=False)[1] == pytest.approx(0.2, rel=0.02)


@pytest.mark.parametrize("noise_j", [0, 20])
@pytest.mark.parametrize("after_w", [0.6, 0.05])
def test_a_jump_in_consumption_is_followed(after_w, noise_j):
    station = Station(LAYOUT, Settings(report_noise_j=noise_j))
    live(station, lambda now_s: 0.2 if now_s < 3000 else after_w, noise_j=noise_j)
    assert station.estimate(6000).network.rate_w[0] == pytest.approx(after_w, abs=0.03)


def test_noise_that_was_not_stated_is_learned():
    station = Station(LAYOUT, Settings())
    live(station, lambda _: 0.2, noise_j=20, end_s=12000)
    assert station.estimate(12000).network.rate_w[0] == pytest.approx(0.2, abs=0.03)


def test_late_repeated_shuffled_and_impossible_reports_do_no_harm():
    station = Station(LAYOUT, Settings())
    times_s = np.array([120, 0, 60, 60, 180.0])
    station.hear_reports(np.zeros(5, int), times_s, 5000 - 0.5 * times_s, 200)
    report(station, 30, 1, now_s=200)
    report(station, 190, np.nan)
    report(station, 9000, 4000, now_s=200)
    report(station, 190, 4000, name="stranger")
    estimate = station.estimate(200)
    assert (estimate.network.rate_w[0], estimate.network.energy_j[0]) == pytest.approx((0.5, 4900))
    assert station.counts == {"used": 4, "stale": 2, "invalid": 2, "unknown": 1}


def test_silent_is_not_dead_and_a_sensor_can_come_back():
    station = Station(LAYOUT, Settings())
    report(station, 0, 1540)
    assert station.estimate(0).health.tolist() == [Health.UNKNOWN, Health.UNKNOWN]
    report(station, 60, 1480)
    seen = [station.estimate(now_s).health[0] for now_s in (100, 500, 1100, 5000)]
    assert seen == [Health.OK, Health.SILENT, Health.PREDICTED_DEAD, Health.PREDICTED_DEAD]
    report(station, 5000, 10800)
    estimate = station.estimate(5000)
    assert estimate.health[0] == Health.OK
    assert (estimate.network.rate_w[0], estimate.network.energy_j[0]) == pytest.approx((1, 10800), rel=0.02)


def test_the_log_of_charging_stays_short():
    station = Station(LAYOUT, Settings())
    for now_s in range(0, 60000, 60):
        station.hear_charger(dataclasses.replace(IDLE, time_s=now_s, transmitting=Aim((now_s, 0))))
        report(station, now_s, 5000)
    assert len(station.log) < 20


def test_estimates_survive_a_restart_with_a_changed_layout(tmp_path):
    station, path = Station(LAYOUT, Settings()), tmp_path / "state.json"
    station.add_sensors({"new": (5.0, 6.0), "failed conversion": (0.0, 0.0)})
    true_j, _ = live(station, lambda _: 0.3)
    save_station(path, station.snapshot(6000))
    again = Station(Network.of([(1, 1), (0, 0)], ids=["c", "a"]), Settings(), started_s=6100)
    again.restore(load_station(path, Omni()), 6100)
    estimate = again.estimate(6100)
    assert (estimate.network.ids, estimate.started_s) == (("c", "a", "new"), 0)
    assert (estimate.network.rate_w[1], estimate.network.energy_j[1]) == pytest.approx((0.3, true_j - 30))
    report(again, 6200, true_j - 20)  # it was charged a little while the station was down
    assert again.estimate(6200).network.rate_w[1] == pytest.approx(0.3, rel=1e-3)


def test_a_damaged_store_is_kept_and_a_newer_one_is_refused(tmp_path):
    path = tmp_path / "state.json"
    path.write_text('{"format": "wrsn-station/1", "ids": [')
    with pytest.raises(DamagedStateError):
        load_station(path, Omni())
    assert path.with_suffix(".damaged").read_text() == path.read_text()
    path.write_text(json.dumps({"format": "wrsn-station/9"}))
    with pytest.raises(InputError, match="wrsn-station/9"):
        load_station(path, Omni())


def test_overload_is_shed_and_counted_and_passes():
    intake = Intake(reports_per_s=100)
    assert [intake.admit("g", k + 1, 100, 0.0) for k in range(4)] == [True, True, False, False]
    assert intake.admit("g", 8, 100, 1.0)
    assert (intake.received, intake.shed, intake.lost_batches) == (500, 200, 3)


def test_a_sensor_that_was_heard_once_drains_like_the_others():
    station = Station(Network.of([(10 * k, 5) for k in range(3)]), Settings(report_period_s=1000))
    station.hear_reports(np.arange(3), np.zeros(3), np.full(3, 5000.0), 0.0)
    assert not station.estimate(0.0).alive.any()
    station.hear_reports(np.arange(2), np.full(2, 1000.0), np.array([4900.0, 4700.0]), 1000.0)
    estimate = station.estimate(1000.0)
    assert estimate.alive.all()
    assert estimate.rate_known.tolist() == [True, True, False]
    assert estimate.network.rate_w == pytest.approx([0.1, 0.3, 0.2], rel=0.01)
    assert estimate.network.energy_j[2] == pytest.approx(4800, abs=1)


def test_a_late_report_from_last_month_does_not_change_the_rate_twice():
    settings = Settings(report_period_s=3600, rate_by_month="1,2,1,1,1,1,1,1,1,1,1,1", start_date="2027-01-31")
    station = Station(Network.of([(10, 5)]), settings)
    for time_s in 3600.0 * np.arange(23):
        station.hear_reports(np.array([0]), np.array([time_s]), np.array([9000 - 0.01 * time_s]), time_s)
    station.hear_reports(np.array([0]), np.array([85_000.0]), np.array([8150.0]), 87_000.0)
    assert station.estimate(87_000.0).network.rate_w[0] == pytest.approx(0.02, rel=0.01)
