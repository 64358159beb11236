import numpy as np
import pytest
from checks import stepped_death_times
from hypothesis import given
from hypothesis import strategies as st

from wrsn_charger import InputError, Network, Settings, Stop, generate
from wrsn_charger.model.calibration import fit_power_law
from wrsn_charger.model.charger import Charger
from wrsn_charger.model.energy import Batteries, Transmission, forecast
from wrsn_charger.model.ledger import Ledger
from wrsn_charger.model.omni import Omni
from wrsn_charger.model.plan import Aim
from wrsn_charger.model.radio import Radio

SETTINGS, OMNI = Settings(), Omni()


def test_friis_power_and_radius_are_the_papers():
    assert OMNI.friis_w(np.array([0.0, 30.0, 90.0])).tolist() == [4.0, 1.0, 0.25]
    assert OMNI.disc_radius_m(np.array([0.25, 4.0, 9.0, 0.0])).tolist() == [90.0, 0.0, 0.0, np.inf]


def test_the_charger_pays_for_dead_sensors_too():
    network = Network.of([(0, 0), (30, 0)], 0.1, [5000, 0]).with_limits(SETTINGS)
    radio, stop = Radio(network, OMNI), Stop((0, 0))
    assert radio.draw_w(Charger.of(SETTINGS, (0, 0)), stop) == 5.0
    assert radio.draw_w(Charger.of(Settings(transmit_w=40, idle_w=2), (0, 0)), stop) == 42.0


def test_one_to_one_charging_reaches_only_the_sensor_at_the_robot():
    network = Network.of([(0, 0), (30, 0)])
    aims = [Aim((30, 0), "2"), Aim((0, 0), "2"), Aim((30, 0.01), "2"), Aim((0, 0), "unknown"), Aim((0, 0))]
    assert OMNI.power_w(aims, network).tolist() == [[0, 5], [0, 0], [0, 0], [0, 0], [4, 1]]
    assert [OMNI.allows(aim, network) for aim in aims] == [True, False, False, False, True]


@given(st.integers(0, 10**6))
def test_the_evaluator_agrees_with_a_time_stepper(seed):
    rng = np.random.default_rng(seed)
    network = Network.of(
        rng.uniform(0, 80, (8, 2)), rng.uniform(0, 2, 8), rng.uniform(0, 300, 8), capacity_j=300, minimum_j=20
    )
    radio = Radio(network, OMNI)
    starts_s = rng.integers(0, 300, 5)
    spans = [Transmission(s, s + rng.integers(0, 200), Aim(tuple(rng.uniform(0, 80, 2))), OMNI) for s in starts_s]
    exact = forecast(network, spans, 0.0, 400.0)
    death_s, energy_j = stepped_death_times(
        network, [(t.start_s, t.end_s, radio.received_w(t.aim.stop())) for t in spans], 400, 1.0
    )
    assert np.ceil(exact.death_s).tolist() == death_s.tolist()
    assert exact.energy_j[exact.alive] == pytest.approx(energy_j[exact.alive])


def test_a_dead_sensor_stays_dead_and_a_full_one_stores_only_what_it_uses():
    network = Network.of([(0, 0), (0, 1e-9)], 1.0, [550, 10800]).with_limits(SETTINGS)
    ledger = Ledger(2)
    after = Batteries(network, ledger=ledger)
    after.advance(20, 0.0)
    after.advance(120, OMNI.power_w([Aim((0, 0))], network)[0])
    assert after.death_s.tolist() == [10.0, np.inf]
    assert ledger.stored_j == pytest.approx([0, 120])


@pytest.mark.parametrize("distribution", ["grid", "normal", "uniform", "clusters", "corridor", "ring"])
def test_generated_networks_are_seeded_and_inside_the_field(distribution):
    network = generate(distribution, 200, 3)
    assert (network.xy_m == generate(distribution, 200, 3).xy_m).all()
    assert (network.xy_m != generate(distribution, 200, 4).xy_m).any()
    assert 0 <= network.xy_m.min() <= network.xy_m.max() <= 1000
    assert network.rate_w.mean() == pytest.approx(0.2, abs=0.025)


def test_grid_sensors_have_cells_of_their_own():
    assert len(np.unique(generate("grid", 2500).xy_m // 20, axis=0)) == 2500


def test_calibration_recovers_the_law_and_shows_an_outlier():
    distance_m = np.array([0, 0.5, 1, 2, 3, 5.0])
    power_w = 2.5 / (distance_m + 0.4) ** 2
    fit = fit_power_law(distance_m, power_w)
    assert (fit.alpha, fit.beta_m) == pytest.approx((2.5, 0.4), rel=1e-5)
    assert fit_power_law(distance_m, power_w * [1, 1, 1, 1.5, 1, 1]).residual.argmax() == 3
    with pytest.raises(InputError, match="does not fall"):
        fit_power_law(distance_m, power_w[::-1])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"sped_m_s": 1}, "did you mean 'speed_m_s'"),
        ({"speed_m_s": "nan"}, "between"),
        ({"population": 2.5}, "whole number"),
        ({"spill_over": "maybe"}, "true or false"),
        ({"reserve_j": 108000}, "below battery_j"),
    ],
)
def test_bad_settings_are_named(values, message):
    with pytest.raises(InputError, match=message):
        SETTINGS.updated(values)
