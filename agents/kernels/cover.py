"""Exploring with a cover: a few sets of m consecutive arms that together contain every arm."""

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.agents.kernels.jit import kernel
from mpbandit_gym.agents.kernels.random import below

_LEAST_PROBABILITY = 1e-100  # keeps x / p finite when γ = 0


def cover_tables(cover: str, n_arms: int, n_plays: int) -> tuple[np.ndarray, np.ndarray]:
    """Each set's first arm, and the share of the sets that contain each arm.

    "blocks" start at every m-th arm and "windows" at every arm. Both wrap round past the last.
    """
    if checks.choice("cover", cover, ("blocks", "windows")) == "windows":
        return np.arange(n_arms, dtype=np.int64), np.full(n_arms, n_plays / n_arms)
    starts = np.arange(0, n_arms, n_plays, dtype=np.int64)
    return starts, (1 + (np.arange(n_arms) < -n_arms % n_plays)) / starts.size


@kernel
def draw_cover(starts: np.ndarray, n_arms: int, rng: np.ndarray, arms: np.ndarray) -> None:
    """Fill `arms`, ascending, with a uniformly random set of the cover."""
    start = starts[below(rng, starts.size)]
    wrapped = max(start + arms.size - n_arms, 0)
    for i in range(arms.size):
        arms[i] = i if i < wrapped else start + i - wrapped


@kernel
def mix_cover(coverage: np.ndarray, gamma: float, p: np.ndarray) -> None:
    """p ← (1 − γ) p + γ · coverage: the marginals when the cover is played with probability γ."""
    for j in range(p.size):
        p[j] = min(max((1 - gamma) * p[j] + gamma * coverage[j], _LEAST_PROBABILITY), 1.0)
