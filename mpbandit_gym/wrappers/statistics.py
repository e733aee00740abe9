"""An observation that remembers."""

from typing import Any, SupportsFloat

import gymnasium as gym
import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.envs.observation import observation_space
from mpbandit_gym.wrappers.stack import bandit, require_plain_observation


class ArmStatistics(gym.Wrapper, gym.utils.RecordConstructorArgs):
    """Observe each arm's discounted mean gain, then its discounted count, then any advice.

    With γ = `discount`, every round does

        nⱼ ← γ nⱼ + [j was seen]        meanⱼ ← meanⱼ + [j was seen] (gainⱼ − meanⱼ) / nⱼ

    from nⱼ = meanⱼ = 0. The count shown is nⱼ over that of an arm seen in every round so far, so
    it lies in [0, 1]. γ = 1 gives plain means and shares of the rounds. An arm is seen when it is
    played, or always on top of `FullInformation`.
    """

    def __init__(self, env: gym.Env, discount: float = 0.95) -> None:
        game = bandit(env, type(self).__name__)
        self.discount = checks.number("discount", discount, 0, 1, above=True)
        gym.utils.RecordConstructorArgs.__init__(self, discount=self.discount)
        gym.Wrapper.__init__(self, env)
        require_plain_observation(self)
        self.observation_space = observation_space(game.scenario)
        self._means, self._counts = np.zeros((2, game.n_arms))
        self._rounds = 0.0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        first = self.env.reset(seed=seed, options=options)
        self._forget()
        return first

    def step(self, action: Any) -> tuple[np.ndarray, SupportsFloat, bool, bool, dict[str, Any]]:
        observation, reward, terminated, truncated, info = self.env.step(action)
        if "arms" in info:
            K, means, counts = len(self._means), self._means, self._counts
            seen = slice(K) if "all_gains" in info else info["arms"]
            self._rounds = self.discount * self._rounds + 1
            counts *= self.discount
            counts[seen] += 1
            means[seen] += (observation[seen] - means[seen]) / counts[seen]
            observation[:K], observation[K : 2 * K] = means, counts / self._rounds
        else:  # an autoreset step
            self._forget()
        return observation, reward, terminated, truncated, info

    def _forget(self) -> None:
        self._means[:] = self._counts[:] = self._rounds = 0.0
