"""The law P(A) ∝ Π_{j ∈ A} wⱼ over sets of m among n items, without listing the sets.

Let eₖ be the k-th elementary symmetric polynomial of the weights after item j. With k items still
to choose, item j is taken with probability wⱼ / (wⱼ + rₖ), where rₖ = eₖ / eₖ₋₁. Putting item j in
front of the others gives

    rₖ ← (rₖ + wⱼ) · rₖ₋₁ / (rₖ₋₁ + wⱼ),   r₀ = ∞

The polynomials overflow, but their ratios stay within a factor n of the weights, and nothing is
subtracted. So this is as safe as working in logarithms, for one division per entry.
"""

import math

import numpy as np

from mpbandit_gym.agents.kernels.jit import kernel, simd_kernel
from mpbandit_gym.agents.kernels.random import uniform
from mpbandit_gym.agents.kernels.selection import mth_largest
from mpbandit_gym.agents.kernels.weights import exp
from mpbandit_gym.limits import MAX_TABLE, check_size

_DECIDED = 100.0  # an item this far in log weight from the m-th is always, or never, taken
_NEGLIGIBLE = 1e-150  # dropped before it can become subnormal, which is slow


def log_count(n: int, m: int) -> float:
    """ln C(n, m)."""
    return max(math.lgamma(n + 1) - math.lgamma(m + 1) - math.lgamma(n - m + 1), 0.0)


def empty_table(items: str, n: int, m: int) -> np.ndarray:
    """Room for `take_probabilities`, or `TooLargeError`. `items` is the argument that gave n."""
    check_size(f"{items} × n_plays", n * m, MAX_TABLE, "'exp4mp' needs no such table")
    return np.zeros((n, m))


@simd_kernel
def centred_weights(log_w: np.ndarray, m: int, w: np.ndarray) -> None:
    """Shift `log_w` so that its m-th largest entry is 0, and set w = exp(log_w) within e^±100."""
    centre = mth_largest(log_w, m, w)
    for j in range(w.size):
        log_w[j] -= centre
        w[j] = exp(min(max(log_w[j], -_DECIDED), _DECIDED))


@kernel
def take_probabilities(w: np.ndarray, take: np.ndarray, ratio: np.ndarray) -> None:
    """take[j, k] = P(j is taken | k + 1 of the items from j on are), wherever that can happen.

    `ratio` is scratch for m floats.
    """
    n, m = take.shape
    for k in range(m):
        ratio[k] = 0.0
    for j in range(n - 1, -1, -1):
        weight, skip = w[j], 1.0
        for k in range(np.uint64(max(m - 1 - j, 0)), np.uint64(min(m, n - j))):
            r = ratio[k]
            inverse = 1 / (r + weight)
            take[j, k] = weight * inverse
            ratio[k] = (r + weight) * skip
            skip = r * inverse


@kernel
def inclusion(take: np.ndarray, reach: np.ndarray, p: np.ndarray) -> None:
    """pⱼ = P(j ∈ A), by following the law of how many are still to choose.

    `reach` is scratch for m floats.
    """
    n, m = take.shape
    for i in range(m):
        reach[i] = 0.0
    reach[m - 1] = 1.0
    for j in range(n):
        low, high = max(m - 1 - j, 0), min(m, n - j)
        mass = taken = 0.0
        for i in range(high - low):
            k = np.uint64(high - 1 - i)
            arrives, taken = taken, reach[k] * take[j, k]
            stays = reach[k] - taken + arrives
            reach[k] = stays if stays > _NEGLIGIBLE else 0.0
            mass += taken
        if low:
            reach[low - 1] = taken
        p[j] = min(mass, 1.0)


@kernel
def draw_product(take: np.ndarray, rng: np.ndarray, chosen: np.ndarray) -> None:
    """Fill `chosen`, ascending, with a draw of A."""
    n, m = take.shape
    count = 0
    for j in range(n):
        chosen[count] = j
        count += (uniform(rng) < take[j, m - 1 - count]) | (n - j == m - count)
        if count == m:
            break
