import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mpbandit_gym.agents.kernels.capping import capped_probabilities
from mpbandit_gym.agents.kernels.random import seeded, uniform
from mpbandit_gym.agents.kernels.rounding import depround
from mpbandit_gym.agents.kernels.selection import mth_largest, top_m, uniform_subset
from mpbandit_gym.agents.kernels.weights import exp, softmax
from tests.agents import literal_paper as literal


def cap(v, m, gamma, kernel=capped_probabilities):
    p = np.empty(len(v))
    kernel(np.array(v) / sum(v), m, float(gamma), p)
    return p


def draws(sample, m, count):
    rng, arms = seeded(0), np.zeros(m, dtype=np.int64)
    return Counter((sample(rng, arms), tuple(arms.tolist()))[1] for _ in range(count))


def assert_follows(counts, law):
    assert counts.keys() <= law.keys()
    expected = np.array(list(law.values())) * counts.total()
    assert stats.chisquare([counts[subset] for subset in law], expected).pvalue > 1e-3


@given(st.lists(st.floats(-12, 0), min_size=2, max_size=40), st.floats(0.01, 0.99), st.data())
def test_capping_equals_the_sorting_algorithm(log_v, gamma, data):
    v, m = np.exp(log_v), data.draw(st.integers(1, len(log_v) - 1))
    expected, _ = literal.capped((v / v.sum()).tolist(), m, gamma)
    for kernel in capped_probabilities, capped_probabilities.py_func:
        np.testing.assert_allclose(cap(v, m, gamma, kernel), expected, atol=1e-10)


WEIGHTS = st.sampled_from([0, 1e-300, 1e-17, 1]) | st.floats(0, 1)


@given(st.lists(WEIGHTS, min_size=1, max_size=30), st.sampled_from([0, 1e-9, 0.3, 1]), st.data())
def test_any_weights_give_valid_probabilities_and_exactly_m_arms(rest, gamma, data):
    v = data.draw(st.permutations([1.0, *rest]))
    m = data.draw(st.integers(1, len(v) - 1))
    p = cap(v, m, gamma)
    assert 0 < p.min() <= p.max() <= 1
    assert p.sum() == pytest.approx(m, abs=1e-9)
    for arms in draws(lambda rng, arms: depround(p, rng, arms), m, 20):
        assert list(arms) == sorted(set(arms))
        assert set(np.flatnonzero(p == 1)) <= set(arms)
        assert p[list(arms)].min() > 1e-12


@pytest.mark.parametrize(
    "p",
    [
        [0.9, 0.15, 0.6, 0.35, 0.3, 0.7],
        [1, 0, 0.5, 0.25, 1, 0.25],
        [0.1, 0.2, 0.3, 0.4],
        [x for p in [0.1, 0.2, 0.15, 0.3, 0.45, 0.05, 0.25, 0.1, 0.4] for x in [p] + [0] * 6],
    ],
)
def test_depround_has_the_law_of_algorithm_3_and_the_right_marginals(p):
    p = np.array(p, dtype=float)
    counts = draws(lambda rng, arms: depround(p, rng, arms), round(p.sum()), 40_000)
    assert_follows(counts, literal.depround_law(p.tolist()))
    marginals = sum(n * np.isin(range(len(p)), arms) for arms, n in counts.items()) / 40_000
    np.testing.assert_allclose(marginals, p, atol=4 * 0.5 / math.sqrt(40_000))


@pytest.mark.parametrize("residue", [-1e-9, -1e-16, 0, 1e-16, 1e-9])
@pytest.mark.parametrize(("K", "m"), [(10, 1), (10, 3), (49, 7), (3, 2), (100_003, 50_000)])
def test_depround_gives_m_arms_whatever_the_residue(K, m, residue):
    p = np.full(K, m / K * (1 + residue))
    for arms in draws(lambda rng, arms: depround(p, rng, arms), m, 5 if K > 99 else 300):
        assert len(set(arms)) == m


@given(
    st.lists(st.sampled_from([0, 1, np.inf]) | st.floats(-9, 9), min_size=1, max_size=150),
    st.data(),
)
def test_top_m_takes_the_largest(scores, data):
    scores, m = np.array(scores, dtype=float), data.draw(st.integers(1, len(scores)))
    assert mth_largest(scores, m, np.empty(m)) == np.sort(scores)[-m]
    (arms,) = draws(lambda rng, arms: top_m(scores, rng, arms, np.empty(m)), m, 1)
    assert list(arms) == sorted(set(arms))
    assert sorted(scores[list(arms)]) == sorted(scores)[-m:]


@pytest.mark.parametrize("padding", [0, 100])
def test_top_m_breaks_ties_uniformly(padding):
    scores = np.array([1.0, 2, 1, 0, 1, 1] + [0] * padding)
    counts = draws(lambda rng, arms: top_m(scores, rng, arms, np.empty(3)), 3, 6000)
    pairs = itertools.combinations([0, 2, 4, 5], 2)
    assert_follows(counts, {tuple(sorted([1, *pair])): 1 / 6 for pair in pairs})


def test_uniform_subset_is_uniform():
    counts = draws(lambda rng, arms: uniform_subset(6, rng, arms), 3, 10_000)
    assert_follows(counts, dict.fromkeys(itertools.combinations(range(6), 3), 1 / 20))


def test_the_generator_is_splitmix64():
    state, rng = 1234567, np.array([1234567], dtype=np.uint64)
    for _ in range(100):
        state = z = (state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        assert uniform(rng) == ((z ^ z >> 31) >> 11) / 2**53


def test_exp_is_accurate_and_always_finite():
    for x in np.r_[np.linspace(-690, 690, 5001), np.linspace(-1, 1, 1001)]:
        assert exp(x) == pytest.approx(math.exp(x), rel=2e-15, abs=0)
    assert 0 < exp(-math.inf) < exp(math.inf) < math.inf


def test_softmax_survives_huge_logs():
    v = np.empty(3)
    softmax(np.array([1e6, 1e6 + math.log(3), -1e300]), v)
    np.testing.assert_allclose(v, [0.25, 0.75, 0], atol=1e-9)
