"""Scenarios made of several parts: concat, stack and mix."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.limits import MAX_ADVICE, check_size
from mpbandit_gym.scenarios.base import Block, Game, Scenario
from mpbandit_gym.scenarios.draws import Seed


class _Combination(Scenario):
    """Parts that each draw their game from a seed of their own."""

    def __init__(
        self, parts: Sequence[Scenario], n_arms: int, n_plays: int, horizon: int, name: str
    ) -> None:
        super().__init__(n_arms, n_plays, horizon)
        if any(part.reaction for part in parts):
            raise ValueError(f"{name} takes gain tables; a reactive scenario has none of its own")
        self._parts = parts
        self.knows_means = all(part.knows_means for part in parts)
        self.synthetic = any(part.synthetic for part in parts)
        self.tables = tuple(table for part in parts for table in part.tables)

    def game(self, seed: Seed) -> Game:
        games = [part.game(seed.child(i)) for i, part in enumerate(self._parts)]
        return partial(self._rounds, games)

    def _rounds(self, games: list[Game], start: int, stop: int) -> Block:
        raise NotImplementedError

    def arm_names(self, seed: Seed) -> tuple[str, ...] | None:
        names = {part.arm_names(seed.child(i)) for i, part in enumerate(self._parts)} - {None}
        return names.pop() if len(names) == 1 else None

    def _overlay_segments(self) -> None:
        """For parts that run at the same time: a new segment whenever any part starts one."""
        points = [part.change_points for part in self._parts if part.change_points is not None]
        others = [part.n_segments for part in self._parts if part.change_points is None]
        union = np.unique(np.concatenate([np.empty(0, dtype=np.int64), *points]))
        if None not in others:
            self.n_segments = min(self.horizon, len(union) + 1 + sum(n - 1 for n in others if n))
            self.change_points = None if others else union


class Concat(_Combination):
    """One part after another. A `horizon` cuts the whole short."""

    def __init__(self, parts: Sequence[Scenario], /, *, horizon: int | None = None) -> None:
        self._starts = np.cumsum([0, *(part.horizon for part in parts)])
        total = int(self._starts[-1])
        n_arms, n_plays = _shared("concat", parts, "n_arms"), _shared("concat", parts, "n_plays")
        super().__init__(parts, n_arms, n_plays, total if horizon is None else horizon, "concat")
        if self.horizon > total:
            raise ValueError(f"horizon is {self.horizon}, but the parts of concat last {total}")
        self.n_experts = _shared("concat", parts, "n_experts")
        reached = [(p, t) for p, t in zip(parts, self._starts, strict=False) if t < self.horizon]
        points = [np.r_[t, t + p.change_points] for p, t in reached if p.change_points is not None]
        if len(points) == len(reached):
            joined = np.concatenate(points)[1:]
            self.change_points = joined[joined < self.horizon]
            self.n_segments = len(self.change_points) + 1
        elif all(part.n_segments for part, _ in reached):
            self.n_segments = min(self.horizon, sum(part.n_segments or 0 for part, _ in reached))

    def _rounds(self, games: list[Game], start: int, stop: int) -> Block:
        blocks = []
        for i in range(self._starts.searchsorted(start, side="right") - 1, len(games)):
            first, end = int(self._starts[i]), int(self._starts[i + 1])
            if first >= stop:
                break
            blocks.append(games[i](max(start, first) - first, min(stop, end) - first))
        joined = _fieldwise(np.concatenate, blocks)
        return joined if self.knows_means else joined._replace(means=None)


class Stack(_Combination):
    """The parts' arms side by side; by default with as many plays as the parts have together.

    If any part has experts, each part's experts advise on that part's arms, and a part without
    experts brings one per arm.
    """

    def __init__(
        self, parts: Sequence[Scenario], /, *, n_arms: int | None = None, n_plays: int | None = None
    ) -> None:
        width = sum(part.n_arms for part in parts)
        if n_arms not in (None, width):
            raise ValueError(f"n_arms is {n_arms!r}, but the parts of stack have {width} together")
        n_plays = sum(part.n_plays for part in parts) if n_plays is None else n_plays
        super().__init__(parts, width, n_plays, _shared("stack", parts, "horizon"), "stack")
        if any(part.n_experts for part in parts):
            self.n_experts = sum(part.n_experts or part.n_arms for part in parts)
            check_size("n_experts × n_arms", self.n_experts * width, MAX_ADVICE)
        self._overlay_segments()

    def _rounds(self, games: list[Game], start: int, stop: int) -> Block:
        blocks = [game(start, stop) for game in games]
        joined = _fieldwise(np.hstack, [block._replace(advice=None) for block in blocks])
        if self.n_experts is None:
            return joined
        advice = np.zeros((stop - start, self.n_experts, self.n_arms))
        row = column = 0
        for part, block in zip(self._parts, blocks, strict=True):
            rows = part.n_experts or part.n_arms
            own = np.eye(rows) if block.advice is None else block.advice
            advice[:, row : row + rows, column : column + part.n_arms] = own
            row, column = row + rows, column + part.n_arms
        return joined._replace(advice=advice)

    def arm_names(self, seed: Seed) -> tuple[str, ...] | None:
        if not self.tables:
            return None
        names: list[str] = []
        for i, part in enumerate(self._parts):
            numbers = map(str, range(len(names), len(names) + part.n_arms))
            names += part.arm_names(seed.child(i)) or numbers
        return tuple(names)


class Mix(_Combination):
    """The weighted mean of the parts' gains. Weights are scaled to sum to 1; equal by default."""

    def __init__(self, parts: Sequence[Scenario], /, *, weights: Any = None) -> None:
        n_arms, n_plays, horizon = (
            _shared("mix", parts, size) for size in ("n_arms", "n_plays", "horizon")
        )
        super().__init__(parts, n_arms, n_plays, horizon, "mix")
        self.n_experts = _shared("mix", parts, "n_experts")
        w = np.ones(len(parts)) if weights is None else checks.float_array("weights", weights)
        if w.shape != (len(parts),) or not (w.min() >= 0 and 0 < w.max() < 1e300):
            raise ValueError(
                f"weights must be {len(parts)} non-negative numbers, one per part of mix and not "
                f"all 0, got {w.tolist()}"
            )
        self._weights = w / w.sum()
        self._overlay_segments()

    def _rounds(self, games: list[Game], start: int, stop: int) -> Block:
        return _fieldwise(self._mean, [game(start, stop) for game in games])

    def _mean(self, arrays: list[np.ndarray]) -> np.ndarray:
        return np.minimum(sum(w * x for w, x in zip(self._weights, arrays, strict=True)), 1.0)


def _shared(name: str, parts: Sequence[Scenario], size: str) -> Any:
    values = [getattr(part, size) for part in parts]
    if len(set(values)) > 1:
        raise ValueError(f"the parts of {name} must have the same {size}, got {values}")
    return values[0]


def _fieldwise(join: Callable[[list[np.ndarray]], np.ndarray], blocks: list[Block]) -> Block:
    """Join the blocks' gains; and their means and their advice, if every block has them."""
    means = [block.means for block in blocks if block.means is not None]
    advice = [block.advice for block in blocks if block.advice is not None]
    return Block(
        join([block.gains for block in blocks]),
        join(means) if len(means) == len(blocks) else None,
        join(advice) if len(advice) == len(blocks) else None,
    )
