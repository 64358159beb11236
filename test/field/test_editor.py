"""Edits as the base station takes them, without ROS."""

import json
import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from wrsn_charger import InputError, Network, Settings, read_network, read_site
from wrsn_charger.estimation.station import Station
from wrsn_charger.field.editor import Editor, Whereabouts
from wrsn_charger.field.edits import TABLES, Edits
from wrsn_charger.field.ground import Ground
from wrsn_charger.field.requests import Request
from wrsn_charger.files.field_export import layout_csv, site_geojson
from wrsn_charger.files.geo import to_degrees
from wrsn_charger.files.stored.edits import load_edits, save_edits
from wrsn_charger.model.network import Frame
from wrsn_charger.model.site import Site
from wrsn_charger.model.status import Health

SETTINGS = Settings()
PARKING = {"parking_x_m": [np.nan, 299, np.nan], "parking_y_m": [np.nan, 0, np.nan], "heading_deg": [np.nan, 0, np.nan]}
SITE = Site(shapely.box(-50, -300, 400, 300), [shapely.box(140, -20, 160, 20)], 0.5)
ROBOT = Whereabouts("rover", (200.0, 100.0), (0.0, 0.0), braking_m=1.0)


def box(*bounds):
    return shapely.get_coordinates(shapely.box(*bounds))[:-1].ravel().tolist()


class Office:
    def __init__(self, path, site=SITE, **layout):
        self.path = path / "edits.json"
        layout = {"xy_m": [(100, 0), (300, 0), (100, 200)], "ids": ["a", "b", "c"], **PARKING} | layout
        self.layout = Network.of(depot_m=(0, 0), **layout).with_limits(SETTINGS)
        frame = self.layout.frame
        ground = Ground(self.layout, site, SETTINGS, 0.5)
        self.editor = Editor(ground, load_edits(self.path, frame), lambda edits: save_edits(self.path, edits, frame))

    def __call__(self, action, name="", now_s=1000.0, **fields):
        self.editor.edit(Request(action=action, id=name, **fields), self.editor.field.layout, [ROBOT], now_s)
        return self.editor.field


def tables(edits):
    return {name: json.loads(json.dumps(getattr(edits, name))) for name in TABLES}


def edit_everything(office):
    office("add", "d", position_m=[0, 0], critical=True)
    office("change", "b", position_m=[310, 10], weight=3)
    office("retire", "a")
    office("remove_keep_out", office.editor.field.areas[1].name)
    office("keep_out", "pond", polygon_m=box(50, -200, 90, -150))
    office("keep_out", polygon_m=box(50, 220, 90, 250), for_s=60)
    return office("set", "work_hours", value="08:00-18:00")


def test_edits_lie_on_top_of_the_files_and_survive_a_restart(tmp_path):
    for field in (edit_everything(Office(tmp_path)), Office(tmp_path).editor.field):
        layout = field.layout
        assert (layout.ids, field.edits.revision) == (("b", "c", "d"), 7)
        assert layout.xy_m.tolist() == [[310, 10], [100, 200], [0, 0]]
        assert (layout.parking_m[0].tolist(), layout.heading_at(0)) == ([309, 10], 0)
        assert (layout.weight.tolist(), layout.critical.tolist()) == ([3, 1, 1], [False, False, True])
        assert field.site.is_passable([(150, 0), (70, -170), (70, 230)]).tolist() == [True, False, False]
        assert field.edits.settings == {"work_hours": "08:00-18:00"}


def test_where_files_and_edits_both_change_an_edit_wins_for_what_it_names(tmp_path):
    Office(tmp_path)("change", "b", weight=3)
    Office(tmp_path)("change", "c", critical=True)
    layout = Office(tmp_path, xy_m=[(1, 1), (5, 5), (7, 7)], ids=["a", "b", "e"], weight=2).editor.field.layout
    assert (layout.ids, layout.xy_m[1].tolist(), layout.weight.tolist()) == (("a", "b", "e"), [5, 5], [2, 3, 2])


def test_a_closure_ends_by_itself_and_a_visit_when_it_is_made(tmp_path):
    office = Office(tmp_path)
    office("keep_out", polygon_m=box(50, 220, 90, 250), for_s=60)
    office("visit", "a")
    assert not office.editor.catch_up(["b"], 1059)
    assert office.editor.catch_up(["a"], 1060)
    assert tables(Office(tmp_path).editor.field.edits) == tables(Edits())


@pytest.mark.parametrize(
    ("action", "fields", "cause"),
    [
        ("add", {"name": "a", "position_m": [1, 1]}, "already"),
        ("add", {"name": "new"}, "needs an id and a position"),
        ("add", {"name": "x\x1b[2J", "position_m": [1, 1]}, "printable"),
        ("change", {"name": "a", "position_m": [math.nan, 1]}, "position"),
        ("change", {"name": "a", "position_m": [1]}, "position"),
        ("change", {"name": "a", "weight": 0}, "weight"),
        ("change", {"name": "a", "parking": [1]}, "parking"),
        ("change", {"name": "a"}, "nothing to change"),
        ("retire", {"name": "z"}, "not known"),
        ("keep_out", {"polygon_m": [0, 50, 9, 59, 9, 50, 0, 59]}, "crosses itself"),
        ("keep_out", {"polygon_m": box(-1, -1, 1, 1)}, "cover the dock of rover"),
        ("keep_out", {"polygon_m": box(200.5, 90, 210, 110)}, "could not stop"),
        ("keep_out", {"polygon_m": box(20, -400, 30, 400)}, "cut rover off"),
        ("keep_out", {"polygon_m": box(20, 20, 30, 30), "for_s": -1}, "for_s"),
        ("remove_keep_out", {"name": "pond"}, "no keep-out"),
        ("set", {"name": "battery_j", "value": "1"}, "cannot change"),
        ("set", {"name": "work_hours", "value": "lunch"}, "work_hours"),
        ("undo", {}, "nothing to undo"),
        ("erase", {}, "action must be"),
    ],
)
def test_a_bad_edit_says_why_and_changes_nothing(tmp_path, action, fields, cause):
    office = Office(tmp_path)
    with pytest.raises(InputError, match=cause):
        office(action, **fields)
    assert office.editor.field.edits == Edits()
    assert not office.path.exists()


