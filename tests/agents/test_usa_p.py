import math
from itertools import combinations

import numpy as np
import pytest

from mpbandit_gym.agents import make_agent
from mpbandit_gym.limits import TooLargeError
from tests.agents import literal_rivals as literal

PAPER = {"n_arms": 10, "n_plays": 5, "horizon": 10_000, "n_segments": 3}


@pytest.mark.parametrize(("K", "m"), literal.SIZES)
@pytest.mark.parametrize("loss", ["-gain", "1-gain"])
def test_without_advice_the_policies_are_the_sets(K, m, loss):
    agent = make_agent("usa-p", n_arms=K, n_plays=m, horizon=300, loss=loss, seed=0)
    literal.follow(agent, literal.USAP(K, m, combinations(range(K), m), **agent.parameters))


@pytest.mark.parametrize(("N", "size"), [(8, 3), (5, 3), (4, 3), (3, 1), (2, 1), (1, 1)])
@pytest.mark.parametrize("loss", ["-gain", "1-gain"])
@pytest.mark.parametrize(("concentration", "needs_cap"), [(100, False), (0.3, True)])
def test_follows_the_transcription_with_advice(N, size, loss, concentration, needs_cap):
    agent = make_agent("usa-p", n_arms=6, n_plays=3, n_experts=N, horizon=300, loss=loss, seed=0)
    slow = literal.USAP(6, 3, combinations(range(N), size), **agent.parameters)
    capped = []

    def advice(rng):
        capped.append(agent.rounds_played > 0 and agent.probabilities.max() == 1)
        return rng.dirichlet(np.full(6, concentration), N)

    literal.follow(agent, slow, advice=advice)
    assert any(capped) == needs_cap


def test_tuning_and_bound():
    facts = {"n_arms": 30, "n_plays": 15, "horizon": 10_000}
    agent = make_agent("usa-p", **facts, n_experts=17)
    expected = {"gamma": 0.0313454, "eta": 0.0154251}
    assert agent.parameters == literal.six_digits(expected) | {"loss": "-gain"}
    assert agent.regret_bound() == pytest.approx(4 * math.sqrt(450e4 * math.log(136)))
    assert make_agent("usa-p", **facts, n_experts=17, eta=0.1).regret_bound() is None
    assert make_agent("usa-p", **facts, n_experts=15).regret_bound() is None


@pytest.mark.parametrize("n_experts", [None, 2, 6])
@pytest.mark.parametrize("eta", [0, 5, 1e12])
@pytest.mark.parametrize(("gamma", "loss"), [(0, "-gain"), (0, "1-gain"), (1, "-gain")])
def test_extreme_parameters(n_experts, eta, gamma, loss):
    tuning = {"eta": eta, "gamma": gamma, "loss": loss}
    agent = make_agent("usa-p", n_arms=9, n_plays=4, n_experts=n_experts, seed=0, **tuning)
    literal.assert_stays_sound(agent)


def test_too_large_a_table_is_refused():
    with pytest.raises(TooLargeError, match=r"n_arms × n_plays.*'exp4mp'"):
        make_agent("usa-p", n_arms=10**6, n_plays=1000, horizon=10)
