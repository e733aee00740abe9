"""Your own agent against the zoo. Any class with `act` and `observe` will do."""

import numpy as np

import mpbandit_gym


class EpsilonGreedy:
    """Plays the arms with the best recent gains, or with probability `epsilon` a random set."""

    def __init__(self, *, n_arms, n_plays, seed, epsilon=0.05, **other_facts):
        self.n_plays, self.epsilon = n_plays, epsilon
        self.estimates = np.ones(n_arms)
        self.rng = np.random.default_rng(seed)

    def act(self, advice=None):
        noise = self.rng.random(len(self.estimates))
        scores = noise if self.rng.random() < self.epsilon else self.estimates + 1e-9 * noise
        return np.argsort(scores)[-self.n_plays :]

    def observe(self, arms, gains):
        self.estimates[arms] += 0.1 * (gains - self.estimates[arms])


results = mpbandit_gym.benchmark(
    [{"id": "MPBandit-RandomSegment-v0", "horizon": 2000}],
    {"mine": EpsilonGreedy, "exp3msp": "exp3msp", "cucb": "cucb", "chance": "chance"},
    runs=5,
    workers=1,
)
print(results)
