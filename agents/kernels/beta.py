"""Exact normal, Gamma and Beta draws."""

import math

import numpy as np

from mpbandit_gym.agents.kernels.jit import inline_kernel, kernel
from mpbandit_gym.agents.kernels.random import uniform

LEAST_SHAPE = 0.1
"""Below this, a Gamma draw could underflow to 0."""


_LAYERS = 128
_TAIL = 3.442619855899  # where the bottom layer's tail must start for the top one to end at 0


def _layer_edges() -> np.ndarray:
    """The widths, bottom first, of rectangles of equal area that cover e^(−x²/2) for x ≥ 0."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [area / height, _TAIL]
    while len(edges) < _LAYERS:
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    return np.array([*edges, 0.0])


_EDGES = _layer_edges()
_HEIGHTS = np.exp(-(_EDGES**2) / 2)


@inline_kernel
def normal(rng: np.ndarray) -> float:
    """A standard normal, by the ziggurat method: 97% of draws cost one uniform and no logarithm."""
    while True:
        u = uniform(rng) * _LAYERS
        layer = int(u)
        x = (2 * (u - layer) - 1) * _EDGES[layer]
        if abs(x) < _EDGES[layer + 1]:
            return x
        while layer == 0:
            beyond = -math.log(1 - uniform(rng)) / _TAIL
            if -2 * math.log(1 - uniform(rng)) > beyond * beyond:
                return math.copysign(_TAIL + beyond, x)
        low, high = _HEIGHTS[layer], _HEIGHTS[layer + 1]
        if low + uniform(rng) * (high - low) < math.exp(-x * x / 2):
            return x


@inline_kernel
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
