"""Thompson sampling: play the m arms with the highest draws from their Beta posteriors."""

from typing import Any, NamedTuple

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.agents.base import Agent
from mpbandit_gym.agents.kernels.beta import LEAST_SHAPE, beta_odds
from mpbandit_gym.agents.kernels.jit import kernel
from mpbandit_gym.agents.kernels.random import uniform
from mpbandit_gym.agents.kernels.selection import top_m
from mpbandit_gym.agents.loops import Kernels

_LARGEST_PRIOR = 1e12  # adding 1 must still count


class State(NamedTuple):
    a: np.ndarray
    b: np.ndarray
    scratch_odds: np.ndarray
    scratch: np.ndarray


@kernel
def _act(s: State, rng: np.ndarray, t: int, advice: np.ndarray, arms: np.ndarray) -> None:
    for j in range(s.a.size):
        s.scratch_odds[j] = beta_odds(rng, s.a[j], s.b[j])
    top_m(s.scratch_odds, rng, arms, s.scratch)


@kernel
def _observe(s: State, rng: np.ndarray, t: int, arms: np.ndarray, gains: np.ndarray) -> None:
    for i in range(arms.size):
        success = uniform(rng) < gains[i]
        s.a[arms[i]] += success
        s.b[arms[i]] += 1 - success


class Thompson(Agent):
    """Posterior sampling for Bernoulli arms. Any other gain is first rounded to 0 or 1 at random.

        θⱼ ~ Beta(aⱼ, bⱼ),   play the m largest
        for each played arm:   y ~ Bernoulli(xⱼ),   aⱼ += y,   bⱼ += 1 − y

    Source: MP-TS of Komiyama, Honda and Nakagawa (2015), checked against the first author's code,
    not against the paper. The rounding follows the code of Zimmert, Luo and Wei.

    Guarantee: asymptotically optimal logarithmic regret for independent Bernoulli gains with fixed
    means (quoted, not checked against a source). None when they change or are adversarial.

    Tuning: every arm's prior has `a` = `b` = 1. Needs neither the horizon nor the segment count.

    Cost per round: K Beta draws, and O(K log m).

    >>> Thompson(n_arms=4, n_plays=2, seed=0).play([[0, 1, 0, 1]] * 100)[-1].tolist()
    [1, 3]
    """

    kernels = Kernels(_act, _observe)

    def _setup(self, *, a: float = 1.0, b: float = 1.0) -> tuple[State, dict[str, Any]]:
        K = self.n_arms
        a = checks.number("a", a, LEAST_SHAPE, _LARGEST_PRIOR)
        b = checks.number("b", b, LEAST_SHAPE, _LARGEST_PRIOR)
        state = State(np.full(K, a), np.full(K, b), np.zeros(K), np.zeros(self.n_plays))
        return state, {"a": a, "b": b}
