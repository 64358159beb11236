"""The tuned evaluators of gr-gacs and horizon, against the one in `model`."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_ascent import PlainStage

from wrsn_charger import Network, Planner, Settings, Stop, plan
from wrsn_charger.model.energy import forecast
from wrsn_charger.model.timeline import timeline, transmissions
from wrsn_charger.planning import highs
from wrsn_charger.planning.gr_gacs.planner import prepare_round
from wrsn_charger.planning.horizon.triage.ascent import Ascent, Blur
from wrsn_charger.planning.horizon.triage.framing import build_task
from wrsn_charger.planning.horizon.triage.look_ahead import LookAhead
from wrsn_charger.planning.horizon.triage.stage import Route, Stage, Terms
from wrsn_charger.planning.horizon.triage.task import Energies, Schedule

seeds = st.integers(0, 10**6)


def random_situation(rng):
    """Small cells, so that some sensors fill up and some die."""
    network = Network.of(
        rng.uniform(0, 400, (9, 2)), rng.uniform(0, 0.9, 9), rng.uniform(60, 900, 9), capacity_j=900, minimum_j=50
    )
    seen = []
    peek = type("Peek", (Planner,), {"plan": lambda _, situation: seen.append(situation) or []})
    plan(network, Settings(duration_s=2500, lookahead_s=2500, margin_sigmas=0), planner=peek)
    return seen[0]


def by_the_model(situation, stops, until_s=None):
    visits = timeline(stops, situation.charger, 0.0, situation.network, situation.site)
    return forecast(situation.network, transmissions(visits), 0.0, until_s or visits[-1].leave_s)


@given(seeds)
def test_gr_gacs_counts_the_same_deaths(seed):
    rng = np.random.default_rng(seed)
    situation = random_situation(rng)
    at_m, problem, order = prepare_round(situation, rng)
    order, dwell_s = rng.permutation(order), rng.uniform(0, 500, len(order))
    stops = [*(Stop(at_m[k], s) for k, s in zip(order, dwell_s, strict=True)), situation.home()]
    (deaths,) = problem.deaths(order[None], dwell_s[None], problem.legs_s(order[None]))
    assert deaths == (~by_the_model(situation, stops).alive).sum()


@given(seeds)
def test_horizon_finds_the_same_survivors_and_energies(seed):
    rng = np.random.default_rng(seed)
    situation = random_situation(rng)
    task = build_task(situation, LookAhead(situation, situation.settings, None), situation.sensors, None)
    place = rng.integers(len(task.aims), size=7)
    dwell_s = (0.02 + 0.86 * rng.dirichlet(np.ones(7))) * (task.horizon_s - task.legs_s(place).sum())
    exact = by_the_model(situation, [task.aims[k].stop(s) for k, s in zip(place, dwell_s, strict=True)], task.horizon_s)
    lowest_j, final_j = Energies(task, Schedule(place, dwell_s)).slack_j.reshape(2, -1)
    assert ((lowest_j >= 0) == exact.alive).all()
    assert final_j[exact.alive] == pytest.approx(exact.energy_j[exact.alive] - 50, abs=1e-6)

    time_s = dwell_s.astype(np.float32)
    stage = Stage(Terms(task), Route(task, place, time_s, np.ones(len(task.draw_w)), progress=1.0))
    stage.count(time_s, Ascent(7), np.zeros(1), Blur.at(1.0), task.goal_value)
    # The relaxation leaves out the clamp for sensors that it cannot endanger.
    compared = exact.alive & (task.rate_w * task.horizon_s > task.room_j)
    relaxed_j = stage.slack.reshape(2, -1) * task.unit_j + task.margin_j
    assert ((relaxed_j[0] >= 0) == exact.alive)[np.abs(lowest_j) > 0.01].all()
    assert relaxed_j[1, compared] == pytest.approx(exact.energy_j[compared] - 50, abs=0.01)


@given(seeds, st.booleans(), st.booleans(), st.booleans())
def test_the_compiled_ascent_takes_the_steps_of_numpy(seed, has_outside, has_final, is_levelling):
    rng = np.random.default_rng(seed)
    situation = random_situation(rng)
    outside_j = rng.uniform(0, 20, (9, 65)).cumsum(axis=1) if has_outside else None
    task = build_task(situation, LookAhead(situation, situation.settings, None), situation.sensors, outside_j)
    if has_final:
        task = dataclasses.replace(task, final_j=rng.uniform(0, 300, 9), final_value=rng.random(9))
    place = rng.integers(len(task.aims), size=rng.integers(1, 30))
    time_s = rng.uniform(1, 99, len(place)).astype(np.float32)
    route = Route(task, place, time_s, rng.uniform(1, 1.3, len(task.draw_w)), rng.random())
    time_s *= route.total_s / time_s.sum()
    chosen = (task.goal_value > 0) & ((rng.random(18) < 0.5) | (np.arange(18) == 0))
    outcomes = []
    for kind in (PlainStage, Stage):
        stage, ascent, rates = kind(Terms(task), route), Ascent(len(place)), np.array([0.2, 0.1])
        if is_levelling:
            after_s = stage.level(time_s, ascent, rates, chosen, 0.1)
        else:
            after_s = stage.count(time_s, ascent, rates, Blur.at(0.1), task.goal_value)
        outcomes.append((stage, after_s))
    (plain, plain_s), (compiled, compiled_s) = outcomes
    assert compiled_s == pytest.approx(plain_s, rel=2e-3)
    assert compiled.slack == pytest.approx(plain.slack, abs=2e-3)
    assert compiled.left_s == pytest.approx(plain.left_s, rel=0.01, abs=0.1)


@pytest.mark.skipif(not highs.can_warm_start(), reason="highspy is not installed")
@given(seeds)
def test_a_warm_start_finds_the_same_optimum(seed):
    rng = np.random.default_rng(seed)
    objective, bounds = rng.normal(size=6), np.tile([0.0, 3.0], (6, 1))
    programs = [kind(objective, bounds) for kind in (highs.Program, highs.WarmProgram)]
    for count in (3, 6, 9):
        rows, ceilings = rng.normal(size=(3, 6)) * (rng.random((3, 6)) < 0.7), rng.normal(1, 1, count)
        for program in programs:
            program.add_rows(rows)
        cold, warm = (program.solve(ceilings) for program in programs)
        assert (cold is None) == (warm is None)
        assert cold is None or warm @ objective == pytest.approx(cold @ objective, abs=1e-6)
