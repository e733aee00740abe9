"""Slow, literal transcriptions of the peers: whole histories, bisection, no warm start."""

import numpy as np
from scipy.special import rel_entr

SIZES = [(2, 1), (6, 1), (6, 3), (6, 5), (40, 3)]


def game(kind, n_arms, rounds, seed=0):
    """Gains whose means are redrawn twice: "binary" ones, or "real" ones in [0, 1]."""
    rng = np.random.default_rng(seed)
    means = rng.uniform(0.02, 0.98, (3, n_arms))[np.arange(rounds) * 3 // rounds]
    if kind == "binary":
        return (rng.random(means.shape) < means) * 1.0
    return np.clip(rng.normal(means, 0.1), 0, 1)


def rounds_of(agent, gains):
    """Yield (t, arms, what they paid) between each `act` and its `observe`. Acts twice at times."""
    for t, row in enumerate(gains, 1):
        if t % 7 == 0:
            agent.act()
        arms = agent.act()
        yield t, arms, row[arms]
        agent.observe(arms, row[arms])


def assert_top(index, arms, tolerance=1e-9):
    """`arms` ascend, and no other arm has a higher index."""
    assert (np.diff(arms) > 0).all()
    assert index[arms].min() >= np.delete(index, arms).max() - tolerance


def bisect(too_low, low, high, steps=64):
    for _ in range(steps):
        middle = (low + high) / 2
        up = too_low(middle)
        low, high = np.where(up, middle, low), np.where(up, high, middle)
    return (low + high) / 2


def kl(a, b):
    return rel_entr(a, b) + rel_entr(1 - a, 1 - b)


def osmd_step(p, arms, paid, eta):
    estimate = np.zeros(len(p))
    estimate[arms] = (1 - paid) / p[arms]
    z, m = p**-0.5 + eta * estimate, len(arms)
    bracket = 1 - z.max(), np.sqrt(len(p) / m) - z.min()
    lam = bisect(lambda lam: (np.maximum(1, z + lam) ** -2).sum() > m, *bracket, steps=90)
    return np.maximum(1, z + lam) ** -2


def hybrid_level(p, g):
    with np.errstate(divide="ignore"):
        return 1 / (2 * np.sqrt(p)) + g * np.log1p(-p)


def hybrid_probabilities(scaled_loss, m, g):
    def solve(lam):
        return bisect(lambda p: hybrid_level(p, g) > scaled_loss + lam, 0.0, 1.0, steps=50)

    even = hybrid_level(m / len(scaled_loss), g)
    bracket = even - scaled_loss.max(), even - scaled_loss.min()
    return solve(bisect(lambda lam: solve(lam).sum() > m, *bracket, steps=55))


def kl_index(count, total, budget):
    mean = total / np.maximum(count, 1)
    index = bisect(lambda q: count * kl(mean, q) <= budget, mean, 1.0, steps=45)
    return np.where(count > 0, index, np.inf)


def ucb_index(count, total, squared_radius):
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(count > 0, total / count + np.sqrt(squared_radius / count), np.inf)


def weighted_sums(history, weights, n_arms):
    """Each arm's weighted count and gain, from a list of (arms, paid) with a weight for each."""
    count, total = np.zeros(n_arms), np.zeros(n_arms)
    for (arms, paid), weight in zip(history, weights, strict=True):
        count[arms] += weight
        total[arms] += weight * paid
    return count, total


def glr_statistic(samples):
    y = np.asarray(samples, dtype=float)
    n, s = len(y), np.arange(1, len(y))
    head, tail = np.cumsum(y)[:-1] / s, np.cumsum(y[::-1])[::-1][1:] / (n - s)
    return (s * kl(head, y.mean()) + (n - s) * kl(tail, y.mean())).max(initial=0)


def glr_threshold(n, delta, kind):
    practical = np.log(3 * n**1.5 / delta)
    x = practical / 2
    theory = 2 * (x + 4 * np.log(1 + x + np.sqrt(2 * x))) + 6 * np.log(1 + np.log(n))
    return {"practical": practical, "theory": theory}[kind]
