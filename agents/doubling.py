"""The doubling trick: run an agent that is tuned by the horizon without knowing it."""

import copy
import os
from typing import Any

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.agents.base import Agent, Fatigue, checked_table
from mpbandit_gym.agents.protocol import Factory
from mpbandit_gym.agents.registry import build_agent, find_factory


class Doubling:
    """Play epochs of `first_epoch` · 2ʳ rounds, each with a fresh agent tuned to that length.

    `agent` is an id or a factory; `make_agent(id, ..., doubling=True)` is the short way here. An
    agent with a failure probability δ gets δ / ((r + 1)(r + 2)) in epoch r, which sums to δ, and a
    segment count is cut to fit the epoch. `horizon` is ignored.

    Source: Auer, Cesa-Bianchi, Freund and Schapire (2002), Figure 4, which does this for Exp3.P.
    Its use on other agents is our own.

    Guarantee: a bound that grows as √T grows by a factor of at most √2 / (√2 − 1) ≈ 3.41, apart
    from its logarithms. An agent that needs `n_segments` still needs it.

    Tuning: `first_epoch` = 8K / m rounds, rounded up to a power of two and at least 16.

    Cost per round: the agent's.

    >>> agent = Doubling("exp4mp", n_arms=4, n_plays=2, seed=0)
    >>> _ = agent.play([[0, 1, 0, 1]] * 100)
    >>> agent.parameters["epoch_length"]
    64
    """

    def __init__(
        self,
        agent: str | Factory,
        /,
        *,
        n_arms: int,
        n_plays: int,
        horizon: int | None = None,
        n_segments: int | None = None,
        seed: int | None = None,
        first_epoch: int | None = None,
        **parameters: Any,
    ) -> None:
        self.n_arms, self.n_plays = checks.arms_and_plays(n_arms, n_plays)
        self.n_segments = None if n_segments is None else checks.segments(n_segments, None)
        if first_epoch is None:
            first_epoch = max(16, 1 << (8 * self.n_arms // self.n_plays - 1).bit_length())
        self.first_epoch = checks.integer("first_epoch", first_epoch)
        self._factory = agent if callable(agent) else find_factory(agent)
        self._given = copy.deepcopy(parameters)
        seed = None if seed is None else checks.integer("seed", seed, low=0)
        self._entropy = np.random.SeedSequence(seed).entropy
        self._delta = None
        self._begin(0)
        if isinstance(self.current, Agent) and "delta" in self.current.parameters:
            self._delta = self.current.parameters["delta"]
            self._begin(0)

    def _begin(self, epoch: int) -> None:
        length = self.first_epoch << epoch
        stream = np.random.SeedSequence(self._entropy, spawn_key=(epoch,))
        facts = {
            "n_arms": self.n_arms,
            "n_plays": self.n_plays,
            "horizon": length,
            "n_segments": self.n_segments and max(1, min(self.n_segments, length - 1)),
            "seed": int(stream.generate_state(1, np.uint64)[0]),
        }
        parameters = dict(self._given)
        if self._delta is not None:
            parameters["delta"] = self._delta / ((epoch + 1) * (epoch + 2))
        self.current = build_agent(self._factory, facts, parameters)
        self.epoch, self._left = epoch, length

    def _renew(self) -> None:
        if not self._left:
            self._begin(self.epoch + 1)

    @property
    def probabilities(self) -> np.ndarray | None:
        return getattr(self.current, "probabilities", None)

    @property
    def parameters(self) -> dict[str, Any]:
        """The current epoch's tuning, and its length."""
        own = {"first_epoch": self.first_epoch, "epoch_length": self.first_epoch << self.epoch}
        return getattr(self.current, "parameters", {}) | own

    def regret_bound(self) -> None:
        """`None`: a bound is a number only for a known horizon."""

    def act(self, advice: Any = None) -> np.ndarray:
        self._renew()
        return self.current.act(advice)

    def observe(self, arms: Any, gains: Any) -> None:
        self.current.observe(arms, gains)
        self._left = max(self._left - 1, 0)

    def play(self, gains: Any, advice: Any = None) -> np.ndarray:
        """As a zoo agent's `play`, which the wrapped agent must be."""
        if not isinstance(self.current, Agent):
            raise TypeError(f"only zoo agents can play(), not {type(self.current).__name__}")
        return self._play(*checked_table(self.current, gains, advice))

    def _play(
        self, gains: np.ndarray, advice: np.ndarray | None, fatigue: Fatigue | None = None
    ) -> np.ndarray:
        plays = [self.current._play(gains[:0], advice if advice is None else advice[:0])]
        start = 0
        while start < len(gains):
            self._renew()
            rows = slice(start, min(start + self._left, len(gains)))
            told = advice if advice is None else advice[rows]
            plays.append(self.current._play(gains[rows], told, fatigue))
            self._left -= rows.stop - start
            start = rows.stop
        return np.concatenate(plays)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the agent for `load_agent`. The wrapped agent must be one of the zoo."""
        from mpbandit_gym.agents.saving import save_agent

        save_agent(self, path)

    def _progress(self) -> dict[str, Any]:
        """What a saved file keeps beside the current epoch's agent."""
        made = {"n_segments": self.n_segments, "first_epoch": self.first_epoch}
        return {"made": made | {"seed": self._entropy} | self._given, "epoch": self.epoch}

    @classmethod
    def _resume(cls, current: Agent, made: dict[str, Any], epoch: int) -> "Doubling":
        agent = cls(type(current), n_arms=current.n_arms, n_plays=current.n_plays, **made)
        agent.current, agent.epoch = current, checks.integer("epoch", epoch, 0, 64)
        agent._left = max(0, (agent.first_epoch << epoch) - current.rounds_played)
        return agent
