"""QGroundControl plans. The keys and types that are asked for are those which its loaders validate."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from printed_plans import BY_DRONE, BY_HAND, MASTS, printed_trips

from wrsn_charger import read_network, read_site
from wrsn_charger.files.geo import to_metres

BOUNDARY = [[48.0995, 11.4993], [48.0995, 11.5022], [48.1015, 11.5022], [48.1015, 11.4993]]
TREES = [[48.1003, 11.4997], [48.1003, 11.5017], [48.1005, 11.5017], [48.1005, 11.4997]]
ONE_FLIGHT = (*BY_DRONE, "--duration=4d")
TAKEOFF, SPEED, WAYPOINT, LAND = 22, 178, 16, 21


def loaded(path):
    """The items that have a place, as hold, latitude, longitude and height."""
    plan = json.loads(Path(path).read_text())
    assert (plan["fileType"], plan["version"], plan["groundStation"]) == ("Plan", 1, "QGroundControl")
    mission, fence = plan["mission"], plan["geoFence"]
    assert mission["version"] == fence["version"] == plan["rallyPoints"]["version"] == 2
    assert (len(mission["plannedHomePosition"]), mission["firmwareType"]) == (3, 12)
    assert fence["circles"] == plan["rallyPoints"]["points"] == []
    assert all(polygon.keys() == {"version", "inclusion", "polygon"} for polygon in fence["polygons"])
    items = mission["items"]
    for number, item in enumerate(items, 1):
        assert (item["type"], item["doJumpId"], item["autoContinue"]) == ("SimpleItem", number, True)
        assert len(item["params"]) == 7
    assert [item["command"] for item in items] == [TAKEOFF, SPEED, *[WAYPOINT] * (len(items) - 3), LAND]
    placed = [item for item in items if item["command"] != SPEED]
    for item in placed:
        assert (item["frame"], item["AltitudeMode"], item["Altitude"]) == (3, 1, item["params"][6])
        assert "AMSLAltAboveTerrain" in item
    assert placed[0]["params"][4:6] == placed[-1]["params"][4:6] == mission["plannedHomePosition"][:2]
    return np.array([[item["params"][0], *item["params"][4:]] for item in placed])


def test_a_flight_hovers_as_printed_keeps_to_the_site_and_reads_back_as_it(plan_for):
    polygons = [dict(polygon=BOUNDARY, inclusion=True), dict(polygon=TREES, inclusion=False)]
    Path("fence.plan").write_text(json.dumps({"geoFence": {"version": 2, "polygons": polygons}}))
    printed = plan_for(MASTS, *ONE_FLIGHT, "--site=fence.plan", "--export=x.plan")
    (trip,), items = printed_trips(printed.out), loaded("x.plan")
    hovers = items[items[:, 0] > 0]
    assert len(trip.stops) == 3
    for stop, (hold_s, lat, lon, height_m) in zip(trip.stops, hovers, strict=True):
        assert hold_s == pytest.approx(float(stop["setup_s"]) + float(stop["dwell_s"]))
        assert (f"{lat:.6f},{lon:.6f}", height_m) == (stop["lat,lon"], dict(silo=20, hedge=4, pear=8)[stop["sensor"]])
    network = read_network("farm.csv")
    site, again = (read_site(path, network) for path in ("fence.plan", "x.plan"))
    assert site.passable.symmetric_difference(again.passable).area < 1
    way_m = to_metres(items[:, [2, 1]], *network.frame)
    assert site.passable.contains(shapely.LineString(way_m))
    assert len(np.unique(way_m, axis=0)) > 4
    assert "clearance_m=5" in printed.err


def test_a_flight_passes_above_a_mast_on_its_way_and_counts_heights_from_the_dock(plan_for):
    layout = """name,lat,lon,altitude_m,height_m,battery (%),rate (mW)
        dock,48.1,11.500,500,,,
        mast,48.1,11.501,505,30,99,0.001
        low,48.1,11.502,490,4,25,0.3"""
    plan_for(layout, *ONE_FLIGHT, "--export=x.plan")
    items = loaded("x.plan")
    assert items[:, 3].tolist() == [38, 38, -6, 38, 38, 0]
    assert json.loads(Path("x.plan").read_text())["mission"]["plannedHomePosition"][2] == 500
    refusal = plan_for(layout.replace(",30,", ",900,"), *ONE_FLIGHT, "--export=y.plan", "--out=out", status=2).err
    assert "--export y.plan: Trip 1 would land with too little battery" in refusal
    assert not list(Path().glob("y*")) and not list(Path("out").iterdir())


def test_no_earlier_flight_is_left_looking_current(plan_for):
    def names():
        return sorted(path.name for path in Path().glob("*.plan"))

    Path("x-2024.plan").write_text("mine")
    trips = printed_trips(plan_for(MASTS, *BY_DRONE, "--duration=40d", "--export=x.plan").out)
    assert len(trips) > 1
    assert set(names()) == {"x-2024.plan", *(f"x-{k + 1}.plan" for k in range(len(trips)))}
    for number, trip in enumerate(trips, 1):
        assert (loaded(f"x-{number}.plan")[:, 0] > 0).sum() == len(trip.stops)
    second = Path("x-2.plan").read_text()
    assert "x-2024.plan is no flight of this plan" in plan_for(MASTS, *ONE_FLIGHT, "--export=x.plan").err
    assert names() == ["x-2024.plan", "x.plan"]
    assert Path("x-2.plan.old").read_text() == second
    assert "no flight" in plan_for(MASTS, *ONE_FLIGHT, "--planner=none", "--export=x.plan").err
    assert names() == ["x-2024.plan"]


@pytest.mark.parametrize(
    ("layout", "options", "cause"),
    [
        (MASTS.replace("lat,lon", "x,y").replace("48.", "").replace("11.", ""), BY_DRONE, "has only degrees"),
        (MASTS.replace(",4,", ",,"), BY_DRONE, "no height above zero to hover at is stated for 'hedge'"),
        (MASTS.replace("height_m", "altitude_m"), BY_DRONE, "column height_m"),
        (
            "id,lat,lon,height_m,altitude_m,rate_w,energy_j\na,48,11,5,500,0,99\nb,48,11.001,5,500,0,99",
            BY_DRONE,
            "dock",
        ),
        (MASTS + "foot,48.1009,11.5014,2,25,0.3", BY_DRONE, "'foot' is below 'silo'"),
        (MASTS, BY_HAND, "is for a drone"),
    ],
)
def test_what_cannot_be_flown_is_refused_before_planning(plan_for, monkeypatch, layout, options, cause):
    monkeypatch.setattr("wrsn_charger.cli.plans.plans_asked_for", None)
    refusal = plan_for(layout, *options, "--export=x.plan", status=2).err.splitlines()[-1]
    assert "--export x.plan: " in refusal and cause in refusal
