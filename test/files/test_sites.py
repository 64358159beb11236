"""Sites from GeoJSON and from occupancy maps."""

import io
import json
import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from wrsn_charger.errors import InputError
from wrsn_charger.files.geo import to_degrees
from wrsn_charger.files.sites.reader import read_site, site_from_json, site_json
from wrsn_charger.model.network import Network
from wrsn_charger.model.site import Site

ORIGIN_DEG = (11.58, 48.14)
METRES = Network.of([(10, 50), (90, 50)], depot_m=(5, 5))
DEGREES = Network.of([(10, 50), (90, 50)], depot_m=(5, 5), origin_deg=ORIGIN_DEG)
FIELD = np.array([(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)])
POND = np.array([(40, 20), (60, 20), (60, 80), (40, 80), (40, 20)])


def polygons(*rings, roles=(None, None), kind="Polygon"):
    features = [
        dict(type="Feature", geometry=dict(type=kind, coordinates=[ring.tolist()]), properties=dict(role=role))
        for ring, role in zip(rings, roles, strict=False)
    ]
    return json.dumps(dict(type="FeatureCollection", features=features))


@pytest.mark.parametrize("roles", [(None, None), ("Keep-out", "boundary")])
@pytest.mark.parametrize("network", [METRES, DEGREES])
def test_a_path_goes_round_the_pond(write, network, roles):
    rings = [to_degrees(ring, ORIGIN_DEG) if network.origin_deg else ring for ring in (POND, FIELD)]
    site = read_site(write(polygons(*rings, roles=roles), "s.geojson"), network, clearance_m=0)
    assert site.distance_m((10, 50), (90, 50)) == pytest.approx(20 + 2 * math.hypot(30, 30))
    assert site.allows([(5, 5), (50, 50), (101, 5)]).tolist() == [True, False, False]


def test_a_lone_polygon_away_from_the_sensors_is_a_keep_out(write):
    site = read_site(write(polygons(POND), "s.geojson"), METRES)
    assert site.allows([(500, 5), (39.6, 50), (39.4, 50)]).tolist() == [True, False, True]


def test_json_round_trip(write):
    site = read_site(write(polygons(FIELD, POND), "s.geojson"), clearance_m=2)
    again = site_from_json(json.loads(json.dumps(site_json(site))))
    assert again.free.equals(site.free) and site_json(again) == site_json(site)
    assert site_json(Site()) is None and site_from_json(None).is_open


@pytest.mark.parametrize(
    ("text", "network", "message"),
    [
        (polygons(to_degrees(FIELD, ORIGIN_DEG)), METRES, "looks like degrees"),
        (polygons(FIELD), DEGREES, "in metres"),
        (polygons(to_degrees(FIELD, ORIGIN_DEG)[:, ::-1]), DEGREES, "swapped"),
        (polygons(FIELD + 1000, roles=["boundary"]), METRES, "outside the site"),
        (polygons(FIELD), None, "property role"),
        (polygons(FIELD, roles=["boundry"]), METRES, "role must be"),
        (polygons(FIELD[[0, 2, 1, 3, 0]]), METRES, "feature 1.*self-intersection"),
        (polygons(FIELD, kind="LineString"), METRES, "no area"),
        ("image: m.pgm", DEGREES, "network is in degrees"),
    ],
    ids=range(9),
)
def test_mistakes_are_caught(write, text, network, message):
    with pytest.raises(InputError, match=message):
        read_site(write(text, "s.geojson"), network)


def map_site(write, pixels, clearance_m=0.0, dtype=np.uint8, **keys):
    image = Image.fromarray(np.array(pixels, dtype=dtype))
    out = io.BytesIO()
    image.save(out, "PPM" if image.mode == "L" else "PNG")
    write(out.getvalue(), "m.img")
    usual = dict(image="m.img", resolution=1, origin=[0, 0, 0], negate=0, free_thresh=0.25, occupied_thresh=0.65)
    return read_site(write(json.dumps(usual | keys), "m.yaml"), clearance_m=clearance_m)


