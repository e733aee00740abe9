import itertools

import numpy as np
import pytest

from mpbandit_gym.agents import check_agent


class Minimal:
    def __init__(self, n_arms, n_plays, horizon, n_segments, seed):
        self.n_arms, self.n_plays, self.rng = n_arms, n_plays, np.random.default_rng(seed)

    def act(self, advice=None):
        return self.rng.choice(self.n_arms, self.n_plays, replace=False).tolist()

    def observe(self, arms, gains):
        pass


def variant(**members):
    return type("Variant", (Minimal,), members)


def test_two_methods_are_enough():
    check_agent(Minimal)
    with pytest.raises(AssertionError, match="ascend"):
        check_agent(Minimal, strict=True)


TICKS = itertools.count()


@pytest.mark.parametrize(
    ("factory", "message"),
    [
        (variant(act=lambda self, advice: [0] * self.n_plays), "illegal play"),
        (variant(act=lambda self, advice: np.arange(self.n_plays) - 1), "illegal play"),
        (variant(act=lambda self, advice: np.arange(self.n_plays) * 1.0), "illegal play"),
        (variant(act=lambda self, advice: np.arange(5)), "n_plays=1"),
        (variant(act=lambda self: np.arange(self.n_plays)), "TypeError"),
        (variant(act=lambda self, advice: np.arange(5) + next(TICKS) % 2), "one seed gave"),
        (variant(observe=lambda self, arms, gains: 1 / float(sum(gains))), "all-0 gains"),
        (variant(probabilities=np.full(10, 0.1)), "sum to 5"),
        (lambda n_arms, n_plays: None, "when made"),
    ],
)
def test_each_breach_is_named(factory, message):
    with pytest.raises(AssertionError, match=message):
        check_agent(factory)


def test_strict_demands_that_misuse_is_refused():
    with pytest.raises(AssertionError, match="accepted observe before act"):
        check_agent(variant(act=lambda self, advice: np.arange(self.n_plays)), strict=True)
