"""Exp3-IX with one arm per set of m arms."""

import math
from typing import Any, NamedTuple

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.agents.base import Agent
from mpbandit_gym.agents.exp3p import play_set, played_set, set_fields
from mpbandit_gym.agents.exp4mp import LARGEST_RATE
from mpbandit_gym.agents.kernels.jit import kernel
from mpbandit_gym.agents.kernels.subsets import checked_count
from mpbandit_gym.agents.kernels.weights import softmax, total
from mpbandit_gym.agents.loops import Kernels

_LEAST_PROBABILITY = 1e-100  # keeps the estimate finite when γ = 0


class State(NamedTuple):
    eta: float
    gamma: float
    log_w: np.ndarray  # per set
    set_p: np.ndarray
    played_set: np.ndarray
    p: np.ndarray
    table_blocks: np.ndarray
    table_runs: np.ndarray
    scratch_mass: np.ndarray
    scratch_parts: np.ndarray


@kernel
def _act(s: State, rng: np.ndarray, t: int, advice: np.ndarray, arms: np.ndarray) -> None:
    softmax(s.log_w, s.set_p)
    play_set(s, rng, arms)


@kernel
def _observe(s: State, rng: np.ndarray, t: int, arms: np.ndarray, gains: np.ndarray) -> None:
    played, loss = played_set(s), 1 - total(gains) / arms.size
    s.log_w[played] -= s.eta * loss / max(s.set_p[played] + s.gamma, _LEAST_PROBABILITY)


class Exp3IX(Agent):
    """Exponential weights over the N = C(K, m) sets, exploring by underestimating their losses.

        q = w / Σ w,   play A ~ q,   r = the mean gain of A's arms
        w_A ← w_A exp(−η (1 − r) / (q_A + γ))

    Source: Neu (2015). The update was checked against a third party's formalisation, not against
    the paper; the tuning and the bound were not checked against any source. Dividing a set's gain
    by m, to bring it into [0, 1], is our own choice.

    Guarantee: with probability 1 − δ, the regret against the best fixed set is at most
    m (2 √(2NT ln N) + (√(2NT / ln N) + 1) ln(2/δ)) (Theorem 1).

    Tuning: `eta` = √(2 ln N / (NT)); `gamma` = η / 2; `delta` = 0.01 enters only the bound.

    Cost per round: O(N). Past a million sets it raises `TooLargeError`.

    >>> agent = Exp3IX(n_arms=4, n_plays=2, horizon=2000, seed=0)
    >>> _ = agent.play([[0, 1, 0, 1]] * 2000)
    >>> (agent.probabilities > 0.8).tolist()
    [False, True, False, True]
    """

    kernels = Kernels(_act, _observe)

    def _setup(
        self, *, eta: float | None = None, gamma: float | None = None, delta: float = 0.01
    ) -> tuple[State, dict[str, Any]]:
        K, m = self.n_arms, self.n_plays
        N = checked_count(K, m, "exp4mp")
        delta = checks.number("delta", delta, 0, 1, above=True)
        if eta is None:
            eta = math.sqrt(2 * math.log(N) / (N * self._need("horizon")))
        eta = checks.number("eta", eta, 0, LARGEST_RATE)
        gamma = checks.number("gamma", eta / 2 if gamma is None else gamma, 0, LARGEST_RATE)
        state = State(eta, gamma, np.zeros(N), *set_fields(K, m, N))
        return state, {"eta": eta, "gamma": gamma, "delta": delta}

    def regret_bound(self) -> float | None:
        """Theorem 1, which holds with probability 1 − δ for the default tuning."""
        if self._given.keys() - {"delta"}:
            return None
        N, T = self._state.log_w.size, self._need("horizon")
        if N == 1:
            return 0.0
        root = math.sqrt(2 * N * T / math.log(N))
        confidence = math.log(2) - math.log(self._parameters["delta"])
        return self.n_plays * (2 * root * math.log(N) + (root + 1) * confidence)
