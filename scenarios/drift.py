"""MPBandit-Drift-v0."""

import math
from functools import partial

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.scenarios.base import Block, Game, Scenario
from mpbandit_gym.scenarios.draws import Coins, Seed


class Drift(Scenario):
    """Means move smoothly, and the arms take turns at the top.

    Gains: Bernoulli. In round t, arm j has mean ½ + amplitude · cos(2π (cycles · t / T − j / K)).
    The best set changes K times in a cycle, which gives the segment count.

    Arguments: `cycles`; `amplitude`, at most ½.
    """

    def __init__(
        self,
        *,
        n_arms: int = 10,
        n_plays: int | None = None,
        horizon: int = 10_000,
        cycles: float = 1,
        amplitude: float = 0.4,
    ) -> None:
        super().__init__(n_arms, n_plays, horizon)
        self._cycles = checks.number("cycles", cycles, 0, 1e12)
        self._amplitude = checks.number("amplitude", amplitude, 0, 0.5)
        self.n_segments = min(self.horizon, math.ceil(self._cycles * self.n_arms) + 1)

    def game(self, seed: Seed) -> Game:
        offsets = 2 * np.pi * np.arange(self.n_arms) / self.n_arms
        waves = self._amplitude * np.cos(offsets), self._amplitude * np.sin(offsets)
        return partial(self._rounds, Coins(seed, self.n_arms), *waves)

    def _rounds(
        self, coins: Coins, cosines: np.ndarray, sines: np.ndarray, start: int, stop: int
    ) -> Block:
        angle = np.arange(start, stop)[:, None] * (2 * np.pi * self._cycles / self.horizon)
        means = np.clip(0.5 + np.cos(angle) * cosines + np.sin(angle) * sines, 0, 1)
        return Block(coins.toss(start, means), means)
