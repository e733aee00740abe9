import math

import pytest

from mpbandit_gym.agents import make_agent
from mpbandit_gym.limits import TooLargeError
from tests.agents import literal_rivals as literal

PAPER = {"n_arms": 10, "n_plays": 5, "horizon": 10_000, "n_segments": 3}


@pytest.mark.parametrize(("K", "m"), literal.SIZES)
@pytest.mark.parametrize("tuning", [{}, {"gamma": 0.3, "alpha": 0.01}, {"gamma": 1}])
def test_follows_the_transcription(K, m, tuning):
    agent = make_agent("exp3s", n_arms=K, n_plays=m, horizon=3000, n_segments=2, seed=0, **tuning)
    literal.follow(agent, literal.Exp3S(K, m, **agent.parameters))


@pytest.mark.parametrize("gamma", [0.3, 1])
def test_draws_sets_from_the_stated_law(gamma):
    agent = make_agent("exp3s", n_arms=6, n_plays=4, gamma=gamma, alpha=0.001, seed=0)
    slow = literal.Exp3S(6, 4, **agent.parameters)
    literal.follow(agent, slow)
    literal.assert_draws_sets_like(agent, slow)


def test_tuning_and_bound():
    agent = make_agent("exp3s", **PAPER)
    assert agent.parameters == pytest.approx({"gamma": 0.829685, "alpha": 1e-4})
    bound = 10 * math.sqrt(math.e - 1) * math.sqrt(252e4 * (3 * math.log(252e4) + math.e))
    assert agent.regret_bound() == pytest.approx(bound)
    assert make_agent("exp3s", **PAPER, gamma=0.1).regret_bound() is None


@pytest.mark.parametrize("gamma", [0, 1e-300, 0.9, 1])
@pytest.mark.parametrize("alpha", [0, 1])
def test_extreme_parameters(gamma, alpha):
    agent = make_agent("exp3s", n_arms=3, n_plays=1, seed=0, gamma=gamma, alpha=alpha)
    literal.assert_stays_sound(agent)


def test_too_many_sets_are_refused():
    with pytest.raises(TooLargeError, match="'exp3msp'"):
        make_agent("exp3s", **PAPER | {"n_arms": 100})
