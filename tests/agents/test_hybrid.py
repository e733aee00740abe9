import numpy as np
import pytest

from mpbandit_gym.agents.hybrid import Hybrid
from tests.agents.literal_peers import SIZES, game, hybrid_level, hybrid_probabilities, rounds_of


def add_loss(loss, p, arms, paid):
    loss[arms] += ((1 - 2 * paid) + 1) / p[arms]
    loss -= 1


@pytest.mark.parametrize(("K", "m"), SIZES)
@pytest.mark.parametrize(
    ("kind", "tuning"), [("binary", {}), ("real", {"g": 0.01, "c": 3}), ("real", {"g": 20})]
)
def test_probabilities_follow_the_transcription(K, m, kind, tuning):
    agent, loss = Hybrid(n_arms=K, n_plays=m, seed=1, **tuning), np.zeros(K)
    g, c = agent.parameters["g"], agent.parameters["c"]
    for t, arms, paid in rounds_of(agent, game(kind, K, 600)):
        p, scaled = agent.probabilities, c / np.sqrt(t) * loss
        # Every round, the conditions that define p: the right sum, and one λ for all arms.
        lam = (hybrid_level(p, g) - scaled)[p < 1 - 1e-4]
        assert p.sum() == pytest.approx(m, abs=1e-10)
        assert np.ptp(lam) < 1e-9 * max(g, 1)
        if t in (1, 2, 30, 600):
            expected = hybrid_probabilities(scaled, m, g)
            np.testing.assert_allclose(p, expected, rtol=1e-9, atol=1e-14)  # Σ p rounds at 1e-16
        add_loss(loss, p, arms, paid)


def test_warm_starts_do_not_drift():
    agent, loss = Hybrid(n_arms=6, n_plays=3, seed=0), np.zeros(6)
    gains = np.random.default_rng(0).random((30_000, 6))
    for t, arms, paid in rounds_of(agent, gains):
        if t == len(gains):
            expected = hybrid_probabilities(loss / np.sqrt(t), 3, 1.0)
        add_loss(loss, agent.probabilities, arms, paid)
    np.testing.assert_allclose(agent.probabilities, expected, rtol=1e-9)


@pytest.mark.parametrize(("m", "g"), [(1, 1), (5, 1), (6, 1), (7, 0.911364), (9, 0.659010)])
def test_tuning(m, g):
    agent = Hybrid(n_arms=10, n_plays=m)
    assert agent.parameters == {"g": pytest.approx(g, abs=1e-6), "c": 1}
    assert agent.regret_bound() is None


@pytest.mark.parametrize(("K", "m"), SIZES)
@pytest.mark.parametrize("g", [1e-3, 1e3])
@pytest.mark.parametrize("c", [0, 1, 1e3])
def test_extreme_tunings_keep_a_distribution(K, m, g, c):
    agent = Hybrid(n_arms=K, n_plays=m, seed=0, g=g, c=c)
    for block in np.split(game("binary", K, 5000), 20):
        agent.play(block)
        p = agent.probabilities
        assert 0 < p.min() <= p.max() <= 1
        assert p.sum() == pytest.approx(m, abs=1e-8)
