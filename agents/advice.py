"""Expert advice: the paper's underlying experts, one probability vector over the arms each."""

from typing import Any

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.limits import MAX_ADVICE, check_size

_TOLERANCE = 1e-5  # advice read from a float32 observation sums to 1 no better than this


def checked_advice(advice: Any, shape: tuple[int, ...]) -> np.ndarray:
    """A float64 copy of `advice`, which must have `shape` and rows that are distributions."""
    if advice is None:
        raise ValueError(f"advice of shape {shape} is needed: the agent was made with n_experts")
    array = checks.float_array("advice", advice)
    if array.shape != shape:
        raise ValueError(f"advice must have shape {shape} (experts, arms), got {array.shape}")
    _check_rows(array, 1, "; convert slate-level advice with underlying_advice()")
    return array


def underlying_advice(slates: Any, n_plays: int) -> np.ndarray:
    """Turn advice on whole slates (rows in [0, 1] summing to `n_plays`) into underlying experts.

    Each row becomes `n_plays` copies of itself divided by `n_plays`, so make the agent with
    `n_experts = len(slates) * n_plays`.

    >>> underlying_advice([[1, 1, 0, 0]], n_plays=2).tolist()
    [[0.5, 0.5, 0.0, 0.0], [0.5, 0.5, 0.0, 0.0]]
    """
    n_plays = checks.integer("n_plays", n_plays)
    array = checks.float_array("slates", slates)
    if array.ndim != 2 or not array.size or array.max() > 1 + _TOLERANCE:
        raise ValueError("slates must be an (experts, arms) array of probabilities in [0, 1]")
    check_size("n_experts × n_arms", array.size * n_plays, MAX_ADVICE)
    _check_rows(array, n_plays, "")
    return np.repeat(array / n_plays, n_plays, axis=0)


def _check_rows(array: np.ndarray, total: int, hint: str) -> None:
    if not array.min(initial=0) >= 0:
        raise ValueError(f"advice must be non-negative and not NaN, got {array.min()}")
    sums = array @ np.ones(array.shape[-1])
    wrong = ~(np.abs(sums - total) <= _TOLERANCE * total)
    if wrong.any():
        row = np.argwhere(wrong)[0]
        raise ValueError(
            f"each row of advice must sum to {total}, but row {row[-1]} sums to "
            f"{sums[tuple(row)]:g}{hint}"
        )
