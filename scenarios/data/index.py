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
        if is_epoch(grid, column):
            return True
        if name.lower() not in ("x", "n", "i"):
            if is_first and len(sample) == 1:
                return sample[0] in (0, 1)
            if is_first or (is_whole(grid, column) and _has_arm_column(grid)):
                return _rises(sample) or _repeats_a_count(sample)
        return _counts(sample)
    if column in (0, grid.width - 1) and not grid.is_plain:
        sample = _numbers(grid, column)
        return is_epoch(grid, column) and (_rises(sample) or _rises(sample[::-1]))
    return False


def is_ping_time(grid: Grid, column: int) -> bool:
    """Whether a column named "time" holds latencies: no Unix times, nor rounds that recur."""
    sample = _numbers(grid, column)
    if not names.is_ping_time(grid.name(column)) or not len(sample) or is_epoch(grid, column):
        return False
    counts = np.unique(sample, return_counts=True)[1]
    return not _rises(sample) and not (counts.min() > 1 and np.ptp(counts) <= 1)


def _has_arm_column(grid: Grid) -> bool:
    return any(map(names.is_arm, grid.names or ()))


def _is_even(sample: np.ndarray) -> bool:
    """Whether the sample moves in equal steps, up to rounding."""
    steps = np.diff(sample)
    return len(steps) > 1 and steps[0] != 0 and np.allclose(steps, steps[0], rtol=1e-3, atol=0)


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


def is_unnamed_index(grid: Grid, column: int, beside: int, times: list[int]) -> bool:
    """Whether an outer arm is really an index, given the arm `beside` it. Warns if it may be."""
    sample, other = _numbers(grid, column), _numbers(grid, beside)
    if not len(sample) or max(sample.max(), other.max(initial=0)) <= 1 or np.isinf(sample).any():
        return False
    size, is_first = len(sample), column < beside
    counts = _counts(sample)
    even = _is_even(sample) and not _is_even(other[np.isfinite(other)])
    if not grid.is_plain and is_first:
        if counts and (size >= 5 or sample[0] == 0):
            warn_dropped(grid, column, "counts the rows")
            return True
        if even and size >= 5 and not times:
            warn_dropped(grid, column, "moves in equal steps")
            return True
    even = even and (size >= 5 or sample[1] - sample[0] > 2)  # Small steps recur by chance.
    steady = size >= 8 and _rises(sample) and 2 * len(set(sample)) > size
    if grid.is_plain or not is_first:
        doubtful = (steady and (counts or sample[0] >= _EPOCH)) or (even and size >= 5)
    elif times:
        doubtful = counts or steady
    else:
        rising = bool((np.diff(sample) > 0).all())
        # A clock starts at 0, or at a date; a latency is neither 0 nor far above its neighbour.
        apart = (sample[0] == 0 and other.min(initial=np.inf) > 5) or (
            size > 1 and sample[0] > 1000 * other.max(initial=1)
        )
        named = names.is_counter(grid.name(column)) and is_whole(grid, column)
        doubtful = counts or steady or named or even or (rising and (apart or size >= 6))
    if doubtful:
        warn(
            f"{grid.source}: {grid.describe(column)} is read as an arm but looks like a time or "
            f"an index; pass time={grid.reference(column)} to leave it out, or time=false to "
            "confirm"
        )
    return False


def _numbers(grid: Grid, column: int) -> np.ndarray:
    return np.array([cell for cell in grid.sample(column) if is_number(cell)], dtype=np.float64)


def is_whole(grid: Grid, column: int) -> bool:
    """Whether a column of numbers holds only whole ones."""
    sample = _numbers(grid, column)
    return bool(len(sample) and (sample == np.rint(sample)).all())


def is_epoch(grid: Grid, column: int) -> bool:
    """Whether a column's numbers are as large as Unix times."""
    sample = _numbers(grid, column)
    return bool(len(sample) and sample.min() >= _EPOCH)
