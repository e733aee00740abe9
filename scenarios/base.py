"""What a scenario is: the sizes of a game, and a way to draw one from a seed."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.scenarios.draws import Seed

if TYPE_CHECKING:
    from mpbandit_gym.scenarios.data import Table

USUAL_SEGMENTS = 3
"""The paper's S, also for traces: used where the true segment count is unknown."""


class Block(NamedTuple):
    """Consecutive rounds of a game, as C-ordered float64 arrays that nobody else holds."""

    gains: np.ndarray  # (rounds, arms), in [0, 1]
    means: np.ndarray | None = None  # the expected gains, where known; may be `gains` itself
    advice: np.ndarray | None = None  # (rounds, experts, arms), in expert games


Game = Callable[[int, int], Block]
"""Rounds `start` to `stop` of one game: the same however they are asked for. Picklable."""


class Reaction(NamedTuple):
    """An adaptive adversary: an arm pays its table gain × (1 − strength · heat).

    Heat is the arm's share of recent plays, an exponential average that starts at 0.
    """

    strength: float
    rate: float

    def apply(self, gains: np.ndarray, heat: np.ndarray, played: np.ndarray) -> np.ndarray:
        """One round's gains as paid. Then warms `heat`, in place, by the 0/1 mask `played`."""
        paid = gains * (1 - self.strength * heat)
        heat *= 1 - self.rate
        heat += self.rate * played.astype(np.float64)
        return paid


class Scenario:
    """A family of games of one size. A subclass's keyword arguments are its spec's arguments."""

    n_segments: int | None = None
    """How many stretches have a best set of their own, where that is known or was stated."""
    change_points: np.ndarray | None = None
    """The first round of each later segment, where all games share them."""
    knows_means: bool = True
    n_experts: int | None = None
    reaction: Reaction | None = None
    synthetic: bool = False
    """Whether a generated trace stands in for measured data."""
    tables: tuple["Table", ...] = ()
    """The user's data that it replays."""

    def __init__(self, n_arms: int, n_plays: int | None, horizon: int) -> None:
        if n_plays is None:
            n_plays = min(5, max(1, checks.integer("n_arms", n_arms) // 2))
        self.n_arms, self.n_plays = checks.arms_and_plays(n_arms, n_plays)
        self.horizon = checks.rounds(horizon)

    def game(self, seed: Seed) -> Game:
        """The game of `seed`."""
        raise NotImplementedError

    def arm_names(self, seed: Seed) -> tuple[str, ...] | None:
        """What the data calls the arms of that game."""
        return None

    @property
    def segments_to_track(self) -> int:
        """The S that agents are told, and that `regret_switching` is measured against."""
        return self.n_segments or min(USUAL_SEGMENTS, self.horizon)

    def rounds_per_block(self, numbers: int) -> int:
        """How many rounds make a block of about `numbers` floats."""
        return max(1, numbers // (self.n_arms * (1 + (self.n_experts or 0))))

    def blocks(self, game: Game, numbers: int = 2**17) -> Iterator[Block]:
        """The whole of `game`, in blocks of about `numbers` floats."""
        size = self.rounds_per_block(numbers)
        for start in range(0, self.horizon, size):
            yield game(start, min(start + size, self.horizon))

    def _segment_count(self, n_segments: int | None) -> int:
        if n_segments is None:
            return min(USUAL_SEGMENTS, self.horizon)
        return checks.segments(n_segments, self.horizon)
