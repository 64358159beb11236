"""An offline mission with the console's core listening, as its node does."""

import json

from edited_run import EditedRun

from wrsn_charger import read_network, read_site
from wrsn_charger.config.presets import preset_example
from wrsn_charger.ui.console.concerns import Concerns
from wrsn_charger.ui.console.live import Live, NodeWord, RobotWord
from wrsn_charger.ui.console.logbook import Logbook
from wrsn_charger.ui.console.view import View

NODES = ("/base_station", "/planner", "/charger_controller")


class Events(list):
    """Takes the recorder's place, and keeps only the timeline."""

    event = list.append

    def estimate(self, *_):
        pass

    plan = stop = estimate


class WatchedRun(EditedRun):
    """After each round of reports, `script` gets this run, and `shown` has what the page would get."""

    def __init__(self, network, settings, script=lambda _: None, site=None):
        super().__init__(network, settings, script, site)
        self.live = Live(settings=self._settings, nodes={name: NodeWord("ok", "", {}, 0.0) for name in NODES})
        self.events, self.concerns, self.states = Events(), [], []
        self._view = View(self.live, {})
        self._concerns = Concerns(7 * 86400)
        self._logbook = Logbook(self.events, self.live, set(), lambda _: False)
        self._bulk = "", {}

    @classmethod
    def of_example(cls, settings, name, script=lambda _: None):
        example = preset_example(name)
        network = read_network(example["network"])
        site = read_site((), network, lanes=example.get("lanes", ()))
        return cls(network, settings.updated({"work_days": example.get("work_days", "")}), script, site)

    def take(self, stops):
        plans = super().take(stops)
        for plan in plans:
            self._logbook.hear_plan(plan)
            self.live.plans = {plan.charger: plan}
        return plans

    def _act(self, turn):
        super()._act(turn)
        live, status = self.live, self.mission.status()
        live.now_s = self.world.now_s
        live.robots = {status.name: RobotWord(status, NODES[-1], "")}
        live.estimate = self._station.estimate(live.now_s)
        self.concerns += self._concerns.of(live)
        snapshot = self._view.snapshot([], is_starting=False)
        if snapshot.version != self._bulk[0]:
            self._bulk = snapshot.version, json.loads("{" + snapshot.bulk + "}")
        self.states.append(json.loads("{" + snapshot.news + "}") | self._bulk[1])
