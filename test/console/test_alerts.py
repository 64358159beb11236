"""From the live picture to alerts."""

import dataclasses
import json

import numpy as np
import pytest
from night import DAY_S, ROBOT, Night, until
from relays import DETOUR

from wrsn_charger import Settings
from wrsn_charger.model.plan import GIVEN_UP, Plan, Reason
from wrsn_charger.model.status import Estimate, Health
from wrsn_charger.ui.console.concerns import Concerns
from wrsn_charger.ui.console.history import History
from wrsn_charger.ui.console.live import Live, RobotWord
from wrsn_charger.ui.console.view import View


@pytest.fixture
def night(tmp_path):
    own = Night(tmp_path)
    yield own
    own.end()


def test_alerts_name_sensors_and_robots_with_the_most_urgent_first(night):
    assert night.wait() == []
    night.sensors(health=(Health.PREDICTED_DEAD, Health.PREDICTED_DEAD, Health.SILENT, Health.OK))
    night.says["/charger_controller"] = "error", "STUCK: cannot move"
    assert night.wait() == [
        "Critical sensor b has run down",
        "Robot charger: STUCK: cannot move",
        "Sensor a has run down",
        "Sensor c has fallen silent",
    ]


def test_a_sensor_that_the_plan_will_not_save_is_named_days_before(night):
    night.sensors(days=(6, 2, 6, 8))
    visits_s = {"a": 1.8e9 + 5 * DAY_S, "b": 1.8e9 + 3 * DAY_S}
    reasons = {name: Reason("due", time_s) for name, time_s in visits_s.items()}
    reasons |= dict.fromkeys("cd", Reason(f"{GIVEN_UP}no time"))
    night.live.plans = {"charger": Plan(charger="charger", stops=(), reasons=reasons)}
    assert night.wait() == [
        "Critical sensor b will run down in 2 d: the plan does not reach it in time. Change its battery",
        f"Sensor c will run down in 6 d: {GIVEN_UP}no time. Change its battery",
    ]
    night.live.robots["charger"] = RobotWord(dataclasses.replace(ROBOT, available=False), "/charger_controller", "")
    assert len(night.wait()) == 2
    night.live.now_s += 7200
    assert "Sensor a will run down in 6 d: no robot is at work. Change its battery" in night.wait()


def test_an_alert_is_announced_once_through_flicker_silence_and_a_restart(tmp_path):
    night = Night(tmp_path)
    for _ in range(5):
        night.sensors(health=(Health.SILENT, 1, 1, 1))
        night.wait(2)
        night.sensors()
        night.wait(1)
    del night.says["/base_station"]
    night.sensors(health=(Health.SILENT, 1, 1, 1))
    night.wait()
    night.sensors()
    assert night.wait() == ["The base station has fallen silent", "Sensor a has fallen silent"]
    assert night.watch.alerts.acknowledge({"silent a"}, "me") == 1
    night.end()
    again = Night(tmp_path)
    again.sensors(health=(Health.SILENT, 1, 1, 1))
    assert (again.wait(), again.lines) == ([], ["cleared: The base station has fallen silent"])
    again.sensors()
    again.wait()
    again.end()
    with History.opened(again.path) as history:
        assert history.rows("SELECT kind FROM events WHERE subject = 'a'") == [
            ("alert",),
            ("acknowledged",),
            ("cleared",),
        ]


def test_a_restart_clears_nothing_that_still_holds(tmp_path):
    idle = {"charger": RobotWord(dataclasses.replace(ROBOT, available=False), "/charger_controller", "")}
    texts = []
    for is_first in (True, False):
        night = Night(tmp_path)
        night.live.robots = idle
        night.sensors(days=(3, 9, 9, 9), health=(1, Health.UNKNOWN, 1, 1))
        if is_first:
            night.says["/gateway"] = "ok", ""
            night.wait(1)
            del night.says["/gateway"]
            night.live.now_s += 7200
        texts.append(night.wait(15))
        night.end()
    assert len(texts[0]) == 3
    assert (texts[1], night.lines) == (texts[0], [])


def test_an_acknowledged_error_hides_no_new_one_and_a_planner_is_expected(night):
    del night.says["/planner"]
    night.says["/charger_controller"] = "error", "stopped: call reset, then arm"
    assert night.wait(50)[0] == "The planner has not been heard"
    night.watch.alerts.acknowledge({alert.key for alert in night.watch.alerts.listed()}, "me")
    night.says["/charger_controller"] = "error", "stopped: call reset, then arm; TRANSMITTER_STUCK_ON: it stays on"
    (text,) = night.wait()
    assert "TRANSMITTER_STUCK_ON" in text


def test_a_disk_that_takes_nothing_is_an_alert_and_the_others_still_come(tmp_path):
    (tmp_path / "history.sqlite").mkdir()
    night = Night(tmp_path)
    night.sensors(health=(Health.SILENT, 1, 1, 1))
    until(lambda: night.recorder.problem)
    first, second = night.wait()
    assert (first.startswith("The console cannot write the history"), second) == (True, "Sensor a has fallen silent")
    (tmp_path / "history.sqlite").rmdir()
    until(lambda: not night.recorder.problem)
    assert night.wait() == [second]
    night.end()


