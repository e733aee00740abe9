import numba
import numpy as np
import pytest
from scipy import stats

from mpbandit_gym.agents.kernels.beta import beta_odds, normal
from mpbandit_gym.agents.kernels.random import seeded
from mpbandit_gym.agents.thompson import Thompson
from tests.agents.literal_peers import game, rounds_of


@numba.njit
def normals(rng, n):
    return np.array([normal(rng) for _ in range(n)])


def test_normal_draws_are_normal_into_the_tails():
    edges = np.r_[-np.inf, np.linspace(-4.2, 4.2, 169), np.inf]
    seen = np.histogram(normals(seeded(0), 4_000_000), edges)[0]
    assert stats.chisquare(seen, seen.sum() * np.diff(stats.norm.cdf(edges))).pvalue > 0.001


@pytest.mark.parametrize(("a", "b"), [(1, 1), (0.1, 0.1), (0.5, 2), (3, 40), (1, 1e9), (1e9, 2e9)])
def test_draws_have_the_beta_law(a, b):
    rng = seeded(0)
    odds = [beta_odds(rng, float(a), float(b)) for _ in range(30_000)]
    assert stats.kstest(odds, stats.betaprime(a, b).cdf).pvalue > 0.001


def test_the_posterior_counts_binary_gains_and_decides_the_play():
    agent, a, b = (
        Thompson(n_arms=5, n_plays=2, seed=0, a=2, b=0.5),
        np.full(5, 2.0),
        np.full(5, 0.5),
    )
    for _, arms, paid in rounds_of(agent, game("binary", 5, 30)):
        assert (agent._state.a.tolist(), agent._state.b.tolist()) == (a.tolist(), b.tolist())
        a[arms] += paid
        b[arms] += 1 - paid
    literal = np.argsort(np.random.default_rng(0).beta(a, b, (400_000, 5)))[:, -2:]
    played = np.array([agent.act() for _ in range(20_000)])
    shares = [np.bincount((2**x).sum(1), minlength=32) / len(x) for x in (played, literal)]
    np.testing.assert_allclose(*shares, atol=0.014)  # four standard errors at most


def test_other_gains_are_rounded_without_bias():
    agent = Thompson(n_arms=3, n_plays=2, seed=0)
    agent.play(np.full((20_000, 3), 0.3))
    wins, losses = agent._state.a - 1, agent._state.b - 1
    assert (wins % 1 == 0).all()
    assert (wins + losses).sum() == 40_000
    assert stats.binomtest(int(wins.sum()), 40_000, 0.3).pvalue > 0.001


def test_tuning():
    assert Thompson(n_arms=10, n_plays=5).parameters == {"a": 1, "b": 1}
    with pytest.raises(ValueError, match="a must"):
        Thompson(n_arms=10, n_plays=5, a=0)
