"""The one compiled loop of every agent.

It is written once, here; `Kernels.run` binds an agent's own `act` and `observe` into it. The step
API runs half a round of the same machine code, so the two ways to play agree to the last bit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpbandit_gym.agents.kernels.jit import entry_point, kernel

ACT, OBSERVE, BOTH = 1, 2, 3

act: Any = None
observe: Any = None


def play_rounds(
    halves: int,
    state: Any,
    rng: np.ndarray,
    first: int,
    advice: np.ndarray,
    plays: np.ndarray,
    paid: np.ndarray,
    gains: np.ndarray,
    heat: np.ndarray,
    strength: float,
    rate: float,
) -> bool:
    """Do `halves` of a round for each m entries of `plays`. See `Fatigue` for `heat`.

    With both halves the rows of `gains` pay; otherwise `paid` does, and if it is not in [0, 1] the
    result is False and nothing has changed.
    """
    m = paid.size
    for row in range(len(advice)):
        arms = plays[row * m : (row + 1) * m]
        if halves & ACT:
            act(state, rng, first + row, advice[row], arms)
        if halves == BOTH:
            for j in range(heat.size):
                gains[row, j] *= 1 - strength * heat[j]
                heat[j] *= 1 - rate
            for i in range(m):
                paid[i] = gains[row, np.uint64(arms[i])]
                if heat.size:
                    heat[arms[i]] += rate
        if halves == OBSERVE:
            for i in range(m):
                if not 0 <= paid[i] <= 1:
                    return False
        if halves & OBSERVE:
            observe(state, rng, first + row, arms, paid)
    return True


@dataclass(frozen=True)
class Kernels:
    """An algorithm's two kernels over its state, a NamedTuple of arrays and fixed scalars.

        act(state, rng, t, advice, arms)     fills `arms`, ascending; t counts rounds from 1
        observe(state, rng, t, arms, gains)  learns from what those arms paid

    `act` may be called again before `observe`, so it must not change what has been learned.
    """

    act: Callable[..., None]
    observe: Callable[..., None]

    def run(self, *arguments: Any) -> bool:
        """`play_rounds` over these kernels. Every call must have the first call's types."""
        name = self.act.__module__.rpartition(".")[2]
        name = "the case m = K" if self is PLAY_EVERY_ARM else name
        code = entry_point(play_rounds, name, arguments, act=self.act, observe=self.observe)
        vars(self)["run"] = code  # later calls go straight to the machine code
        return code(*arguments)


@kernel
def _every_arm(_state: Any, _rng: Any, _t: int, _advice: Any, arms: np.ndarray) -> None:
    for j in range(arms.size):
        arms[j] = j


@kernel
def learn_nothing(_state: Any, _rng: Any, _t: int, _arms: Any, _gains: Any) -> None:
    pass


PLAY_EVERY_ARM = Kernels(_every_arm, learn_nothing)
"""Stands in for any algorithm when m = K, so that no other kernel meets that case."""