def test_an_alert_that_got_worse_is_not_cleared_until_its_subject_is_well(night):
    night.sensors(days=(9, 2, 9, 9))
    night.live.plans = {"charger": Plan(charger="charger", stops=(), reasons={"b": Reason(f"{GIVEN_UP}no time")})}
    night.says["/charger_controller"] = "error", "STUCK: cannot move"
    assert len(night.wait()) == 2
    night.sensors(health=(1, Health.PREDICTED_DEAD, 1, 1))
    del night.says["/charger_controller"]
    assert night.wait(1) == ["Critical sensor b has run down", "Robot charger: STUCK: cannot move"]
    assert night.wait(30) == ["Critical sensor b has run down", "Robot charger has fallen silent"]
    assert not [line for line in night.lines if "cleared" in line]
    night.sensors()
    assert night.wait() == ["Robot charger has fallen silent"]
    assert night.lines[-1] == "cleared: Critical sensor b has run down"
    night.says["/charger_controller"] = "error", "STUCK: cannot move"
    assert night.wait() == [night.lines[-1]] == ["Robot charger: STUCK: cannot move"]


@pytest.mark.parametrize("seed", range(5))
def test_whatever_happens_nothing_is_cleared_while_its_sensor_is_in_trouble_and_all_is_in_the_end(night, seed):
    rng = np.random.default_rng(seed)
    for _ in range(60):
        health, told = rng.integers(1, 5), len(night.lines)
        night.sensors(health=(health, 1, 1, 1))
        shown = night.wait(int(rng.choice([1, 2, 6])))
        assert len(shown) <= 1
        assert health == Health.OK or not [line for line in night.lines[told:] if "cleared" in line]
    night.sensors()
    assert night.wait() == []
    assert night.lines[-1].startswith("cleared")


def test_a_few_lost_reports_wake_nobody_but_a_dead_gateway_does_at_once(night):
    night.live.settings = Settings(report_period_s=3600)
    night.sensors(health=(Health.SILENT, Health.UNKNOWN, 1, 1))
    night.wait()
    night.live.now_s += 2 * 3600
    assert night.wait() == []
    night.live.now_s += 5 * 3600
    assert night.wait() == ["Critical sensor b has not been heard", "Sensor a has fallen silent"]
    night.sensors(health=[Health.SILENT] * 4)
    assert len(night.wait()) == 4


def test_nodes_that_are_slow_to_start_are_no_alert(night):
    estimate, robots, says = night.live.estimate, night.live.robots, night.says
    night.live.estimate, night.live.robots, night.says = None, {}, {}
    night.wait(30)
    night.live.estimate, night.live.robots, night.says = estimate, robots, says
    assert (night.wait(60), night.lines) == ([], [])


def test_a_robot_that_is_back_at_work_clears_no_sensor_until_a_plan_reaches_it(night):
    night.sensors(days=(3, 9, 0.2, 9))
    night.live.plans = {"charger": Plan(charger="charger", stops=(), made_s=1.7e9)}
    working = night.live.robots
    night.live.robots = {"charger": RobotWord(dataclasses.replace(ROBOT, available=False), "/charger_controller", "")}
    night.wait()
    night.live.now_s += 7200
    assert len(night.wait()) == 2
    night.live.robots = working
    assert len(night.wait()) == 2
    night.live.settings = Settings(work_hours="20-22", time_zone="UTC")
    night.live.plans = {"charger": Plan(charger="charger", stops=(), made_s=night.live.now_s)}
    assert night.wait() == ["Sensor c will run down in 4 h 48 min: that is before the next shift. Change its battery"]


def test_a_node_that_never_starts_is_an_error_and_a_gateway_is_vital(night):
    concerns = Concerns(0, expected=["/gateway", "/planner"])
    night.wait(1)
    assert (concerns.of(night.live), concerns.is_alive(night.live)) == ([], False)
    night.wait(50)
    assert [own.text for own in concerns.of(night.live)] == ["The node /gateway has not started"]
    night.says["/gateway"] = "ok", ""
    night.wait(1)
    assert (concerns.of(night.live), concerns.is_alive(night.live)) == ([], True)


def test_days_left_go_through_the_seasons(night):
    night.live.settings = Settings(rate_by_month="1,0.25,1,1,1,1,1,1,1,1,1,1", time_zone="UTC")
    night.sensors(days=(10, 20, 9, 9))
    # The estimate is of 15 January, 08:00.
    assert night.live.lives_s(night.live.estimate)[:2] / DAY_S == pytest.approx([10, 50 / 3 + 4 * 10 / 3])


def test_a_lost_target_and_a_sensor_without_a_route_are_alerts_and_the_map_has_the_links():
    network = DETOUR.completed(Settings())
    health = np.array([Health.OK, Health.OK, Health.PREDICTED_DEAD, Health.CUT_OFF, Health.CUT_OFF])
    sigmas = {"energy_sigma_j": np.zeros(5), "rate_sigma_w": np.zeros(5)}
    live = Live(now_s=0, estimate=Estimate(time_s=0, started_s=0, network=network, health=health, **sigmas))
    texts = [concern.text for concern in Concerns(0).of(live)]
    assert {"1 of 1 targets are not covered", "Sensor far has no route to the base station"} <= set(texts)
    field = json.loads("{" + View(live, {}).snapshot([], is_starting=False).bulk + "}")["field"]
    assert (len(field["links"]), field["targets"]) == (2, [{"at": [720, 500], "covered": False}])
