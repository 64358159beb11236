import json

import pytest
import shapely
from report_reader import DESKTOP, PHONE, RECORDER, Reader

from wrsn_charger.config.settings import Settings
from wrsn_charger.model.network import Network
from wrsn_charger.model.plan import Stop
from wrsn_charger.model.scenario import Scenario
from wrsn_charger.model.site import Site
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

    def open_page(path, *, on_phone=True):
        contexts.append(browser.new_context(offline=True, **(PHONE if on_phone else DESKTOP)))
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