def test_an_edit_that_cannot_be_stored_does_not_hold_and_a_damaged_store_is_an_error(tmp_path):
    office = Office(tmp_path)
    office.path.mkdir()
    with pytest.raises(InputError, match="cannot write"):
        office("retire", "a")
    assert office.editor.field.layout.ids == ("a", "b", "c")
    office.path.rmdir()
    office.path.write_text('{"format": "wrsn-edits/1", "revi')
    with pytest.raises(InputError, match=r"damaged.*delete it"):
        Office(tmp_path)


PLACES = st.lists(st.floats(-40, 280), min_size=2, max_size=2)
REQUESTS = st.fixed_dictionaries(
    {
        "action": st.sampled_from(
            "add change retire reinstate swap_battery visit cancel_visit keep_out remove_keep_out discard".split()  # noqa: SIM905
        ),
        "name": st.sampled_from("abcde"),
        "position_m": PLACES,
        "polygon_m": PLACES.map(lambda at_m: box(*at_m, at_m[0] + 20, at_m[1] + 20)),
    }
)


@given(st.lists(REQUESTS, min_size=5, max_size=20))
def test_undoing_every_edit_passes_through_every_earlier_field(tmp_path_factory, requests):
    folder = tmp_path_factory.mktemp("edits")
    office, earlier = Office(folder), []
    for request in requests:
        before = office.editor.field
        try:
            office(**request)
        except InputError:
            continue
        earlier.append(before)
    office = Office(folder)
    for before in reversed(earlier):
        field = office("undo")
        assert tables(field.edits) == tables(before.edits)
        assert set(field.layout.ids) == set(before.layout.ids)
        assert field.site.free.equals(before.site.free)


@pytest.mark.parametrize("frame", [{}, {"origin_deg": (11.5, 48.1), "projection": "utm"}])
def test_the_export_reads_back_as_the_edited_field(tmp_path, frame):
    field = edit_everything(Office(tmp_path, **frame))
    (tmp_path / "layout.csv").write_text(layout_csv(field.layout))
    (tmp_path / "site.geojson").write_text(site_geojson(field.areas, field.layout.frame))
    layout = read_network(tmp_path / "layout.csv", origin=frame.get("origin_deg"))
    assert layout.ids == field.layout.ids
    for name in ("xy_m", "depot_m", "parking_m", "heading_deg", "weight", "critical", "capacity_j"):
        np.testing.assert_allclose(getattr(layout, name), getattr(field.layout, name), atol=1e-3)
    site = read_site(tmp_path / "site.geojson", layout)
    assert site.is_passable([(150, 0), (70, -170), (70, 230), (500, 0)]).tolist() == [True, False, True, False]


def test_edits_keep_their_places_on_earth_when_the_origin_changes(tmp_path):
    old, new = Frame((11.5, 48.1), "utm"), Frame((11.501, 48.1), "utm")
    before = edit_everything(Office(tmp_path, **old._asdict())).edits
    after = load_edits(tmp_path / "edits.json", new)
    for place in (lambda own: own.sensors["b"]["at_m"], lambda own: own.keep_outs["pond"]["ring_m"]):
        assert to_degrees(place(after), *new) == pytest.approx(to_degrees(place(before), *old), abs=1e-8)


def test_the_station_keeps_its_estimates_through_edits_and_takes_a_swap_back(tmp_path):
    office = Office(tmp_path)
    station = Station(office.layout, SETTINGS)
    station.add_sensors({"joined": (5.0, 5.0)})
    for now_s in (0, 60):
        station.hear_reports(np.arange(4), np.full(4, now_s), 5000 - now_s * np.arange(1.0, 5), now_s)

    def after(*request, **fields):
        field = office(*request, now_s=100, **fields)
        station.amend(field.layout, field.edits.retired, SETTINGS, field.edits.revision)
        station.note_swaps(field.edits.swaps)
        estimate = station.estimate(100)
        return dict(zip(estimate.network.ids, estimate.network.energy_j.round(), strict=True)), estimate

    assert after("retire", "a")[0] == {"b": 4800, "c": 4700, "joined": 4600}
    station.add_sensors({"a": (100.0, 0.0)})
    assert after("swap_battery", "c")[0] == {"b": 4800, "c": 10800, "joined": 4600}
    assert after("undo")[0]["c"] == 4700
    assert after("undo")[0] == {"a": 4900, "b": 4800, "c": 4700, "joined": 4600}
    assert after("add", "d", position_m=[9, 9])[1].health.tolist() == [1, 1, 1, Health.UNKNOWN, 1]