@pytest.mark.parametrize(
    ("keys", "free"),
    [
        ({}, [255, 254, 192]),
        (dict(negate=True), [63, 0]),
        (dict(mode="scale"), [255, 254, 205, 192]),
        (dict(mode="raw"), [0]),
        (dict(free_thresh=0.0), [255]),
    ],
)
def test_which_greys_are_free(write, keys, free):
    greys = [255, 254, 205, 192, 191, 128, 64, 63, 0]
    site = map_site(write, [greys], **keys)
    assert [grey for x, grey in enumerate(greys) if site.allows((x + 0.5, 0.5))[0]] == free


def test_transparent_and_sixteen_bit_pixels(write):
    assert map_site(write, [[(255, 255, 255, 255), (255, 255, 255, 254)]]).free.bounds == (0, 0, 1, 1)
    assert map_site(write, [[65535, 1000]], dtype=np.uint16).free.bounds == (0, 0, 1, 1)


def test_the_origin_is_the_lower_left_corner_and_its_yaw_is_ignored_as_in_nav2(write, caplog):
    pixels = [[0, 0, 254], [0, 0, 0]]
    assert map_site(write, pixels, resolution=2, origin=[10, 20, 0]).free.bounds == (14, 22, 16, 24)
    turned = map_site(write, pixels, resolution=2, origin=[10, 20, math.pi / 2])
    assert turned.free.bounds == (14, 22, 16, 24)
    assert caplog.text.count("m.yaml: ignored the origin's yaw of 1.5708 rad") == 1


def blocked_cells(free, side_m=1.0):
    row, column = np.nonzero(~free[::-1])
    return shapely.box(*(side_m * np.array([column + 1e-6, row + 1e-6, column + 1 - 1e-6, row + 1 - 1e-6])))


@given(st.integers(0, 10**6))
def test_a_small_map_is_traced_exactly(write, seed):
    free = np.random.default_rng(seed).random((8, 9)) < 0.6
    site = map_site(write, free * 254)
    assert site.passable.area == free.sum()
    assert not shapely.intersects(site.passable, blocked_cells(free)).any()


def test_a_noisy_map_is_simplified_without_freeing_a_cell_or_closing_the_door(write):
    rng = np.random.default_rng(0)
    free = np.zeros((600, 800), dtype=bool)
    free[10:-10, 10:-10] = True
    free[:, 398:402] = False
    free[290:310, 398:402] = True  # a door of 1 m
    for _ in range(2):
        free &= (np.roll(free, (1, 1), (0, 1)) & np.roll(free, (-1, -1), (0, 1))) | (rng.random(free.shape) < 0.6)
    free &= rng.random(free.shape) > 1e-4
    site = map_site(write, free * 254, clearance_m=0.25, resolution=0.05)
    shapely.prepare(site.passable)
    assert not shapely.intersects(site.passable, blocked_cells(free, 0.05)).any()
    assert site.passable.area > 0.97 * free.sum() * 0.05**2
    assert site.distance_m((15, 15), (25, 15)) == pytest.approx(10, abs=0.3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (dict(image="absent.pgm"), "cannot read .*absent.pgm"),
        (dict(image="m.yaml"), "not a PGM"),
        (dict(origin=[0, 0]), "origin must be a list of 3"),
        (dict(resolution=0), "resolution"),
        (dict(mode="binary"), "mode"),
        (dict(negate=1), "no free cell"),
        (dict(clearance_m=5), "no free space"),
    ],
)
def test_broken_maps(write, keys, message):
    with pytest.raises(InputError, match=message):
        map_site(write, [[254, 254]], **keys)


def test_a_huge_image_is_refused_from_its_header(write):
    write(b"P5 9000 9000 255 ", "huge.pgm")
    with pytest.raises(InputError, match="limit"):
        map_site(write, [[254]], image="huge.pgm")
