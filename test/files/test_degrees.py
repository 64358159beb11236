"""Latitudes and longitudes."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from wrsn_charger.errors import InputError
from wrsn_charger.files.geo import to_degrees, to_metres
from wrsn_charger.files.networks.reader import read_network

ROWS = "0,a,48.1375,11.5755\n1,b,48.1385,11.5755\n2,c,48.1375,11.5765\n"
GPS = "index,sensor_id,Latitude,lng\n" + ROWS


def test_a_degree_at_the_equator_has_its_textbook_length():
    assert to_metres([(1, 0), (0, 1)], (0, 0)) == pytest.approx(np.array([[111319.49, 0], [0, 110574.39]]), abs=0.01)


@given(st.floats(-180, 180), st.floats(-89, 89), st.floats(-3e5, 3e5), st.floats(-3e5, 3e5))
def test_projection_is_reversible(lon, lat, x_m, y_m):
    assert to_metres(to_degrees((x_m, y_m), (lon, lat)), (lon, lat))[0] == pytest.approx([x_m, y_m], abs=1e-5)


def test_gps_positions_become_metres_east_and_north(write):
    network = read_network(write(GPS))
    assert (network.ids, network.origin_deg) == (("a", "b", "c"), (11.58, 48.14))
    assert network.xy_m[1:] - network.xy_m[0] == pytest.approx(np.array([[0, 111.19], [74.43, 0]]), abs=0.02)
    assert "11.576000,48.138000" in network.notices[-1]


def test_the_frame_ignores_the_depot_and_the_order_of_rows(write):
    network = read_network(write(GPS))
    other = read_network(write("index,id,lat,lon\n" + "\n".join(ROWS.split()[::-1])), depot="11.5755,48.1385")
    assert other.xy_m[::-1].tolist() == network.xy_m.tolist()
    assert other.depot_m == pytest.approx(network.xy_m[1])


def test_minutes_seconds_compass_points_and_decimal_commas(write):
    network = read_network(write("lat;lon\n33°51'36\"S;70°30'W\n-33,861;70,501 W\n"))
    expected = np.array([[-70.5, -33.86], [-70.501, -33.861]])
    assert to_degrees(network.xy_m, network.origin_deg) == pytest.approx(expected, abs=1e-9)


WRITTEN = {
    "web map": ('name,GPS\na,"-22.75, -47.625"\nb,"-22.751,-47.626"\n', {}),
    "named order": ("name;lon/lat\na;-47,625 -22,75\nb;-47,626 -22,751\n", {}),
    "vague name": ("Location,North farm\n\nname,Coordinates\na,-22.75 -47.625\nb,-22.751 -47.626\n", {}),
    "one cell of angles": ("name\tPosition\na\t22°45'S 47°37'30\"W\nb\tS22 45.060 W047 37.560\n", {}),
    "wkt": ('WKT,name\n"POINT (-47.625 -22.75)",a\n"POINT Z (-47.626 -22.751 9)",b\n', {}),
    "logger": ("name,lat,N/S,lon,E/W\na,22.75,S,47.625,W\nb,-22.751,south,47.626,w\n", {}),
    "spaces": ("name,lat,lon\na,22 45 00 S,W047 37.500\nb,S22:45:03.6,47 37 33.6 W\n", {}),
    "no header": ("a,22.75° S,47.625° W\nb,22.751° S,47.626° W\n", dict(columns="id,lat,lon")),
    "a pair renamed": ('name,GPS\na,"-47.625, -22.75"\nb,"-47.626, -22.751"\n', dict(columns="id,lon,lat")),
    "rooms": ("nom,Location,B,L\na,1 2,-22.75,-47.625\nb,1 3,-22.751,-47.626\n", dict(columns="id,-,lat,lon")),
    "latitude first": ("a,-22.75,-47.625\nb,-22.751,-47.626\n", dict(coordinates="degrees-swapped")),
    "wrong names": ("name,lon,lat\na,-22.75,-47.625\nb,-22.751,-47.626\n", dict(coordinates="degrees-swapped")),
}


@pytest.mark.parametrize(("content", "options"), WRITTEN.values(), ids=WRITTEN)
def test_a_place_is_the_same_however_it_was_written(write, content, options):
    network = read_network(write(content), **options)
    assert network.ids == ("a", "b")
    expected = np.array([[-47.625, -22.75], [-47.626, -22.751]])
    assert to_degrees(network.xy_m, network.origin_deg) == pytest.approx(expected, abs=1e-9)


def test_a_file_with_swapped_axes_has_its_depot_swapped_too(write):
    path = write("depot: [21.016, 105.81]\nsensors: [[21.016, 105.81], [21.0171, 105.8122]]", "n.yaml")
    with pytest.raises(InputError, match=r"add --coordinates degrees-swapped .*21\.02 N, 105\.81 E\), or"):
        read_network(path)
    network = read_network(path, coordinates="degrees-swapped")
    assert (network.origin_deg, network.depot_m) == ((105.81, 21.02), tuple(network.xy_m[0]))


@given(st.floats(-170, 170), st.floats(-80, 80), st.floats(1e-4, 4), st.floats(1e-4, 4), st.booleans())
def test_degrees_are_never_silently_metres(write, lon, lat, width_deg, height_deg, latitude_first):
    places = np.array([[lon, lat], [lon + width_deg, lat], [lon + 1e-4, lat + height_deg]])
    assume((places.round(6) % 1).any(axis=1).all())  # whole degrees are no GPS fix
    rows = "".join(f"{a:.6f},{b:.6f}\n" for a, b in (places[:, ::-1] if latitude_first else places))
    try:
        said = read_network(write("x,y\n" + rows)).notices[0]
    except InputError as error:
        said = str(error)
    assert f"--coordinates {'degrees-swapped' if latitude_first else 'degrees'} " in said


def test_one_bad_row_does_not_turn_degrees_into_metres(write):
    rows = "40.0153 -105.2087\n40.0171 -105.2122\n40.0139 -105.2110\n40.0141 105.2130\n"
    assert "--coordinates degrees-swapped" in read_network(write("x y\n" + rows)).notices[0]
    with pytest.raises(InputError, match=r"line 5.*lost sign"):
        read_network(write("Location,note\n" + rows.replace("\n", ",\n")))


def test_a_field_across_the_date_line(write):
    network = read_network(write("lat,lon\n0.001,179.9995\n0.001,-179.9995\n"))
    assert math.dist(*network.xy_m) == pytest.approx(111.32, abs=0.01)


def test_x_and_y_that_look_like_degrees_must_be_settled(write):
    path = write("x,y\n11.5755,48.1375\n11.5765,48.1385\n")
    with pytest.raises(InputError, match="--coordinates degrees"):
        read_network(path)
    assert read_network(path, coordinates="degrees").origin_deg == (11.58, 48.14)
    assert read_network(path, coordinates="metres").xy_m[0].tolist() == [11.5755, 48.1375]
    assert read_network(write("x,y\n0.2512,0.5\n1.7534,1.25\n")).origin_deg is None  # a table top


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (GPS + "3,d,0,0\n", {}, "line 5.*0,0"),
        (GPS + "3,d,11.5755,48.1375\n", {}, "line 5.*swapped"),
        (GPS + "3,d,48.1375,-11.5755\n", {}, "line 5, column 'lng'.*lost sign"),
        ("lat,lon\n-118.3,34.1\n", {}, "line 2.*swapped.*--coordinates degrees-swapped"),
        ("lat,lon\n48 13,11.5\n", {}, "line 2.*not an angle"),
        ("lat,lon\n48.1 11.5 N,11.5\n", {}, "line 2.*not an angle"),
        ("lat,ns,lon\n-48.1,N,11.5\n", {}, "line 2.*contradicts"),
        ("lat (°S),lon\n48.1,11.5\n", {}, "minus sign"),
        ("id,gps\na,48.1 11.5\nb,48.1\n", {}, "line 3, column 'gps'.*not a pair"),
        ("x,y\n229600,7486116\n", dict(depot="-47.6355,-22.7135"), "looks like degrees"),
        (GPS, dict(depot="48.1375,11.5755"), "swapped.*11.5755,48.1375"),
        (GPS, dict(depot="500,500"), "LON,LAT"),
        (GPS, dict(depot=(0, 0)), "km from the sensors"),
        (GPS, dict(coordinates="metres"), "contradicts"),
    ],
)
def test_mistakes_are_caught(write, content, options, message):
    with pytest.raises(InputError, match=message):
        read_network(write(content), **options)
