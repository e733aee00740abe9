"""Auto: one agent for games of unknown length and kind."""

import math
from typing import Any, NamedTuple

import numpy as np

from mpbandit_gym.agents.base import Agent
from mpbandit_gym.agents.kernels.jit import inline_kernel, kernel, simd_kernel
from mpbandit_gym.agents.kernels.random import STEP, uniform_at
from mpbandit_gym.agents.kernels.selection import top_m
from mpbandit_gym.agents.loops import Kernels


class State(NamedTuple):
    g: np.ndarray
    a: np.ndarray
    v: np.ndarray
    scratch_index: np.ndarray
    scratch: np.ndarray


H, Q, U, EV, LAST, AVG, E2, X2, FS, FU, FV, FB, W0, CA, CB, AL, HD = range(17)
M0, R0, M1, R1, W, HJ, QJ, ON, TJ, AE, AX, TR, HB, N = range(14)
MEAN, VAR, SL, HOPE, HEAT = range(5)


@simd_kernel
def _index(s, rng, t, m):
    g, v = s.g, s.v
    K = v.shape[1]
    z = 0.3 + 0.1 * math.log(1 + t * m / K)
    base = rng[0]
    h, q, w0, fb = g[H], g[Q], g[W0], g[FB] * 2.0
    z1 = 1.5
    for j in range(K):
        u = uniform_at(base + np.uint64(j + 1) * STEP)
        x = v[MEAN, j] + math.sqrt(min(max(v[VAR, j] + v[SL, j] * q, 1e-18), 0.1)) * (
            z + z1 * (2 * u - 1)
        )
        o = (v[HOPE, j] + h) * (0.5 + u)
        o *= o
        s.scratch_index[j] = x + max(1 - x, 0.0) * o / (o + w0) - fb * v[HEAT, j]
    rng[0] = base + np.uint64(K) * STEP


@kernel
def _act(s, rng, t, advice, arms):
    _index(s, rng, t, arms.size)
    top_m(s.scratch_index, rng, arms, s.scratch)


@inline_kernel
def ll(x, ent, mu, r, phi):
    d = phi * (1 + r) / (1 + phi * r)
    if x == 0:
        return math.log(1 - mu) / d, d
    if x == 1:
        return math.log(mu) / d, d
    return (x * math.log(mu) + (1 - x) * math.log(1 - mu) - ent) / d, d


@inline_kernel
def cl(x, a, b):
    return min(max(x, a), b)


