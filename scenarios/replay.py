"""Games that replay columns of a recorded table."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.scenarios.base import Block, Game, Scenario
from mpbandit_gym.scenarios.draws import Seed

if TYPE_CHECKING:
    from mpbandit_gym.scenarios.data import Table

_already_read: ContextVar[dict[Any, "Table"] | None] = ContextVar("already_read", default=None)


@contextmanager
def reading_once() -> Iterator[None]:
    """Within this block, scenarios that name the same file with the same options share a table."""
    token = _already_read.set({})
    try:
        yield
    finally:
        _already_read.reset(token)


def read(reader: Callable[..., "Table"], source: Any, /, **options: Any) -> "Table":
    """`reader(source, **options)`, or the table it gave earlier inside `reading_once`."""
    tables = _already_read.get()
    if tables is None or not isinstance(source, str | os.PathLike):
        return reader(source, **options)
    plain = {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in options.items()}
    key = reader, os.fspath(source), repr(sorted(plain.items()))
    if key not in tables:
        tables[key] = reader(source, **options)
    return tables[key]


class Replay(Scenario):
    """Plays `n_arms` of a table's columns: all in order, or else a draw from the seed."""

    knows_means = False

    def __init__(
        self, table: "Table", n_arms: int, n_plays: int | None, horizon: int | None, loop: bool
    ) -> None:
        length, width = table.values.shape
        super().__init__(n_arms, n_plays, length if horizon is None else horizon)
        if self.n_arms > width:
            raise ValueError(f"n_arms is {self.n_arms}, but {table.source} has only {width} arms")
        if not checks.flag("loop", loop) and self.horizon > length:
            raise ValueError(
                f"horizon is {self.horizon}, but {table.source} has only {length} rounds; "
                "pass loop=True to start over at its end"
            )
        self.tables = (table,)

    def game(self, seed: Seed) -> Game:
        return partial(self._rounds, self._columns(seed))

    def arm_names(self, seed: Seed) -> tuple[str, ...] | None:
        names = self.tables[0].arm_names
        return tuple(names[j] if names else f"column {j}" for j in self._columns(seed))

    def _columns(self, seed: Seed) -> np.ndarray:
        width = self.tables[0].values.shape[1]
        if self.n_arms == width:
            return np.arange(width)
        return np.sort(seed.generator().choice(width, self.n_arms, replace=False))

    def _rounds(self, columns: np.ndarray, start: int, stop: int) -> Block:
        values = self.tables[0].values
        return Block(self._gains(values[np.ix_(np.arange(start, stop) % len(values), columns)]))

    def _gains(self, values: np.ndarray) -> np.ndarray:
        return values


def all_arms(table: "Table", n_arms: int | None, chosen_by: str) -> int:
    """The table's width, which `n_arms` must equal if it is given."""
    width = table.values.shape[1]
    if n_arms not in (None, width):
        raise ValueError(f"n_arms is {n_arms!r}, but {chosen_by} has {width} arms")
    return width
