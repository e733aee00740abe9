"""Exact Gamma and Beta draws."""

import math

import numpy as np

from mpbandit_gym.agents.kernels.jit import kernel
from mpbandit_gym.agents.kernels.random import normal, uniform

LEAST_SHAPE = 0.1
"""Below this, a Gamma draw could underflow to 0."""


@kernel
def gamma(rng: np.ndarray, shape: float) -> float:
    """A positive Gamma(shape, 1) draw, by Marsaglia and Tsang's rejection from a cubed normal."""
    scale = 1.0
    if shape < 1:
        scale = (1 - uniform(rng)) ** (1 / shape)
        shape += 1
    d = shape - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        x, u = normal(rng), uniform(rng)
        v, square = (1 + c * x) ** 3, x * x
        if v > 0 and (
            u < 1 - 0.0331 * square * square or math.log(u) < square / 2 + d * (1 - v + math.log(v))
        ):
            return scale * d * v


@kernel
def beta_odds(rng: np.ndarray, a: float, b: float) -> float:
    """θ / (1 − θ) for θ ~ Beta(a, b). It ranks draws as θ does, and does not round to 1."""
    return gamma(rng, a) / gamma(rng, b)
