"""What plans say of each sensor, and what a run keeps of it."""

import json

import numpy as np
import pytest
from hardware import layout, preset

from wrsn_charger import InputError, Network, Plan, Planner, Scenario, Settings, simulate
from wrsn_charger.errors import RunError
from wrsn_charger.files.stored.runs import read_run, run_json, run_text
from wrsn_charger.model.plan import Reason
from wrsn_charger.planning.preview import first_plans
from wrsn_charger.simulation.episode import Episode
from wrsn_charger.simulation.record import Logbook

FIELD = Network.of(
    [(100, 0), (0, 400), (-400, 0), (900_000, 0)],
    rate_w=[0.5, 2, 0.01, 0.01],
    energy_j=[2000, 2500, 9000, 9000],
    ids=["near", "hungry", "idle", "far"],
    depot_m=(0, 0),
)


def plans_and_run(network, settings):
    episode, plans = Episode(Scenario.of(network, settings)), []
    while situations := episode.advance():
        plans += episode.take(episode.dispatcher.solve(situations))
    return plans, episode.finish()


class Silent(Planner):
    def plan(self, situation):
        return [situation.aims_at(np.array([0]), alone=True)[0].stop(2000), situation.home()]


class Talkative(Silent):
    def plan(self, situation):
        situation.reasons.visit(0, "my favourite")
        situation.reasons.give_up([1], "too greedy")
        situation.reasons.visit(np.int64(2), "next week", at_s=600_000)
        return super().plan(situation)


def test_a_planner_that_says_nothing_still_has_reasons():
    (plan,) = first_plans(Scenario.of(FIELD, Settings()), Silent)
    assert plan.reasons == {
        "near": Reason("a stop of this plan charges it", pytest.approx(20)),
        "hungry": Reason("no stop of this plan comes in time", down_s=980),
        "far": Reason("given up: too far for the charger's battery"),
    }
    assert plan.leaves_s == 0


def test_a_plug_in_gives_its_own_reasons():
    (plan,) = first_plans(Scenario.of(FIELD, Settings()), Talkative)
    assert plan.reasons["near"] == Reason("my favourite", pytest.approx(20))
    assert plan.reasons["hungry"] == Reason("given up: too greedy", down_s=980)
    assert plan.reasons["hungry"].worded(80) == "given up: too greedy; expected to run down in 15 min"
    assert plan.reasons["idle"] == Reason("next week", 600_000)


@pytest.mark.parametrize("sensor", ["near", 4, -1, 0.5])
def test_a_reason_for_no_sensor_is_refused(sensor):
    class Confused(Silent):
        def plan(self, situation):
            situation.reasons.skip(sensor, "why not")
            return []

    with pytest.raises(RunError, match="no sensor's index"):
        first_plans(Scenario.of(FIELD, Settings()), Confused)


@pytest.mark.parametrize(
    ("planner", "rule"), [("njnp", "the nearest request"), ("inma", "the fewest others"), ("gr-gacs", "preferred disc")]
)
def test_the_baselines_name_their_rule(planner, rule):
    (plan,) = first_plans(Scenario.of(FIELD, Settings(planner=planner)))
    visited = [reason for reason in plan.reasons.values() if reason.visit_s is not None]
    assert visited
    assert all(rule in reason.text for reason in visited)


def test_upkeep_tells_of_the_coming_sortie_while_it_waits():
    network = layout("pad-rover", 50, 0)
    plans, run = plans_and_run(network, preset("pad-rover", planner="horizon", duration_s="40d"))
    # At the first plan, one sensor has not been heard twice yet.
    assert all(set(plan.reasons) == set(network.ids) for plan in plans[1:])
    waits = [(plan, after) for plan, after in zip(plans, plans[1:], strict=False) if len(plan.stops) == 1]
    last_waits = [(plan, after) for plan, after in waits if len(after.stops) > 1 and after.made_s == plan.end_s]
    assert last_waits
    for plan, sortie in last_waits:
        assert plan.leaves_s == pytest.approx(sortie.leaves_s, abs=3600)
        assert min(reason.visit_s or np.inf for reason in plan.reasons.values()) > plan.leaves_s
    texts = " ".join(reason.worded(plan.made_s) for plan in plans for reason in plan.reasons.values())
    assert all(
        words in texts
        for words in ("before it reaches its comfort level; due in", "later plan; due in", "rate not yet known")
    )
    # The record holds the stops that were made, and none of those that were only intended.
    made_s = sorted(step.arrive_s for step in run.steps[0] if step.stop.kind == "charge")
    told_s = sorted(entry.reason.visit_s for entries in run.reasons.values() for entry in entries)
    assert told_s == pytest.approx(made_s, abs=600)


@pytest.mark.parametrize("changes", [{}, {"chargers": 2}, {"work_hours": "00:00-23:00"}], ids=str)
def test_horizon_says_whom_it_gives_up(changes):
    xy_m = np.random.default_rng(0).uniform(0, 1000, (12, 2))
    network = Network.of(xy_m, rate_w=1.5, energy_j=5000)
    run = simulate(network, Settings(planner="horizon", duration_s=20_000, effort=0.2, **changes))
    given_up = {name for name, entries in run.reasons.items() if entries[-1].reason.is_given_up}
    assert run.dead
    assert given_up == set(run.dead)


def test_the_record_drops_replaced_visits_and_repeats_and_is_bounded():
    def plan(made_s, **reasons):
        return Plan(charger="a", stops=(), made_s=made_s, end_s=made_s + 10, reasons=reasons)

    logbook = Logbook(sensors=3)
    for now_s in range(0, 500, 5):
        reasons = dict(soon=Reason("due", now_s + 1), late=Reason("due", now_s + 7), lost=Reason("given up: far"))
        logbook.note([plan(now_s, **reasons)], now_s)
    entries = logbook.closed(500)
    assert set(entries) == {"soon", "lost"}
    assert [entry.planned_s for entry in entries["lost"]] == [0]
    assert [entry.reason.visit_s for entry in entries["soon"]] == list(range(251, 500, 5))


def test_run_json_keeps_the_reasons_and_opens_without_them(tmp_path):
    run, path = simulate(FIELD, Settings(planner="njnp", duration_s=5000)), tmp_path / "run.json"
    path.write_text(run_text(run))
    assert read_run(path).reasons == run.reasons != {}
    stored = run_json(run)
    path.write_text(json.dumps(stored | {"reasons": {"near": [{"planned_s": "nan", "visit_s": 1, "text": ""}]}}))
    with pytest.raises(InputError, match="must be finite"):
        read_run(path)
    del stored["reasons"]
    path.write_text(json.dumps(stored))
    assert read_run(path).reasons == {}
