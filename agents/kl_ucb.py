"""KL-UCB: play the m arms with the highest Bernoulli confidence bounds."""

import math
from typing import Any, NamedTuple

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.agents.base import Agent
from mpbandit_gym.agents.kernels.divergence import kl_upper_bound
from mpbandit_gym.agents.kernels.jit import kernel
from mpbandit_gym.agents.kernels.selection import mth_largest, top_m
from mpbandit_gym.agents.loops import Kernels

_MARGIN = 1.001  # covers the error of a computed slope


class State(NamedTuple):
    c: float
    pulls: np.ndarray
    total: np.ndarray
    score: np.ndarray  # −ln(1 − index) when last computed; +inf until the arm is played
    score_budget: np.ndarray  # the budget it was computed for
    score_slope: np.ndarray  # its derivative in the budget, there
    scratch: np.ndarray


@kernel
def _budget(t: int, c: float) -> float:
    log_t = math.log(t)
    return log_t + c * math.log(log_t) if c > 0 and log_t > 1 else log_t


@kernel
def _rescore(s: State, j: int, budget: float) -> None:
    s.score[j], slope = kl_upper_bound(s.total[j] / s.pulls[j], budget / s.pulls[j])
    s.score_budget[j], s.score_slope[j] = budget, slope / s.pulls[j]


@kernel
def _act(s: State, rng: np.ndarray, t: int, advice: np.ndarray, arms: np.ndarray) -> None:
    # A score is increasing and concave in the budget, so it lies between its old value and its old
    # tangent. An arm whose tangent is below m old scores cannot be played, and may stay stale.
    budget, bar = _budget(t, s.c), mth_largest(s.score, arms.size, s.scratch)
    for j in range(s.score.size):
        rise = s.score_slope[j] * (budget - s.score_budget[j])
        if s.score[j] + _MARGIN * rise >= bar and rise > 0:
            _rescore(s, j, budget)
    top_m(s.score, rng, arms, s.scratch)


@kernel
def _observe(s: State, rng: np.ndarray, t: int, arms: np.ndarray, gains: np.ndarray) -> None:
    budget = _budget(t + 1, s.c)
    for i in range(arms.size):
        j = arms[i]
        s.pulls[j] += 1
        s.total[j] += gains[i]
        _rescore(s, j, budget)


class KLUCB(Agent):
    """In round t, play the m largest of max{q ≤ 1 : nⱼ kl(μⱼ, q) ≤ ln t + c ln ln t}.

    kl is the Bernoulli divergence. Unplayed arms come first, and ties are broken at random. The
    term in c counts from t = 3, where it becomes positive.

    Source: MP-KL-UCB, checked against Komiyama's public code, not against a paper. That code
    counts pulls where this counts rounds.

    Guarantee: asymptotically optimal logarithmic regret for independent Bernoulli gains with fixed
    means (quoted, not checked against a source). None when they change or are adversarial.

    Tuning: `c` = 0, as is usual in practice; the theory takes 3 (neither is checked against a
    source). Needs neither the horizon nor the segment count.

    Cost per round: O(K log m), and a few Newton steps for each arm that is played or could be.

    >>> KLUCB(n_arms=4, n_plays=2, seed=0).play([[0, 1, 0, 1]] * 100)[-1].tolist()
    [1, 3]
    """

    kernels = Kernels(_act, _observe)

    def _setup(self, *, c: float = 0.0) -> tuple[State, dict[str, Any]]:
        c = checks.number("c", c, 0, 1e6)
        count, total, budget, slope = (np.zeros(self.n_arms) for _ in range(4))
        score = np.full(self.n_arms, np.inf)
        return State(c, count, total, score, budget, slope, np.zeros(self.n_plays)), {"c": c}
