"""The tuned evaluators of gr-gacs and horizon, against the one in `model`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wrsn_charger import Network, Planner, Settings, Stop, plan
from wrsn_charger.model.energy import forecast
from wrsn_charger.model.timeline import timeline, transmissions
from wrsn_charger.planning.gr_gacs.planner import prepare_round
from wrsn_charger.planning.horizon.framing import build_task
from wrsn_charger.planning.horizon.outlook import Outlook
from wrsn_charger.planning.horizon.stage import Stage
from wrsn_charger.planning.horizon.task import Levels, Schedule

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
    task = build_task(situation, Outlook(situation, situation.settings, None), situation.sensors, None)
    place = rng.integers(len(task.aims), size=7)
    dwell_s = (0.02 + 0.86 * rng.dirichlet(np.ones(7))) * (task.horizon_s - task.legs_s(place).sum())
    exact = by_the_model(situation, [task.aims[k].stop(s) for k, s in zip(place, dwell_s, strict=True)], task.horizon_s)
    lowest_j, final_j = Levels(task, Schedule(place, dwell_s)).slack_j.reshape(2, -1)
    assert ((lowest_j >= 0) == exact.alive).all()
    assert final_j[exact.alive] == pytest.approx(exact.energy_j[exact.alive] - 50, abs=1e-6)

    time_s = dwell_s.astype(np.float32)
    stage = Stage(task, place, time_s, np.ones(len(task.draw_w)), progress=1.0)
    stage.evaluate(time_s)
    # The relaxation leaves out the clamp for sensors that it cannot endanger.
    compared = exact.alive & (task.rate_w * task.horizon_s > task.room_j)
    relaxed_j = stage.slack.reshape(2, -1) * task.unit_j + task.margin_j
    assert ((relaxed_j[0] >= 0) == exact.alive)[np.abs(lowest_j) > 0.01].all()
    assert relaxed_j[1, compared] == pytest.approx(exact.energy_j[compared] - 50, abs=0.01)
