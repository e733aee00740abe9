import numpy as np
import pytest

from mpbandit_gym.agents.osmd import OSMD
from tests.agents.literal_peers import SIZES, game, osmd_step, rounds_of


@pytest.mark.parametrize(("K", "m"), SIZES)
@pytest.mark.parametrize(("kind", "eta"), [("binary", None), ("real", 0.3), ("binary", 5.0)])
def test_probabilities_follow_the_transcription(K, m, kind, eta):
    agent = OSMD(n_arms=K, n_plays=m, horizon=150, seed=1, eta=eta)
    expected = np.full(K, m / K)
    for _, arms, paid in rounds_of(agent, game(kind, K, 150)):
        np.testing.assert_allclose(agent.probabilities, expected, rtol=1e-9)
        expected = osmd_step(agent.probabilities, arms, paid, agent.parameters["eta"])


def test_tuning_and_bound():
    agent = OSMD(n_arms=10, n_plays=5, horizon=10_000)
    assert agent.parameters == {"eta": pytest.approx(0.01414214)}
    assert agent.regret_bound() == pytest.approx(2000)
    assert OSMD(n_arms=10, n_plays=5, eta=0.1).regret_bound() is None
    with pytest.raises(ValueError, match="horizon"):
        OSMD(n_arms=10, n_plays=5)


def test_regret_is_within_the_bound():
    gains = np.random.default_rng(0).random((10_000, 10)) < np.repeat([0.6, 0.4], 5)
    agent = OSMD(n_arms=10, n_plays=5, horizon=10_000, seed=0)
    assert 0.2 * (agent.play(gains) >= 5).sum() < agent.regret_bound()


@pytest.mark.parametrize(("K", "m"), SIZES)
@pytest.mark.parametrize("eta", [0, 1e-300, 1e3])
def test_extreme_rates_keep_a_distribution(K, m, eta):
    agent = OSMD(n_arms=K, n_plays=m, seed=0, eta=eta)
    for block in np.split(game("binary", K, 20_000), 20):
        agent.play(block)
        p = agent.probabilities
        assert 0 < p.min() <= p.max() <= 1
        assert p.sum() == pytest.approx(m, abs=1e-9)
