"""MPBandit-Sleeper-v0."""

import numpy as np

from mpbandit_gym.scenarios.piecewise import Piecewise


class Sleeper(Piecewise):
    """Neglected arms wake up, and nothing in the played arms gives it away.

    Gains: Bernoulli. The first m arms have mean 0.6 throughout. The others have 0.1 until round
    T/2 and 0.95 from then on.
    """

    def __init__(
        self, *, n_arms: int = 10, n_plays: int | None = None, horizon: int = 10_000
    ) -> None:
        super().__init__(n_arms, n_plays, horizon)
        halves = self._two_levels(0.6, 0.1), self._two_levels(0.6, 0.95)
        self._follow(np.array(halves), self._halfway())
