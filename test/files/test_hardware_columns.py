"""Columns about hardware, capacitors and parking, and zones without transmission."""

import json

import numpy as np
import pytest

from wrsn_charger import InputError, read_network, read_site
from wrsn_charger.files.networks.as_json import network_json
from wrsn_charger.files.networks.reader import network_csv
from wrsn_charger.files.sites.reader import site_from_json, site_json
from wrsn_charger.model.network import HARDWARE


def test_capacitors_are_read_in_farads_and_volts(write):
    header = "x,y,rate_uw,capacitance_f,voltage_v,leakage_ua"
    rated = read_network(write(f"{header},max_voltage_v,min_voltage_v\n20,300,69,5,4,5,5,2\n"))
    assert [*rated.energy_j, *rated.capacity_j, *rated.minimum_j, *rated.rate_w] == pytest.approx([40, 62.5, 10, 89e-6])
    bare = write(f"{header}\n20,300,69,5,4,5\n")
    assert "add max_voltage_v" in " ".join(read_network(bare).notices)
    assert np.isnan(read_network(bare, capacity_j=60).capacity_j).all()


def test_hardware_columns_survive_csv_and_json(write):
    text = (
        "id,x,y,Height (cm),heading_deg,park_x,park_y,restart_j,sensitivity_uw,max_charge_mw,"
        "Solar (mW),Report interval (min),report_step_j,report_step_mv,empty_v,Altitude (m),Chemistry\n"
        "a,100,200,80,90,100,199,700,50,2500,5,30,60,10,2.2,412,2xalkaline\nb,300,400,,,,,,,,,,,,,,\n"
    )
    network = read_network(write(text))
    expected = [700, 0.8, 5e-5, 2.5, 100, 199, 90, 5e-3, 1800, 60, 0.01, 2.2, 412]
    assert [getattr(network, name)[0] for name in HARDWARE] == pytest.approx(expected)
    assert network.discharge_curve == ("2xalkaline", "")
    assert not any("ignored" in text for text in network.notices)
    for saved in (network_csv(network), json.dumps(network_json(network))):
        again = read_network(write(saved))
        for name in HARDWARE:
            np.testing.assert_array_equal(getattr(again, name), getattr(network, name))


def test_a_parking_place_in_degrees(write):
    network = read_network(write("id,lat,lon,parking_lat,parking_lon\na,48,11,48.00001,11\nb,48.001,11,,\n"))
    assert network.parking_m[0] - network.xy_m[0] == pytest.approx((0, 1.11), abs=0.01)


@pytest.mark.parametrize(("text", "altitude_m"), [("lat,lon,z\n48,11,3\n", 3), ("x,y,height_m\n200,300,412\n", 412)])
def test_a_column_that_is_no_height_above_the_transmitter_is_the_altitude(write, text, altitude_m):
    network = read_network(write(text))
    assert np.isnan(network.height_m).all()
    assert network.altitude_m.tolist() == [altitude_m]
    assert any("as the altitude" in notice for notice in network.notices)


def test_a_column_of_words_is_passed_over(write):
    network = read_network(write("x,y,z\n200,300,high\n"))
    assert np.isnan([network.height_m, network.altitude_m]).all()
    assert any(notice.startswith("ignored") for notice in network.notices)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,parking_x\n200,300,3\n", "parking_x and parking_y"),
        ("x,y,parking_x,parking_y\n200,300,3,\n", "line 2.*parking_y"),
        ("x,y,capacitance,voltage_v\n200,300,1,3\n", "needs a unit"),
        ("x,y,capacitance_f,voltage_v,max_voltage_v\n200,300,1,6,5\n", "line 2.*more than"),
        ("x,y,minimum_j,restart_j\n200,300,5,4\n", "line 2.*not above"),
    ],
)
def test_mistakes_are_named(write, text, message):
    with pytest.raises(InputError, match=message):
        read_network(write(text))


def test_a_zone_without_transmission_can_be_crossed_and_is_stored(write):
    ring = [[200, 200], [300, 200], [300, 300], [200, 300], [200, 200]]
    zone = {
        "type": "Feature",
        "properties": {"role": "no_transmit"},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    site = site_from_json(site_json(read_site(write(json.dumps(zone)))))
    assert site.is_silent([(250, 250), (0, 0)]).tolist() == [True, False]
    assert site.distance_m((0, 250), (500, 250)) == 500
