"""Sliding-window UCB: upper confidence bounds from the last τ rounds alone."""

import math
from typing import Any, NamedTuple

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.agents.base import Agent
from mpbandit_gym.agents.kernels.jit import kernel
from mpbandit_gym.agents.kernels.selection import top_m
from mpbandit_gym.agents.loops import Kernels
from mpbandit_gym.limits import MAX_HORIZON, MAX_WINDOW, check_size


class State(NamedTuple):
    xi: float
    scale: float  # gains are kept as integers, times this power of 2, so that sums cannot drift
    window_arms: np.ndarray  # round t is row (t − 1) mod τ
    window_gains: np.ndarray
    pulls: np.ndarray
    total: np.ndarray
    mean: np.ndarray  # +inf while the arm is not in the window
    width: np.ndarray  # 1 / √pulls
    scratch_index: np.ndarray
    scratch: np.ndarray


@kernel
def _act(s: State, rng: np.ndarray, t: int, advice: np.ndarray, arms: np.ndarray) -> None:
    radius = math.sqrt(s.xi * math.log(min(t, len(s.window_arms))))
    for j in range(s.mean.size):
        s.scratch_index[j] = s.mean[j] + radius * s.width[j]
    top_m(s.scratch_index, rng, arms, s.scratch)


@kernel
def _add(s: State, j: int, plays: int, gain: int) -> None:
    s.pulls[j] += plays
    s.total[j] += gain
    count = s.pulls[j]
    s.mean[j] = s.total[j] / (s.scale * count) if count > 0 else np.inf
    s.width[j] = 1 / math.sqrt(max(count, 1))


@kernel
def _observe(s: State, rng: np.ndarray, t: int, arms: np.ndarray, gains: np.ndarray) -> None:
    tau = len(s.window_arms)
    row = (t - 1) % tau
    for i in range(arms.size):
        leaving, gain = s.window_arms[row, i], round(gains[i] * s.scale)
        if t > tau and 0 <= leaving < s.pulls.size:  # a loaded file may hold any number
            _add(s, leaving, -1, -s.window_gains[row, i])
        s.window_arms[row, i], s.window_gains[row, i] = arms[i], gain
        _add(s, arms[i], 1, gain)


class SWUCB(Agent):
    """In round t, play the m largest of μⱼ + √(ξ ln min(t, τ) / nⱼ), over the last τ rounds.

    Arms not played in that window come first, and ties are broken at random. Gains are rounded to
    a grid finer than τ · 2⁻⁶⁰, on which the window's sums are exact however long the game.

    Source: Garivier and Moulines, "On upper-confidence bound policies for non-stationary bandit
    problems" (arXiv 0805.3415v1), for one play. Taking the m largest is our extension.

    Guarantee: for m = 1, ξ > ½ and independent gains whose means change Υ times, each suboptimal
    arm is played O(√(ΥT ln T)) times, with a constant that depends on the gaps. None for m > 1.

    Tuning: `tau` = ⌈2 √(T ln T / Υ)⌉, with Υ = max(1, S − 1); `xi` = ½, as in the paper's
    experiments.

    Cost per round: O(K log m). Memory is O(K + τm), and τm may be at most 10⁸.

    >>> agent = SWUCB(n_arms=4, n_plays=2, horizon=2000, n_segments=2, seed=0)
    >>> agent.play([[1, 1, 0, 0]] * 1000 + [[0, 0, 1, 1]] * 1000)[[900, 1900]].tolist()
    [[0, 1], [2, 3]]
    """

    kernels = Kernels(_act, _observe)

    def _setup(self, *, tau: int | None = None, xi: float = 0.5) -> tuple[State, dict[str, Any]]:
        K, m = self.n_arms, self.n_plays
        if tau is None:
            T, changes = self._need("horizon"), max(1, self._need("n_segments") - 1)
            tau = max(1, math.ceil(2 * math.sqrt(T * math.log(T) / changes)))
        tau, xi = checks.integer("tau", tau, limit=MAX_HORIZON), checks.number("xi", xi)
        rows = tau if m < K else 1
        check_size("tau × n_plays", rows * m, MAX_WINDOW, "pass a smaller tau, or use 'd-ucb'")
        state = State(
            xi=xi,
            scale=2.0 ** (62 - tau.bit_length()),
            window_arms=np.zeros((rows, m), dtype=np.int32),
            window_gains=np.zeros((rows, m), dtype=np.int64),
            pulls=np.zeros(K, dtype=np.int64),
            total=np.zeros(K, dtype=np.int64),
            mean=np.full(K, np.inf),
            width=np.zeros(K),
            scratch_index=np.zeros(K),
            scratch=np.zeros(m),
        )
        return state, {"tau": tau, "xi": xi}
