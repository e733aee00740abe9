import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpbandit_gym.agents.kernels.divergence import kl_upper_bound
from mpbandit_gym.agents.kl_ucb import KLUCB
from tests.agents.literal_peers import SIZES, assert_top, game, kl_index, rounds_of


@pytest.mark.parametrize(("K", "m"), SIZES)
@pytest.mark.parametrize(("kind", "c"), [("binary", 0), ("real", 0), ("real", 3)])
def test_plays_follow_the_transcription(K, m, kind, c):
    agent, count, total = KLUCB(n_arms=K, n_plays=m, seed=1, c=c), np.zeros(K), np.zeros(K)
    for t, arms, paid in rounds_of(agent, game(kind, K, 250)):
        index = kl_index(count, total, math.log(t) + (c * math.log(math.log(t)) if t > 2 else 0))
        assert_top(index, arms)
        np.testing.assert_allclose(
            -np.expm1(-agent._state.score[arms]), np.minimum(index[arms], 1), atol=1e-9, rtol=0
        )
        count[arms] += 1
        total[arms] += paid


@given(st.floats(0, 1), st.floats(-9, 6))
def test_the_bound_inverts_the_divergence(mean, exponent):
    d = 10**exponent
    v, slope = kl_upper_bound(mean, d)
    assert -math.expm1(-v) == pytest.approx(kl_index(np.ones(1), mean, d)[0], abs=1e-9)
    later = kl_upper_bound(mean, 1.5 * d)[0]
    assert v <= later <= v + 1.0001 * slope * 0.5 * d  # what lets a score stay stale


def test_arms_with_the_same_record_tie():
    fourth = [KLUCB(n_arms=3, n_plays=1, seed=s).play([[0.5] * 3] * 4)[:, 0] for s in range(600)]
    rank = [list(plays).index(plays[3]) for plays in fourth]  # when that arm was first played
    assert np.bincount(rank).tolist() == pytest.approx([200] * 3, abs=45)


def test_tuning():
    assert KLUCB(n_arms=10, n_plays=5).parameters == {"c": 0}
    with pytest.raises(ValueError, match="c must"):
        KLUCB(n_arms=10, n_plays=5, c=-1)
