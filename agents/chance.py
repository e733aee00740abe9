"""Chance: the baseline that learns nothing."""

from typing import Any, NamedTuple

import numpy as np

from mpbandit_gym.agents.base import Agent
from mpbandit_gym.agents.kernels.jit import kernel
from mpbandit_gym.agents.kernels.selection import uniform_subset
from mpbandit_gym.agents.loops import Kernels, learn_nothing


class State(NamedTuple):
    p: np.ndarray


@kernel
def _act(s: State, rng: np.ndarray, t: int, advice: np.ndarray, arms: np.ndarray) -> None:
    uniform_subset(s.p.size, rng, arms)


class Chance(Agent):
    """Play a uniformly random set of m arms every round. No guarantee and no tuning; O(K) a round.

    >>> agent = Chance(n_arms=4, n_plays=1, seed=0)
    >>> _ = agent.act()
    >>> agent.probabilities.tolist()
    [0.25, 0.25, 0.25, 0.25]
    """

    kernels = Kernels(_act, learn_nothing)

    def _setup(self) -> tuple[State, dict[str, Any]]:
        return State(np.full(self.n_arms, self.n_plays / self.n_arms)), {}
