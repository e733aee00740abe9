"""GYA-P: exponential weights over sets of arms, from optimistic estimates of each arm's gain."""

import math
from typing import Any, NamedTuple

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.agents.base import Agent
from mpbandit_gym.agents.exp4mp import LARGEST_RATE
from mpbandit_gym.agents.kernels.cover import cover_tables, draw_cover, mix_cover
from mpbandit_gym.agents.kernels.jit import kernel
from mpbandit_gym.agents.kernels.random import uniform
from mpbandit_gym.agents.kernels.symmetric import (
    centred_weights,
    draw_product,
    empty_table,
    inclusion,
    log_count,
    take_probabilities,
)
from mpbandit_gym.agents.loops import Kernels


class State(NamedTuple):
    eta: float
    gamma: float
    beta: float
    log_w: np.ndarray  # per arm
    p: np.ndarray
    table_starts: np.ndarray
    table_coverage: np.ndarray
    scratch_take: np.ndarray
    scratch_arms: np.ndarray


@kernel
def _act(s: State, rng: np.ndarray, t: int, advice: np.ndarray, arms: np.ndarray) -> None:
    centred_weights(s.log_w, arms.size, s.p)
    take_probabilities(s.p, s.scratch_take, s.scratch_arms)
    inclusion(s.scratch_take, s.scratch_arms, s.p)
    mix_cover(s.table_coverage, s.gamma, s.p)
    if uniform(rng) < s.gamma:
        draw_cover(s.table_starts, s.p.size, rng, arms)
    else:
        draw_product(s.scratch_take, rng, arms)


@kernel
def add_estimates(s: Any, arms: np.ndarray, gains: np.ndarray, log_w: np.ndarray) -> None:
    """log wⱼ += η (xⱼ · [j played] + β) / pⱼ."""
    for j in range(log_w.size):
        log_w[j] += s.eta * s.beta / s.p[j]
    for i in range(arms.size):
        log_w[arms[i]] += s.eta * gains[i] / s.p[arms[i]]


@kernel
def _observe(s: State, rng: np.ndarray, t: int, arms: np.ndarray, gains: np.ndarray) -> None:
    add_estimates(s, arms, gains, s.log_w)


def _complexity(K: int, m: int, T: int, S: int) -> float:
    """D, which is ln N for one segment."""
    switches = (S - 1) * (1 + math.log((T - 1) / (S - 1))) if S > 1 else 0.0
    return S * log_count(K, m) + switches


def _confidence(K: int, S: int, delta: float) -> float:
    return S * (math.log(K * S) - math.log(delta))


def tuning(
    agent: Agent,
    switching: bool,
    n_cover: int,
    eta: float | None,
    gamma: float | None,
    beta: float | None,
    delta: float,
) -> dict[str, Any]:
    """Checked η, γ, β and δ, with defaults for GYA-SW if `switching` and for GYA-P if not."""
    K, m, ratio = agent.n_arms, agent.n_plays, 2 * agent.n_plays * n_cover
    delta = checks.number("delta", delta, 0, 1, above=True)
    if beta is None or (eta is None and gamma is None):
        T, S = agent._need("horizon"), agent._need("n_segments") if switching else 1
        if beta is None:
            beta = min(math.sqrt(m * _confidence(K, S, delta) / (K * T)), 1.0)
        if eta is None and gamma is None:
            gamma = min(math.sqrt(n_cover * _complexity(K, m, T, S) / T), 0.5)
    if eta is None:
        eta = checks.number("gamma", gamma, 0, 1) / ratio
    eta = checks.number("eta", eta, 0, LARGEST_RATE)
    gamma = checks.number("gamma", min(ratio * eta, 0.5) if gamma is None else gamma, 0, 1)
    return {"eta": eta, "gamma": gamma, "beta": checks.number("beta", beta, 0, 1), "delta": delta}


def bound(agent: Agent, n_segments: int) -> float | None:
    """Theorem 4, which for one segment is Theorem 1, or `None` if the game is too short for it."""
    K, m, T = agent.n_arms, agent.n_plays, agent._need("horizon")
    spread = 4 * agent._state.table_starts.size * _complexity(K, m, T, n_segments)
    confidence = _confidence(K, n_segments, agent._parameters["delta"])
    if max(m * confidence / K, spread) > T:
        return None
    return 2 * math.sqrt(m * T) * (math.sqrt(m * spread) + math.sqrt(K * confidence))


class GYAP(Agent):
    """Weigh each of the N = C(K, m) sets by the product of its arms' weights; explore by a cover.

        P(A) ∝ Π_{j ∈ A} wⱼ;   with probability γ play one of the cover's C sets, else A ~ P
        pⱼ = (1 − γ) P(j ∈ A) + γ · (the share of the cover's sets that contain j)
        wⱼ ← wⱼ exp(η (xⱼ · [j played] + β) / pⱼ)   for every arm

    Source: György, Linder, Lugosi and Ottucsák, arXiv 0704.1020, section 4, an algorithm for
    shortest paths. Reading edges as arms and paths as sets is our own step, and so are the two
    covers, the clipping of γ and β in short games, and the way P is computed.

    Guarantee: with probability 1 − δ, the regret against the best fixed set is at most
    2 √(mT) (√(4mC ln N) + √(K ln(K/δ))), if T ≥ max(m ln(K/δ) / K, 4C ln N) (Theorem 1).

    Tuning: `gamma` = √(C ln N / T), at most 1/2; `eta` = γ / 2mC, and either sets the other;
    `beta` = √(m ln(K/δ) / (KT)), at most 1; `delta` = 0.01. `cover` is "blocks", C = ⌈K/m⌉ runs
    of m arms end to end, or "windows", all C = K cyclic runs.

    Cost per round: O(K min(m, K − m)). Past K × m = 10⁷ it raises `TooLargeError`.

    >>> agent = GYAP(n_arms=4, n_plays=2, horizon=2000, seed=0)
    >>> _ = agent.play([[0, 1, 0, 1]] * 2000)
    >>> (agent.probabilities > 0.8).tolist()
    [False, True, False, True]
    """

    kernels = Kernels(_act, _observe)

    def _setup(
        self,
        *,
        eta: float | None = None,
        gamma: float | None = None,
        beta: float | None = None,
        delta: float = 0.01,
        cover: str = "blocks",
    ) -> tuple[State, dict[str, Any]]:
        K, m = self.n_arms, self.n_plays
        take = empty_table("n_arms", K, m)
        starts, coverage = cover_tables(cover, K, m)
        tuned = tuning(self, False, starts.size, eta, gamma, beta, delta)
        rates = tuned["eta"], tuned["gamma"], tuned["beta"]
        state = State(*rates, np.zeros(K), np.zeros(K), starts, coverage, take, np.zeros(K))
        return state, tuned | {"cover": cover}

    def regret_bound(self) -> float | None:
        """Theorem 1, which holds with probability 1 − δ for the default tuning and either cover."""
        return None if self._given.keys() - {"delta", "cover"} else bound(self, 1)
