"""A console's watch over a made-up night, on a clock that the test moves."""

import time

import numpy as np

from wrsn_charger import Network, Settings
from wrsn_charger.model.charger import Charger, ChargerState
from wrsn_charger.model.status import ChargerStatus, Estimate
from wrsn_charger.ui.alerting.post import Post, destinations_of
from wrsn_charger.ui.console.concerns import Concerns
from wrsn_charger.ui.console.live import Live, NodeWord, RobotWord
from wrsn_charger.ui.console.recorder import Recorder
from wrsn_charger.ui.console.watch import Memory, Outlets, Watch

LINK = "http://127.0.0.1:8642/"
DAY_S = 86400
ROBOT = ChargerStatus(state=ChargerState.docked(Charger.of(Settings(), (0, 0))), time_s=0)


class Night:
    """Sensors a to d, of which b is critical. Each uses 10 mW."""

    def __init__(self, folder, heartbeat=None, reminder_s=0, **addresses):
        self.path, self.lines = folder / "history.sqlite", []
        self.live = Live(now_s=1.8e9, robots={"charger": RobotWord(ROBOT, "/charger_controller", "")})
        self.live.settings = Settings(report_period_s=0.1)
        memory = Memory.of(self.path)
        self.recorder = Recorder(self.path)
        post = Post(destinations_of(addresses, LINK), memory.letters, self.recorder.letter)
        outlets = Outlets(lambda _, line: self.lines.append(line), post, heartbeat, reminder_s)
        self.watch = Watch(self.live, self.recorder, memory, Concerns(7 * DAY_S, memory.concerns), outlets)
        self.says = {"/base_station": ("ok", ""), "/planner": ("ok", ""), "/charger_controller": ("ok", "idle")}
        self.sensors()

    def sensors(self, days=(9, 9, 9, 9), health=(1, 1, 1, 1), ids="abcd"):
        network = Network.of(np.ones((len(ids), 2)), ids=ids, critical=np.arange(len(ids)) == 1).with_limits(Settings())
        network = network.with_state(np.full(len(ids), 0.01), 540 + 864 * np.resize(days, len(ids)).astype(float))
        sigmas = {"energy_sigma_j": np.zeros(len(ids)), "rate_sigma_w": np.zeros(len(ids))}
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


def until(condition):
    deadline_s = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)
