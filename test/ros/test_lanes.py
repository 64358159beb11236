"""A robot on wall-clock time keeps to the lanes, with cmd_vel and under Nav2's stand-in."""

import numpy as np
import pytest
import shapely
from deployment import ALONE, HOME, outcomes, send, track
from orchards import as_geojson
from std_msgs.msg import Bool

from wrsn_charger import msg
from wrsn_charger.model.ways.joining import Line
from wrsn_charger.ros import qos

pytestmark = pytest.mark.long
SHORT_CUT = Line([(0, 2), (2.5, 2)])
SLOW = Line([(0, 3.5), (2.5, 3.5)], limit_m_s=0.5)
LINES = [
    Line([(0, 0), (0, 3.5)]),
    SHORT_CUT,
    SLOW,
    Line([(2.5, 3.5), (2.5, 0), (0, 0)], is_one_way=True),
]
DRAWN = shapely.MultiLineString([line.points_m for line in LINES])


@pytest.fixture
def on_lanes(site, probe, tmp_path):
    def start(**arguments):
        (tmp_path / "lanes.geojson").write_text(as_geojson(LINES))
        site.start((*ALONE, "base_station"), site="", lanes=str(tmp_path / "lanes.geojson"), transmit_w=10, **arguments)
        site.arm()
        probe.until(lambda: probe.fact("/base_station", "unknown"))

    return start


@pytest.mark.parametrize("motion", ["cmd_vel", "nav2"])
def test_it_goes_round_a_one_way_slowly_where_it_must_and_never_into_a_lane_that_closes(site, probe, on_lanes, motion):
    on_lanes(motion=motion)
    goal = send(probe, (2.5, 0.8, 0.3), HOME)
    probe.until(lambda: site["y"] > 0.05)
    answer = site.edit("close_lane", "puddle", position_m=[1.2, 2.0])
    assert answer.success, answer.message
    slow_m_s = []

    def is_home():
        if site["y"] > 3.2 and 0.6 < site["x"] < 1.9:
            slow_m_s.append(site["speed"])
        return site["dwells"] and site["charging"]

    way = track(site, probe, is_home)
    assert outcomes(probe, goal) == ["done"] * 2
    assert way.within(DRAWN.buffer(0.25))
    assert not way.intersects(shapely.box(0.4, 1.5, 2.1, 2.5))
    assert 0.3 < max(slow_m_s) < 0.55
    places_m = shapely.get_coordinates(way)
    assert np.diff(places_m[places_m[:, 0] > 2.3, 1]).max() < 0.03
    assert "navigate_to_pose" not in site["actions"]


def test_a_topic_closes_the_field_for_the_day_and_an_operator_opens_it(site, probe, on_lanes):
    on_lanes(motion="cmd_vel")
    fields = probe.listen(msg.Field, "field", qos.LATCHED)
    send(probe, (2.5, 0.8, 0.3), HOME)
    probe.until(lambda: site["y"] > 0.5)
    rain = probe.node.create_publisher(Bool, "field_closed", qos.LATCHED)
    rain.publish(Bool(data=True))
    probe.until(lambda: fields and fields[-1].closed_for and site["charging"])
    assert not site["dwells"]
    assert site.edit("open_field").success
    send(probe, (2.5, 0.8, 0.3), HOME)
    probe.until(lambda: site["dwells"])
