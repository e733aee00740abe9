"""The three compiled entry points of every agent: act, observe, and the two fused over a table.

They are written once, here. `Kernels.compiled` binds an agent's own `act` and `observe` into them.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mpbandit_gym.agents.kernels.jit import entry_point, kernel

act: Any = None
observe: Any = None


def act_once(state: Any, rng: np.ndarray, t: int, advice: np.ndarray, arms: np.ndarray) -> None:
    act(state, rng, t, advice, arms)


def observe_once(state: Any, rng: np.ndarray, t: int, arms: np.ndarray, paid: np.ndarray) -> bool:
    """Returns False, having changed nothing, if a gain is not in [0, 1]."""
    for i in range(paid.size):
        if not 0 <= paid[i] <= 1:
            return False
    observe(state, rng, t, arms, paid)
    return True


def play_table(
    state: Any,
    rng: np.ndarray,
    first: int,
    gains: np.ndarray,
    advice: np.ndarray,
    heat: np.ndarray,
    strength: float,
    rate: float,
    plays: np.ndarray,
    paid: np.ndarray,
) -> None:
    """Play a round per row of `gains`, into the rows of `plays`. See `Fatigue` for `heat`."""
    for row in range(len(gains)):
        arms = plays[row]
        act(state, rng, first + row, advice[row], arms)
        for j in range(heat.size):
            gains[row, j] *= 1 - strength * heat[j]
            heat[j] *= 1 - rate
        for i in range(arms.size):
            paid[i] = gains[row, arms[i]]
            if heat.size:
                heat[arms[i]] += rate
        observe(state, rng, first + row, arms, paid)


@dataclass(frozen=True)
class Kernels:
    """An algorithm's two kernels over its state, a NamedTuple of arrays and fixed scalars.

        act(state, rng, t, advice, arms)     fills `arms`, ascending; t counts rounds from 1
        observe(state, rng, t, arms, gains)  learns from what those arms paid

    `act` may be called again before `observe`, so it must not change what has been learned.
    """

    act: Callable[..., None]
    observe: Callable[..., None]
    _compiled: dict[Any, Callable[..., Any]] = field(default_factory=dict, repr=False)

    def compiled(self, loop: Callable[..., Any], arguments: tuple[Any, ...]) -> Callable[..., Any]:
        """`loop` over these kernels. Every call must have the types of the first `arguments`."""
        if loop not in self._compiled:
            name = self.act.__module__.rpartition(".")[2]
            self._compiled[loop] = entry_point(
                loop, name, arguments, act=self.act, observe=self.observe
            )
        return self._compiled[loop]


@kernel
def _every_arm(_state: Any, _rng: Any, _t: int, _advice: Any, arms: np.ndarray) -> None:
    for j in range(arms.size):
        arms[j] = j


@kernel
def learn_nothing(_state: Any, _rng: Any, _t: int, _arms: Any, _gains: Any) -> None:
    pass


PLAY_EVERY_ARM = Kernels(_every_arm, learn_nothing)
"""Stands in for any algorithm when m = K, so that no other kernel meets that case."""
