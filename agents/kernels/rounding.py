"""Dependent rounding: m distinct arms with given inclusion probabilities."""

import numpy as np

from mpbandit_gym.agents.kernels.jit import kernel
from mpbandit_gym.agents.kernels.random import STEP, uniform_at
from mpbandit_gym.agents.kernels.weights import total

_ONE = 2**62  # c is kept in fixed point: each step waits for the last, and integers answer sooner
_RUN = 16


@kernel
def _winner(p: np.ndarray, first: int, point: float, holder: int) -> int:
    """The arm from `first` on whose stretch of probability holds `point`; below 0, `holder`."""
    for j in range(first, first + _RUN):
        if point < 0:
            break
        holder, point = j, point - p[np.uint64(j)]
    return holder


@kernel
def _sort(arms: np.ndarray) -> None:
    """By insertion. Only holders are out of place, so it takes O(m) in all."""
    for i in range(1, arms.size):
        arm, slot = arms[i], i
        while slot > 0 and arms[np.uint64(slot - 1)] > arm:
            arms[np.uint64(slot)] = arms[np.uint64(slot - 1)]
            slot -= 1
        arms[np.uint64(slot)] = arm


@kernel
def depround(p: np.ndarray, rng: np.ndarray, arms: np.ndarray) -> None:
    """Fill `arms`, ascending, so that P(j ∈ arms) = pⱼ. Needs 0 ≤ p ≤ 1 and Σ p = len(arms).

    DepRound (Gandhi, Khuller, Parthasarathy, Srinivasan 2006), pairing arms from left to right.
    One arm, the holder, carries the undecided fraction c. It meets arm j, with s = c + pⱼ:

        s < 1:  the winner, j with probability pⱼ / s, holds s; the other drops to 0
        s ≥ 1:  the winner, j with probability (1 − c) / (2 − s), rises to 1; the other holds s − 1

    A run of arms that keeps s below 1 is met all at once, with the same law: each of them, and the
    holder, wins in proportion to its share of s.

    The last holder has c ≈ 0 or c ≈ 1. The count of chosen arms decides which, so rounding error
    cannot change how many there are. Nor does it change which: the two cases agree at s = 1, and
    a call always uses up K − 1 random numbers.
    """
    counter = rng[0]
    rng[0] += STEP * np.uint64(p.size - 1)
    holder, c, chosen = 0, np.int64(p[0] * _ONE), 0
    for first in range(1, p.size, _RUN):
        s = c / _ONE + total(p[first : first + _RUN]) if first + _RUN < p.size else 1.0
        if s < 1 - 1e-9:
            u = uniform_at(counter + STEP * np.uint64(first))
            holder, c = _winner(p, first, u * s - c / _ONE, holder), np.int64(s * _ONE)
            continue
        for j in range(first, min(first + _RUN, p.size)):
            if chosen == arms.size:
                break
            u, p_j = uniform_at(counter + STEP * np.uint64(j)), np.int64(p[np.uint64(j)] * _ONE)
            over = c - _ONE + p_j  # s − 1
            rises = over >= 0
            j_wins = u * (_ONE - abs(over)) < (_ONE - c if rises else p_j)
            arms[np.uint64(chosen)] = j if j_wins else holder  # kept only if it rises
            holder = j if j_wins != rises else holder
            c = over if rises else over + _ONE
            chosen += 1 if rises else 0
    if chosen < arms.size:
        arms[chosen] = holder
    _sort(arms)
