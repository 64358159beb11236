"""An offline mission whose field is edited on the way, with the parts joined as the nodes join them."""

from wrsn_charger.field.editor import Editor, Whereabouts
from wrsn_charger.field.edits import Edits
from wrsn_charger.field.ground import Ground
from wrsn_charger.field.requests import Request
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.simulation.episode import Episode
from wrsn_charger.simulation.sensors import reports


class EditedRun(Episode):
    """`script` is called with this run after each round of reports."""

    def __init__(self, network, settings, script, site=None):
        scenario = Scenario.of(network, settings, site=site)
        super().__init__(scenario)
        # Whoever edits a run watches it.
        self._turns.frame_s = settings.duration_s
        self._script, self._settings = script, scenario.settings
        ground = Ground(scenario.network.layout(), scenario.site, settings, settings.clearance_m)
        self.editor = Editor(ground, Edits(), lambda _: None)
        (self.mission,) = self._missions.values()
        (self.robot,) = self.world.robots.values()

    def edit(self, action, name="", **fields):
        robot = Whereabouts("charger", self.robot.at_m, self.robot.spec.depot_m)
        before = self.editor.field
        request = Request(action=action, id=name, **fields)
        self.editor.edit(request, self._station.network, [robot], self.world.now_s, self._settings.hours())
        self._spread(before)

    def _hear_sensors(self, measurement):
        now_s, truth = self.world.now_s, self.world.truth.network
        said = reports(measurement, truth, self._settings, self._settings.seed)
        known = self._station.indices([truth.ids[j] for j in said.sensors])
        self._station.hear_reports(known, said.stamp_s - said.age_s, said.energy_j, now_s, came_on_time=True)
        before = self.editor.field
        if self.editor.catch_up(self._station.served(before.edits.visits), self.world.now_s):
            self._spread(before)
        self._script(self)

    def _spread(self, before):
        field = self.editor.field
        edits = field.edits
        settings = self._settings.updated(edits.settings)
        self._station.amend(field.layout, edits.retired, settings, edits.revision)
        self._station.note_swaps(edits.swaps)
        self.world.amend(edits, field.site)
        self.mission.amend(field, settings)
        tuned = settings if edits.settings != before.edits.settings else None
        self.dispatcher.amend(tuned, None if field.site is before.site else field.site, edits.visits)
        self.mission.step(self.world.now_s)
        self._station.hear_charger(self.mission.status())
        self._turns.acted("charger", self.mission.wake_s, asking=bool(self.mission.status().request))
        self._turns.edited()
