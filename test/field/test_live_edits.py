"""What planners and the controller make of edits in the middle of a mission."""

import math

import numpy as np
import pytest
import shapely
from edited_run import EditedRun
from hardware import layout, preset

from wrsn_charger import Settings, generate
from wrsn_charger.field.layout import served_best
from wrsn_charger.model.status import Phase

WORLDS = [
    *(("paper", planner) for planner in ("horizon", "gr-gacs", "njnp")),
    *(("pad-rover", planner) for planner in ("horizon", "inma")),
    ("drone", "horizon"),
]


def world(name, planner, seed, **changes):
    if name == "paper":
        stated = {"duration_s": 14000, "generations": 10, "report_period_s": 20, "open_ended": True}
        stated["assume_energy_j"] = 1500  # of an added sensor, which then does not last the run
        return generate("uniform", 6, seed, mean_rate_w=0.1), Settings(
            planner=planner, effort=0.1, seed=seed, **stated | changes
        )
    network = layout(name, 8, seed)
    stated = preset(name)
    # Cells that are soon empty, and reports that come while the robot is on its way.
    rate_w = np.full(8, (stated.capacity_j - stated.minimum_j) / (4 * 86400))
    changes = {"duration_s": "3d", "report_period_s": 20 if name == "drone" else 150, "report_step_j": 0} | changes
    changes |= {"duration_s": "8h", "work_hours": "00:30-07:30"} if name == "drone" else {}
    return network.with_state(rate_w, network.energy_j / 2), preset(name, planner=planner, effort=0.1, **changes)


def charged_since(run, time_s, network):
    transmitter = run.scenario.fleet[0].transmitter
    steps = [step for step in run.steps[0] if step.stop.kind == "charge" and step.arrive_s > time_s]
    return {served_best(step.stop.aim, network, transmitter) for step in steps}


def on_a_long_leg(live):
    execution = live.mission.rounds.execution
    is_driving = live.mission.status().phase is Phase.TRAVEL and execution.stop.kind == "charge"
    return is_driving and math.dist(live.robot.at_m, execution.stop.at_m) > 40


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("name", "planner"), WORLDS)
def test_a_keep_out_across_the_way_is_never_entered_and_the_stop_is_still_made(name, planner, seed):
    drawn = {}

    def script(live):
        if not drawn and on_a_long_leg(live):
            leg = shapely.LineString([live.robot.at_m, live.mission.rounds.execution.stop.at_m])
            wall = leg.centroid.buffer(leg.length / 5, quad_segs=1)
            drawn.update(wall=wall, time_s=live.world.now_s, at_m=live.robot.at_m)
            live.edit("keep_out", polygon_m=shapely.get_coordinates(wall)[:-1].ravel().tolist())

    run = EditedRun(*world(name, planner, seed), script).run()
    later = [step for step in run.steps[0] if step.arrive_s > drawn["time_s"]]
    assert not shapely.LineString([drawn["at_m"], *(step.stop.at_m for step in later)]).intersects(drawn["wall"])
    assert any(step.stop.kind == "charge" for step in later)
    assert not run.stranded


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("name", "planner"), WORLDS)
def test_a_retired_sensor_is_never_visited_again_and_an_added_one_is_served(name, planner, seed):
    network, settings = world(name, planner, seed)
    done = {}

    def script(live):
        if not done and on_a_long_leg(live):
            stop = live.mission.rounds.execution.stop
            done.update(id=served_best(stop.aim, network, live.robot.spec.transmitter), time_s=live.world.now_s)
            live.edit("retire", done["id"])
            live.edit("add", "new", position_m=np.add(network.depot_m, (-150, 40)).tolist())

    run = EditedRun(network, settings, script).run()
    whole = run.scenario.network
    charged = charged_since(run, done["time_s"], whole)
    assert whole.ids[-1] == "new"
    assert run.stored_j[-1] > 0
    if name == "paper" and planner != "njnp":
        # A broadcast that serves others may happen to be nearest to it.
        at_m = whole.xy_m[whole.index[done["id"]]]
        assert all(math.dist(step.stop.at_m, at_m) > 1 for step in run.steps[0] if step.arrive_s > done["time_s"])
    else:
        assert done["id"] not in charged
        assert "new" in charged
    assert not {"new", done["id"]} & set(run.dead)


def test_a_sortie_goes_on_without_the_sensor_that_was_retired():
    network, settings = world("pad-rover", "horizon", 0)
    rest = []

    def script(live):
        if (
            not rest
            and on_a_long_leg(live)
            and len(stops := live.mission.rounds.execution.stops[live.mission.rounds.execution.index :]) > 3
        ):
            rest.extend([live.world.now_s, *(stop.only for stop in stops[1:] if stop.only)])
            live.edit("retire", stops[0].only)

    later = [step.stop for step in EditedRun(network, settings, script).run().steps[0] if step.arrive_s > rest[0]]
    assert [stop.only for stop in later if stop.kind != "wait"][: len(rest) - 1] == rest[1:]


@pytest.mark.parametrize(("name", "planner"), [*WORLDS[:-1], ("pad-rover", "none")])
def test_a_visit_that_is_asked_for_is_made_once_and_within_working_hours(name, planner):
    network, settings = world(name, planner, 0, duration_s=60000 if name == "paper" else "2d", report_period_s=600)
    fullest = network.ids[int((network.energy_j / network.rate_w).argmax())]
    live = EditedRun(network, settings, lambda own: own.world.now_s == 1200 and own.edit("visit", fullest))
    run = live.run()
    assert [change.text for change in live.editor.field.edits.changes][1:] == [f"sensor {fullest!r} had its visit"]
    assert fullest in charged_since(run, 1200, network)
    hours = settings.hours()
    assert all(hours.shift_at(step.arrive_s).opens_s <= step.arrive_s for step in run.steps[0] if step.stop.only)


def test_new_hours_and_a_battery_swap_hold_at_once():
    network, settings = world("pad-rover", "horizon", 0, report_period_s=600)

    def script(live):
        if live.world.now_s == 3600:
            live.edit("set", "work_hours", value="20:00-23:00")
            live.edit("swap_battery", network.ids[0])

    run = EditedRun(network, settings, script).run()
    charges = [step for step in run.steps[0] if step.stop.kind == "charge"]
    assert charges
    assert all(20 <= step.arrive_s / 3600 % 24 < 23 for step in charges)
    assert run.sample_energy_j[np.searchsorted(run.sample_s, 3601), 0] > 0.95 * settings.capacity_j
