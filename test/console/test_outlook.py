"""What the console says of the future, beside what then happens."""

from collections import Counter

import numpy as np
import pytest
from hardware import preset
from watched_run import WatchedRun

from wrsn_charger import Network

DAY_S = 86400
EXACT_S = 60


@pytest.fixture(scope="module", params=["pad-rover", "drone", "beam-robot"])
def month(request):
    watched = WatchedRun.of_example(preset(request.param, duration_s="30d", effort=0.3), request.param)
    watched.record = watched.run()
    return watched


def departures_s(run):
    steps = run.steps[0]
    pairs = zip(steps, steps[1:], strict=False)
    return np.array([a.arrive_s + a.stop.dwell_s for a, b in pairs if a.stop.kind == "depot" != b.stop.kind])


def holds(shown_s, window_s, real_s):
    from_s, until_s = window_s or (shown_s, shown_s)
    return from_s - EXACT_S <= real_s <= (until_s or np.inf) + EXACT_S


def test_a_healthy_month_raises_no_alert_and_shows_the_truth_at_every_step(month):
    """One test, since each worker would simulate the month again."""
    assert month.record.summary()["downtime_ratio"] == 0
    assert month.concerns == []
    check_that_nothing_shown_contradicts_anything_else(month)
    check_that_firm_times_hold_and_windows_nearly_always(month)
    check_that_the_timeline_tells_of_each_move(month)


def check_that_nothing_shown_contradicts_anything_else(month):
    for state in month.states:
        now_s, (robot,) = state["time_s"], state["chargers"]
        assert robot["leaves_s"] is None or robot["leaves_s"] >= now_s
        assert robot["trip"] != "leaving" or robot["phase"] in ("travel", "settle")
    for state in {state["version"]: state for state in reversed(month.states)}.values():
        now_s, (robot,) = state["time_s"], state["chargers"]
        for sensor in state["sensors"]:
            reason, visit_s = sensor.get("reason", ""), sensor.get("visit_s")
            end_s = now_s + 1.001 * DAY_S * (np.inf if sensor["days_left"] is None else sensor["days_left"])
            assert not (reason.startswith("rate not yet known") and sensor["rate_w"] is not None)
            assert (sensor.get("due_s") or 0) <= end_s
            assert visit_s is None or now_s <= visit_s <= end_s
            assert visit_s is not None or not reason.startswith(("taken along", "is visited", "shares a stop"))
            if visit_s is not None and robot["is_home"] and robot["leaves_s"] is not None:
                assert visit_s >= robot["leaves_s"]


def check_that_firm_times_hold_and_windows_nearly_always(month):
    left_s, outcomes = departures_s(month.record), Counter()
    entries = month.record.reasons
    visits_s = {name: np.array([entry.reason.visit_s for entry in own]) for name, own in entries.items()}
    for state in month.states:
        (robot,) = state["chargers"]
        if robot["leaves_s"] is not None and len(later_s := left_s[left_s >= state["time_s"]]):
            is_kept = holds(robot["leaves_s"], robot["leaves_window_s"], later_s[0])
            outcomes[robot["trip"], is_kept] += 1
    for state in {state["version"]: state for state in reversed(month.states)}.values():
        for sensor in state["sensors"]:
            own_s = visits_s.get(sensor["id"], np.zeros(0))
            if sensor.get("visit_s") and len(later_s := own_s[own_s >= state["time_s"] - 1]):
                window_s = sensor.get("visit_window_s")
                outcomes["likely" if window_s else "firm", holds(sensor["visit_s"], window_s, later_s[0])] += 1
    assert outcomes["firm", True] > 100 and not outcomes["firm", False]
    assert outcomes["likely", True] > 1000 and outcomes["likely", False] < 0.005 * outcomes["likely", True]


