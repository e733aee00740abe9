"""The gain of the best sequence of at most S sets, exactly, by dynamic programming."""

from collections.abc import Iterable

import numpy as np

from mpbandit_gym.agents.kernels.jit import kernel
from mpbandit_gym.agents.kernels.weights import largest
from mpbandit_gym.limits import count_subsets
from mpbandit_gym.runner.tally import compiled, scratch_for, top_sums

STATES_AT_ANY_HORIZON = 20_000
"""S · C(K, m) up to which the work per round is accepted however long the game."""
MAX_STEPS = 10**9
"""Otherwise T · S · C(K, m), or T² (K + S), must be within this."""


def best_switching(
    blocks: Iterable[np.ndarray], n_arms: int, n_plays: int, horizon: int, n_segments: int
) -> float | None:
    """The best total over the gain table in `blocks`, or `None` past the sizes above."""
    states = n_segments * count_subsets(n_arms, n_plays)
    by_subset, by_segment = horizon * states, horizon**2 * (n_arms + n_segments)
    if by_segment <= min(by_subset, MAX_STEPS):
        return by_segments(np.concatenate(list(blocks)), n_plays, n_segments)
    if states <= STATES_AT_ANY_HORIZON or by_subset <= MAX_STEPS:
        return by_subsets(blocks, n_arms, n_plays, n_segments)
    return None


def by_subsets(blocks: Iterable[np.ndarray], n_arms: int, n_plays: int, n_segments: int) -> float:
    """V[s, A] ← max(V[s, A], max V[s − 1]) + gain of A, for every set A: O(T S C(K, m))."""
    size = min(n_plays, n_arms - n_plays)  # a set is as well described by the arms it leaves out
    sign = 1.0 if size == n_plays else -1.0
    n_subsets = count_subsets(n_arms, size)
    values, best = np.zeros((n_segments, n_subsets)), np.zeros(n_segments)
    sums, offset = np.zeros((2, n_subsets)), 0.0
    for gains in blocks:
        _advance(gains, size, sign, values, best, sums)
        offset += 0.0 if sign > 0 else float(gains.sum())
    return offset + float(best[-1])


@kernel
def _subset_sums(row: np.ndarray, size: int, sign: float, sums: np.ndarray) -> None:
    """Every subset's sum, into sums[size % 2]: those that end in arm k extend earlier ones."""
    sums[0, 0] = 0.0
    for j in range(size):
        shorter, longer = sums[j % 2], sums[1 - j % 2]
        filled, count = 0, 1  # count = C(k, j)
        for k in range(j, row.size - size + j + 1):
            gain, part = sign * row[k], longer[filled : filled + count]
            for a in range(count):
                part[a] = shorter[a] + gain
            filled += count
            count = np.int64(count * (k + 1) / (k + 1 - j) + 0.5)


@compiled
def _advance(
    table: np.ndarray,
    size: int,
    sign: float,
    values: np.ndarray,
    best: np.ndarray,
    sums: np.ndarray,
) -> None:
    for t in range(len(table)):
        _subset_sums(table[t], size, sign, sums)
        gains = sums[size % 2]
        for s in range(len(values) - 1, -1, -1):
            value, switched = values[s], best[s - 1] if s else -np.inf
            for a in range(value.size):
                value[a] = (value[a] if value[a] > switched else switched) + gains[a]
            best[s] = largest(value)


def by_segments(table: np.ndarray, n_plays: int, n_segments: int) -> float:
    """V[s, t] = max over u of V[s − 1, u] + the best set's gain from u to t: O(T² (K + S))."""
    horizon = len(table)
    values = np.zeros((n_segments, horizon + 1))
    spans, sums, least = np.zeros_like(table), np.empty(horizon), np.empty(horizon)
    _fill(table, n_plays, values, spans, sums, least, scratch_for(n_plays))
    return float(values[-1, -1])


@compiled
def _fill(
    table: np.ndarray,
    m: int,
    values: np.ndarray,
    spans: np.ndarray,
    sums: np.ndarray,
    least: np.ndarray,
    scratch: np.ndarray,
) -> None:
    for t in range(1, len(table) + 1):
        row = table[t - 1]
        for u in range(t):  # spans[u] is each arm's total from round u to round t
            for j in range(row.size):
                spans[u, j] += row[j]
        top_sums(spans[:t], m, sums, least, scratch)
        values[0, t] = sums[0]
        for s in range(1, len(values)):
            for u in range(t):
                least[u] = values[s - 1, u] + sums[u]
            values[s, t] = largest(least[:t])
