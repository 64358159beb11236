"""From the live picture to alerts, and from those to a real HTTP receiver."""

import dataclasses
import http.server
import json
import threading
import time

import numpy as np
import pytest
from relays import DETOUR

from wrsn_charger import InputError, Network, Settings
from wrsn_charger.model.charger import Charger, ChargerState
from wrsn_charger.model.plan import GIVEN_UP, Plan, Reason
from wrsn_charger.model.status import ChargerStatus, Estimate, Health
from wrsn_charger.ui.console.concerns import Concerns
from wrsn_charger.ui.console.history import History
from wrsn_charger.ui.console.live import Live, NodeWord, RobotWord
from wrsn_charger.ui.console.recorder import Recorder
from wrsn_charger.ui.console.view import View
from wrsn_charger.ui.console.watch import Memory, Watch

DAY_S = 86400
ROBOT = ChargerStatus(state=ChargerState.docked(Charger.of(Settings(), (0, 0))), time_s=0)


class Night:
    """Sensors a to d, of which b is critical. Each uses 10 mW."""

    def __init__(self, folder, webhook=""):
        self.path, self.lines = folder / "history.sqlite", []
        self.live = Live(now_s=1.8e9, robots={"charger": RobotWord(ROBOT, "/charger_controller", "")})
        memory = Memory.of(self.path)
        self.recorder = Recorder(self.path)
        log = lambda _, line: self.lines.append(line)  # noqa: E731
        self.watch = Watch(self.live, self.recorder, memory, Concerns(7 * DAY_S, 60, memory.concerns), webhook, log)
        self.says = {"/base_station": ("ok", ""), "/planner": ("ok", ""), "/charger_controller": ("ok", "idle")}
        self.sensors()

    def sensors(self, days=(9, 9, 9, 9), health=(1, 1, 1, 1)):
        network = Network.of(np.eye(4)[:, :2], ids="abcd", critical=[0, 1, 0, 0]).with_limits(Settings())
        network = network.with_state(np.full(4, 0.01), 540 + 864 * np.array(days, float))
        sigmas = {"energy_sigma_j": np.zeros(4), "rate_sigma_w": np.zeros(4)}
        self.live.estimate = Estimate(time_s=1.8e9, started_s=0, network=network, health=np.array(health), **sigmas)

    def wait(self, seconds=12):
        live = self.live
        for _ in range(seconds * 2):
            live.steady_s += 0.5
            live.now_s += 0.5
            live.nodes |= {name: NodeWord(*said, {}, live.steady_s) for name, said in self.says.items()}
            self.watch.step()
        return [alert.text for alert in self.watch.alerts.listed() if not alert.acknowledged]

    def end(self):
        self.watch.close()
        self.recorder.close()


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
    assert night.wait()[0] == "The planner has not been heard"
    night.watch.alerts.acknowledge({alert.key for alert in night.watch.alerts.listed()}, "me")
    night.says["/charger_controller"] = "error", "stopped: call reset, then arm; TRANSMITTER_STUCK_ON: it stays on"
    (text,) = night.wait()
    assert "TRANSMITTER_STUCK_ON" in text


def until(condition):
    deadline_s = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)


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


def test_the_webhook_is_tried_until_it_takes_each_letter_once_across_a_restart(tmp_path):
    posts = []

    class Receiver(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            posts.append((status, json.loads(self.rfile.read(int(self.headers["Content-Length"])))))
            self.send_response(status)
            self.send_header("Location", "/")
            self.end_headers()

    status = 302
    with http.server.HTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/secret"
        night = Night(tmp_path, url)
        night.sensors(health=(Health.SILENT, 1, Health.SILENT, 1))
        night.wait()
        until(lambda: any("status 302" in text for text in night.wait(1)))
        assert "secret" not in " ".join(night.lines)
        night.end()
        status = 200
        again = Night(tmp_path, url)
        again.wait()
        until(lambda: posts[-1][1]["event"] == "cleared")
        again.end()
        server.shutdown()
    taken = [body for answer, body in posts if answer == 200]
    assert [(body["event"], body["count"]) for body in taken] == [("raised", 2), ("cleared", 2)]
    assert {body["id"] for _, body in posts[:-1]} == {taken[0]["id"]}
    assert taken[0]["text"] == "Sensor a has fallen silent; Sensor c has fallen silent"


def test_a_webhook_must_be_http(tmp_path):
    with pytest.raises(InputError, match="http"):
        Night(tmp_path, "file:///tmp/secret")


def test_a_lost_target_and_a_sensor_without_a_route_are_alerts_and_the_map_has_the_links():
    network = DETOUR.completed(Settings())
    health = np.array([Health.OK, Health.OK, Health.PREDICTED_DEAD, Health.CUT_OFF, Health.CUT_OFF])
    sigmas = {"energy_sigma_j": np.zeros(5), "rate_sigma_w": np.zeros(5)}
    live = Live(now_s=0, estimate=Estimate(time_s=0, started_s=0, network=network, health=health, **sigmas))
    texts = [concern.text for concern in Concerns(0, 60, [])._of_sensors(live, live.estimate, 0)]
    assert {"1 of 1 targets are not covered", "Sensor far has no route to the base station"} <= set(texts)
    field = json.loads("{" + View(live, {}).snapshot([], is_starting=False).bulk + "}")["field"]
    assert (len(field["links"]), field["targets"]) == (2, [{"at": [720, 500], "covered": False}])
