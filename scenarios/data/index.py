"""Recognise time and index columns, by their names and by their first values."""

import numpy as np

from mpbandit_gym.scenarios.data import names
from mpbandit_gym.scenarios.data.cells import is_number
from mpbandit_gym.scenarios.data.grid import Grid, warn

_EPOCH = 1e9
"""Unix times are past this in every unit; latencies and gains are not."""


def is_time_column(grid: Grid, column: int, is_text: bool, is_first: bool) -> bool:
    """Whether the column holds times or numbers the rows."""
    name = grid.name(column)
    if name and names.is_time(name):
        return True
    if is_text:
        words = [cell for cell in grid.sample(column) if isinstance(cell, str)]
        return 2 * sum(map(names.is_moment, words)) > len(words) or (
            is_first and grid.names is not None and not name and len(set(words)) == len(words)
        )
    if grid.names and not name and is_first:
        return is_whole(grid, column) or _rises(_numbers(grid, column))
    if name and names.is_counter(name):
        sample = _numbers(grid, column)
        if len(sample) and sample.min() >= _EPOCH:
            return True
        if is_first and name.lower() not in ("x", "n", "i"):
            return _rises(sample) or _repeats_a_count(sample)
        return _counts(sample)
    if column in (0, grid.width - 1) and (grid.names or grid.first_column):
        sample = _numbers(grid, column)
        return bool(len(sample) and sample.min() >= _EPOCH and _rises(sample))
    return False


def _rises(sample: np.ndarray) -> bool:
    return len(sample) > 1 and sample[0] < sample[-1] and bool((sample[1:] >= sample[:-1]).all())


def _counts(sample: np.ndarray) -> bool:
    """Whether the sample is 0, 1, 2, ... or 1, 2, 3, ..."""
    return (
        len(sample) > 2
        and sample[0] in (0, 1)
        and np.array_equal(sample, sample[0] + np.arange(len(sample)))
    )


def _repeats_a_count(sample: np.ndarray) -> bool:
    """Whether the sample holds a count in any order, as a long table's rounds do."""
    return _counts(np.unique(sample))


def warn_dropped(grid: Grid, column: int, reason: str) -> None:
    """Say that a column is left out on the strength of its values alone."""
    warn(
        f"{grid.source}: {grid.describe(column)} {reason}, so it is not read as an arm; pass "
        f"time={grid.reference(column)} to confirm, or time=false to keep it"
    )


def is_unnamed_index(grid: Grid, column: int, times: list[int]) -> bool:
    """Whether the first arm is really an index. No column is dropped or doubted in silence."""
    sample = _numbers(grid, column)
    if not len(sample) or sample.max() <= 1:
        return False
    in_file = bool(grid.first_column == 1)
    option = f"time={grid.reference(column)}"
    counts = _counts(sample)
    if counts and in_file and len(sample) >= 5:
        warn_dropped(grid, column, "counts the rows")
        return True
    steady = len(sample) >= 8 and _rises(sample) and 2 * len(set(sample)) > len(sample)
    named = not times and names.is_counter(grid.name(column)) and is_whole(grid, column)
    if (in_file and (counts or steady or named)) or (steady and (counts or sample[0] >= _EPOCH)):
        warn(
            f"{grid.source}: {grid.describe(column)} is read as an arm but looks like a time or "
            f"an index; pass {option} to leave it out, or time=false to confirm"
        )
    return False


def _numbers(grid: Grid, column: int) -> np.ndarray:
    return np.array([cell for cell in grid.sample(column) if is_number(cell)], dtype=np.float64)


def is_whole(grid: Grid, column: int) -> bool:
    """Whether a column of numbers holds only whole ones."""
    sample = _numbers(grid, column)
    return bool(len(sample) and (sample == np.rint(sample)).all())
