"""Exp3.MSP on the paper's switching game, a round at a time."""

import gymnasium as gym

from mpbandit_gym.agents import make_agent
from mpbandit_gym.wrappers import RecordRegret

env = RecordRegret(gym.make("MPBandit-Switching-v0"))  # 5 of 10 arms, 10,000 rounds
agent = make_agent("exp3msp", n_arms=10, n_plays=5, horizon=10_000, n_segments=3, seed=0)

observation, info = env.reset(seed=0)
gain, truncated = 0.0, False
while not truncated:
    arms = agent.act(info.get("advice"))
    observation, reward, terminated, truncated, info = env.step(arms)
    agent.observe(info["arms"], info["gains"])
    gain += reward

print(f"gain {gain:.0f}, regret against each round's best set {info['regret_dynamic']:.0f}")
