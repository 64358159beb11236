"""A stated origin, and one that a deployment keeps."""

import json

import numpy as np
import pytest
import shapely

from wrsn_charger import InputError, Plan, Settings, Stop, read_network
from wrsn_charger.deploy import graph
from wrsn_charger.estimation.station import Station
from wrsn_charger.files.geo import to_degrees
from wrsn_charger.files.networks.as_json import network_json
from wrsn_charger.files.scenarios import Sources
from wrsn_charger.files.stored.plans import plans_json
from wrsn_charger.files.stored.station import load_station, save_station
from wrsn_charger.model.itinerary_forecast import itinerary_of
from wrsn_charger.model.network import Frame
from wrsn_charger.model.transmitter import transmitter_of

# A datum, a position, and its metres in each mode: navsat_transform's steps, done with GeographicLib's tools.
FROM_LL = [
    ((11.9, 48.14), (11.9495, 48.11), (3686.738, -3335.235), (3686.095, -3334.597)),
    ((-122.45, 38.16), (-122.408, 38.13), (3681.076, -3327.921), (3682.441, -3329.143)),
    ((-47.62, -22.75), (-47.5842, -22.78), (3678.036, -3324.229), (3676.228, -3322.666)),
    ((4.9, 60.4), (4.9668, 60.37), (3686.566, -3341.380), (3685.739, -3340.696)),  # Norway's wide zone
    ((20.0, 78.2), (20.1614, 78.17), (3694.360, -3343.533), (3695.245, -3344.305)),  # Svalbard's
    ((179.99, -16.8), (-179.9755, -16.83), (3680.215, -3323.278), (3677.057, -3320.338)),  # across zones
]
TWO = "id,lon,lat\na,11.574,48.134\nb,11.576,48.136\n"
THREE = TWO + "c,11.573,48.133\n"  # whose guessed origin is a kilometre from that of TWO


@pytest.mark.parametrize(("datum", "lon_lat", "utm_m", "local_m"), FROM_LL)
def test_metres_are_those_of_robot_localization(write, datum, lon_lat, utm_m, local_m):
    path = write("lon,lat\n{},{}\n".format(*lon_lat))
    for projection, expected_m in ((None, utm_m), ("local_cartesian", local_m)):
        network = read_network(path, origin=datum, projection=projection)
        assert network.xy_m[0] == pytest.approx(expected_m, abs=0.002)
        assert to_degrees(network.xy_m, *network.frame)[0] == pytest.approx(lon_lat, abs=1e-9)


@pytest.mark.parametrize("blinded", [False, True])
def test_everything_in_degrees_shares_the_frame(write, tmp_path, blinded):
    (datum, (lon, lat), at_m, _), place = FROM_LL[2], "{},{}".format(*FROM_LL[2][1])
    zone = shapely.Polygon([(lon, lat), (lon + 0.001, lat), (lon, lat + 0.001)]).__geo_interface__
    given = dict(
        network=write(f"lon,lat,parking_lon,parking_lat,rate_w,energy_j\n{place},{place},0.1,5000\n"),
        site=write(json.dumps(dict(type="Feature", geometry=zone, properties=dict(role="no_transmit"))), "s.json"),
        fleet=write(f"chargers: [{{depot: [{place}]}}]", "f.yaml"),
        depot=place,
        origin=datum,
        preset="paper",
    )
    nodes = {node.name: node for node in graph.simulation(given, scratch=tmp_path).nodes}
    scenario = Sources.among(nodes["planner" if blinded else "world"].parameters).read_scenario(Settings())
    network = scenario.network
    corner_m = scenario.site.no_transmit[0].exterior.coords[0]
    for found_m in (network.xy_m[0], network.parking_m[0], network.depot_m, scenario.fleet[0].depot_m, corner_m):
        assert found_m == pytest.approx(at_m, abs=0.002)
    exported = plans_json(itinerary_of([Plan(charger=scenario.fleet[0].name, stops=(Stop(at_m),))], scenario))
    (stop,) = exported["chargers"][0]["stops"]
    assert (stop["lon"], stop["lat"], exported["projection"]) == (pytest.approx(lon), pytest.approx(lat), "utm")


