"""Slow, line-by-line transcriptions of Vural et al.'s pseudo-code and of Exp3.M."""

import math

import numpy as np


def capped(v, m, gamma):
    """Lines 7-15 of Algorithm 1, finding α by sorting. Returns p and U₀."""
    K = len(v)
    bound = (1 / m - gamma / K) / (1 - gamma)
    u0, v_prime = set(), list(v)
    if max(v) >= bound:
        down = sorted(v, reverse=True)
        for i in range(1, K):
            alpha = bound * sum(down[i:]) / (1 - i * bound)  # α / (iα + the rest) = bound
            if down[i] < alpha:
                break
        u0 = {j for j in range(K) if v[j] >= alpha}
        v_prime = [alpha if j in u0 else v[j] for j in range(K)]
    return [m * ((1 - gamma) * x / sum(v_prime) + gamma / K) for x in v_prime], u0


class Exp4MP:
    def __init__(self, K, m, T, eta, gamma, c, weights):
        self.K, self.m, self.T, self.eta, self.gamma, self.c = K, m, T, eta, gamma, c
        self.w = list(weights)

    def probabilities(self, zeta=None):
        self.zeta = np.eye(self.K).tolist() if zeta is None else zeta.tolist()
        total = sum(self.w)
        self.v = [
            sum(w * row[j] / total for w, row in zip(self.w, self.zeta, strict=True))
            for j in range(self.K)
        ]
        self.p, self.u0 = capped(self.v, self.m, self.gamma)
        return self.p

    def update(self, played, x):
        x_hat = [x[j] / self.p[j] if j in played else 0 for j in range(self.K)]
        free = [j for j in range(self.K) if j not in self.u0]
        for i, row in enumerate(self.zeta):
            y_hat = sum(row[j] * x_hat[j] for j in free)
            u_hat = sum(row[j] / self.p[j] for j in free)
            self.w[i] *= math.exp(self.eta * (y_hat + self.c / math.sqrt(self.K * self.T) * u_hat))


class Exp3MSP:
    def __init__(self, K, m, T, eta, gamma, beta, c):
        self.K, self.m, self.T = K, m, T
        self.eta, self.gamma, self.beta, self.c = eta, gamma, beta, c
        self.v = [1 / K] * K

    def probabilities(self, zeta=None):
        self.p, self.u0 = capped(self.v, self.m, self.gamma)
        return self.p

    def update(self, played, x):
        K, tilde = self.K, list(self.v)
        for j in set(range(K)) - self.u0:
            x_hat = x[j] / self.p[j] if j in played else 0
            tilde[j] *= math.exp(self.eta * (x_hat + self.c / (self.p[j] * math.sqrt(K * self.T))))
        others = [sum(tilde[i] for i in range(K) if i != j) for j in range(K)]
        self.v = [
            ((1 - self.beta) * tilde[j] + self.beta / (K - 1) * others[j]) / sum(tilde)
            for j in range(K)
        ]


class Exp3M:
    def __init__(self, K, m, gamma):
        self.K, self.m, self.gamma, self.w = K, m, gamma, [1.0] * K

    def probabilities(self, zeta=None):
        self.p, self.u0 = capped([w / sum(self.w) for w in self.w], self.m, self.gamma)
        return self.p

    def update(self, played, x):
        for j in set(played) - self.u0:
            self.w[j] *= math.exp(self.m * self.gamma * x[j] / (self.K * self.p[j]))


def depround_law(p):
    """Algorithm 3's exact distribution over sets, always pairing the first two undecided arms."""
    undecided = [i for i, x in enumerate(p) if 1e-12 < x < 1 - 1e-12]
    if not undecided:
        return {tuple(i for i, x in enumerate(p) if x > 0.5): 1.0}
    i, j = undecided[:2]
    alpha, beta = min(1 - p[i], p[j]), min(p[i], 1 - p[j])
    law = {}
    for step, chance in (alpha, beta / (alpha + beta)), (-beta, alpha / (alpha + beta)):
        q = list(p)
        q[i], q[j] = p[i] + step, p[j] - step
        for subset, mass in depround_law(q).items():
            law[subset] = law.get(subset, 0) + chance * mass
    return law
