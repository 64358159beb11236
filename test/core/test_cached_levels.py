"""A level that a hub only repeats is no measurement."""

import numpy as np
import pytest

from wrsn_charger import Network, Settings, Stop
from wrsn_charger.estimation.station import Station
from wrsn_charger.model.charger import ChargerState
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.status import ChargerStatus, Health

SETTINGS = Settings(transmitter="pad", point_w=5, capacity_j=2000, minimum_j=10, report_period_s=60)
SCENARIO = Scenario.of(Network.of([(10, 0)], depot_m=(0, 0)), SETTINGS)
SENSOR = np.array([0])


def hear(station, time_s, energy_j, is_cached=False):
    station.hear_reports(SENSOR, np.array([time_s]), np.array([energy_j]), time_s, is_cached=np.array([is_cached]))


def charged_station():
    """The sensor said 400 J last, and has then been given 1,500 J."""
    station, state = Station(SCENARIO.network, SETTINGS), ChargerState.docked(SCENARIO.fleet[0])
    for minute in range(11):
        hear(station, 60.0 * minute, 406 - 0.6 * minute)
    station.hear_charger(ChargerStatus(state=state, time_s=601, transmitting=Stop((10, 0), only="1").aim))
    station.hear_charger(ChargerStatus(state=state, time_s=901))
    return station


def test_after_a_charge_it_shows_only_that_the_sensor_is_alive():
    station = charged_station()
    for time_s in range(960, 9000, 60):
        hear(station, float(time_s), 400.0, is_cached=True)
        estimate = station.estimate(time_s + 1)
        assert (estimate.health[0], estimate.gain[0]) == (Health.OK, pytest.approx(1))
        assert estimate.network.energy_j[0] == pytest.approx(1906 - 0.01 * time_s, abs=5)


def test_a_fresh_one_still_shows_that_nothing_arrived():
    station = charged_station()
    hear(station, 960.0, 400.0, is_cached=True)
    for time_s in (1020.0, 1080.0, 1140.0):
        hear(station, time_s, 406 - 0.01 * time_s)
    assert station.estimate(1141).network.energy_j[0] == pytest.approx(395, abs=5)
