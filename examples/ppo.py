"""PPO learns to explore on shuffled arms, then meets the zoo on games that it has never seen.

Needs the `sb3` extra.
"""

import gymnasium as gym
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env

import mpbandit_gym
from mpbandit_gym.policy import TrainedPolicy
from mpbandit_gym.wrappers import ArmStatistics

torch.set_num_threads(1)  # the network is too small to gain from more

scenario = {
    "id": "MPBandit-Bernoulli-v0",
    "means": [0.9, 0.8, 0.3, 0.2, 0.2, 0.1],
    "n_plays": 2,
    "horizon": 100,
    "shuffle_arms": True,
}


def make_env():
    return ArmStatistics(gym.make(**scenario))


model = PPO(
    "MlpPolicy",
    make_vec_env(make_env, n_envs=16),
    n_steps=64,
    batch_size=256,
    n_epochs=5,
    gamma=0.5,
    learning_rate=3e-3,
    seed=0,
    device="cpu",
).learn(80_000)

# Training began from seeds 0 to 15; the benchmark's games have seeds from 2**32 on.
agents = {id: id for id in ("thompson", "cucb", "exp3m", "chance")}
agents["ppo"] = TrainedPolicy(model, make_env())
results = mpbandit_gym.benchmark([scenario], agents, runs=40, seed=1, workers=1)
print(results)
