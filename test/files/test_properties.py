"""Writing and reading returns the same network, and damage never gives a traceback."""

import csv
import io
import json
import math
import unicodedata

import pytest
import yaml
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from wrsn_charger.config.settings import Settings
from wrsn_charger.errors import InputError
from wrsn_charger.files.fleets import read_fleet
from wrsn_charger.files.measurements import read_discharge_curve
from wrsn_charger.files.networks.as_json import network_from_json, network_json
from wrsn_charger.files.networks.reader import network_csv, read_network
from wrsn_charger.files.sites.reader import read_site
from wrsn_charger.model.network import Network

AWKWARD = ["=1+1", "'=1", "-5", "@a", "#1", "// a", "007", "depot", "Total", "id", "a,b", '"', "x;y", "{", "1e3", "n/a"]
IDS = st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=6).filter(
    lambda text: text.isprintable() and text == unicodedata.normalize("NFC", text.strip())
)


@st.composite
def networks(draw):
    ids = draw(st.lists(IDS, min_size=1, max_size=5, unique=True))

    def column(values):
        return [draw(values) for _ in ids]

    def amounts(low, high):
        return column(st.floats(low, high) | st.just(math.nan))

    places = st.tuples(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6)) | st.just((11.5755, 48.1375))
    xy_m = column(places)
    assume(any(map(any, xy_m)))
    return Network.of(
        xy_m,
        amounts(0, 10),
        amounts(0, 1e4),
        ids=ids,
        depot_m=draw(places),
        capacity_j=amounts(1e4, 1e5),
        minimum_j=amounts(0, 500),
        weight=column(st.sampled_from([1, 2.5])),
        critical=column(st.booleans()),
        origin_deg=draw(st.sampled_from([None, (11.58, 48.14)])),
        notices=["a notice"],
    )


@settings(max_examples=100)
@given(networks(), st.booleans())
def test_csv_round_trip(write, network, with_depot):
    again = read_network(write(network_csv(network, with_depot=with_depot)))
    assert network_json(again)["sensors"] == network_json(network)["sensors"]
    assert again.depot_m == network.depot_m or not with_depot


@given(networks())
def test_json_round_trip(write, network):
    document = network_json(network)
    text = json.dumps(document, allow_nan=False)
    assert network_json(network_from_json(json.loads(text), "run.json")) == document
    path = write(text, "n.json")
    assert network_json(read_network(path)) == {**document, "source": str(path)}


@example([(212.5, 0.125, 0.001, 50.0), (260.0, 0.375, 0.002, 50.0)])  # along a bridge
@given(st.lists(st.tuples(st.floats(200, 1e6), st.floats(-1e6, 1e6), st.floats(0, 9), st.floats(0, 1e4)), min_size=1))
def test_benchmark_floats_are_exact(write, rows):
    network = read_network(write("\n".join(" ".join(map(repr, row)) for row in rows), "n.txt"))
    assert list(zip(*network.xy_m.T, network.rate_w, network.energy_j, strict=True)) == rows


def test_plain_csv_has_the_plain_header_and_a_row_for_each_sensor():
    text = network_csv(Network.of([(1, 2)], 0.2, 50, depot_m=(5, 5)))
    assert list(csv.DictReader(io.StringIO(text))) == [dict(id="1", x="1.0", y="2.0", rate_w="0.2", energy_j="50.0")]


NETWORK = Network.of([(1, 2), (30, 40)], 0.1, 50, depot_m=(5, 5))
RECORDS = dict(depot=[5, 6], sensors=[dict(id="a", x=1, y=2, rate_w=0.1), dict(id="b", position=[3, 4])])
SQUARE = dict(type="Polygon", coordinates=[[[0, 0], [50, 0], [50, 50], [0, 50], [0, 0]]])
POINT = dict(type="Feature", geometry=dict(type="Point", coordinates=[11.5, 48.1]), properties=dict(id="a"))
DOCUMENTS = [
    (RECORDS, read_network),
    (dict(nodes=[[1, 2], [30, 4]], base_station=[1, 1], node_phy_spe=dict(capacity=9)), read_network),
    (network_json(NETWORK), read_network),
    (dict(type="FeatureCollection", features=[POINT]), read_network),
    (dict(type="Feature", geometry=SQUARE, properties=dict(role="boundary")), lambda path: read_site(path, NETWORK)),
    (dict(chargers=[dict(name="a", depot=[1, 2], move_w=3)]), lambda path: read_fleet(path, NETWORK, Settings())),
    ([dict(volts=3, soc=0), dict(volts=4, soc=100)], read_discharge_curve),
]
TEXTS = {
    "n.csv": 'id,lat,lon,rate_mw,battery %\n"a",48.1,11.5,5,50\nb,48.2,11.6,"6,5",60\ndepot,48.1,11.6\n',
    "pairs.csv": "Sensor,Place\nname,GPS,ns,unit\na,\"48.1, 11.5\",N,m\nb,48°06'N 11°36'E,,\n\nA note\n",
    "n.txt": "5 5\n1 2 0.1 900\n30 40 0.2 800\n",
    "n.json": json.dumps(RECORDS),
    "n.yaml": yaml.safe_dump(RECORDS),
}
JUNK = st.sampled_from([*(bytes([code]) for code in b'"\n,; #[{:-*&!\0\xff\\'), b"", b"e999"]) | st.binary(max_size=4)
VALUES = st.recursive(
    st.sampled_from([None, True, "", "x", "Point", -1, 0, 1e308, 10**400, math.nan]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["x", "y", "id", "type"]), inner),
    max_leaves=4,
)


def reads_or_explains(reader, path):
    try:
        reader(path)
    except InputError as error:
        assert path.name in str(error)
        assert "\n" not in str(error)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", TEXTS)
@settings(max_examples=100)
@given(st.lists(st.tuples(st.integers(0, 130), st.integers(0, 12), JUNK), min_size=1, max_size=3))
def test_damaged_bytes(write, name, edits):
    data = TEXTS[name].encode()
    for start, length, junk in edits:
        start %= len(data) + 1
        data = data[:start] + junk + data[start + length :]
    reads_or_explains(read_network, write(data, name))


@pytest.mark.parametrize(("document", "reader"), DOCUMENTS)
@given(st.data())
def test_wrong_values_anywhere_in_a_document(write, document, reader, data):
    def damaged(value):
        if not (value and isinstance(value, dict | list)) or data.draw(st.integers(0, 5)) == 5:
            return data.draw(VALUES)
        copy = value.copy()
        key = data.draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
        copy[key] = damaged(value[key])
        return copy

    reads_or_explains(reader, write(json.dumps(damaged(document)), "d.json"))
