"""Steps per second of the native vector env against SyncVectorEnv, at 1,024 envs.

    python benchmarks/vector.py

Both play the same seeds and actions, and must earn the same rewards. Times are CPU time, and
include the first reset and every autoreset. The native env's run is short, so its figure is the
median of three. SyncVectorEnv runs without Gymnasium's checking wrappers.
"""

import statistics
import time
from functools import partial

import gymnasium as gym
import numpy as np

from mpbandit_gym.envs import MPBanditEnv

NUM_ENVS, STEPS, REPEATS = 1024, 500, 3
CASES = [  # scenario, its arguments, the actions
    ("MPBandit-Switching-v0", {}, "scores"),
    ("MPBandit-Switching-v0", {}, "tied scores"),
    ("MPBandit-Switching-v0", {}, "indices"),
    ("MPBandit-Bernoulli-v0", {}, "scores"),
    ("MPBandit-RandomSegment-v0", {}, "scores"),
    ("MPBandit-Reactive-v0", {}, "scores"),
    ("MPBandit-Bernoulli-v0", {"horizon": 100, "shuffle_arms": True}, "scores"),
    ("MPBandit-Experts-v0", {}, "scores"),
]


def make_actions(kind, n_arms, n_plays):
    scores = np.random.default_rng(0).uniform(-1, 1, (16, NUM_ENVS, n_arms)).astype(np.float32)
    if kind == "indices":
        return scores.argsort()[..., :n_plays].copy()
    return np.zeros_like(scores) if kind == "tied scores" else scores


def run(envs, actions):
    """Env steps per CPU second, and each env's total reward."""
    start = time.process_time()
    envs.reset(seed=0)
    rewards = sum(envs.step(actions[step % len(actions)])[1] for step in range(STEPS))
    return NUM_ENVS * STEPS / (time.process_time() - start), rewards


def main():
    print(f"{'native/s':>11} {'sync/s':>8} {'ratio':>6}  case")
    for id, arguments, kind in CASES:
        native = gym.make_vec(id, NUM_ENVS, **arguments)
        sync = gym.vector.SyncVectorEnv([partial(MPBanditEnv, id, **arguments)] * NUM_ENVS)
        actions = make_actions(kind, native.n_arms, native.n_plays)
        rates, rewards = zip(*(run(native, actions) for _ in range(REPEATS)), strict=True)
        slow, expected = run(sync, actions)
        np.testing.assert_array_equal(rewards, [expected] * REPEATS)
        fast = statistics.median(rates)
        ratio = fast / slow
        print(f"{fast:11,.0f} {slow:8,.0f} {ratio:6.1f}  {id} {arguments or ''} {kind}", flush=True)


if __name__ == "__main__":
    main()
