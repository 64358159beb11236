"""The stepped episode, truth and belief, and the scores."""

import dataclasses
import gc
import json

import numpy as np
import pytest
from checks import assert_valid

from wrsn_charger import InputError, Network, Planner, Scenario, Settings, Stop, generate, plan, simulate
from wrsn_charger.cli.main import main
from wrsn_charger.errors import RunError
from wrsn_charger.files.networks.reader import network_csv
from wrsn_charger.files.stored.runs import read_run, run_text
from wrsn_charger.simulation import scores
from wrsn_charger.simulation.episode import Episode
from wrsn_charger.study.design import Design, Study
from wrsn_charger.study.journal import Journal
from wrsn_charger.study.statistics import Samples

NETWORK = generate("uniform", 12, 2, mean_rate_w=0.6)
QUICK = Settings(planner="inma", spill_over=True, duration_s=9000, report_period_s=200, effort=0.2, generations=5)


@pytest.mark.parametrize("chargers", [1, 3])
def test_stops_from_outside_make_the_run_that_a_planner_would(chargers):
    def lowest(situation):
        sensor = situation.sensors[situation.network.energy_j[situation.sensors].argmin()]
        return [Stop(situation.network.xy_m[sensor], 300)]

    settings = QUICK.updated({"planner": "none", "chargers": chargers})
    episode = Episode(Scenario.of(NETWORK, settings))
    while situations := episode.advance():
        episode.take([lowest(situation) for situation in situations])
    planner = type("Lowest", (Planner,), {"plan": staticmethod(lowest)})
    assert episode.finish().steps == simulate(NETWORK, settings, planner=planner).steps
    assert not episode.advance()


def test_an_episode_keeps_its_order():
    episode = Episode(Scenario.of(NETWORK, QUICK.updated({"planner": "none"})))
    with pytest.raises(RunError, match="0 chargers need a plan"):
        episode.take([[]])
    (situation,) = episode.advance()
    for call in (episode.advance, episode.finish, lambda: episode.take([[], []])):
        with pytest.raises(RunError):
            call()
    (sent,) = episode.take([[Stop((400, 500), 100)]])
    assert (situation.now_s, sent.end_s) == (200, 320)
    assert episode.advance()[0].charger.at_m == (400, 500)
    assert_valid(episode.run())


def shown_to_a_planner(network, settings, call=simulate, **options):
    seen = []

    class Peek(Planner):
        def plan(self, situation):
            seen.append((self, situation))
            return [situation.home(1e6)]

    call(network, settings, planner=Peek, **options)
    return seen[0]


def everything_in(*roots):
    """Every value that can be reached from these objects, short of classes and code."""
    found, waiting = {}, list(roots)
    while waiting:
        item = waiting.pop()
        if id(item) not in found and not isinstance(item, type) and not callable(item):
            found[id(item)] = item
            waiting += gc.get_referents(item)
            waiting += np.ravel(item).tolist() if isinstance(item, np.ndarray) else []
            waiting += [item.bit_generator.seed_seq.entropy] if isinstance(item, np.random.Generator) else []
    return list(found.values())


def test_nothing_given_to_a_planner_reveals_the_world():
    secrets = dict(seed=987654, duration_s=7777.0, assume_rate_w=0.4321, assume_energy_j=4321.0)
    network = dataclasses.replace(generate("uniform", 12, 424242), rate_w=np.full(12, np.nan))
    settings = QUICK.updated(secrets | {"open_ended": True, "report_noise_j": 5, "rate_drift": 0.1})
    planner, situation = shown_to_a_planner(network, settings, actual={"alpha": 2345, "speed_m_s": 3.21})
    values = everything_in(planner, situation)
    assert {3600, 5} <= {value for value in values if isinstance(value, float)}
    assert not {*secrets.values(), 2345, 3.21} & {value for value in values if isinstance(value, int | float)}
    assert not [value for value in values if isinstance(value, str) and ("424242" in value or "0.4321" in value)]
    assert situation.settings.duration_s > 1e8
    assert shown_to_a_planner(network, settings.updated({"seed": 1}))[0].settings.seed != planner.settings.seed


@pytest.mark.parametrize("call", [simulate, plan])
def test_a_planner_cannot_write_to_the_world(call):
    seen = shown_to_a_planner(NETWORK, QUICK, call)[1].network
    for name, values in vars(NETWORK).items():
        assert not (isinstance(values, np.ndarray) and np.shares_memory(values, getattr(seen, name)))
    assert "seed" not in seen.source