@kernel
def _observe(s, rng, t, arms, gains):
    g, v = s.g, s.v
    K = v.shape[1]
    m = arms.size
    pm = 0.5 + 0.2 * (g[AVG] - 0.5)
    tot = 0.0
    es = 0.0
    e2s = 0.0
    for i in range(m):
        e = gains[i] - v[MEAN, arms[i]]
        es += e
        e2s += e * e
        tot += gains[i]
    rho = 0.0
    if m > 1:
        rho = cl(1.0 * g[CA] / (g[CB] + 1e-12), 0.0, 1.0)
    pr = max(1 / (t * m + 1), 1 / (200.0 * 10))
    hr = 1 / (1 + 8.0 * (K / m) ** 0.5)
    jump = 0.0
    eta = 1.0 / (100.0 + min(t * m, 30000))
    for i in range(m):
        j = arms[i]
        a = s.a[j]
        x = gains[i]
        ae = a[AE] + 3.0 * g[E2]
        phi = max((ae + 1e-12) / (ae + a[AX] + 3.0 * g[X2] + 1e-12), 1e-6)
        rf = 1 / (1.5 * phi)
        dq = g[Q] - a[QJ]
        m0, m1 = a[M0], a[M1]
        r0 = min(a[R0] + dq, rf)
        r1 = min(a[R1] + dq, rf)
        if a[N] == 0:
            m0 = m1 = pm
            r0 = r1 = rf * 1.0
        f = g[H] - a[HJ]
        f = f / (1 + f) + 1e-30
        w = a[W] * (1 - f) + f
        k = f / w
        var = (
            (1 - k) * m1 * (1 - m1) * phi * r1 / (1 + phi * r1)
            + k * pm * (1 - pm) / (1 + 1.5)
            + k * (1 - k) * (m1 - pm) ** 2
        )
        m1 += k * (pm - m1)
        var = min(var / (m1 * (1 - m1)), 0.9)
        r1 = var / (1 - var) / phi
        a[ON] += k * (a[TJ] - a[ON])
        ent = x * math.log(x) + (1 - x) * math.log(1 - x) if 0 < x < 1 else 0.0
        l0, d0 = ll(x, ent, m0, r0, phi)
        l1, d1 = ll(x, ent, m1, r1, phi)
        lr = math.exp(cl(l1 - l0, -5.0, 5.0)) * math.sqrt(d0 / d1)
        w = w * lr / (w * lr + 1 - w)
        e0 = x - m0
        e1 = x - m1
        e2 = (1 - w) * e0 * e0 / (1 + r0) * (1 + phi * r0) + w * e1 * e1 / (1 + r1) * (1 + phi * r1)
        kp = 1 - 1 / 200.0
        a[AE] = a[AE] * kp + e2
        a[AX] = a[AX] * kp + x * (1 - x)
        g[E2] += pr * (e2 - g[E2])
        g[X2] += pr * (x * (1 - x) - g[X2])
        z = cl(e0 / math.sqrt(m0 * (1 - m0) * d0), -3.0, 3.0) * (1 - w)
        k0 = r0 / (1 + r0)
        g[U] = cl(g[U] + eta * (z * a[TR] - 0.05), 0.0, 1.5)
        kk = min(k0 * 1.0, 1.0)
        a[TR] = a[TR] * (1 - kk) + z * math.sqrt(kk * (2 - kk))
        u = v[HEAT, j] - a[HB]
        if a[N] > 0:
            uu = u / (1 + r0) * (1 - w)
            g[FS] -= uu * e0
            g[FU] += uu * u
            g[FV] += (uu * e0) ** 2
        a[HB] += k0 * u
        m0 = cl(m0 + k0 * e0, 1e-6, 1 - 1e-6)
        r0 = k0
        r1 = r1 / (1 + r1)
        m1 = cl(m1 + r1 * e1, 1e-6, 1 - 1e-6)
        if w > 0.9:
            m0, m1, r0, r1, w = m1, m0, r1, r0, 1 - w
            a[TR] = 0
            a[HB] = v[HEAT, j]
            g[AL] += 1
            if a[ON] >= g[LAST]:
                size = min(((m0 - m1) / 0.3) ** 2, 1.0)
                g[LAST] = t
                g[EV] += size
                jump += size
        a[M0], a[M1], a[R0], a[R1], a[W], a[HJ], a[QJ], a[TJ] = m0, m1, r0, r1, w, g[H], g[Q], t
        a[N] += 1
        v0 = m0 * (1 - m0) * phi * r0 / (1 + phi * r0)
        v1 = m1 * (1 - m1) * phi * r1 / (1 + phi * r1)
        mu = m0 + w * (m1 - m0)
        v[MEAN, j] = mu
        v[SL, j] = mu * (1 - mu) * phi
        v[VAR, j] = v0 + w * (v1 - v0) - v[SL, j] * g[Q]
        th = m0 + 0.5 * max(g[AVG] - m0, 0.0)
        v[HOPE, j] = w * cl((m1 + 1.0 * math.sqrt(v1) - th) / (1 - th + 1e-9), 0.0, 1.0) - g[H]
    g[AVG] += max(1 / (t + 1), 0.01) * (tot / m - g[AVG])
    for j in range(K):
        v[HEAT, j] = v[HEAT, j] * (1 - hr) + 1e-30
    for i in range(m):
        v[HEAT, arms[i]] += hr
    g[FB] = max(g[FS] - 4.0 * math.sqrt(g[FV]), 0.0) / (g[FU] + 1e-9)
    h = 1.0 * (1 + 0.5 * g[EV]) / (t + 20.0 * K / m) * (m / K) ** 1.0 * 2
    g[H] += h * 0.1 + 0.1 * jump
    g[W0] = 2.0 * h * 0.1 * (K / m / 2) ** (1.0 - 1)
    g[Q] += g[U] ** 4


class Auto(Agent):
    """Track each arm's mean, and the chance that it has jumped; play the m most promising arms.

    Source: this library.

    Guarantee: none. It is a heuristic.

    Tuning: none. Needs neither the horizon nor the segment count.

    Cost per round: O(K log m).

    >>> Auto(n_arms=4, n_plays=2, seed=0).play([[0, 1, 0, 1]] * 100)[-1].tolist()
    [1, 3]
    """

    kernels = Kernels(_act, _observe)

    def _setup(self) -> tuple[State, dict[str, Any]]:
        K = self.n_arms
        g = np.zeros(24)
        g[AVG] = 0.5
        g[W0] = 1
        g[E2] = 0.05
        g[X2] = 0.05
        v = np.zeros((5, K))
        v[MEAN] = 0.5
        v[VAR] = 0.1
        return State(g, np.zeros((K, 16)), v, np.zeros(K), np.zeros(self.n_plays)), {}
