"""A calendar's entries are updated and not doubled, as a program that imports one file after the other sees it."""

import datetime

import pytest
import vobject

from wrsn_charger import Settings
from wrsn_charger.durations import DAY_S, HOUR_S
from wrsn_charger.files.exports.ics import plans_ics
from wrsn_charger.model.itinerary_forecast import itinerary_of
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Plan, Stop
from wrsn_charger.model.scenario import Scenario

PLACES = {f"s{k}": (100.0 * k, 50.0) for k in range(1, 31)}


class Diary:
    """Plans into one file, and imports that."""

    def __init__(self, path):
        self.path, self.entries, self.notices = path, {}, []

    def plan(self, start, days, *, places=PLACES, energy_j=9000, zone="", hour=8, has_earlier=True):
        """One trip on each of `days`, which count from `start`. Returns the file's events."""
        network = Network.of(list(places.values()), 0.001, energy_j, ids=list(places), depot_m=(0, 0))
        scenario = Scenario.of(network, Settings(transmitter="swap", start_date=start, time_zone=zone))
        stops = []
        for day in days:
            free_s = scenario.visits(Plan(charger="charger", stops=stops))[-1].leave_s if stops else 0.0
            wait_s = day * DAY_S + hour * HOUR_S - free_s
            stops += [Stop((0, 0), wait_s, "depot"), Stop(places["s1"], 900, only="s1"), Stop((0, 0), kind="depot")]
        if not has_earlier:
            self.path.unlink(missing_ok=True)
        itinerary = itinerary_of([Plan(charger="charger", stops=stops)], scenario)
        self.path.write_bytes(plans_ics(itinerary, self.path, self.notices))
        events = vobject.readOne(self.path.read_text()).contents.get("vevent", [])
        assert len({event.uid.value for event in events}) == len(events)
        for event in events:
            known = self.entries.get(event.uid.value)
            if known is None or int(event.sequence.value) > int(known.sequence.value):
                self.entries[event.uid.value] = event
        return events

    def let_time_pass(self):
        for event in self.entries.values():
            event.sequence.value = str(int(event.sequence.value) - 1)

    @property
    def days(self):
        held = [event for event in self.entries.values() if event.status.value != "CANCELLED"]
        return sorted(f"{event.dtstart.value:%m-%d}" for event in held)


@pytest.fixture
def diary(tmp_path):
    return Diary(tmp_path / "plan.ics")


@pytest.mark.parametrize("zone", ["", "Pacific/Auckland", "America/Los_Angeles"])
def test_over_the_earlier_file_done_trips_stay_later_ones_move_and_leftovers_are_cancelled(diary, zone):
    def days_after(start, days):
        diary.plan(start, days, zone=zone, hour=1 if zone == "Pacific/Auckland" else 23)
        local = [event for event in diary.entries.values() if event.status.value != "CANCELLED"]
        return sorted(event.description.value[9:14] for event in local)

    assert days_after("2027-03-01", [1, 8, 9, 22]) == ["03-02", "03-09", "03-10", "03-23"]
    assert days_after("2027-03-10", [2]) == ["03-02", "03-09", "03-12"]
    assert days_after("2027-03-10", [3, 4, 5]) == ["03-02", "03-09", "03-13", "03-14", "03-15"]
    assert days_after("2027-04-01", [1]) == ["03-02", "03-09", "03-13", "03-14", "03-15", "04-02"]
    assert days_after("2027-04-01", []) == ["03-02", "03-09", "03-13", "03-14", "03-15"]
    assert not diary.notices


def test_the_same_plan_again_is_the_same_file(diary):
    diary.plan("2027-03-01", [1, 8])
    diary.plan("2027-03-01", [1])
    before = diary.path.read_bytes()
    diary.plan("2027-03-01", [1])
    assert diary.path.read_bytes() == before


def test_without_the_earlier_file_the_month_is_updated_despite_new_levels_rows_and_sensors(diary):
    diary.plan("2027-03-01", [1, 8])
    diary.let_time_pass()
    places = dict(reversed(PLACES.items())) | {"new": (7.0, 7.0)}
    diary.plan("2027-03-02", [2, 9], places=places, energy_j=7000, has_earlier=False)
    assert diary.days == ["03-04", "03-11"]


@pytest.mark.parametrize("following", ["2027-03-29", "2027-03-31", "2027-04-01"])
def test_without_the_earlier_file_next_month_leaves_the_done_trips_alone(diary, following):
    diary.plan("2027-03-01", [1, 8])
    diary.let_time_pass()
    diary.plan(following, [10], has_earlier=False)
    assert diary.days[:2] == ["03-02", "03-09"] and len(diary.days) == 3


def test_another_network_with_the_same_names_and_depot_has_entries_of_its_own(diary):
    diary.plan("2027-03-01", [1, 8])
    diary.let_time_pass()
    assert len(diary.plan("2027-03-01", [3], places={name: (y, x) for name, (x, y) in PLACES.items()})) == 1
    assert diary.days == ["03-02", "03-04", "03-09"]
    assert "none of its entries is updated" in diary.notices[0]


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: b"",
        lambda text: b"\xff\x00",
        lambda text: text[: len(text) // 2],
        lambda text: text + text,
        lambda text: text.replace(b"DTSTART:", b"DTSTART:x"),
        lambda text: text.replace(b"SEQUENCE:", b"SEQUENCE:x"),
        lambda text: text.replace(b"UID:", b"X:"),
    ],
)
def test_a_damaged_file_is_passed_over_with_a_notice(diary, damage):
    diary.plan("2027-03-01", [1, 8])
    diary.path.write_bytes(damage(diary.path.read_bytes()))
    assert len(diary.plan("2027-03-01", [2])) == len(diary.notices) == 1


def test_the_hour_that_summer_time_skips_keeps_a_trip_in_order(diary):
    (event,) = diary.plan("2027-03-28", [0], zone="Europe/Berlin", hour=2.9)
    assert event.dtstart.value == datetime.datetime(2027, 3, 28, 1, tzinfo=datetime.timezone.utc) < event.dtend.value
