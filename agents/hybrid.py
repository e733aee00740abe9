"""The hybrid of Zimmert, Luo and Wei: one agent for both stochastic and adversarial gains."""

import math
from typing import Any, NamedTuple

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.agents.base import Agent
from mpbandit_gym.agents.kernels.jit import inline_kernel, kernel, simd_kernel
from mpbandit_gym.agents.kernels.roots import LARGEST_RATE, MOST_STEPS, guarded, tolerance
from mpbandit_gym.agents.kernels.rounding import depround
from mpbandit_gym.agents.loops import Kernels

_LARGEST_RISE = 1e30  # keeps p above 0
_LAST_STEP = 3e-7  # a Newton step this small leaves an error of about its square
_MANY = 4  # arms per play, past which `_move_small` pays
_LN2, _SQRT2 = math.log(2), math.sqrt(2)


class State(NamedTuple):
    g: float
    c: float
    level: np.ndarray  # ηL + λ for the coming round; with λ folded in, it stays precise
    next_p: np.ndarray  # F⁻¹(level)
    p: np.ndarray
    scratch: np.ndarray


@inline_kernel
def _w_per_level(root: float, g: float) -> float:
    """dw / dF for w = 1 / √p, at √p = `root`."""
    q = 1 - root * root
    return q / (0.5 * q + 2 * g * root * root * root)


@kernel
def _below_half(level: float, near: float, p: float, g: float) -> float:
    """F⁻¹(level) ≤ ½, from F(p) = near. Newton's method in w = 1 / √p, where F is concave."""
    root = math.sqrt(p)
    w, residual = 1 / root, level - near
    for i in range(MOST_STEPS):
        step = residual * _w_per_level(root, g)
        w = max(w + step, _SQRT2)
        root = 1 / w
        p = root * root
        if i > 0 and abs(step) < _LAST_STEP * w:
            break
        residual = level - 0.5 * w - g * math.log(1 - p)
    return p


@kernel
def _above_half(level: float, near: float, p: float, g: float) -> float:
    """F⁻¹(level) ≥ ½, from F(p) = near. Newton's method in v = −ln(1 − p), where F is convex."""
    if 0.5 - level > 40 * g:  # 1 − p < e⁻⁴⁰
        return 1.0
    w, q = 1 / math.sqrt(p), 1 - p
    v, residual = (0.5 * w - near) / g, near - level
    for i in range(MOST_STEPS):
        step = residual / (g + 0.25 * q * w * w * w)
        if i > 0 and abs(step) < _LAST_STEP * v:
            return 1 - q * (1 - step)
        v = max(v + step, _LN2)
        q = math.exp(-v)
        w = 1 / math.sqrt(1 - q)
        residual = 0.5 * w - g * v - level
    return 1 - q


@kernel
def _inverse(level: float, near: float, p: float, g: float) -> float:
    """F⁻¹(level), starting from a known point F(p) = near."""
    middle = 1 / _SQRT2 - g * _LN2  # F(½)
    if (level > middle) != (near > middle):
        near, p = middle, 0.5
    return _below_half(level, near, p, g) if level > middle else _above_half(level, near, p, g)


@simd_kernel
def _move_small(
    target: np.ndarray, shift: float, level: np.ndarray, p: np.ndarray, g: float
) -> None:
    """Move the arms with small p that need only two of `_below_half`'s steps, without a branch.

    With many arms that is nearly all of them.
    """
    for j in range(p.size):
        goal, root = target[j] + shift, math.sqrt(p[j])
        w = 1 / root + (goal - level[j]) * _w_per_level(root, g)
        root = 1 / w
        x = root * root / (2 - root * root)
        y = x * x  # ln(1 − p) = −2 artanh x, to 1e-16 while w > 4
        log = -2 * x * (1 + y * (1 / 3 + y * (1 / 5 + y * (1 / 7 + y / 9))))
        step = (goal - 0.5 * w - g * log) * _w_per_level(root, g)
        done = (w > 4) & (abs(step) < _LAST_STEP * w)
        p[j] = 1 / (w + step) ** 2 if done else p[j]
        level[j] = goal if done else level[j]


@inline_kernel
def _sensitivity(p: float, g: float) -> float:
    """−1 / F′(p): how fast p falls as its level rises."""
    power = 4 * p * math.sqrt(p)
    return power * (1 - p) / (1 - p + g * power)


