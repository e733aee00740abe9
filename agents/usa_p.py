"""USA-P: the unordered slate algorithm with policies, each the sum of m experts' advice."""

import math
from typing import Any, NamedTuple

import numpy as np

from mpbandit_gym.agents.base import Agent
from mpbandit_gym.agents.kernels.capping import capped_probabilities
from mpbandit_gym.agents.kernels.jit import simd_kernel
from mpbandit_gym.agents.kernels.rounding import depround
from mpbandit_gym.agents.kernels.symmetric import (
    centred_weights,
    empty_table,
    inclusion,
    log_count,
    take_probabilities,
)
from mpbandit_gym.agents.loops import Kernels
from mpbandit_gym.agents.usa import LOSS_OFFSETS, tuning


class State(NamedTuple):
    eta: float
    gamma: float
    loss_offset: float
    log_w: np.ndarray  # per expert; a policy's weight is the product of its experts' weights
    zeta: np.ndarray  # this round's advice; no rows when the experts are the arms
    p: np.ndarray
    scratch_take: np.ndarray  # experts × experts per policy
    scratch_policy: np.ndarray
    scratch_experts: np.ndarray


@simd_kernel
def _act(s: State, rng: np.ndarray, t: int, advice: np.ndarray, arms: np.ndarray) -> None:
    w, v, size = s.scratch_experts, s.p, s.scratch_policy.size
    centred_weights(s.log_w, size, w)
    take_probabilities(w, s.scratch_take, s.scratch_policy)
    inclusion(s.scratch_take, s.scratch_policy, w)
    for j in range(v.size):
        v[j] = 0.0 if len(s.zeta) else w[j] / size
    for i in range(len(s.zeta)):
        weight = w[i] / size
        for j in range(v.size):
            s.zeta[i, j] = advice[i, j]
            v[j] += weight * advice[i, j]
    capped_probabilities(v, arms.size, s.gamma, s.p)
    depround(s.p, rng, arms)


@simd_kernel
def _observe(s: State, rng: np.ndarray, t: int, arms: np.ndarray, gains: np.ndarray) -> None:
    for k in range(arms.size):
        j = arms[k]
        step = s.eta * (s.loss_offset - gains[k]) / (s.p[j] * s.scratch_policy.size)
        if not len(s.zeta):
            s.log_w[j] -= step
        for i in range(len(s.zeta)):
            s.log_w[i] -= step * s.zeta[i, j]


class USAP(Agent):
    """Exponential weights r over n = C(N, m) policies: every choice of m among the N experts.

        φᵏ = the mean advice of policy k's experts,   v = Σₖ rₖ φᵏ / Σ r
        p = m ((1 − γ) cap(v) + γ / K),   play DepRound(p)
        rₖ ← rₖ exp(−η Σ_{j played} φᵏⱼ ℓⱼ / pⱼ)

    rₖ is a product over k's experts, so the policies are never listed. Without `n_experts` the
    experts are the arms (N = K). With N ≤ m there is no choice of m, and each expert is a policy.

    Source: Kale, Reyzin and Schapire (2010), Figure 4, with the policies that Vural et al. give
    it. The algorithm, its tuning and the constant in its bound were not checked against any
    source. The cap is our own addition: the original assumes that no policy asks for an arm more
    than once, mφᵏ ≤ 1, and then the cap does nothing. The rule for N ≤ m is ours too.

    Guarantee: if the advice keeps to mφᵏ ≤ 1, expected regret against the best policy at most
    4 √(mKT ln n). None is stated for N ≤ m.

    Tuning: `gamma` = √(K ln n / (mT)), at most 1; `eta` = √((1 − γ) m ln n / (KT)); `loss` as in
    `USA`.

    Cost per round: O(NK) with advice, O(K min(m, K − m)) without. Past N × m = 10⁷ it raises
    `TooLargeError`.

    >>> agent = USAP(n_arms=30, n_plays=15, n_experts=17, horizon=10_000)
    >>> round(agent.parameters["gamma"], 6)
    0.031345
    """

    kernels = Kernels(_act, _observe)
    uses_advice = True

    @property
    def _few(self) -> bool:
        return self.n_experts is not None and self.n_experts <= self.n_plays

    def _setup(
        self, *, eta: float | None = None, gamma: float | None = None, loss: str = "-gain"
    ) -> tuple[State, dict[str, Any]]:
        K, N = self.n_arms, self.n_experts or self.n_arms
        size = 1 if self._few else self.n_plays
        take = empty_table("n_experts" if self.n_experts else "n_arms", N, size)
        tuned = tuning(self, log_count(N, size), eta, gamma, loss)
        rates = tuned["eta"], tuned["gamma"], LOSS_OFFSETS[loss]
        zeta = np.zeros((self.n_experts or 0, K))
        state = State(*rates, np.zeros(N), zeta, np.zeros(K), take, np.zeros(size), np.zeros(N))
        return state, tuned

    def regret_bound(self) -> float | None:
        """The bound on expected regret, for the default tuning and advice that needs no cap."""
        if self._given.keys() - {"loss"} or self._few:
            return None
        K, m, T = self.n_arms, self.n_plays, self._need("horizon")
        return 4 * math.sqrt(m * K * T * log_count(self.n_experts or K, m))
