"""Three zoo agents learn to keep out of each other's way: a contested arm pays nobody."""

import numpy as np

from mpbandit_gym.agents import make_agent
from mpbandit_gym.multiagent import collision_v0

sizes = {"n_arms": 10, "n_plays": 2, "horizon": 5000}
env = collision_v0.parallel_env("MPBandit-Bernoulli-v0", n_players=3, sensing=True, **sizes)
agents = {
    seat: make_agent("exp3m", seed=seed, **sizes) for seed, seat in enumerate(env.possible_agents)
}

observations, infos = env.reset(seed=0)
collided, earned = [], []
while env.agents:
    actions = {seat: agent.act(infos[seat].get("advice")) for seat, agent in agents.items()}
    observations, rewards, terminations, truncations, infos = env.step(actions)
    for seat, agent in agents.items():
        agent.observe(infos[seat]["arms"], infos[seat]["gains"])
    collided.append([info["collisions"] for info in infos.values()])
    earned.append(sum(rewards.values()))

for name, rounds in ("first", slice(500)), ("last", slice(-500, None)):
    print(
        f"{name} 500 rounds: {np.mean(collided[rounds]):.0%} of picks collide, "
        f"and the players earn {np.mean(earned[rounds]):.2f} a round"
    )
