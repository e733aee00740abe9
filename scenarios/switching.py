"""MPBandit-Switching-v0."""

import numpy as np

from mpbandit_gym.scenarios.base import Block, Game
from mpbandit_gym.scenarios.draws import Seed
from mpbandit_gym.scenarios.piecewise import Piecewise, even_change_points, schedule


class Switching(Piecewise):
    """The paper's sudden change: the best set flips between the first and the last m arms.

    Gains: 1 on the best set and 0 elsewhere, with no randomness.

    Arguments: `n_segments` (3), of equal length: by default 3333, 3333 and 3334 rounds.
    """

    def __init__(
        self,
        *,
        n_arms: int = 10,
        n_plays: int | None = None,
        horizon: int = 10_000,
        n_segments: int | None = None,
    ) -> None:
        super().__init__(n_arms, n_plays, horizon)
        points = even_change_points(self.horizon, self._segment_count(n_segments))
        first = self._two_levels(1, 0)
        self._follow(np.array([first, first[::-1]]), points)

    def game(self, seed: Seed) -> Game:
        return self._certain_rounds

    def _certain_rounds(self, start: int, stop: int) -> Block:
        gains = schedule(self._rows, self._jumps, start, stop)
        return Block(gains, gains)
