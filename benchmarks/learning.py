"""Steps a second of the Gymnasium environment at 100 sensors, beside the decisions of a rule in `simulate`.

python benchmarks/learning.py [SECONDS]
"""

import sys
import time

import gymnasium

from wrsn_charger import Settings, generate, simulate


def steps_a_second(span_s, **options):
    env = gymnasium.make("wrsn_charger.learning:WrsnCharger-v0", **options)
    env.action_space.seed(0)
    began_s, steps = time.process_time(), 0
    _, info = env.reset(seed=0)
    while time.process_time() - began_s < span_s:
        _, _, terminated, truncated, info = env.step(env.action_space.sample(info["action_mask"]))
        steps += 1
        if terminated or truncated:
            _, info = env.reset()
    return steps / (time.process_time() - began_s)


def decisions_a_second():
    began_s = time.process_time()
    runs = [
        simulate(generate("uniform", 100, seed), Settings(planner="partial", report_period_s=600)) for seed in range(5)
    ]
    return sum(len(run.steps[0]) for run in runs) / (time.process_time() - began_s)


if __name__ == "__main__":
    span_s = float(sys.argv[1]) if sys.argv[1:] else 10.0
    print(f"simulate with partial: {decisions_a_second():.0f} stops a second")
    print(f"the environment: {steps_a_second(span_s):.0f} steps a second, resets included")
    print(f"with small portions: {steps_a_second(span_s, portions=[0.02]):.0f}")
    print(f"with a report every 60 s: {steps_a_second(span_s, settings=Settings()):.0f}")