@pytest.mark.parametrize(
    "actual",
    [
        {"alpha": 2400},
        {"speed_m_s": 3},
        {"capacity_j": 6000},
        {"minimum_j": 1500},
        {"report_period_s": 500, "report_noise_j": 30, "report_loss": 0.3},
        {"transmit_w": 3, "battery_j": 200000},
    ],
    ids=lambda actual: next(iter(actual)),
)
def test_a_wrong_figure_changes_the_world_alone(actual, tmp_path):
    run = simulate(NETWORK, QUICK, actual=actual)
    assert_valid(run)
    stated = simulate(NETWORK, QUICK)
    assert (run.steps, run.death_s.tolist()) != (stated.steps, stated.death_s.tolist())
    assert (run.scenario.settings, run.truth.settings) == (QUICK, QUICK.updated(actual))
    (tmp_path / "run.json").write_text(run_text(run))
    assert run_text(read_run(tmp_path / "run.json")) == run_text(run)


def test_the_station_credits_the_stated_power():
    network = Network.of([(100, 0)], 0.5, 3000, depot_m=(0, 0))
    stated, weak = (simulate(network, QUICK, actual=actual).steps[0] for actual in ({}, {"alpha": 1800}))
    dwell_s, drawn_j = zip(*((s[1].stop.dwell_s, s[1].arrive_j - s[1].leave_j) for s in (stated, weak)), strict=True)
    assert dwell_s[1] == pytest.approx(dwell_s[0])
    assert drawn_j[1] == pytest.approx(drawn_j[0] / 2)


@pytest.mark.parametrize("actual", [{"move_w": 2}, {"transmit_w": 500}])
def test_a_robot_that_runs_flat_stays_there_and_a_margin_prevents_it(actual):
    settings = QUICK.updated({"planner": "gr-gacs", "battery_j": 20000, "report_period_s": 20})
    run = simulate(NETWORK, settings, actual=actual)
    last = run.steps[0][-1]
    assert (run.stranded, run.summary()["stranded"], last.stop.kind) == (("charger",), 1, "wait")
    assert min(step.leave_j for step in run.steps[0]) == pytest.approx(0, abs=1e-3)
    assert last.arrive_s + last.stop.dwell_s == pytest.approx(9000)
    assert not simulate(NETWORK, settings.updated({"reserve_j": 12000}), actual=actual).stranded


@pytest.mark.parametrize(
    ("actual", "message"),
    [({"alfa": 1}, "did you mean 'alpha'"), ({"effort": 2}, "no figure of the world"), ({"move_w": -1}, "between")],
)
def test_only_figures_of_the_world_can_be_wrong(actual, message):
    with pytest.raises(InputError, match=f"actual: .*{message}"):
        simulate(NETWORK, QUICK, actual=actual)


def test_scores_worked_example():
    idle = Settings(planner="none", duration_s=1000)
    summary = simulate(Network.of([(0, 0), (9, 9), (5, 5), (1, 1)], 1, [790, 1040, 9000, 9000]), idle).summary()
    expected = dict(dead=2, failure_ratio=0.5, first_death_s=250, lifetime_s=250, downtime_ratio=1250 / 4000)
    assert {name: summary[name] for name in expected} == pytest.approx(expected)
    summary = simulate(Network.of([(0, 0)], 1, 9000), idle).summary()
    assert (summary["first_death_s"], summary["lifetime_s"]) == (None, 1000)


def test_nothing_delivered_is_exactly_zero():
    for seed in range(5):
        run = simulate(generate("uniform", 30, seed), QUICK.updated({"planner": "none"}))
        assert not run.stored_j.any()
        assert "-" not in "".join(scores.shown_scores(run.summary()).values())


def test_a_new_score_is_one_row(monkeypatch, tmp_path, capsys):
    stops = scores.Score("stops", "Stops made", lambda run: len(run.steps[0]), str, "count")
    monkeypatch.setitem(scores.SCORES, "stops", stops)
    (tmp_path / "field.csv").write_text(network_csv(NETWORK))
    assert main(["simulate", str(tmp_path / "field.csv"), "--planner", "none", "--out", str(tmp_path)]) == 0
    assert "Stops made" in capsys.readouterr().out
    assert json.loads((tmp_path / "run.json").read_text())["summary"]["stops"] == 1
    design = Design({}, {}, {"none": {}}, {})
    assert "stops" in Samples(Journal(Study("", 1, design), "", {})).scores
