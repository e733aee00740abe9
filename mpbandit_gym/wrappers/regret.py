"""Regret in an episode's last info."""

import copy
from typing import Any, SupportsFloat

import gymnasium as gym
import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.envs.episode import Episode
from mpbandit_gym.scenarios.draws import Seed
from mpbandit_gym.wrappers.stack import bandit

_BLOCK_NUMBERS = 2**13


class RecordRegret(gym.Wrapper, gym.utils.RecordConstructorArgs):
    """Adds the regrets of the rounds played to an episode's last info, as a benchmark has them.

    They are `regret_dynamic`, `regret_fixed` and, where the scenario knows its means and does not
    react, `pseudo_regret`. `switching=True` adds `regret_switching`, unless the game is reactive or
    too large for it; that imports Numba, and costs a dynamic program per episode.
    """

    def __init__(self, env: gym.Env, switching: bool = False) -> None:
        self._game = bandit(env, type(self).__name__)
        self._switching = checks.flag("switching", switching)
        gym.utils.RecordConstructorArgs.__init__(self, switching=self._switching)
        gym.Wrapper.__init__(self, env)
        self._ledger: _Ledger | None = None

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        observation, reward, terminated, truncated, info = self.env.step(action)
        if "arms" in info:  # an autoreset step is no round
            if self._ledger is None or self._ledger.episode is not self._game.episode:
                self._ledger = _Ledger(self._game.episode)
            self._ledger.add(info["arms"])
            if terminated or truncated:
                info |= self._ledger.regrets(self._switching)
        return observation, reward, terminated, truncated, info


class _Ledger:
    """One episode's totals, summed a block of rounds at a time."""

    def __init__(self, episode: Episode) -> None:
        self.episode, scenario = episode, episode.scenario
        size = min(scenario.rounds_per_block(_BLOCK_NUMBERS), scenario.horizon)
        self._gains = np.empty((size, scenario.n_arms))
        self._plays = np.empty((size, scenario.n_plays), dtype=np.int64)
        self._summed = self._waiting = 0  # rounds
        self._by_arm, self._earned = np.zeros(scenario.n_arms), 0.0
        self._regrets = {"regret_dynamic": 0.0}
        if scenario.knows_means and not scenario.reaction:
            self._regrets["pseudo_regret"] = 0.0
            self._replay = scenario.game(Seed(episode.seed))

    def add(self, arms: np.ndarray) -> None:
        if self.episode.round != self._summed + self._waiting + 1:
            raise RuntimeError(
                "RecordRegret has missed a round: apply it before reset(), "
                "and before any wrapper that repeats actions"
            )
        self._gains[self._waiting], self._plays[self._waiting] = self.episode.gains, arms
        self._waiting += 1
        if self._waiting == len(self._gains):
            self._sum()

    def regrets(self, switching: bool) -> dict[str, float]:
        if self._waiting:
            self._sum()
        scenario, regrets = self.episode.scenario, dict(self._regrets)
        best = {"regret_fixed": float(np.sort(self._by_arm)[-scenario.n_plays :].sum())}
        if switching and not scenario.reaction and (gain := self._best_switching()) is not None:
            best["regret_switching"] = gain
        # Sums in another order must not lift a weaker comparator above the best of each round.
        dynamic = regrets["regret_dynamic"]
        return regrets | {name: min(gain - self._earned, dynamic) for name, gain in best.items()}

    def _sum(self) -> None:
        gains, plays = self._gains[: self._waiting], self._plays[: self._waiting]
        self._by_arm += gains.sum(axis=0)
        self._earned += float(np.take_along_axis(gains, plays, axis=1).sum())
        self._regrets["regret_dynamic"] += _shortfall(gains, plays)
        start, self._summed, self._waiting = self._summed, self._summed + self._waiting, 0
        if "pseudo_regret" in self._regrets:
            means: Any = self._replay(start, self._summed).means
            self._regrets["pseudo_regret"] += _shortfall(means, plays)

    def _best_switching(self) -> float | None:
        from mpbandit_gym.runner.regret import Oracle

        game = self.episode.scenario.game(Seed(self.episode.seed))
        played = copy.copy(self.episode.scenario)
        played.horizon = self._summed  # a time limit may have cut the game short
        oracle = Oracle(played)
        for block in played.blocks(game):
            oracle.add(block)
        return oracle.switching(played.blocks(game))


def _shortfall(table: np.ndarray, plays: np.ndarray) -> float:
    """How far `plays` fall short of each row's best, rank by rank, so that no term is negative."""
    best = np.sort(table)[:, -plays.shape[1] :]
    return float((best - np.sort(np.take_along_axis(table, plays, axis=1))).sum())
