"""Gymnasium environments over any scenario."""

from mpbandit_gym.envs.env import MPBanditEnv

__all__ = ["MPBanditEnv"]
