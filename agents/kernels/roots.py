"""The guard that keeps Newton's method convergent when it normalises inclusion probabilities."""

from mpbandit_gym.agents.kernels.jit import kernel

LARGEST_RATE = 1e3
"""The normaliser grows with the learning rate, and p loses as many digits as it gains."""
MOST_STEPS = 400
"""Enough for `guarded` to halve any bracket down to neighbouring floats."""
_TRUSTED_STEPS = 12


@kernel
def guarded(proposal: float, low: float, high: float, step: int) -> float:
    """`proposal` if it lies inside (low, high), else the midpoint. It may be infinite or NaN.

    Once Newton's method has had its chance, every other step bisects, so the bracket must close.
    """
    if low < proposal < high and (step < _TRUSTED_STEPS or step % 2 == 1):
        return proposal
    return 0.5 * (low + high)


@kernel
def tolerance(n_arms: int, n_plays: int) -> float:
    """How far Σ p may be from m: a little more than the rounding error of the sum."""
    return n_plays * (1e-12 + 1e-16 * n_arms)
