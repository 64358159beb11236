"""The environments, by their libraries' own checkers and against `simulate`."""

import pickle
import subprocess
import sys
import warnings

import numpy as np
import pytest

from wrsn_charger import InputError, Network, Settings, generate, simulate
from wrsn_charger.learning import PolicyPlanner

gymnasium = pytest.importorskip("gymnasium")

NAME = "wrsn_charger.learning:WrsnCharger-v0"
SMALL = generate("uniform", 12, 1, mean_rate_w=0.6)
QUICK = {"report_period_s": 500, "duration_s": 12000}
WORLDS = {
    "the paper's": dict(network=SMALL, settings=QUICK | {"report_noise_j": 5, "report_loss": 0.1}),
    "a fleet": dict(network=SMALL, settings=QUICK | {"chargers": 2, "open_ended": True}),
    "relaying": dict(
        network=generate("grid", 20, 1, targets=8), settings=QUICK | {"objective": "lifetime", "prob_gp": 15}
    ),
    "real hardware": dict(preset="beam-robot", settings={"duration_s": "3d"}),
}


def first_allowed(observation, mask):
    return int(mask.argmax())


def play(env, seed=5):
    (observation, info), total, is_over = env.reset(options={"seed": seed}), 0.0, False
    while not is_over:
        assert observation in env.observation_space
        observation, reward, terminated, truncated, info = env.step(first_allowed(observation, info["action_mask"]))
        total, is_over = total + reward, terminated or truncated
    return total, truncated


def test_gymnasiums_checker_passes_without_a_warning():
    from gymnasium.utils.env_checker import check_env

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gymnasium.make(NAME).unwrapped)


def test_pettingzoos_checkers_pass():
    from pettingzoo.test import api_test, seed_test

    from wrsn_charger.learning import FleetEnv

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it would rather have arrays than dictionaries
        api_test(FleetEnv(), num_cycles=100)
        seed_test(lambda: FleetEnv(SMALL), num_cycles=50)


@pytest.mark.parametrize("world", WORLDS)
def test_a_policy_makes_the_same_run_as_a_planner(world):
    class Policy(PolicyPlanner):
        slots = 6
        act = staticmethod(first_allowed)

    env = gymnasium.make(NAME, slots=6, **WORLDS[world])
    total, truncated = play(env)
    run = env.unwrapped.run
    stated = run.scenario.settings.updated({"duration_s": WORLDS[world]["settings"]["duration_s"]})
    assert simulate(run.scenario.network, stated, planner=Policy).steps == run.steps
    summary = run.summary()
    assert summary["delivered_j"] > 0
    assert truncated == stated.open_ended
    if world == "relaying":
        assert total == pytest.approx(summary["lifetime_s"] / 3600)
    elif world != "real hardware":
        assert total == pytest.approx(-summary["dead"] - summary["distance_m"] / 1e5)


def test_the_fleets_environment_plays_the_same_episode():
    from wrsn_charger.learning import FleetEnv

    env, single = FleetEnv(**WORLDS["a fleet"]), gymnasium.make(NAME, **WORLDS["a fleet"])
    env.reset(options={"seed": 5})
    totals = dict.fromkeys(env.agents, 0.0)
    for agent in env.agent_iter():
        seen, reward, terminated, truncated, _ = env.last()
        totals[agent] += reward
        env.step(None if terminated or truncated else first_allowed(seen["observation"], seen["action_mask"]))
    assert list(totals.values()) == pytest.approx([play(single)[0]] * 2)
    assert env.run.steps == single.unwrapped.run.steps


def test_worlds_that_report_alike_look_alike():
    def first_sight(energy_j, rate_w):
        network = Network.of([(100, 0), (0, 100)], rate_w, energy_j, depot_m=(0, 0))
        env = gymnasium.make(NAME, network=network, settings={"report_step_j": 1000})
        observation, info = env.reset(seed=1)
        return observation["sensors"].tolist(), observation["charger"].tolist(), info["action_mask"].tolist()

    assert first_sight(5900, 0.01) == first_sight(5500, 0.02) != first_sight(4500, 0.02)


def test_a_reward_of_ones_own_a_masked_action_and_a_bad_one():
    env = gymnasium.make(NAME, network=SMALL, settings=QUICK, reward=lambda before, after: after.time_s - before.time_s)
    _, info = env.reset(seed=0)
    refill = env.action_space.n - 2
    assert not info["action_mask"][refill]
    assert env.step(refill)[1] == info["time_s"] + 500
    for action in (-1, env.action_space.n, 0.5, np.zeros(2, int)):
        with pytest.raises(InputError, match="an action is a whole number"):
            env.unwrapped.step(action)


def test_an_episode_that_is_over_before_its_first_turn_still_has_a_step():
    env = gymnasium.make(NAME, network=Network.of([(1, 1)], 1.0, 541), settings=Settings(objective="lifetime"))
    assert play(env) == (pytest.approx(1 / 3600, abs=1e-6), False)


def test_the_defaults_hold_under_some_settings_and_in_a_copy():
    from wrsn_charger.learning import FleetEnv

    env = pickle.loads(pickle.dumps(FleetEnv(SMALL, {"objective": "lifetime"})))
    env.reset(seed=0)
    assert (len(env.agents), env.last()[-1]["time_s"]) == (2, 600)
    assert pickle.loads(pickle.dumps(gymnasium.make(NAME, network=SMALL).unwrapped)).action_space.n == 12 * 3 + 2


def test_a_policy_runs_on_a_robot_that_has_neither_library():
    code = "import sys; sys.modules.update(gymnasium=None, pettingzoo=None); import wrsn_charger.learning"
    subprocess.run([sys.executable, "-c", code], check=True)
