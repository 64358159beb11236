"""The base station with readings that come in steps, and sensors that outlast their stated minimum."""

import numpy as np
import pytest

from wrsn_charger import Network, Settings
from wrsn_charger.estimation.station import Station
from wrsn_charger.model.status import Health

COUNT, STEP_J, PERIOD_S = 12, 60, 3600


def estimates(hours, seed=0, **stated):
    rng = np.random.default_rng(seed)
    rate_w, start_j = rng.uniform(4e-4, 3e-3, COUNT), rng.uniform(3500, 4600, COUNT)
    settings = Settings(capacity_j=4660, minimum_j=460, report_period_s=PERIOD_S, **stated)
    station = Station(Network.of(rng.random((COUNT, 2))), settings)
    for now_s in PERIOD_S * np.arange(hours + 1.0):
        energy_j = start_j - rate_w * now_s
        heard = np.flatnonzero((rng.random(COUNT) > 0.1) | (now_s <= PERIOD_S))
        station.hear_reports(heard, np.full(len(heard), now_s), energy_j[heard] // STEP_J * STEP_J, now_s)
    return station.estimate(now_s), rate_w, energy_j


@pytest.mark.parametrize("stated_j", [STEP_J, 0])
@pytest.mark.parametrize("seed", range(3))
def test_stepped_readings_give_the_rate_whether_or_not_the_step_is_stated(seed, stated_j):
    estimate, rate_w, energy_j = estimates(240, seed, report_step_j=stated_j)
    assert estimate.rate_known.all()
    assert estimate.network.rate_w == pytest.approx(rate_w, rel=0.06)
    assert estimate.network.energy_j == pytest.approx(energy_j, abs=STEP_J / 4)


@pytest.mark.parametrize("stated_j", [STEP_J, 0])
def test_equal_readings_mean_not_yet_known_and_not_zero(stated_j):
    estimate, rate_w, _ = estimates(3, report_step_j=stated_j)
    assert not estimate.rate_known.any()
    assert (estimate.network.rate_w > 0).all()
    assert (estimate.network.rate_w + 3 * estimate.rate_sigma_w > rate_w).all()


def test_a_gauge_that_never_moves_is_not_taken_to_be_as_fine_as_the_others():
    station = Station(Network.of(np.eye(2)), Settings(report_period_s=PERIOD_S))
    for now_s in PERIOD_S * np.arange(720.0):
        energy_j = np.array([9000, 8600]) - np.array([1e-3, 2e-4]) * now_s
        station.hear_reports(np.arange(2), np.full(2, now_s), energy_j // (60, 1000) * (60, 1000), now_s)
    estimate = station.estimate(now_s)
    assert estimate.rate_known.tolist() == [True, False]
    assert abs(estimate.network.rate_w[1] - 2e-4) < 3 * estimate.rate_sigma_w[1]


def test_a_sensor_that_still_reports_is_not_given_up():
    station = Station(Network.of([(1, 1)]), Settings())
    for k, energy_j in enumerate((560, 545, 530, 515)):
        station.hear_reports(np.array([0]), np.array([60.0 * k]), np.array([energy_j], dtype=float), 60.0 * k)
    estimate = station.estimate(230)
    assert estimate.health[0] == Health.OK
    assert estimate.network.energy_j[0] > estimate.network.minimum_j[0]
    assert station.estimate(1000).health[0] == Health.PREDICTED_DEAD
