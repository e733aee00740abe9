"""Bernoulli divergence, kl(a, b) = a ln(a / b) + (1 − a) ln((1 − a) / (1 − b)), and its inverse."""

import math

from mpbandit_gym.agents.kernels.jit import kernel

CERTAIN = 1e300
"""Stands for −ln(1 − q) at q = 1. It is finite, so that +inf can still rank above it."""


@kernel
def kl(a: float, b: float) -> float:
    """kl(a, b) for 0 < b < 1. An `a` that rounding has pushed past 0 or 1 counts as that end."""
    a = min(max(a, 0.0), 1.0)
    ones = a * math.log(a / b) if a > 0 else 0.0
    zeros = (1 - a) * math.log((1 - a) / (1 - b)) if a < 1 else 0.0
    return ones + zeros


@kernel
def kl_upper_bound(mean: float, d: float) -> tuple[float, float]:
    """v = −ln(1 − q) for the q ≥ mean with kl(mean, q) = d > 0, and dv / dd.

    v ranks bounds as q does, and still tells them apart where q would round to 1. It is concave
    in d. With 1 − q = (1 − mean) e⁻ˣ the divergence is convex and increasing in x > 0, so Newton's
    method converges from any such x; from the series below it takes one to three steps.
    """
    if mean >= 1:
        return CERTAIN, 0.0
    if mean < 1e-100:
        return d, 1.0
    rest = 1 - mean
    x = math.sqrt(2 * d * mean / rest) + d * (2 - mean) / (3 * rest)
    slope = 1.0
    for _ in range(50):
        gap = -rest * math.expm1(-x)  # q − mean
        slope = 1 + mean / gap
        step = (d - rest * x + mean * math.log1p(gap / mean)) * slope
        x += step
        if abs(step) < 1e-5 * x:  # the error left is about the square of this
            break
    return x - math.log1p(-mean), slope
