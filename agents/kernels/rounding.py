"""Dependent rounding: m distinct arms with given inclusion probabilities."""

import numpy as np

from mpbandit_gym.agents.kernels.jit import kernel
from mpbandit_gym.agents.kernels.random import STEP, uniform_at


@kernel
def depround(p: np.ndarray, rng: np.ndarray, arms: np.ndarray) -> None:
    """Fill `arms`, ascending, so that P(j ∈ arms) = pⱼ. Needs 0 ≤ p ≤ 1 and Σ p = len(arms).

    DepRound (Gandhi, Khuller, Parthasarathy, Srinivasan 2006), pairing arms from left to right.
    One arm, the holder, carries the undecided fraction c. It meets arm j, with s = c + pⱼ:

        s < 1:  the winner, j with probability pⱼ / s, holds s; the other drops to 0
        s ≥ 1:  the winner, j with probability (1 − c) / (2 − s), rises to 1; the other holds s − 1

    The last holder has c ≈ 0 or c ≈ 1. The count of chosen arms decides which, so rounding error
    cannot change how many there are. Nor does it change which: the two cases agree at s = 1, and
    a call always uses up K − 1 random numbers.
    """
    m = arms.size
    counter = rng[0]
    rng[0] += STEP * np.uint64(p.size - 1)
    holder, carried, chosen = 0, p[0], 0
    for j in range(1, p.size):
        counter += STEP
        u = uniform_at(counter)
        s = carried + p[j]
        rises = s >= 1
        j_wins = u * min(s, 2 - s) < (1 - carried if rises else p[j])
        arms[chosen] = j if j_wins else holder  # kept only if it rises
        holder = j if j_wins != rises else holder
        carried = s - 1 if rises else s
        chosen += rises
        if chosen == m:
            break
    if chosen < m:
        arms[chosen] = holder
    for i in range(1, m):  # only holders are out of place, so this is O(m) in all
        arm, slot = arms[i], i
        while slot > 0 and arms[slot - 1] > arm:
            arms[slot] = arms[slot - 1]
            slot -= 1
        arms[slot] = arm
