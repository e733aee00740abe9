import math

import numpy as np
import pytest

from mpbandit_gym.agents import make_agent
from mpbandit_gym.limits import TooLargeError
from tests.agents import literal_rivals as literal

PAPER = {"n_arms": 10, "n_plays": 5, "horizon": 10_000, "n_segments": 3}


@pytest.mark.parametrize(("K", "m"), literal.SIZES)
@pytest.mark.parametrize(
    "tuning", [{}, {"cover": "windows"}, {"eta": 0.05, "gamma": 0.2, "alpha": 0}, {"alpha": 1}]
)
def test_follows_the_transcription(K, m, tuning):
    agent = make_agent("gya-sw", n_arms=K, n_plays=m, horizon=300, n_segments=3, seed=0, **tuning)
    literal.follow(agent, literal.GYA(K, m, **agent.parameters))


@pytest.mark.parametrize("m", [3, 5])
def test_draws_sets_from_the_stated_law(m):
    agent = make_agent("gya-sw", n_arms=7, n_plays=m, eta=0.3, beta=0.1, alpha=0.2, seed=0)
    slow = literal.GYA(7, m, **agent.parameters)
    literal.follow(agent, slow, rounds=100)
    literal.assert_draws_sets_like(agent, slow)


@pytest.mark.parametrize(("K", "m"), [(20, 10), (30, 5), (1000, 999), (200, 198), (10**5, 1)])
def test_one_segment_is_gya_p_at_sizes_too_large_to_transcribe(K, m):
    facts = {"n_arms": K, "n_plays": m, "eta": 0.5 / K, "gamma": 1e-9, "beta": 0.1}
    listed = make_agent("gya-sw", **facts, n_segments=1, seed=0)
    product = make_agent("gya-p", **facts, seed=0)
    for _ in range(10):
        arms = listed.act()
        product.act()
        np.testing.assert_allclose(listed.probabilities, product.probabilities, rtol=1e-9)
        product._arms[:] = arms
        for agent in (listed, product):
            agent.observe(arms, arms / K)


def test_tuning_and_bound():
    agent = make_agent("gya-sw", **PAPER)
    rates = {"beta": 0.0346548, "eta": 0.00422034, "gamma": 0.0844067, "alpha": 2.00020e-4}
    assert agent.parameters == literal.six_digits(rates) | {"delta": 0.01, "cover": "blocks"}
    bound = 2 * math.sqrt(5e4) * (math.sqrt(40 * 35.6225) + math.sqrt(30 * math.log(3000)))
    assert agent.regret_bound() == pytest.approx(bound, rel=1e-5)
    assert make_agent("gya-sw", **PAPER, alpha=0.1).regret_bound() is None


def test_a_switch_every_round_is_clipped_and_has_no_bound():
    agent = make_agent("gya-sw", **PAPER | {"n_segments": 10_000})
    assert [agent.parameters[name] for name in ("beta", "gamma", "alpha")] == [1, 0.5, 1]
    assert agent.regret_bound() is None


@pytest.mark.parametrize("m", [1, 4, 7])
@pytest.mark.parametrize("eta", [0, 5, 1e12])
@pytest.mark.parametrize(("gamma", "alpha", "beta"), [(0, 0, 0), (0, 0, 1), (1, 1, 1), (0.1, 0, 0)])
def test_extreme_parameters(m, eta, gamma, alpha, beta):
    rates = {"eta": eta, "gamma": gamma, "alpha": alpha, "beta": beta}
    literal.assert_stays_sound(make_agent("gya-sw", n_arms=9, n_plays=m, seed=0, **rates))


def test_too_many_sets_are_refused():
    with pytest.raises(TooLargeError, match="'exp3msp'"):
        make_agent("gya-sw", **PAPER | {"n_arms": 100})
