"""Exp3.P with one arm per set of m arms."""

import math
from typing import Any, NamedTuple

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.agents.base import Agent
from mpbandit_gym.agents.exp4mp import LARGEST_RATE
from mpbandit_gym.agents.kernels.jit import inline_kernel, kernel, simd_kernel
from mpbandit_gym.agents.kernels.subsets import checked_count, draw, layout, marginals, tally
from mpbandit_gym.agents.kernels.weights import softmax, total
from mpbandit_gym.agents.loops import Kernels


class State(NamedTuple):
    gamma: float
    bonus: float  # α / √(NT)
    log_w: np.ndarray  # per set
    set_p: np.ndarray  # per set, its probability in the last act
    played_set: np.ndarray  # one index
    p: np.ndarray
    table_blocks: np.ndarray
    table_runs: np.ndarray
    scratch_mass: np.ndarray
    scratch_parts: np.ndarray


def set_fields(n_arms: int, n_plays: int, n_sets: int) -> tuple[np.ndarray, ...]:
    """The fields from `set_p` on, which end the state of every agent with one arm per set."""
    blocks, runs, n_parts = layout(n_arms, n_plays)
    played, scratch = np.zeros(1, dtype=np.int64), (np.zeros(n_parts), np.zeros(n_parts))
    return np.full(n_sets, 1 / n_sets), played, np.zeros(n_arms), blocks, runs, *scratch


@kernel
def play_set(s: Any, rng: np.ndarray, arms: np.ndarray) -> None:
    """Draw a set from `set_p`, and work out the arms' marginals."""
    mass = s.scratch_mass
    tally(s.table_blocks, s.set_p, mass)
    marginals(s.table_runs, arms.size, mass, s.scratch_parts, s.p)
    s.played_set[0] = draw(s.table_blocks, s.table_runs, s.set_p, mass, s.p.size, rng, arms)


@inline_kernel
def played_set(s: Any) -> int:
    """The index of the last set played, in range whatever a saved file held."""
    return min(max(s.played_set[0], 0), s.set_p.size - 1)


@kernel
def _act(s: State, rng: np.ndarray, t: int, advice: np.ndarray, arms: np.ndarray) -> None:
    q = s.set_p
    softmax(s.log_w, q)
    for a in range(q.size):
        q[a] = (1 - s.gamma) * q[a] + s.gamma / q.size
    play_set(s, rng, arms)


@simd_kernel
def _observe(s: State, rng: np.ndarray, t: int, arms: np.ndarray, gains: np.ndarray) -> None:
    q, played = s.set_p, played_set(s)
    rate = s.gamma / (3 * q.size)
    for a in range(q.size):
        s.log_w[a] += rate * s.bonus / q[a]
    s.log_w[played] += rate * total(gains) / arms.size / q[played]


class Exp3P(Agent):
    """Treat each of the N = C(K, m) sets as one arm, which pays r, the mean gain of its arms.

        q = (1 − γ) w / Σ w + γ / N,   play A ~ q
        wₐ ← wₐ exp(γ / 3N · (r · [a = A] + α / √(NT)) / qₐ)   for every set a

    Source: Auer, Cesa-Bianchi, Freund and Schapire (2002), "The nonstochastic multiarmed bandit
    problem", Figure 3. Dividing a set's gain by m, to bring it into [0, 1], is our own choice.

    Guarantee: with probability 1 − δ, the regret against the best fixed set is at most
    m (4 √(NTL) + 4 √(5/3 · NT ln N) + 8L), where L = ln(NT/δ) (Theorem 6.3).

    Tuning: `gamma` = 2 √(3/5 · N ln N / T), at most 3/5; `alpha` = 2 √L; `delta` = 0.01.

    Cost per round: O(N). Past a million sets it raises `TooLargeError`.

    >>> round(Exp3P(n_arms=10, n_plays=5, horizon=10_000).parameters["gamma"], 5)
    0.57829
    """

    kernels = Kernels(_act, _observe)

    def _setup(
        self, *, gamma: float | None = None, alpha: float | None = None, delta: float = 0.01
    ) -> tuple[State, dict[str, Any]]:
        K, m = self.n_arms, self.n_plays
        N, T = checked_count(K, m, "exp4mp"), self._need("horizon")
        delta = checks.number("delta", delta, 0, 1, above=True)
        if gamma is None:
            gamma = min(0.6, 2 * math.sqrt(0.6 * N * math.log(N) / T))
        if alpha is None:
            alpha = 2 * math.sqrt(math.log(N * T) - math.log(delta))
        gamma = checks.number("gamma", gamma, 0, 1)
        alpha = checks.number("alpha", alpha, 0, LARGEST_RATE)
        state = State(gamma, alpha / math.sqrt(N * T), np.zeros(N), *set_fields(K, m, N))
        return state, {"gamma": gamma, "alpha": alpha, "delta": delta}

    def regret_bound(self) -> float | None:
        """Theorem 6.3, which holds with probability 1 − δ for the default tuning."""
        if self._given.keys() - {"delta"}:
            return None
        N, T = self._state.log_w.size, self._need("horizon")
        L = math.log(N * T) - math.log(self._parameters["delta"])
        leading = 4 * math.sqrt(N * T) * (math.sqrt(L) + math.sqrt(5 / 3 * math.log(N)))
        return self.n_plays * (leading + 8 * L)