@simd_kernel
def _sums(
    target: np.ndarray, level: np.ndarray, p: np.ndarray, g: float
) -> tuple[float, float, float]:
    """Σ p, how fast it falls with λ, and the λ that would keep it as it is, to first order."""
    mass, slope, drift = 0.0, 0.0, 0.0
    for j in range(p.size):
        weight = _sensitivity(p[j], g)
        mass += p[j]
        slope += weight
        drift += weight * (level[j] - target[j])
    return mass, slope, drift / slope


@kernel
def _normalise(s: State, target: np.ndarray, m: int) -> None:
    """Move `level` to target + λ and `next_p` with it, for the λ that gives Σ next_p = m."""
    level, p = s.level, s.next_p
    low, high = np.inf, -np.inf
    for j in range(p.size):
        low, high = min(low, level[j] - target[j] - 1), max(high, level[j] - target[j] + 1)
    newton = _sums(target, level, p, s.g)[2]
    for step in range(MOST_STEPS):
        shift = guarded(newton, low, high, step)
        if p.size > _MANY * m:
            _move_small(target, shift, level, p, s.g)
        for j in range(p.size):
            if level[j] != target[j] + shift:
                p[j] = _inverse(target[j] + shift, level[j], p[j], s.g)
                level[j] = target[j] + shift
        mass, slope, _ = _sums(target, level, p, s.g)
        if abs(mass - m) <= tolerance(p.size, m) or not low < shift < high:
            break
        low, high = (shift, high) if mass > m else (low, shift)
        newton = shift + (mass - m) / slope


@kernel
def _act(s: State, rng: np.ndarray, t: int, advice: np.ndarray, arms: np.ndarray) -> None:
    for j in range(s.p.size):
        s.p[j] = s.next_p[j]
    depround(s.p, rng, arms)


@kernel
def _observe(s: State, rng: np.ndarray, t: int, arms: np.ndarray, gains: np.ndarray) -> None:
    target, eta, shrink = s.scratch, s.c / math.sqrt(t + 1), math.sqrt(t / (t + 1))
    for j in range(target.size):
        target[j] = shrink * s.level[j]
    for i in range(arms.size):
        target[arms[i]] += min(eta * 2 * (1 - gains[i]) / s.next_p[arms[i]], _LARGEST_RISE)
    _normalise(s, target, arms.size)


class Hybrid(Agent):
    """Follow the leader, regularised by Σ −√pⱼ + g (1 − pⱼ) ln(1 − pⱼ). In round t, η = c / √t:

        F(pⱼ) = ηLⱼ + λ,   where F(p) = 1 / (2√p) + g ln(1 − p) and λ is such that Σ p = m
        play DepRound(p)
        Lⱼ += 2 (1 − xⱼ) · [j played] / pⱼ

    Source: Zimmert, Luo and Wei (2019), checked against the authors' code, not against the paper.
    Their losses lie in [−1, 1]; taking 1 − 2x as the loss is our choice.

    Guarantee: pseudo-regret against the best fixed set of order √(mKT) for m ≤ K / 2 and any
    gains, and logarithmic in T when gains are independent with fixed means. Both are quoted, not
    checked against a source.

    Tuning: `c` = 1; `g` = 1 for m ≤ K / 2, otherwise min(1, 1 / √ln(K / (K − m))). That g is not
    checked against a source, and the authors' code has 1 / √ln m from m = K / 2 upwards. Needs
    neither the horizon nor the segment count.

    Cost per round: O(K) for each of a few Newton steps.

    >>> agent = Hybrid(n_arms=4, n_plays=2, seed=0)
    >>> _ = agent.play([[0, 1, 0, 1]] * 1000)
    >>> (agent.probabilities > 0.9).tolist()
    [False, True, False, True]
    """

    kernels = Kernels(_act, _observe)

    def _setup(self, *, g: float | None = None, c: float = 1.0) -> tuple[State, dict[str, Any]]:
        K, m = self.n_arms, self.n_plays
        log_ratio = math.log(K / (K - m)) if m < K else 0.0
        g = checks.number("g", 1 / math.sqrt(max(log_ratio, 1)) if g is None else g, 1e-3, 1e3)
        c = checks.number("c", c, 0, LARGEST_RATE)
        level = np.full(K, math.sqrt(K / m) / 2 - g * log_ratio)
        return State(g, c, level, np.full(K, m / K), np.zeros(K), np.zeros(K)), {"g": g, "c": c}
