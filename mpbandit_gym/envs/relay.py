"""An env that plays no game of its own, but repeats the rounds that it is told of."""

from typing import Any

import gymnasium as gym
import numpy as np

from mpbandit_gym.envs.actions import decode, tie_key
from mpbandit_gym.envs.env import MPBanditEnv, total
from mpbandit_gym.envs.episode import episode_seed
from mpbandit_gym.envs.observation import observe


class Relay(gym.Env[np.ndarray, Any]):
    """Stands in for `game` under its wrappers, so that they can serve a policy in another game.

    Set `advice` before `reset`, and `arms`, `gains` and `advice` before each `step`. It never ends.
    """

    def __init__(self, game: MPBanditEnv) -> None:
        self.n_arms, self.n_plays, self.n_experts = game.n_arms, game.n_plays, game.n_experts
        self.horizon, self.n_segments = game.horizon, game.n_segments
        self.action_space, self.observation_space = game.action_space, game.observation_space
        self.arms, self.gains = np.empty(0, dtype=np.int64), np.empty(0)
        self.advice: np.ndarray | None = None
        self._tie_key = self._round = 0

    def decode(self, action: Any) -> np.ndarray:
        """The arms that `action` would play now, with ties broken as `game` does for this seed."""
        return decode(action, self.n_arms, self.n_plays, self._tie_key, self._round)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed)
        self._tie_key, self._round = tie_key(episode_seed(seed, self.np_random)), 0
        return observe(self.n_arms, self.arms[:0], self.gains[:0], self.advice), self._info()

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        if not np.array_equal(self.decode(action), self.arms):
            raise ValueError(
                "a wrapper changed the action after it was played; an agent can follow only "
                "ActionWrappers whose action() depends on the action alone"
            )
        self._round += 1
        observation = observe(self.n_arms, self.arms, self.gains, self.advice)
        info = self._info(arms=self.arms.copy(), gains=self.gains.copy())
        return observation, total(self.gains), False, False, info

    def _info(self, **info: Any) -> dict[str, Any]:
        return info if self.advice is None else info | {"advice": self.advice.copy()}
