"""MPBandit-Shift-v0."""

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.scenarios.piecewise import Piecewise


class Shift(Piecewise):
    """The paper's robustness game: the best arms of the first half lose in the second.

    Gains: Bernoulli. The first m arms have mean ½ + ε and the others ½ − ε. From round T/2 on,
    the first m have ½ − ε and the others ½ + 4ε.

    Arguments: `epsilon`, at most 1/8.
    """

    def __init__(
        self,
        *,
        n_arms: int = 10,
        n_plays: int | None = None,
        horizon: int = 10_000,
        epsilon: float = 0.1,
    ) -> None:
        super().__init__(n_arms, n_plays, horizon)
        e = checks.number("epsilon", epsilon, 0, 0.125)
        halves = self._two_levels(0.5 + e, 0.5 - e), self._two_levels(0.5 - e, 0.5 + 4 * e)
        self._follow(np.array(halves), self._halfway())
