"""Scenarios that alter one other scenario: noise, and the shuffling of arms."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.scenarios.base import Block, Game, Scenario
from mpbandit_gym.scenarios.draws import Coins, Seed

_SHUFFLE_STREAM = 2**31  # far from the child indices that the inner scenario uses


class _Transform(Scenario):
    """One scenario with its gains changed, and all else as it was."""

    def __init__(self, inner: Scenario) -> None:
        super().__init__(inner.n_arms, inner.n_plays, inner.horizon)
        self._inner = inner
        self.n_segments, self.change_points = inner.n_segments, inner.change_points
        self.n_experts, self.reaction = inner.n_experts, inner.reaction
        self.synthetic, self.tables = inner.synthetic, inner.tables
        self.knows_means = inner.knows_means


class Noise(_Transform):
    """Replaces each gain x by a draw that is 1 with probability x, and otherwise 0."""

    def __init__(self, parts: Sequence[Scenario], /, *, kind: str = "bernoulli") -> None:
        checks.choice("kind", kind, ("bernoulli",))
        if parts[0].reaction:
            raise ValueError("noise takes a gain table; a reactive scenario has none of its own")
        super().__init__(parts[0])
        self.knows_means = True

    def game(self, seed: Seed) -> Game:
        coins = Coins(seed.child(1), self.n_arms)
        return partial(self._rounds, self._inner.game(seed.child(0)), coins)

    def arm_names(self, seed: Seed) -> tuple[str, ...] | None:
        return self._inner.arm_names(seed.child(0))

    def _rounds(self, game: Game, coins: Coins, start: int, stop: int) -> Block:
        gains, means, advice = game(start, stop)
        return Block(coins.toss(start, gains), gains if means is None else means, advice)


class Shuffled(_Transform):
    """The same game as `inner` gives for a seed, with the arms relabelled at random."""

    def game(self, seed: Seed) -> Game:
        return partial(self._rounds, self._inner.game(seed), self._order(seed))

    def arm_names(self, seed: Seed) -> tuple[str, ...] | None:
        names = self._inner.arm_names(seed)
        return names and tuple(names[j] for j in self._order(seed))

    def _order(self, seed: Seed) -> np.ndarray:
        return seed.child(_SHUFFLE_STREAM).generator().permutation(self.n_arms)

    def _rounds(self, game: Game, order: np.ndarray, start: int, stop: int) -> Block:
        return Block._make(x if x is None else x.take(order, axis=-1) for x in game(start, stop))
