"""Plans as KML and GPX, read back by GDAL."""

import json

import fiona
import pytest
from gis_files import SURVEYS

from wrsn_charger import read_network
from wrsn_charger.cli.main import main

ASSUMED = ["--preset=paper", "--set", "assume_rate_w=0.3", "--set", "assume_energy_j=3000", "--set", "generations=5"]


def places(path, layer):
    with fiona.open(path, layer=layer, allow_unsupported_drivers=True) as rows:
        return [row.geometry.coordinates for row in rows]


def test_a_plan_opens_in_a_gis_and_reads_back_as_its_network(tmp_path, capsys):
    layout = tmp_path / "layout.csv"
    layout.write_text((SURVEYS / "five_degrees.csv").read_text().replace("hedge", "<b>&é"))
    kml, gpx = tmp_path / "plan.kml", tmp_path / "plan.gpx"
    assert not main(["plan", str(layout), *ASSUMED, "--json", "--export", str(kml), "--export", str(gpx)])
    stops = [(stop["lon"], stop["lat"]) for stop in json.loads(capsys.readouterr().out)["chargers"][0]["stops"]]
    assert len(stops) > 1
    assert [at[:2] for at in places(kml, "Stops")] == places(gpx, "route_points")[1:] == stops
    assert [at[:2] for at in places(kml, "Routes")[0][1:]] == places(gpx, "tracks")[0][0][1:] == stops
    network = read_network(layout)
    for again in map(read_network, (kml, gpx)):
        assert again.ids == network.ids
        assert again.xy_m == pytest.approx(network.xy_m, abs=0.01)
        assert (again.depot_m, again.depot_notice) == (pytest.approx(network.depot_m, abs=0.01), "")


def test_a_plan_in_metres_has_no_place_on_earth(tmp_path, capsys):
    assert main(["plan", str(SURVEYS / "mac_ids.csv"), *ASSUMED, "--export", str(tmp_path / "plan.kml")]) == 2
    assert "needs a network with lat and lon" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
