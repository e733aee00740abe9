from itertools import combinations

import numpy as np
import pytest

from mpbandit_gym.agents.kernels import subsets
from mpbandit_gym.agents.kernels.random import seeded


def listing(K, m):
    """The set that `draw` gives for each index, found by putting all the weight there."""
    blocks, runs, n_parts = subsets.layout(K, m)
    mass, arms, found = np.zeros(n_parts), np.zeros(m, dtype=np.int64), []
    for index, w in enumerate(np.eye(subsets.checked_count(K, m, ""))):
        subsets.tally(blocks, w, mass)
        assert subsets.draw(blocks, runs, w, mass, K, seeded(index), arms) == index
        found.append(tuple(arms.tolist()))
    return found


@pytest.mark.parametrize("K", range(2, 12))
def test_every_set_has_exactly_one_index(K):
    for m in range(1, K):
        assert sorted(listing(K, m)) == list(combinations(range(K), m))


def test_the_order_that_saved_agents_rely_on():
    assert listing(4, 2) == [(2, 3), (0, 2), (0, 3), (1, 2), (1, 3), (0, 1)]
    assert listing(4, 3) == [(0, 1, 3), (0, 1, 2), (1, 2, 3), (0, 2, 3)]


@pytest.mark.parametrize("damage", [0.0, -1.0, np.inf, np.nan])
def test_damaged_weights_still_draw_a_set(damage):
    blocks, runs, n_parts = subsets.layout(7, 3)
    w, mass, arms = np.full(35, damage), np.full(n_parts, damage), np.zeros(3, dtype=np.int64)
    index = subsets.draw(blocks, runs, w, mass, 7, seeded(0), arms)
    assert tuple(arms) == listing(7, 3)[index]
