"""CUCB: play the m arms with the highest upper confidence bounds."""

import math
from typing import Any, NamedTuple

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.agents.base import Agent
from mpbandit_gym.agents.kernels.jit import kernel
from mpbandit_gym.agents.kernels.selection import top_m
from mpbandit_gym.agents.loops import Kernels


class State(NamedTuple):
    xi: float
    pulls: np.ndarray
    total: np.ndarray
    mean: np.ndarray  # +inf until the arm is played
    width: np.ndarray  # 1 / √pulls
    scratch_index: np.ndarray
    scratch: np.ndarray


@kernel
def _act(s: State, rng: np.ndarray, t: int, advice: np.ndarray, arms: np.ndarray) -> None:
    radius = math.sqrt(s.xi * math.log(t))
    for j in range(s.mean.size):
        s.scratch_index[j] = s.mean[j] + radius * s.width[j]
    top_m(s.scratch_index, rng, arms, s.scratch)


@kernel
def _observe(s: State, rng: np.ndarray, t: int, arms: np.ndarray, gains: np.ndarray) -> None:
    for i in range(arms.size):
        j = arms[i]
        s.pulls[j] += 1
        s.total[j] += gains[i]
        s.mean[j] = s.total[j] / s.pulls[j]
        s.width[j] = 1 / math.sqrt(s.pulls[j])


class CUCB(Agent):
    """In round t, play the m largest of μⱼ + √(ξ ln t / nⱼ); unplayed arms first, ties at random.

    Source: CUCB, also called CombUCB1, checked against the public code of Komiyama and of Zimmert,
    Luo and Wei, not against a paper.

    Guarantee: logarithmic regret when gains are independent with fixed means (quoted, not checked
    against a source). None when they change or are adversarial.

    Tuning: `xi` = 1.5. Needs neither the horizon nor the segment count.

    Cost per round: O(K log m).

    >>> CUCB(n_arms=4, n_plays=2, seed=0).play([[0, 1, 0, 1]] * 100)[-1].tolist()
    [1, 3]
    """

    kernels = Kernels(_act, _observe)

    def _setup(self, *, xi: float = 1.5) -> tuple[State, dict[str, Any]]:
        xi = checks.number("xi", xi)
        pulls, total, width, index = (np.zeros(self.n_arms) for _ in range(4))
        mean = np.full(self.n_arms, np.inf)
        return State(xi, pulls, total, mean, width, index, np.zeros(self.n_plays)), {"xi": xi}
