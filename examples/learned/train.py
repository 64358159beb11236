"""Trains a policy that puts off the first death, and compares it with the planners on networks that it has not seen.

python train.py [MINUTES]
"""

import logging
import statistics
import sys
import time

import gymnasium
import torch
from learned import Learned
from sb3_contrib import MaskablePPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import SubprocVecEnv

from wrsn_charger import Settings, generate, simulate

SETTINGS = Settings(objective="lifetime", report_period_s=600)
STEPS_A_CHECK = 1024


def environment():
    options = dict(settings=SETTINGS, slots=Learned.slots, portions=Learned.portions)
    return gymnasium.make("wrsn_charger.learning:WrsnCharger-v0", **options)


def train(minutes):
    torch.set_num_threads(1)
    environments = make_vec_env(environment, n_envs=2, seed=0, vec_env_cls=SubprocVecEnv)
    model = MaskablePPO("MultiInputPolicy", environments, n_steps=512, batch_size=256, learning_rate=1e-3, seed=0)
    end_s = time.monotonic() + 60 * minutes
    while time.monotonic() < end_s:
        model.learn(STEPS_A_CHECK, reset_num_timesteps=False)
    environments.close()
    model.save("policy.zip")
    print(f"wrote policy.zip after {model.num_timesteps} steps")


def compare():
    logging.disable(logging.WARNING)
    networks = [generate("uniform", 100, seed) for seed in range(10)]
    for name in ("learned", "none", "inma", "partial", "horizon"):
        planner = Learned if name == "learned" else None
        settings = SETTINGS.updated({"planner": name})
        lifetimes_s = [simulate(network, settings, planner=planner).summary()["lifetime_s"] for network in networks]
        print(f"{name:8} {statistics.mean(lifetimes_s):6.0f} s")


if __name__ == "__main__":
    train(float(sys.argv[1]) if sys.argv[1:] else 8.0)
    compare()