def test_a_stored_network_moves_to_a_stated_origin(write):
    stored = write(json.dumps(network_json(read_network(write(TWO)))), "n.json")
    moved = read_network(stored, origin="11.574,48.134", depot="11.576,48.136")
    assert np.allclose([moved.xy_m[0], moved.xy_m[1]], [(0, 0), moved.depot_m], atol=1e-6)
    assert [text for text in moved.notices if "east and north" in text] == [moved.notices[-1]]
    assert "ignored --origin" in read_network(write("x,y\n1,2\n"), origin="11,48").notices[-1]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TWO, dict(origin="48.13,11.57"), "swapped: longitude comes first, as in 11.57,48.13"),
        (TWO, dict(origin="48.13,11.57,0"), "must be LON,LAT"),
        (TWO, dict(origin="-11.57,48.13"), "km from the sensors"),
        (TWO, dict(origin="38,-122"), "not a longitude and a latitude"),
        (TWO, dict(origin="nan,1"), "finite"),
        (TWO, dict(projection="utm"), "needs --origin"),
        (TWO, dict(origin="11.57,48.13", projection="mercator"), "utm or local_cartesian"),
        ("lon,lat\n10,-85\n", dict(origin="10,-85"), "pole"),
    ],
)
def test_a_wrong_origin_is_refused(write, text, options, message):
    with pytest.raises(InputError, match=message):
        read_network(write(text), **options)


@pytest.fixture
def deployed(write, tmp_path):
    def read(text, **given):
        nodes = graph.robot({"network": write(text), "state_dir": tmp_path / "state", **given})
        readers = [node for node in nodes if "network" in node.parameters]
        networks = [Sources.among(node.parameters).read_network(Settings()) for node in readers]
        assert len(networks) == 4 and len({network.frame for network in networks}) == 1
        return networks[0]

    return read


@pytest.mark.parametrize("first", [{}, {"origin": "11.5751,48.1352"}])
def test_one_more_sensor_moves_no_goal_on_a_robot(deployed, write, first):
    assert np.abs(read_network(write(TWO)).xy_m - read_network(write(THREE)).xy_m[:2]).min() > 700
    before = deployed(TWO, **first)
    assert deployed(THREE).xy_m[:2] == pytest.approx(before.xy_m, abs=1e-6)
    assert deployed(THREE, origin="11.574,48.134").xy_m[0] == pytest.approx((0, 0), abs=1e-6)


def test_a_lost_origin_is_never_guessed_again(deployed, tmp_path):
    network = deployed(TWO)
    kept = tmp_path / "state/origin.json"
    with pytest.raises(InputError, match=r"origin kept in .* its own state_dir"):
        deployed("lon,lat\n-47.6,-22.7\n")
    kept.write_text("{")
    with pytest.raises(InputError, match=r"origin.json cannot be read.*set origin"):
        deployed(THREE)
    save_station(tmp_path / "state/base_station.json", Station(network, Settings()).snapshot(0), network.frame)
    assert deployed(THREE).frame == network.frame
    assert json.loads(kept.read_text())["origin_deg"] == list(network.origin_deg)


def test_an_origin_that_cannot_be_kept_is_a_notice(deployed, tmp_path):
    (tmp_path / "state").touch()
    assert "the origin is not kept" in deployed(TWO).notices[-1]


def test_saved_sensors_that_joined_are_never_misplaced(write, tmp_path):
    network = read_network(write(TWO))
    station = Station(network, Settings())
    station.add_sensors({"new": (30.0, 40.0)})
    path = tmp_path / "station.json"
    save_station(path, station.snapshot(0), network.frame)

    def joined(frame):
        notices = []
        return load_station(path, transmitter_of(Settings()), frame, notices).joined_m, "".join(notices)

    stated = Frame((11.57, 48.13), "utm")
    assert joined(network.frame) == ({"new": (30, 40)}, "")
    moved_m, notice = joined(stated)
    assert to_degrees(moved_m["new"], *stated) == pytest.approx(to_degrees((30, 40), *network.frame), abs=1e-9)
    assert "origin has changed" in notice
    assert joined(None)[0] == {}
    released = {key: value for key, value in json.loads(path.read_text()).items() if key != "origin_deg"}
    path.write_text(json.dumps(released))
    assert joined(network.frame) == ({"new": (30, 40)}, "")
    assert joined(stated)[0] == {} and "must join again" in joined(stated)[1]
