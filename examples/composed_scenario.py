"""A scenario composed from others, under one id for `gym.make` and the benchmark alike."""

import gymnasium as gym

import mpbandit_gym
from mpbandit_gym.scenarios import register_scenario

calm = {"id": "MPBandit-Bernoulli-v0", "horizon": 1000}
storm = {"id": "MPBandit-Switching-v0", "horizon": 2000, "n_segments": 4}
blurred = {"mix": [storm, {"id": "MPBandit-RandomSegment-v0", "horizon": 2000}], "weights": [3, 1]}
register_scenario("CalmThenStorm-v0", {"concat": [calm, {"noise": blurred, "kind": "bernoulli"}]})

game = gym.make("CalmThenStorm-v0").unwrapped
print(f"{game.n_plays} of {game.n_arms} arms, {game.horizon} rounds, {game.n_segments} segments")

agents = ["exp3msp", "cucb", "chance"]
results = mpbandit_gym.benchmark(["CalmThenStorm-v0"], agents, runs=5, workers=1)
print(results)
