import math

import pytest

from mpbandit_gym.agents import make_agent
from mpbandit_gym.limits import TooLargeError
from tests.agents import literal_rivals as literal

PAPER = {"n_arms": 10, "n_plays": 5, "horizon": 10_000, "n_segments": 3}


@pytest.mark.parametrize(("K", "m"), literal.SIZES)
@pytest.mark.parametrize("tuning", [{}, {"cover": "windows"}, {"eta": 0.05, "gamma": 0.2}])
def test_follows_the_transcription(K, m, tuning):
    agent = make_agent("gya-p", n_arms=K, n_plays=m, horizon=300, seed=0, **tuning)
    literal.follow(agent, literal.GYA(K, m, **agent.parameters))


@pytest.mark.parametrize("cover", ["blocks", "windows"])
def test_draws_sets_from_the_stated_law(cover):
    agent = make_agent("gya-p", n_arms=7, n_plays=3, horizon=300, cover=cover, seed=0)
    slow = literal.GYA(7, 3, **agent.parameters)
    literal.follow(agent, slow, rounds=100)
    literal.assert_draws_sets_like(agent, slow)


def test_tuning_and_bound():
    agent = make_agent("gya-p", **PAPER)
    rates = {"beta": 0.0185846, "eta": 0.00166274, "gamma": 0.0332549}
    assert agent.parameters == literal.six_digits(rates) | {"delta": 0.01, "cover": "blocks"}
    bound = 2 * math.sqrt(5e4) * (math.sqrt(40 * math.log(252)) + math.sqrt(10 * math.log(1000)))
    assert agent.regret_bound() == pytest.approx(bound)
    assert make_agent("gya-p", **PAPER, beta=0.1).regret_bound() is None


def test_a_short_game_is_clipped_and_has_no_bound():
    agent = make_agent("gya-p", n_arms=10, n_plays=5, horizon=2)
    assert [agent.parameters[name] for name in ("beta", "gamma", "eta")] == [1, 0.5, 0.025]
    assert agent.regret_bound() is None


def test_eta_and_gamma_set_each_other_without_a_horizon():
    assert make_agent("gya-p", n_arms=4, n_plays=2, beta=0, eta=0.01).parameters["gamma"] == 0.08
    assert make_agent("gya-p", n_arms=4, n_plays=2, beta=0, gamma=0.08).parameters["eta"] == 0.01


@pytest.mark.parametrize("eta", [0, 5, 1e12])
@pytest.mark.parametrize("gamma", [0, 0.1, 1])
@pytest.mark.parametrize("beta", [0, 1])
def test_extreme_parameters(eta, gamma, beta):
    agent = make_agent("gya-p", n_arms=9, n_plays=4, seed=0, eta=eta, gamma=gamma, beta=beta)
    literal.assert_stays_sound(agent)


def test_too_large_a_table_is_refused():
    with pytest.raises(TooLargeError, match=r"n_arms × n_plays.*'exp4mp'"):
        make_agent("gya-p", n_arms=10**6, n_plays=1000, horizon=10)
