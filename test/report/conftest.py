import json
from types import SimpleNamespace

import pytest
import shapely
from report_reader import DESKTOP, PHONE, RECORDER, Reader

from wrsn_charger import generate, read_network, simulate
from wrsn_charger.config.settings import Settings
from wrsn_charger.durations import DAY_S
from wrsn_charger.files.networks.reader import network_csv
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.site import Site
from wrsn_charger.simulation.episode import Episode
from wrsn_charger.simulation.scores import SCORES
from wrsn_charger.simulation.world import World
from wrsn_charger.study.definition import load_study
from wrsn_charger.study.journal import Outcome, appending
from wrsn_charger.ui.pages.writer import write_report


@pytest.fixture(scope="session")
def run():
    """The charger drives 20 s to the first sensor, broadcasts there until 120 s and then waits."""
    network = Network.of(
        [(100, 0), (-300, 400), (300, 300), (-200, -100)],
        rate_w=[1, 1, 0, 0.1],
        energy_j=[640, 740, 5000, 100],
        ids=["</script><script>alert(1)</script>", "<b>=1+1</b>", "idle", r"$\bad{$"],
        depot_m=(0, 0),
        source="fields/<i>&amp;$x_$.csv",
        notices=["assumed <u>something"],
    )
    site = Site(keep_out=[shapely.box(-50, 100, 50, 200)])
    world = World(Scenario.of(network, Settings(planner="none", duration_s=1000, open_ended=True), site=site))
    robot, stop = world.robots["charger"], Stop((100.0, 0.0))
    robot.go(stop.at_m)
    for until_s, transmitting in ((20, False), (120, True), (1000, False)):
        robot.transmit(stop.aim if transmitting else None)
        while world.now_s < until_s:
            world.measure()
            world.advance(until_s)
    return world.finish(0.0)


@pytest.fixture(scope="session")
def f20(tmp_path_factory):
    """Sixteen of its twenty sensors run down, and seven of those work at the end."""
    path = tmp_path_factory.mktemp("f20") / "f20.csv"
    path.write_text(network_csv(generate("uniform", 20, 2, mean_rate_w=0.5)))
    return simulate(read_network(path), Settings(planner="njnp", restart_j=1000))


@pytest.fixture(scope="session")
def month():
    """A `run` with sun, restarts and too little charging, and its `steps`: the time, who worked, and the energies."""
    network = Network.of(
        [(0, 0), (300, 0), (600, 0), (0, 400), (300, 400), (600, 400)],
        rate_w=[0.002, 0.01, 0.02, 0.03, 0.05, 0.12],
        energy_j=[9000, 3000, 5000, 2000, 4000, 1500],
        solar_w=[0.1, 0, 0.03, 0.05, 0, 0.2],
        restart_j=[900, 900, 900, 700, 900, 800],
        ids=["well", "barn", "gate", "pond", "silo", "pump"],
        depot_m=(300, 200),
    )
    saturdays = dict(work_days="sat", work_hours="08:00-10:00", open_ended=True)
    settings = Settings(planner="njnp", duration_s=30 * DAY_S, report_period_s=3600, **saturdays)
    episode, steps = Episode(Scenario.of(network, settings)), []
    world, advance = episode.world, episode.world.advance

    def watched(*limit_s):
        advance(*limit_s)
        steps.append((world.now_s, world.batteries.alive, world.batteries.energy_j.copy()))

    world.advance = watched
    return SimpleNamespace(run=episode.run(), steps=steps)


@pytest.fixture(scope="session")
def study_folder(tmp_path_factory):
    """The report of an unfinished study with one failed run, and a series that has no run yet."""
    folder = tmp_path_factory.mktemp("study")
    keys = {
        "title": "<script>alert(1)</script>",
        "runs": 3,
        "sweep": {"sensors": [10, 20]},
        "series": [{"label": "=1+1"}, {"label": r"_<b>$\bad{$</b>", "planner": "inma"}, "horizon"],
        "reference": [{"label": "paper", "series": "=1+1", "at": {"sensors": 20}, "failure_ratio": 0.77}],
    }
    (folder / "study.yaml").write_text(json.dumps(keys))
    study = load_study(str(folder / "study.yaml"))
    with appending(folder, study) as record:
        for point, series, run in study.design.keys(3):
            if series < 2:
                values = {"failure_ratio": 0.3 + 0.2 * point + 0.1 * series + 0.01 * run, "first_death_s": None}
                record(Outcome((point, series, run), dict.fromkeys([*SCORES, "sensors", "duration_s"], 7) | values))
        record(Outcome((0, 2, 0), error="<img src=x>"))
    write_report(folder)
    return folder


@pytest.fixture
def visit(browser):
    """Open a page offline; afterwards require that it logged no error, raised no dialog and asked for nothing."""
    contexts, trouble = [], []

    def open_page(path, *, on_phone=True, screen=None):
        device = PHONE if on_phone else DESKTOP
        if screen:
            width, height = screen
            device = (PHONE if width < height else DESKTOP) | {"viewport": {"width": width, "height": height}}
        contexts.append(browser.new_context(offline=True, **device))
        page, address = contexts[-1].new_page(), path.as_uri()
        page.set_default_timeout(120_000)
        page.add_init_script(RECORDER)
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(str(error)))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == address or trouble.append(request.url))
        page.goto(address)
        return Reader(page)

    yield open_page
    for context in contexts:
        context.close()
    assert trouble == []
