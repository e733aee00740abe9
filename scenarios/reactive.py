"""MPBandit-Reactive-v0."""

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.scenarios.base import Reaction
from mpbandit_gym.scenarios.piecewise import Piecewise


class Reactive(Piecewise):
    """An adaptive adversary lowers the gains of the arms played most lately.

    Gains: a Bernoulli draw, with means evenly from 0.9 down to 0.5, times (1 − strength · heat).
    An arm's heat is its share of roughly the last `memory` rounds' plays.

    Regret is measured on the table that the agent itself brought about. It does not say what
    another policy would have earned, since that policy would have met another table: compare
    agents by their gain.

    Arguments: `strength` in [0, 1]; `memory`, at least 1.
    """

    def __init__(
        self,
        *,
        n_arms: int = 10,
        n_plays: int | None = None,
        horizon: int = 10_000,
        strength: float = 0.8,
        memory: float = 20,
    ) -> None:
        super().__init__(n_arms, n_plays, horizon)
        rate = 1 / checks.number("memory", memory, 1)
        self.reaction = Reaction(checks.number("strength", strength, 0, 1), rate)
        self._follow(np.linspace(0.9, 0.5, self.n_arms)[None], [])
        self.n_segments = self.change_points = None
