"""Exported plans."""

import json

import pytest

from wrsn_charger import Charger, Settings
from wrsn_charger.files.exports.geojson import plans_geojson
from wrsn_charger.files.exports.stop_table import plans_csv
from wrsn_charger.files.networks.reader import read_network
from wrsn_charger.files.stored.plans import plans_json
from wrsn_charger.model.itinerary_forecast import itinerary_of
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Plan, Stop
from wrsn_charger.model.scenario import Scenario

NETWORK = Network.of([(0, 0), (100, 0)], ids=["=a", "b"], depot_m=(5, 5))
PLANS = [
    Plan(charger="one", stops=(Stop((1, -2), 30, only="=a"),), deaths_s={"b": 90.0}, unserved=("=a",)),
    Plan(charger="two", stops=(Stop((5, 5), kind="depot"),), deaths_s={"b": 70.0}, unserved=("b",)),
]


def itinerary(plans, network):
    fleet = [Charger(name=name, depot_m=network.depot_m) for name in ("one", "two")]
    return itinerary_of(plans, Scenario.of(network, Settings(), fleet))


def test_json():
    document = json.loads(json.dumps(plans_json(itinerary(PLANS, NETWORK)), allow_nan=False))
    assert (document["format"], document["deaths_s"], document["unserved"]) == ("wrsn-plan/1", {"b": 70}, ["=a", "b"])
    (stop,) = document["chargers"][0]["stops"]
    assert stop == dict(
        dict(
            kind="charge", x=1, y=-2, dwell_s=30, only="=a", arrive="2027-01-04T00:00:02", leave="2027-01-04T00:00:32"
        ),
        **dict(trip=1, order=1, setup_s=0, refill_s=0, used_j=stop["used_j"], battery_j=stop["battery_j"]),
        sensors=[dict(id="=a", notes="", level=None, capacity_j=10800, down=False)],
    )
    assert stop["used_j"] + stop["battery_j"] == pytest.approx(Settings().battery_j)


def test_csv():
    assert plans_csv(itinerary(PLANS, NETWORK)).splitlines() == [
        "charger,stop,kind,x,y,dwell_s,only,heading_deg,arrive,trip,order,day,leave,setup_s,sensors,level_percent,notes",
        "one,1,charge,1.0,-2.0,30.0,'=a,,2027-01-04T00:00:02,1,1,2027-01-04,2027-01-04T00:00:32,0.0,'=a,,",
        "two,1,depot,5.0,5.0,0.0,,,2027-01-04T00:00:00,,,2027-01-04,2027-01-04T00:00:00,0.0,,,",
    ]


def test_geojson_returns_to_the_degrees_that_came_in(write):
    network = read_network(write("id,lat,lon\na,48.1375,11.5755\nb,48.1385,11.5765\n"))
    first, second = map(tuple, network.xy_m)
    plan = Plan(charger="one", stops=(Stop(second, 30),), deaths_s={"a": 9.0})
    document = plans_geojson(itinerary([plan], network.with_depot(first)), network.with_depot(first))
    route, stop, dying, living, _ = document["features"]
    assert route["geometry"]["coordinates"] == [[11.5755, 48.1375], [11.5765, 48.1385]]
    assert stop["geometry"]["coordinates"] == [11.5765, 48.1385]
    assert (dying["properties"]["fate"], living["properties"]["fate"]) == ("dies", "survives")
    assert ",11.5765,48.1385," in plans_csv(itinerary([plan], network))


def test_exported_geojson_reads_back_as_the_network(write):
    path = write(json.dumps(plans_geojson(itinerary(PLANS, NETWORK), NETWORK)), "plan.geojson")
    again = read_network(path)
    assert (again.ids, again.depot_m) == (NETWORK.ids, (5, 5))
    assert again.xy_m == pytest.approx(NETWORK.xy_m)
