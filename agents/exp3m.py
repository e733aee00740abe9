"""Exp3.M: exponential weights for multiple plays, with expected regret."""

import math
from typing import Any

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.agents.base import Agent
from mpbandit_gym.agents.exp4mp import Exp4MP, State, initial_state


class Exp3M(Agent):
    """Exp4.MP over the arms with no optimism (c = 0) and twice the learning rate.

        p = m ((1 − γ) cap(w / Σ w) + γ / K),   play DepRound(p)
        wⱼ ← wⱼ exp(mγ xⱼ / (K pⱼ))   for the played arms that were not capped

    Source: Uchiya, Nakamura and Kudo (2010). The tuning and the update were checked against public
    code, not against the paper. Leaving capped arms alone follows Vural et al.'s Algorithm 1.

    Guarantee: expected regret against the best fixed set at most 2 √(e − 1) √(mKT ln(K/m)). The
    constant was not checked against the paper.

    Tuning: `gamma` = √(K ln(K/m) / ((e − 1) mT)), at most 1.

    Cost per round: O(K).

    >>> round(Exp3M(n_arms=10, n_plays=5, horizon=10_000).parameters["gamma"], 6)
    0.008982
    """

    kernels = Exp4MP.kernels

    def _setup(self, *, gamma: float | None = None) -> tuple[State, dict[str, Any]]:
        K, m = self.n_arms, self.n_plays
        if gamma is None:
            T = self._need("horizon")
            gamma = min(1.0, math.sqrt(K * math.log(K / m) / ((math.e - 1) * m * T)))
        gamma = checks.number("gamma", gamma, 0, 1)
        state = initial_state(m * gamma / K, gamma, 0.0, np.zeros(K), K, advised=False)
        return state, {"gamma": gamma}

    def regret_bound(self) -> float | None:
        """The bound on expected regret, for the default tuning."""
        if self._given:
            return None
        K, m, T = self.n_arms, self.n_plays, self._need("horizon")
        return 2 * math.sqrt((math.e - 1) * m * K * T * math.log(K / m))
