import math

import pytest

from mpbandit_gym.agents import make_agent
from tests.agents import literal_rivals as literal

PAPER = {"n_arms": 10, "n_plays": 5, "horizon": 10_000, "n_segments": 3}


@pytest.mark.parametrize(("K", "m"), [*literal.SIZES, (40, 12)])
@pytest.mark.parametrize("tuning", [{}, {"loss": "1-gain"}, {"eta": 0.2, "gamma": 0.2}])
def test_follows_the_transcription(K, m, tuning):
    agent = make_agent("usa", n_arms=K, n_plays=m, horizon=300, seed=0, **tuning)
    literal.follow(agent, literal.USA(K, m, **agent.parameters))


def test_tuning_and_bound():
    agent = make_agent("usa", **PAPER)
    expected = {"gamma": 0.0117741, "eta": 0.00585229}
    assert agent.parameters == literal.six_digits(expected) | {"loss": "-gain"}
    assert agent.regret_bound() == pytest.approx(4 * math.sqrt(50e4 * math.log(2)))
    assert make_agent("usa", **PAPER, eta=0.1).regret_bound() is None


def test_a_lead_beyond_the_range_of_floats_takes_as_long_to_lose_as_to_win():
    agent = make_agent("usa", n_arms=2, n_plays=1, eta=0.1, gamma=0.5, seed=0)
    agent.play([[1, 0]] * 20_000 + [[0, 1]] * 19_000)  # a lead of e²⁰⁰⁰
    assert agent.probabilities == pytest.approx([0.75, 0.25])
    agent.play([[0, 1]] * 2000)
    assert agent.probabilities == pytest.approx([0.25, 0.75])


@pytest.mark.parametrize("eta", [0, 5, 1e12])
@pytest.mark.parametrize("gamma", [0, 0.1, 1])
@pytest.mark.parametrize("loss", ["-gain", "1-gain"])
def test_extreme_parameters(eta, gamma, loss):
    agent = make_agent("usa", n_arms=9, n_plays=4, seed=0, eta=eta, gamma=gamma, loss=loss)
    literal.assert_stays_sound(agent)


def test_an_unknown_loss_is_refused():
    with pytest.raises(ValueError, match="loss must be one of '-gain', '1-gain'"):
        make_agent("usa", **PAPER, loss="square")
