"""The spaces of a game, and what a player sees of a round."""

import numpy as np
from gymnasium import spaces

from mpbandit_gym.scenarios.base import Scenario

_ONE = np.array(1, np.float32)  # indexed assignment is three times as fast without a cast


def action_space(n_arms: int) -> spaces.Box:
    return spaces.Box(-1, 1, (n_arms,), np.float32)


def observation_space(scenario: Scenario) -> spaces.Box:
    return spaces.Box(0, 1, (scenario.n_arms * (2 + (scenario.n_experts or 0)),), np.float32)


def observe(
    n_arms: int, arms: np.ndarray, gains: np.ndarray, advice: np.ndarray | None
) -> np.ndarray:
    """The gains of `arms` (0 elsewhere), then the played mask, then any advice."""
    observation = np.zeros(2 * n_arms + (0 if advice is None else advice.size), _ONE.dtype)
    observation[arms] = gains.astype(_ONE.dtype)
    observation[n_arms:][arms] = _ONE
    if advice is not None:
        observation[2 * n_arms :] = advice.ravel()
    return observation
