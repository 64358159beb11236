"""Seeded damage to survey files gives a network, a site or a message, and nothing else."""

import contextlib
import json
import random

import numpy as np
import pytest
from gis_files import AREAS, FENCE, POINTS, POND, SURVEYS, geojson, gpx, gpx_points, kml, kml_polygon, placemark, zipped

from wrsn_charger import InputError, read_network, read_site

NETWORK = read_network(SURVEYS / "five_degrees.csv")
TEXTS = {path.name: path.read_text() for path in SURVEYS.iterdir() if path.suffix in (".csv", ".kml", ".gpx", ".csc")}
TEXTS["site.kml"] = kml(placemark("hedge"), placemark("a", kml_polygon(FENCE, POND, POND)))
TEXTS["site.gpx"] = gpx(f"<trk><trkseg>{gpx_points('trkpt', FENCE)}</trkseg></trk>")
TEXTS["site.csv"] = 'wkt,role\n"POLYGON ((5.1 52, 5.3 52, 5.3 52.2, 5.1 52.2, 5.1 52))",boundary\n'
DOCUMENTS = {path.name: json.loads(path.read_text()) for path in SURVEYS.glob("*json")}
DOCUMENTS["both.geojson"] = json.loads(json.dumps(geojson(POINTS[:2] + AREAS, "EPSG:28992")))
JUNK = ["", "", ",", " ", "\n", "-", "e999", "nan", "9" * 30, "%", '"', "<", "&", "<Point/>", "<Folder>", "<rte/>", "é"]
VALUES = [
    None,
    True,
    0,
    -1e308,
    10**400,
    "",
    "x",
    "EPSG:4978",
    "LineString",
    "MultiLineString",
    "MultiPoint",
    "Polygon",
]
VALUES += [[], {}, [[]], [1], [[1, 2]], [None, None], {"nodes": []}, {"user": 1}, {"geometries": [None]}]
OPTIONS = [
    {},
    {},
    {},
    dict(crs="EPSG:28992"),
    dict(crs="EPSG:4230"),
    dict(coordinates="metres"),
    dict(id_column="name"),
]


def read_both_ways(path, rng):
    options = rng.choice(OPTIONS)
    with contextlib.suppress(InputError):
        network = read_network(path, **options)
        assert np.isfinite(network.xy_m).all()
        assert len(set(network.ids)) == len(network)
    with contextlib.suppress(InputError):
        assert read_site(path, rng.choice([NETWORK, None]), notices=[], crs=options.get("crs")).shapes


def spliced(text, rng):
    for _ in range(rng.randint(1, 3)):
        start, other = rng.randrange(len(text)), rng.randrange(len(text))
        filling = rng.choice([rng.choice(JUNK), text[other : other + rng.randrange(60)]])
        text = text[:start] + filling + text[start + rng.randrange(8) :]
    return text


def mutated(value, rng):
    """One value, somewhere inside, is another or is gone."""
    if not isinstance(value, list | dict) or not value or rng.random() < 0.1:
        return rng.choice(VALUES)
    copy = value.copy()
    key = rng.choice(list(value)) if isinstance(value, dict) else rng.randrange(len(value))
    if rng.random() < 0.1:
        del copy[key]
    else:
        copy[key] = mutated(value[key], rng)
    return copy


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_damaged_surveys(write, seed):
    rng = random.Random(seed)
    for name in sorted(TEXTS) * 4:
        read_both_ways(write(spliced(TEXTS[name], rng), name), rng)
    for name in sorted(DOCUMENTS) * 8:
        read_both_ways(write(json.dumps(mutated(mutated(DOCUMENTS[name], rng), rng)), name), rng)
    for _ in range(30):
        packed = bytearray(zipped({"doc.kml": TEXTS["site.kml"]}))
        packed[rng.randrange(4, len(packed))] = rng.randrange(256)
        read_both_ways(write(bytes(packed), "n.kmz"), rng)