def check_that_the_timeline_tells_of_each_move(month):
    told_s = np.array([event.time_s for event in month.events if "its next trip moved" in event.text])
    shown = [(state["time_s"], state["chargers"][0]["leaves_s"]) for state in month.states]
    shown = [(now_s, leaves_s) for now_s, leaves_s in shown if leaves_s is not None]
    left_s, moves = departures_s(month.record), 0
    for (before_s, old_s), (now_s, new_s) in zip(shown, shown[1:], strict=False):
        if abs(new_s - old_s) > 3600 and not ((before_s <= left_s + 1) & (left_s <= now_s + 1)).any():
            moves += 1
            assert ((before_s <= told_s) & (told_s <= now_s)).any()
    assert all("because" in event.text for event in month.events if event.kind == "plan")
    return moves


def test_the_timeline_tells_when_a_trip_is_brought_forward():
    def make_one_hungry(live):
        if live.world.now_s == 2 * DAY_S:
            live.world.batteries.rate_w[0] *= 4

    network = Network.of([(100, 0), (0, 200)], 3e-3, 3000, depot_m=(0, 0))
    watched = WatchedRun(network, preset("pad-rover", duration_s="5d", effort=0.1), make_one_hungry)
    watched.record = watched.run()
    assert check_that_the_timeline_tells_of_each_move(watched)
    assert watched.record.summary()["downtime_ratio"] == 0


def test_a_sensor_that_is_added_is_not_heard_yet_and_the_round_goes_on():
    added = {}

    def add_in_mid_round(live):
        execution = live.mission.rounds.execution
        if not added and execution is not None and execution.stop.kind == "charge":
            added.update(time_s=live.world.now_s, rest={stop.only for stop in execution.stops[execution.index + 1 :]})
            live.edit("add", "new", position_m=(100.0, 30.0))

    watched = WatchedRun.of_example(preset("pad-rover", duration_s="7d", effort=0.1), "pad-rover", add_in_mid_round)
    steps = [step for step in watched.run().steps[0] if step.arrive_s > added["time_s"]]
    trip = steps[: [step.stop.kind for step in steps].index("depot")]
    assert len(added["rest"]) > 5 and {step.stop.only for step in trip} >= added["rest"] - {None}
    health = [own["health"] for state in watched.states for own in state["sensors"] if own["id"] == "new"]
    assert (health[0], health[-1], set(health)) == ("unheard", "ok", {"unheard", "ok"})
    assert watched.concerns == []


def test_a_robot_that_resumes_in_its_dock_gets_a_new_plan():
    def hold_for_days(live):
        if 0.5 * DAY_S < live.world.now_s < 10 * DAY_S:
            live.mission.pause()
        else:
            live.mission.resume()
        live.mission.step(live.world.now_s)
        live._station.hear_charger(live.mission.status())

    watched = WatchedRun.of_example(preset("pad-rover", duration_s="10d 4h", effort=0.1), "pad-rover", hold_for_days)
    watched.run()
    assert watched.live.plans["charger"].made_s >= 10 * DAY_S


def test_a_visit_that_was_asked_for_is_shown_overnight_and_outlasts_a_closure():
    steps = []

    def ask_and_close(live):
        if not steps and live.world.now_s > 1.85 * DAY_S:
            steps.append(live.world.now_s)
            live.edit("visit", "6")
        elif len(steps) == 1 and live.mission.status().transmitting:
            steps.append(live.world.now_s)
            live.edit("close_field")

    settings = preset("pad-rover", duration_s="3d 12h", effort=0.1, report_period_s=600)
    watched = WatchedRun.of_example(settings, "pad-rover", ask_and_close)
    run = watched.run()
    night = next(state for state in watched.states if state["time_s"] > 2.1 * DAY_S)
    assert night["chargers"][0]["leaves_s"] == 2 * DAY_S + 8 * 3600
    assert all("operator asked" in sensor["reason"] for sensor in night["sensors"])
    assert [step.arrive_s // DAY_S for step in run.steps[0] if step.stop.only == "6"] == [2, 3]
    assert not watched.editor.field.edits.visits
