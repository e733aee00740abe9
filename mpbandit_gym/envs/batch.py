"""Many games of one scenario in progress, read a round at a time by array operations."""

import numpy as np

from mpbandit_gym.envs.actions import tie_key
from mpbandit_gym.scenarios.base import Game, Scenario
from mpbandit_gym.scenarios.draws import Seed

_BLOCK_ROUNDS = 512  # read ahead for each game
_BATCH_NUMBERS = 2**23  # but no more than this for all of them, unless a round is more


class Batch:
    """`Episode`, for `size` games at once. Each has its own round; `envs` are ascending indices."""

    def __init__(self, scenario: Scenario, size: int) -> None:
        self.scenario = scenario
        self.rounds = np.zeros(size, dtype=np.int64)
        self.tie_keys = np.zeros(size, dtype=np.uint64)
        affordable = scenario.rounds_per_block(_BATCH_NUMBERS // size)
        self._depth = min(_BLOCK_ROUNDS, affordable, scenario.horizon)
        self._games: dict[int, Game] = {}
        # Round first, so that games in step with each other are read from one stretch of memory.
        self._gains = np.empty((self._depth, size, scenario.n_arms))
        self._advice = np.empty((self._depth, size, scenario.n_experts or 0, scenario.n_arms))
        self._heat = np.zeros((size, scenario.n_arms if scenario.reaction else 0))

    def start(self, env: int, seed: int) -> None:
        """Replace one game by that of `seed`."""
        self._games[env] = self.scenario.game(Seed(seed))
        self.tie_keys[env] = tie_key(seed)
        self.rounds[env] = self._heat[env] = 0
        self._load(env)

    def advice(self, envs: np.ndarray) -> np.ndarray:
        """A copy of the coming round's advice; after the last round, of that round's."""
        rounds = np.minimum(self.rounds[envs], self.scenario.horizon - 1)
        return self._advice[rounds % self._depth, envs]

    def play(self, envs: np.ndarray, played: np.ndarray) -> np.ndarray:
        """Play the masks `played` in `envs`, and return every arm's gain."""
        rounds = self.rounds[envs]
        rows = rounds % self._depth
        gains = self._gains.reshape(-1, played.shape[1]).take(rows * len(self.rounds) + envs, 0)
        if self.scenario.reaction is not None:
            heat = self._heat[envs]
            gains = self.scenario.reaction.apply(gains, heat, played)
            self._heat[envs] = heat
        self.rounds[envs] = rounds = rounds + 1
        for env in envs[(rows == self._depth - 1) & (rounds < self.scenario.horizon)].tolist():
            self._load(env)
        return gains

    def _load(self, env: int) -> None:
        start = int(self.rounds[env])
        gains, _, advice = self._games[env](start, min(start + self._depth, self.scenario.horizon))
        self._gains[: len(gains), env] = gains
        if advice is not None:
            self._advice[: len(advice), env] = advice
