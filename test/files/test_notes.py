"""A layout's notes for whoever visits a sensor."""

import json

import pytest

from wrsn_charger import Network, read_network
from wrsn_charger.files.networks.as_json import network_json
from wrsn_charger.files.networks.reader import network_csv
from wrsn_charger.study.design import digest

LAYOUT = 'id,x,y,Access notes,Remarks\na,1,2,"gate,\nkey 7",dog\nb,3,4,=2+2,=2+2\nc,5,6\n'
NOTES = ("gate, key 7; dog", "=2+2", "")


def test_columns_of_notes_are_joined_and_a_row_may_end_before_them(write):
    network = read_network(write(LAYOUT))
    assert network.notes == NOTES
    assert not [notice for notice in network.notices if "ignored" in notice]


def test_notes_stay_with_their_sensors(write):
    network = read_network(write(LAYOUT))
    assert network.layout().only([1, 0]).joined_by(Network.of([(9, 9)], ids=["d"])).notes == (NOTES[1], NOTES[0], "")
    assert read_network(write(network_csv(network))).notes == NOTES
    assert read_network(write(json.dumps(network_json(network)), "network.json")).notes == NOTES


def test_notes_are_stored_only_if_there_are_any_and_change_no_study(write):
    bare = read_network(write("id,x,y,notes\na,1,2,\nb,3,4,\nc,5,6,\n"))
    assert "notes" not in network_csv(bare) + json.dumps(network_json(bare)["sensors"])
    assert digest(bare, climbs=True) == digest(read_network(write(LAYOUT)), climbs=True)


def test_a_column_that_gives_the_ids_is_no_note(write):
    network = read_network(write("description,x,y\nwell,1,2\n"), id_column="description")
    assert (network.ids, network.notes) == (("well",), ("",))


@pytest.mark.parametrize(
    "content",
    [
        '<gpx><wpt lat="52.1" lon="5.2"><name>a</name><desc>gate &amp; key</desc></wpt></gpx>',
        "<kml><Placemark><name>a</name><description><![CDATA[<b>gate</b> &amp;<br>key]]></description>"
        "<Point><coordinates>5.2,52.1</coordinates></Point></Placemark></kml>",
    ],
    ids=["gpx", "kml"],
)
def test_a_description_is_a_note(write, content):
    assert read_network(write(content, f"layout.{content[1:4]}")).notes == ("gate & key",)
