"""The unordered slate algorithm: multiplicative weights, projected back onto the capped simplex."""

import math
from typing import Any, NamedTuple

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.agents.base import Agent
from mpbandit_gym.agents.exp4mp import LARGEST_RATE
from mpbandit_gym.agents.kernels.capping import capped_probabilities
from mpbandit_gym.agents.kernels.jit import kernel
from mpbandit_gym.agents.kernels.rounding import depround
from mpbandit_gym.agents.kernels.symmetric import centred_weights
from mpbandit_gym.agents.kernels.weights import total
from mpbandit_gym.agents.loops import Kernels

LOSS_OFFSETS = {"-gain": 0.0, "1-gain": 1.0}


class State(NamedTuple):
    eta: float
    gamma: float
    loss_offset: float
    log_w: np.ndarray  # ln v up to a constant; as logarithms, no arm is lost to underflow
    marginals: np.ndarray  # m v
    p: np.ndarray


@kernel
def _act(s: State, rng: np.ndarray, t: int, advice: np.ndarray, arms: np.ndarray) -> None:
    floor = s.gamma * arms.size / s.p.size
    for j in range(s.p.size):
        s.p[j] = min((1 - s.gamma) * s.marginals[j] + floor, 1.0)
    depround(s.p, rng, arms)


@kernel
def _observe(s: State, rng: np.ndarray, t: int, arms: np.ndarray, gains: np.ndarray) -> None:
    log_w, v = s.log_w, s.marginals
    for i in range(arms.size):
        log_w[arms[i]] -= s.eta * (s.loss_offset - gains[i]) / s.p[arms[i]]
    centred_weights(log_w, arms.size, v)
    scale = 1 / total(v)
    for j in range(v.size):
        v[j] *= scale
    capped_probabilities(v, arms.size, 0.0, v)
    mth = 0.0  # the m-th largest marginal: its log weight is 0, and it is never cut by the cap
    for j in range(v.size):
        mth = max(mth, v[j] if log_w[j] <= 0 else 0.0)
    cap = -math.log(mth)
    for j in range(v.size):
        log_w[j] = min(log_w[j], cap)


def tuning(
    agent: Agent, spread: float, eta: float | None, gamma: float | None, loss: str
) -> dict[str, Any]:
    """Checked η, γ and loss. `spread` is ln(K/m) for arms, and ln n for n policies."""
    K, m = agent.n_arms, agent.n_plays
    if gamma is None:
        gamma = min(1.0, math.sqrt(K * spread / (m * agent._need("horizon"))))
    gamma = checks.number("gamma", gamma, 0, 1)
    if eta is None:
        eta = math.sqrt((1 - gamma) * m * spread / (K * agent._need("horizon")))
    eta = checks.number("eta", eta, 0, LARGEST_RATE)
    return {"eta": eta, "gamma": gamma, "loss": checks.choice("loss", loss, LOSS_OFFSETS)}


class USA(Agent):
    """Multiplicative weights v over the arms, capped at 1 / m after every update.

        p = m ((1 − γ) v + γ / K),   play DepRound(p)
        vⱼ ← vⱼ exp(−η ℓⱼ · [j played] / pⱼ),   then v ← cap(v / Σ v)

    Unlike Exp3.M it keeps the capped weights, so a good arm builds up no lead beyond the cap.

    Source: Kale, Reyzin and Schapire (2010), Figure 2, checked against a third party's code and
    not against the paper. The original draws from an explicit mixture of sets with the same
    marginals. Clipping γ and the default loss are our own choices.

    Guarantee: expected regret against the best fixed set at most 4 √(mKT ln(K/m)).

    Tuning: `gamma` = √(K ln(K/m) / (mT)), at most 1; `eta` = √((1 − γ) m ln(K/m) / (KT)). `loss`
    is "-gain", ℓ = −x, or "1-gain", ℓ = 1 − x: the theorem allows both, and they play differently.

    Cost per round: O(K log m) at worst.

    >>> agent = USA(n_arms=4, n_plays=2, horizon=2000, seed=0)
    >>> _ = agent.play([[0, 1, 0, 1]] * 2000)
    >>> (agent.probabilities > 0.8).tolist()
    [False, True, False, True]
    """

    kernels = Kernels(_act, _observe)

    def _setup(
        self, *, eta: float | None = None, gamma: float | None = None, loss: str = "-gain"
    ) -> tuple[State, dict[str, Any]]:
        K, m = self.n_arms, self.n_plays
        tuned = tuning(self, math.log(K / m), eta, gamma, loss)
        rates = tuned["eta"], tuned["gamma"], LOSS_OFFSETS[loss]
        return State(*rates, np.zeros(K), np.full(K, m / K), np.zeros(K)), tuned

    def regret_bound(self) -> float | None:
        """The bound on expected regret, for the default tuning and either loss."""
        if self._given.keys() - {"loss"}:
            return None
        K, m, T = self.n_arms, self.n_plays, self._need("horizon")
        return 4 * math.sqrt(m * K * T * math.log(K / m))
