"""From an action, in any accepted encoding, to the arms it plays."""

import reprlib
from typing import Any

import numpy as np

from mpbandit_gym.scenarios.draws import Seed

_TIE_STREAM = 2**31 + 1
_FEW = 48  # up to here, Python lists are faster than NumPy calls


def tie_key(seed: int) -> int:
    """The key of an episode's tie-breaking stream, independent of its gains."""
    return Seed(seed).child(_TIE_STREAM).integer()


def tie_ranks(keys: Any, rounds: Any, n_arms: int) -> np.ndarray:
    """Random, distinct uint64 priorities of shape (envs, n_arms), one row per (key, round).

    They are a hash (SplitMix64) and not a generator's draws, so a batch of envs gets them in one
    array operation, and only in the rounds that have a tie.
    """
    keys, rounds = (np.asarray(x, dtype=np.uint64).reshape(-1, 1) for x in (keys, rounds))
    counter = rounds * np.uint64(n_arms) + np.arange(n_arms, dtype=np.uint64)
    z = keys + counter * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


def top_scores(scores: np.ndarray, n_plays: int, keys: Any, rounds: Any) -> np.ndarray:
    """For each row of `scores`, its `n_plays` highest, ascending; ties go by `tie_ranks`."""
    order = np.lexsort((tie_ranks(keys, rounds, scores.shape[1]), scores))
    return np.sort(order[:, -n_plays:], axis=1)


def decode(action: Any, n_arms: int, n_plays: int, key: int, round: int) -> np.ndarray:
    """The arms that `action` plays, ascending, in a new int64 array.

    Floats are scores, of shape (n_arms,). Integers are indices, of shape (n_plays,), or a 0/1 mask
    of shape (n_arms,); bools are a mask.
    """
    try:
        array = np.asarray(action)
    except ValueError:
        array = np.empty((0, 0))
    kind, shape = array.dtype.kind, array.shape
    if kind == "f" and shape == (n_arms,):
        return _from_scores(array, n_plays, key, round)
    problem = f"got {array.dtype} of shape {shape}"
    if kind in "iu" and shape == (n_plays,):
        arms = sorted(set(array.tolist()))
        if len(arms) == n_plays and arms[0] >= 0 and arms[-1] < n_arms:
            return np.array(arms, dtype=np.int64)
        problem = "an index is repeated or out of range"
    if kind in "iub" and shape == (n_arms,):
        ones = np.flatnonzero(array == 1)
        if len(ones) == n_plays == np.count_nonzero(array):
            return ones
        problem = f"this mask has {len(ones)} ones and {np.count_nonzero(array == 0)} zeros"
    raise ValueError(
        f"illegal action {reprlib.repr(action)}: {problem}; expected {n_arms} float scores, "
        f"{n_plays} distinct integers from 0 to {n_arms - 1}, or a 0/1 mask with {n_plays} ones"
    )


def _from_scores(scores: np.ndarray, n_plays: int, key: int, round: int) -> np.ndarray:
    n_arms = len(scores)
    if n_arms <= _FEW:
        values = scores.tolist()
        if sum(values) * 0 == 0:  # so every score is finite
            threshold = sorted(values)[-n_plays]
            arms = [j for j, value in enumerate(values) if value >= threshold]
            if len(arms) == n_plays:
                return np.array(arms, dtype=np.int64)
    if not np.isfinite(scores).all():
        raise ValueError(f"illegal action: scores must be finite, got {reprlib.repr(scores)}")
    best = np.flatnonzero(scores >= np.partition(scores, -n_plays)[-n_plays])
    return best if len(best) == n_plays else top_scores(scores[None], n_plays, key, round)[0]
