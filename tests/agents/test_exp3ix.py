import math

import pytest

from mpbandit_gym.agents import make_agent
from mpbandit_gym.limits import TooLargeError
from tests.agents import literal_rivals as literal

PAPER = {"n_arms": 10, "n_plays": 5, "horizon": 10_000, "n_segments": 3}


@pytest.mark.parametrize(("K", "m"), literal.SIZES)
@pytest.mark.parametrize("tuning", [{}, {"eta": 0.05, "gamma": 0.1}])
def test_follows_the_transcription(K, m, tuning):
    agent = make_agent("exp3ix", n_arms=K, n_plays=m, horizon=300, seed=0, **tuning)
    literal.follow(agent, literal.Exp3IX(K, m, **agent.parameters))


def test_draws_sets_from_the_stated_law():
    agent = make_agent("exp3ix", n_arms=7, n_plays=3, horizon=300, seed=0)
    slow = literal.Exp3IX(7, 3, **agent.parameters)
    literal.follow(agent, slow)
    literal.assert_draws_sets_like(agent, slow)


def test_tuning_and_bound():
    agent = make_agent("exp3ix", **PAPER)
    expected = {"eta": 0.00209486, "gamma": 0.00104743, "delta": 0.01}
    assert agent.parameters == pytest.approx(expected, rel=1e-5)
    NT, lnN = 252e4, math.log(252)
    bound = 5 * (2 * math.sqrt(2 * NT * lnN) + (math.sqrt(2 * NT / lnN) + 1) * math.log(200))
    assert agent.regret_bound() == pytest.approx(bound)
    assert make_agent("exp3ix", **PAPER, eta=0.1).regret_bound() is None


@pytest.mark.parametrize("eta", [0, 5, 1e12])
@pytest.mark.parametrize("gamma", [0, 1e12])
def test_extreme_parameters(eta, gamma):
    literal.assert_stays_sound(make_agent("exp3ix", **PAPER, seed=0, eta=eta, gamma=gamma))


def test_too_many_sets_are_refused():
    with pytest.raises(TooLargeError, match="'exp4mp'"):
        make_agent("exp3ix", **PAPER | {"n_arms": 100})
