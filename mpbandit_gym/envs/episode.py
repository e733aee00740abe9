"""One game in progress, read a round at a time."""

import numpy as np

from mpbandit_gym.envs.actions import tie_key
from mpbandit_gym.scenarios.base import Scenario
from mpbandit_gym.scenarios.draws import Seed

_BLOCK_NUMBERS = 2**13


def episode_seed(seed: int | None, rng: np.random.Generator) -> int:
    """The seed of the next game: `reset`'s own, or else a draw from the env's generator."""
    return int(rng.integers(2**63) if seed is None else seed)


class Episode:
    """The state that `reset` replaces. It holds every arm's gains, so no policy may see it."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scenario, self.seed = scenario, seed
        self.round = 0
        """How many rounds have been played."""
        self.gains = np.zeros(scenario.n_arms)
        """What every arm paid, or would have paid, in the last round."""
        self._game = scenario.game(Seed(seed))
        self.tie_key = tie_key(seed)
        self._heat = np.zeros(scenario.n_arms if scenario.reaction else 0)
        self._load()

    def _load(self) -> None:
        size = self.scenario.rounds_per_block(_BLOCK_NUMBERS)
        self._start, self._stop = self.round, min(self.round + size, self.scenario.horizon)
        self._table, _, self._advice = self._game(self._start, self._stop)

    @property
    def over(self) -> bool:
        return self.round == self.scenario.horizon

    def advice(self) -> np.ndarray | None:
        """A copy of the coming round's advice; after the last round, of that round's."""
        if self._advice is None:
            return None
        return self._advice[min(self.round, self._stop - 1) - self._start].copy()

    def coming_gains(self) -> np.ndarray:
        """A copy of what every arm will pay in the coming round; zeros after the last round."""
        if self.over:
            return np.zeros(self.scenario.n_arms)
        gains, reaction = self._table[self.round - self._start], self.scenario.reaction
        if reaction is None:
            return gains.copy()
        return reaction.apply(gains, self._heat.copy(), np.zeros(len(gains)))

    def play(self, arms: np.ndarray) -> np.ndarray:
        """Play a round and return every arm's gain. A reactive game reacts to `arms`."""
        gains = self._table[self.round - self._start]
        reaction = self.scenario.reaction
        if reaction is not None:
            played = np.zeros(len(gains))
            played[arms] = 1
            gains = reaction.apply(gains, self._heat, played)
        self.gains = gains
        self.round += 1
        if self.round == self._stop and not self.over:
            self._load()
        return gains
