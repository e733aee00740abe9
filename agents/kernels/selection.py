"""Choosing m of K arms: by score, or uniformly."""

import numpy as np

from mpbandit_gym.agents.kernels.jit import kernel
from mpbandit_gym.agents.kernels.random import uniform

_FEW = 16  # up to here, comparing all pairs without a branch beats a heap


@kernel
def _sift(heap: np.ndarray, size: int, slot: int, value: float) -> None:
    """Put `value` at `slot` of a min-heap and let it sink."""
    child = 2 * slot + 1
    while child < size:
        child += child + 1 < size and heap[child + 1] < heap[child]
        if heap[child] >= value:
            break
        heap[slot] = heap[child]
        slot, child = child, 2 * child + 1
    heap[slot] = value


@kernel
def mth_largest(scores: np.ndarray, m: int, scratch: np.ndarray) -> float:
    """The m-th largest score, in O(K log m) at worst.

    `scratch` holds at least m floats. With more than 16 scores, it ends up with the m largest.
    """
    if scores.size <= _FEW:
        result = np.inf
        for i in range(scores.size):
            score, larger = scores[i], 0
            for j in range(scores.size):
                larger += scores[j] > score
            result = min(result, score if larger < m else np.inf)
        return result
    for i in range(m - 1, -1, -1):
        _sift(scratch, m, i, scores[i])
    least = scratch[0]
    for i in range(m, scores.size):
        if scores[np.uint64(i)] > least:
            _sift(scratch, m, 0, scores[i])
            least = scratch[0]
    return least


@kernel
def top_m(scores: np.ndarray, rng: np.ndarray, arms: np.ndarray, scratch: np.ndarray) -> None:
    """Fill `arms`, ascending, with the highest-scoring arms. Ties are broken uniformly at random.

    Scores may be infinite but not NaN. `scratch` holds at least len(arms) floats.
    """
    m = arms.size
    threshold = mth_largest(scores, m, scratch)
    wanted, tied = m, 0
    for j in range(scores.size):
        wanted -= scores[j] > threshold
        tied += scores[j] == threshold
    chosen = 0
    for j in range(scores.size):
        take = scores[j] >= threshold
        if wanted < tied and scores[j] == threshold:
            take = uniform(rng) * tied < wanted
            wanted -= take
            tied -= 1
        arms[chosen] = j
        chosen += take
        if chosen == m:
            break


@kernel
def uniform_subset(n_arms: int, rng: np.ndarray, arms: np.ndarray) -> None:
    """Fill `arms`, ascending, with a uniformly random subset of range(n_arms)."""
    chosen = 0
    for j in range(n_arms):
        if chosen == arms.size:
            break
        arms[chosen] = j
        chosen += uniform(rng) * (n_arms - j) < arms.size - chosen
