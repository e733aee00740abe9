from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax

from mpbandit_gym.agents.kernels import symmetric


def inclusion(log_w, m):
    p, take = np.zeros(log_w.size), symmetric.empty_table("n", log_w.size, m)
    symmetric.centred_weights(log_w.copy(), m, p)
    symmetric.take_probabilities(p, take, np.zeros(m))
    symmetric.inclusion(take, np.zeros(m), p)
    return p


@given(st.lists(st.floats(-3, 3) | st.floats(-5000, 5000), min_size=1, max_size=8))
def test_marginals_match_enumeration_however_far_apart_the_weights(values):
    log_w, n = np.array(values), len(values)
    for m in range(1, n + 1):
        member = np.array([np.isin(range(n), s) for s in combinations(range(n), m)])
        expected = softmax(member @ log_w) @ member
        np.testing.assert_allclose(inclusion(log_w, m), expected, atol=1e-10)


def test_polynomials_past_the_range_of_floats():
    assert inclusion(np.zeros(3000), 1500) == pytest.approx(0.5, abs=1e-10)  # C(n, m) ≈ 10⁹⁰¹
