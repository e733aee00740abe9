"""MPBandit-RandomSegment-v0."""

from functools import partial

import numpy as np

from mpbandit_gym.limits import MAX_SCHEDULE, check_size
from mpbandit_gym.scenarios.base import Block, Game, Scenario
from mpbandit_gym.scenarios.draws import Seed, Uniforms
from mpbandit_gym.scenarios.piecewise import schedule


class RandomSegment(Scenario):
    """The paper's random game change: noisy gains, random switch times, random best sets.

    Gains: uniform in [0, 1], with each round's m largest moved to the segment's best set. That set
    differs from the previous segment's, unless m = K.

    Arguments: `n_segments` (3), which may start in any round.
    """

    n_segments: int

    def __init__(
        self,
        *,
        n_arms: int = 10,
        n_plays: int | None = None,
        horizon: int = 10_000,
        n_segments: int | None = None,
    ) -> None:
        super().__init__(n_arms, n_plays, horizon)
        self.n_segments = self._segment_count(n_segments)
        check_size("n_segments × n_plays", self.n_segments * self.n_plays, MAX_SCHEDULE)

    def game(self, seed: Seed) -> Game:
        rng = seed.child(0).generator()
        points = 1 + np.sort(rng.choice(self.horizon - 1, self.n_segments - 1, replace=False))
        best_sets = np.empty((self.n_segments, self.n_plays), dtype=np.int64)
        for i, best in enumerate(best_sets):
            while True:
                best[:] = np.sort(rng.choice(self.n_arms, self.n_plays, replace=False))
                if i == 0 or self.n_plays == self.n_arms or (best != best_sets[i - 1]).any():
                    break
        return partial(self._rounds, best_sets, points, Uniforms(seed.child(1), self.n_arms))

    def _rounds(
        self, best_sets: np.ndarray, points: np.ndarray, uniforms: Uniforms, start: int, stop: int
    ) -> Block:
        K, m = self.n_arms, self.n_plays
        drawn = uniforms.rows(start, stop)
        largest = drawn >= np.sort(drawn)[:, K - m, None]
        if np.count_nonzero(largest) > m * len(drawn):  # equal draws, about once in 10¹⁵ / K rounds
            largest = self._mask(np.argsort(drawn, kind="stable")[:, K - m :])
        best = self._mask(schedule(best_sets, points, start, stop))
        gains = np.empty_like(drawn)
        for source, target in (largest, best), (~largest, ~best):
            gains.ravel()[np.flatnonzero(target)] = drawn.ravel()[np.flatnonzero(source)]
        # The i-th smallest of K uniforms has mean i / (K + 1); these average the two groups.
        means = best.astype(np.float64)
        means *= K
        means += K - m + 1
        means /= 2 * (K + 1)
        return Block(gains, means)

    def _mask(self, arms: np.ndarray) -> np.ndarray:
        mask = np.zeros((len(arms), self.n_arms), dtype=bool)
        mask.ravel()[arms + self.n_arms * np.arange(len(arms))[:, None]] = True
        return mask
