"""What it takes to be an agent, and what counts as a legal play."""

import inspect
import reprlib
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np


class Player(Protocol):
    """Any object with these two methods can be benchmarked."""

    def act(self, advice: Any = None) -> Any:
        """`n_plays` distinct arm indices."""

    def observe(self, arms: Any, gains: Any) -> None:
        """Learn that `arms` paid `gains`."""


Factory = Callable[..., Player]
"""Called with the keywords n_arms, n_plays, horizon, n_segments and seed, and any parameters."""


def takes_experts(factory: Factory) -> bool:
    """Whether `factory` names an `n_experts` argument, and so should be told it."""
    try:
        return "n_experts" in inspect.signature(factory).parameters
    except (TypeError, ValueError):
        return False


def legal_play(arms: Any, n_arms: int, n_plays: int) -> np.ndarray:
    """`arms` as an ascending int64 array, if they are `n_plays` distinct arm indices."""
    try:
        array = np.asarray(arms)
    except ValueError:
        array = np.empty(0)
    if array.shape == (n_plays,) and array.dtype.kind in "iu":
        distinct = sorted(set(array.tolist()))
        if len(distinct) == n_plays and distinct[0] >= 0 and distinct[-1] < n_arms:
            return np.array(distinct, dtype=np.int64)
    shown = reprlib.repr(arms.tolist() if isinstance(arms, np.ndarray) else arms)
    raise ValueError(
        f"illegal play {shown}: expected {n_plays} distinct integers from 0 to {n_arms - 1}"
    )
