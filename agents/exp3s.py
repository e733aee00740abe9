"""Exp3.S with one arm per set of m arms."""

import math
from typing import Any, NamedTuple

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.agents.base import Agent
from mpbandit_gym.agents.exp3p import play_set, played_set, set_fields
from mpbandit_gym.agents.kernels.jit import kernel
from mpbandit_gym.agents.kernels.selection import uniform_subset
from mpbandit_gym.agents.kernels.subsets import checked_count
from mpbandit_gym.agents.kernels.weights import exp, total
from mpbandit_gym.agents.loops import Kernels

_LEAST_WEIGHT = 1e-290  # without sharing, a weight that reached 0 could never return


class State(NamedTuple):
    gamma: float
    alpha: float
    w: np.ndarray  # per set; sums to 1
    set_p: np.ndarray
    played_set: np.ndarray
    p: np.ndarray
    table_blocks: np.ndarray
    table_runs: np.ndarray
    scratch_mass: np.ndarray
    scratch_parts: np.ndarray


@kernel
def _act(s: State, rng: np.ndarray, t: int, advice: np.ndarray, arms: np.ndarray) -> None:
    if s.gamma == 1:
        for j in range(s.p.size):
            s.p[j] = arms.size / s.p.size
        uniform_subset(s.p.size, rng, arms)
        return
    for a in range(s.w.size):
        s.set_p[a] = (1 - s.gamma) * s.w[a] + s.gamma / s.w.size
    play_set(s, rng, arms)


@kernel
def _observe(s: State, rng: np.ndarray, t: int, arms: np.ndarray, gains: np.ndarray) -> None:
    if s.gamma == 1:
        return
    w, played = s.w, played_set(s)
    w[played] *= exp(s.gamma * total(gains) / (arms.size * w.size * s.set_p[played]))
    shared = math.e * s.alpha
    scale = 1 / (total(w) + shared)
    for a in range(w.size):
        w[a] = max((w[a] + shared / w.size) * scale, _LEAST_WEIGHT)


class Exp3S(Agent):
    """Exp3 over the N = C(K, m) sets, with a little weight given to all of them each round.

        q = (1 − γ) w / W + γ / N,   W = Σ w,   play A ~ q,   r = the mean gain of A's arms
        wₐ ← wₐ exp(γ r · [a = A] / (N qₐ)) + eαW / N

    Source: Auer, Cesa-Bianchi, Freund and Schapire (2002), "The nonstochastic multiarmed bandit
    problem", Figure 6. Dividing a set's gain by m, to bring it into [0, 1], is our own choice.

    Guarantee: expected regret against the best sequence of S sets at most
    2m √((e − 1) NT (S ln(NT) + e)) (Corollary 8.3).

    Tuning: `gamma` = √(N (S ln(NT) + e) / ((e − 1) T)), at most 1; `alpha` = 1 / T. Unless N is
    far below T this gives γ = 1, which is uniform play.

    Cost per round: O(N), or O(K) when γ = 1. Past a million sets it raises `TooLargeError`.

    >>> Exp3S(n_arms=12, n_plays=5, horizon=10_000, n_segments=3).parameters
    {'gamma': 1.0, 'alpha': 0.0001}
    """

    kernels = Kernels(_act, _observe)

    def _setup(
        self, *, gamma: float | None = None, alpha: float | None = None
    ) -> tuple[State, dict[str, Any]]:
        K, m = self.n_arms, self.n_plays
        N = checked_count(K, m, "exp3msp")
        if gamma is None:
            T = self._need("horizon")
            gamma = min(1.0, math.sqrt(self._complexity(N) / ((math.e - 1) * T)))
        gamma = checks.number("gamma", gamma, 0, 1)
        alpha = checks.number("alpha", 1 / self._need("horizon") if alpha is None else alpha, 0, 1)
        state = State(gamma, alpha, np.full(N, 1 / N), *set_fields(K, m, N))
        return state, {"gamma": gamma, "alpha": alpha}

    def _complexity(self, n_sets: int) -> float:
        """N (S ln(NT) + e)."""
        T, S = self._need("horizon"), self._need("n_segments")
        return n_sets * (S * math.log(n_sets * T) + math.e)

    def regret_bound(self) -> float | None:
        """Corollary 8.3, a bound on expected regret for the default tuning."""
        if self._given:
            return None
        size = self._need("horizon") * self._complexity(self._state.w.size)
        return 2 * self.n_plays * math.sqrt((math.e - 1) * size)
