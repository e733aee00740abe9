"""OSMD: online stochastic mirror descent with the Tsallis-½ regulariser."""

import math
from typing import Any, NamedTuple

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.agents.base import Agent
from mpbandit_gym.agents.kernels.jit import kernel, simd_kernel
from mpbandit_gym.agents.kernels.roots import LARGEST_RATE, MOST_STEPS, guarded, tolerance
from mpbandit_gym.agents.kernels.rounding import depround
from mpbandit_gym.agents.loops import Kernels

_LARGEST_Z = 1e30  # keeps p above 0


class State(NamedTuple):
    eta: float
    z: np.ndarray  # 1 / √p for the coming round
    p: np.ndarray


@simd_kernel
def _sums(z: np.ndarray, shift: float) -> tuple[int, float, float]:
    """How many arms have p = 1 at this shift, and Σ p and Σ p^(3/2) over the others."""
    capped, mass, slope = 0, 0.0, 0.0
    for j in range(z.size):
        x = z[j] + shift
        root = 1 / x if x > 1 else 0.0
        capped += x <= 1
        mass += root * root
        slope += root * root * root
    return capped, mass, slope


@kernel
def _normaliser(z: np.ndarray, m: int, low: float) -> float:
    """The λ in (low, 1) with Σ max(1, z + λ)⁻² = m.

    Newton's method runs on (Σ uncapped p)^(−1/2), which is nearly linear in λ, from the last
    round's solution, λ = 0.
    """
    shift, high = 0.0, 1.0
    for step in range(MOST_STEPS):
        capped, mass, slope = _sums(z, shift)
        excess = mass - (m - capped)
        if abs(excess) <= tolerance(z.size, m):
            break
        low, high = (shift, high) if excess > 0 else (low, shift)
        newton = shift + mass * (math.sqrt(mass / max(m - capped, 0)) - 1) / slope
        shift = guarded(newton, low, high, step)
        if not low < shift < high:
            break
    return shift


@kernel
def _act(s: State, rng: np.ndarray, t: int, advice: np.ndarray, arms: np.ndarray) -> None:
    for j in range(s.z.size):
        s.p[j] = 1 / (s.z[j] * s.z[j])
    depround(s.p, rng, arms)


@kernel
def _observe(s: State, rng: np.ndarray, t: int, arms: np.ndarray, gains: np.ndarray) -> None:
    z, largest = s.z, 0.0
    for i in range(arms.size):
        j = arms[i]
        rise = min(s.eta * (1 - gains[i]) * z[j] * z[j], _LARGEST_Z)
        z[j] += rise
        largest = max(largest, rise)
    shift = _normaliser(z, arms.size, -largest - 1)
    for j in range(z.size):
        z[j] = max(z[j] + shift, 1.0)


class OSMD(Agent):
    """Mirror descent on {0 ≤ p ≤ 1, Σ p = m} with the regulariser −2 Σ √pⱼ, from p = m / K.

        play DepRound(p)
        zⱼ = 1 / √pⱼ + η (1 − xⱼ) · [j played] / pⱼ
        pⱼ ← max(1, zⱼ + λ)⁻²,   with λ such that Σ p = m

    Source: Bubeck and Cesa-Bianchi, "Regret analysis of stochastic and nonstochastic multi-armed
    bandit problems" (arXiv 1204.5721v2), Theorem 5.7 with q = 2. The closed form of the step is
    our own derivation.

    Guarantee: pseudo-regret against the best fixed set at most 2 √(2mKT), for any gains. It bounds
    a mean over runs, not each run.

    Tuning: `eta` = √(2 / T). The survey prints η without the 1 / T; ours minimises the survey's
    own inequality, and gives its bound.

    Cost per round: O(K) for each of a few Newton steps.

    >>> agent = OSMD(n_arms=4, n_plays=2, horizon=1000, seed=0)
    >>> _ = agent.play([[0, 1, 0, 1]] * 1000)
    >>> (agent.probabilities > 0.9).tolist()
    [False, True, False, True]
    """

    kernels = Kernels(_act, _observe)

    def _setup(self, *, eta: float | None = None) -> tuple[State, dict[str, Any]]:
        K, m = self.n_arms, self.n_plays
        eta = math.sqrt(2 / self._need("horizon")) if eta is None else eta
        eta = checks.number("eta", eta, 0, LARGEST_RATE)
        return State(eta, np.full(K, math.sqrt(K / m)), np.zeros(K)), {"eta": eta}

    def regret_bound(self) -> float | None:
        """Theorem 5.7: a bound on the pseudo-regret against the best fixed set."""
        if self._given:
            return None
        return 2 * math.sqrt(2 * self.n_plays * self.n_arms * self._need("horizon"))
