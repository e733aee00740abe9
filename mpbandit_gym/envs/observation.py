"""The spaces of a game, and what a player sees of a round."""

import numpy as np
from gymnasium import spaces

from mpbandit_gym.scenarios.base import Scenario

MAX_BATCH = 2**28
"""The numbers in one step's observations, over all envs or players."""


def action_space(n_arms: int) -> spaces.Box:
    return spaces.Box(-1, 1, (n_arms,), np.float32)


def observation_space(scenario: Scenario) -> spaces.Box:
    return spaces.Box(0, 1, (scenario.n_arms * (2 + (scenario.n_experts or 0)),), np.float32)


def observe(
    n_arms: int, arms: np.ndarray, gains: np.ndarray, advice: np.ndarray | None
) -> np.ndarray:
    """The gains of `arms` (0 elsewhere), then the played mask, then any advice."""
    observation = np.zeros(2 * n_arms + (0 if advice is None else advice.size), np.float32)
    observation[arms] = gains
    observation[n_arms:][arms] = 1
    if advice is not None:
        observation[2 * n_arms :] = advice.ravel()
    return observation
