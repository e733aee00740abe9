"""MPBandit-Phases-v0."""

import math

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.scenarios.piecewise import Piecewise

_GROWTH = 1.6


class Phases(Piecewise):
    """The best arms never change, but the common level jumps, which misleads running averages.

    Gains: Bernoulli. The first m arms are better by `gap` throughout: their means are gap against
    0 in even phases, and 1 against 1 − gap in odd ones. Phase i lasts ⌈1.6ⁱ⌉ rounds.

    Arguments: `gap`.
    """

    def __init__(
        self,
        *,
        n_arms: int = 10,
        n_plays: int | None = None,
        horizon: int = 10_000,
        gap: float = 0.1,
    ) -> None:
        super().__init__(n_arms, n_plays, horizon)
        gap = checks.number("gap", gap, 0, 1)
        phases = np.arange(math.ceil(math.log(self.horizon, _GROWTH)) + 1)
        levels = self._two_levels(gap, 0), self._two_levels(1, 1 - gap)
        self._follow(np.array(levels), np.cumsum(np.ceil(_GROWTH**phases)))
        self.n_segments, self.change_points = 1, np.empty(0, dtype=np.int64)
