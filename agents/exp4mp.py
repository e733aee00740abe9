"""Exp4.MP: exponential weights over experts, for multiple plays, with high-probability regret."""

import math
from typing import Any, NamedTuple

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.agents.base import Agent
from mpbandit_gym.agents.kernels.capping import capped_probabilities
from mpbandit_gym.agents.kernels.jit import kernel, simd_kernel
from mpbandit_gym.agents.kernels.rounding import depround
from mpbandit_gym.agents.kernels.weights import softmax
from mpbandit_gym.agents.loops import Kernels

LARGEST_RATE = 1e12
"""Of η and c: far past any use, and small enough that no update overflows."""


class State(NamedTuple):
    eta: float
    gamma: float
    bonus: float  # c / √(KT)
    log_w: np.ndarray  # per expert
    zeta: np.ndarray  # this round's advice; no rows when the experts are the arms
    p: np.ndarray
    scratch_experts: np.ndarray
    scratch_arms: np.ndarray


def initial_state(
    eta: float, gamma: float, bonus: float, log_w: np.ndarray, n_arms: int, advised: bool
) -> State:
    zeta = np.zeros((log_w.size if advised else 0, n_arms))
    p = np.zeros(n_arms)
    return State(eta, gamma, bonus, log_w, zeta, p, np.zeros(log_w.size), np.zeros(n_arms))


@simd_kernel
def _act(s: State, rng: np.ndarray, t: int, advice: np.ndarray, arms: np.ndarray) -> None:
    v = w = s.scratch_experts
    softmax(s.log_w, w)
    if len(s.zeta):
        v = s.scratch_arms
        for j in range(v.size):
            v[j] = 0.0
        for i in range(w.size):
            for j in range(v.size):
                s.zeta[i, j] = advice[i, j]
                v[j] += w[i] * advice[i, j]
    capped_probabilities(v, arms.size, s.gamma, s.p)
    depround(s.p, rng, arms)


@kernel
def optimistic_gains(
    p: np.ndarray, bonus: float, arms: np.ndarray, gains: np.ndarray, n: np.ndarray
) -> None:
    """nⱼ = (xⱼ · [j played] + bonus) / pⱼ, and 0 for the capped arms, those with pⱼ = 1."""
    for j in range(n.size):
        n[j] = bonus
    for i in range(arms.size):
        n[arms[i]] += gains[i]
    for j in range(n.size):
        n[j] = n[j] / p[j] if p[j] < 1 else 0.0


@simd_kernel
def _observe(s: State, rng: np.ndarray, t: int, arms: np.ndarray, gains: np.ndarray) -> None:
    n = s.scratch_arms
    optimistic_gains(s.p, s.bonus, arms, gains, n)
    if not len(s.zeta):
        for j in range(n.size):
            s.log_w[j] += s.eta * n[j]
    for i in range(len(s.zeta)):
        estimate = 0.0
        for j in range(n.size):
            estimate += s.zeta[i, j] * n[j]
        s.log_w[i] += s.eta * estimate


def fixed_set_tuning(
    n_arms: int, n_plays: int, horizon: int, n_experts: int, delta: float
) -> tuple[float, float]:
    """γ and c of Corollary III.1. γ is clipped to 1."""
    spread = math.log(n_experts / n_plays)
    gamma = min(1.0, math.sqrt(n_arms * spread / (n_plays * horizon)))
    return gamma, math.sqrt(n_plays * math.log(n_experts / delta))


def fixed_set_bound(n_arms: int, n_plays: int, horizon: int, n_experts: int, delta: float) -> float:
    """The regret bound of Corollary III.1."""
    size, confidence = n_plays * n_arms * horizon, math.log(n_experts / delta)
    spread = math.log(n_experts / n_plays)
    return 2 * math.sqrt(size * confidence) + 4 * math.sqrt(size * spread) + n_plays * confidence


class Exp4MP(Agent):
    """Mix N experts' advice ζ into arm weights, cap them, and reward experts optimistically.

        v = Σᵢ wᵢ ζⁱ / Σ w,   p = m ((1 − γ) cap(v) + γ / K),   play DepRound(p)
        wᵢ ← wᵢ exp(η Σ_{j not capped} ζⁱⱼ (xⱼ · [j played] + c / √(KT)) / pⱼ)

    Without `n_experts` the experts are the arms themselves (N = K) and no advice is needed.

    Source: Vural, Gokcesu, Gokcesu and Kozat, "Minimax optimal algorithms for adversarial bandit
    problem with multiple plays", Algorithm 1.

    Guarantee: with probability 1 − δ, the regret against the best m experts is at most
    2 √(mKT ln(N/δ)) + 4 √(mKT ln(N/m)) + m ln(N/δ) (Corollary III.1).

    Tuning: `gamma` = √(K ln(N/m) / (mT)), at most 1; `eta` = mγ / 2K; `c` = √(m ln(N/δ));
    `delta` = 0.01; `weights`, the prior over experts, uniform. The corollary needs N > m; fewer
    experts are tuned as if each came m times, which plays the same, and have no stated bound.

    Cost per round: O(NK) with advice, O(K) without.

    >>> agent = Exp4MP(n_arms=4, n_plays=2, horizon=2000, seed=0)
    >>> _ = agent.play([[0, 1, 0, 1]] * 2000)
    >>> (agent.probabilities > 0.8).tolist()
    [False, True, False, True]
    """

    kernels = Kernels(_act, _observe)
    uses_advice = True

    @property
    def _few(self) -> bool:
        return self.n_experts is not None and self.n_experts <= self.n_plays

    def _setup(
        self,
        *,
        eta: float | None = None,
        gamma: float | None = None,
        c: float | None = None,
        delta: float = 0.01,
        weights: Any = None,
    ) -> tuple[State, dict[str, Any]]:
        K, m, T = self.n_arms, self.n_plays, self._need("horizon")
        N = self.n_experts or K
        delta = checks.number("delta", delta, 0, 1, above=True)
        default_gamma, default_c = fixed_set_tuning(K, m, T, N * m if self._few else N, delta)
        gamma = checks.number("gamma", default_gamma if gamma is None else gamma, 0, 1)
        eta = checks.number("eta", m * gamma / (2 * K) if eta is None else eta, 0, LARGEST_RATE)
        c = checks.number("c", default_c if c is None else c, 0, LARGEST_RATE)
        log_w = np.zeros(N) if weights is None else _log_prior(weights, N)
        state = initial_state(eta, gamma, c / math.sqrt(K * T), log_w, K, bool(self.n_experts))
        return state, {"eta": eta, "gamma": gamma, "c": c, "delta": delta}

    def regret_bound(self) -> float | None:
        """Corollary III.1, which holds with probability 1 − δ for the default tuning."""
        if self._given.keys() - {"delta"} or self._few:
            return None
        n_experts, delta = self.n_experts or self.n_arms, self._parameters["delta"]
        return fixed_set_bound(self.n_arms, self.n_plays, self._need("horizon"), n_experts, delta)


def _log_prior(weights: Any, n_experts: int) -> np.ndarray:
    prior = checks.float_array("weights", weights)
    if prior.shape != (n_experts,):
        raise ValueError(f"weights must be {n_experts} numbers, one per expert, got {prior.shape}")
    if not (np.isfinite(prior).all() and prior.min() >= 0 and prior.max() > 0):
        raise ValueError("weights must be finite, non-negative and not all 0")
    return np.log(prior, out=np.full(n_experts, -1e300), where=prior > 0)
