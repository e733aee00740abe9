import numpy as np
import pytest

from mpbandit_gym.agents.d_ucb import DUCB
from tests.agents.literal_peers import SIZES, assert_top, game, rounds_of, ucb_index, weighted_sums


@pytest.mark.parametrize(("K", "m"), SIZES)
@pytest.mark.parametrize(
    ("kind", "d", "xi"), [("binary", 0.98, 0.5), ("real", 0.6, 2), ("real", 1, 1)]
)
def test_indices_follow_the_transcription(K, m, kind, d, xi):
    agent, history = DUCB(n_arms=K, n_plays=m, seed=1, discount=d, xi=xi), []
    for t, arms, paid in rounds_of(agent, game(kind, K, 150)):
        count, total = weighted_sums(history, d ** np.arange(t - 1)[::-1], K)
        index = ucb_index(count, total, 4 * xi * np.log(count.sum() / m) if t > 1 else 0)
        np.testing.assert_allclose(agent._state.scratch_index, index, rtol=1e-9)
        assert_top(index, arms)
        history.append((arms, paid))


@pytest.mark.parametrize("discount", [5e-324, 1e-9, 0.5])
def test_a_mean_outlives_its_count(discount):
    agent = DUCB(n_arms=3, n_plays=1, seed=0, discount=discount, xi=0)
    plays = agent.play(np.tile([0.2, 0.9, 0.4], (5000, 1)))
    assert (plays[3:] == 1).all()
    np.testing.assert_allclose(agent._state.scratch_index, [0.2, 0.9, 0.4])


@pytest.mark.parametrize(
    ("T", "S", "d"), [(10_000, 3, 0.99646447), (10_000, 1, 0.9975), (1, 1, 0.75)]
)
def test_tuning(T, S, d):
    agent = DUCB(n_arms=10, n_plays=5, horizon=T, n_segments=S)
    assert agent.parameters == {"discount": pytest.approx(d, abs=1e-8), "xi": 0.5}


def test_refusals():
    with pytest.raises(ValueError, match="n_segments"):
        DUCB(n_arms=10, n_plays=5, horizon=100)
    with pytest.raises(ValueError, match="discount"):
        DUCB(n_arms=10, n_plays=5, discount=0)
