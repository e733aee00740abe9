import math

import numpy as np
import pytest

from mpbandit_gym.agents import make_agent


@pytest.mark.parametrize(("K", "m"), [(10, 5), (7, 1), (90, 4), (40, 39)])
def test_cucb_plays_the_largest_indices(K, m):
    rng = np.random.default_rng(0)
    agent, samples = make_agent("cucb", n_arms=K, n_plays=m, seed=0), [[] for _ in range(K)]
    for t in range(1, 400):
        index = np.array(
            [sum(x) / len(x) + math.sqrt(1.5 * math.log(t) / len(x)) if x else 1e9 for x in samples]
        )
        arms = agent.act()
        assert index[arms].min() >= np.delete(index, arms).max() - 1e-12
        gains = rng.random(m) * (arms + 1) / K
        agent.observe(arms, gains)
        for arm, gain in zip(arms, gains, strict=True):
            samples[arm].append(gain)
    assert agent.probabilities is None
