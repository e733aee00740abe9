"""Decide what each column is for: the time, an arm, or a long table's arm names and values."""

from dataclasses import dataclass

import numpy as np
from mpbandit_gym.scenarios.data import names
from mpbandit_gym.scenarios.data.cells import is_number
from mpbandit_gym.scenarios.data.grid import Grid, warn
from mpbandit_gym.scenarios.data.options import Options, position, positions

_EPOCH = 1e9
"""Unix times are past this in every unit; latencies and gains are not."""


@dataclass
class Roles:
    """Column positions by role. A wide table has no `arm`; a long one has one of `values`."""

    times: list[int]
    values: list[int]
    arm: int | None = None


def find_roles(grid: Grid, options: Options) -> Roles:
    """The roles that `options` give, and the rest as the header and the first rows show them."""
    place = (grid.names, grid.width)
    arm = value = None
    if options.arm is not None and options.arm is not False:
        arm = position(grid.source, "column", options.arm, *place)
    if options.value is not None:
        value = position(grid.source, "column", options.value, *place)
    given = options.time is not None and options.time is not False
    times = positions(grid.source, "column", options.time, *place) if given else []
    taken = [*times, *(c for c in (arm, value) if c is not None)]
    if len(set(taken)) < len(taken):
        raise ValueError(f"{grid.source}: time=, arm= and value= must be different columns")

    used, text, index = {*taken, *grid.blank}, set(grid.text), set(grid.index)
    free = [c for c in range(grid.width) if c not in used]
    found = [c for c in free if _is_time(grid, c, c in text, c == free[0])]
    found += [c for c in free if c in index and c not in found and not _could_be_arm(grid, c)]
    free = [c for c in free if c not in found]
    numbers = [c for c in free if c not in text and c not in index]
    words = [c for c in free if c in text or c in index]
    if options.time is None:
        times = found

    if options.arm is not False:
        named = [c for c in free if names.is_arm(grid.name(c)) and (c in words or _ids(grid, c))]
        rest = [c for c in numbers if c not in named]
        if not rest and (named or words) and len(found) > 1 and value is None:
            # In `seq, host, time`, as ping reports, "time" is the latency.
            rest = [c for c in found if grid.name(c).lower().startswith("time") and c not in text]
            times = [c for c in times if c not in rest]
        valued = [c for c in rest if names.is_value(grid.name(c))]
        if (
            arm is not None
            or value is not None
            or set(named) & set(words)
            or (named and (valued or (len(rest) == 1 and times)))
            or (words and (len(rest) == 1 or (len(valued) == 1 and len(rest) < 4)))
        ):
            return _long(grid, options, times, arm, value, named or words, words, valued or rest)
    elif value is not None:
        raise ValueError(f"{grid.source}: value= is for long tables, and arm=false for wide ones")

    if options.time is False:
        numbers = sorted(numbers + [c for c in found if c not in text and c not in index])
    if not numbers:
        example = f"; {grid.describe(words[0])} holds {grid.sample(words[0])[0]!r}" if words else ""
        raise ValueError(
            f"{grid.source} has no column of plain numbers{example}; check the values, or pass "
            "delimiter=, header= or time=false"
        )
    if options.time is None and len(numbers) > 1 and _is_unnamed_index(grid, numbers[0], times):
        times = [*times, numbers.pop(0)]
    return Roles(times, numbers)


def _long(
    grid: Grid,
    options: Options,
    times: list[int],
    arm: int | None,
    value: int | None,
    arms: list[int],
    words: list[int],
    values: list[int],
) -> Roles:
    if arm is None:
        if len(arms) > 1:
            arms = [c for c in arms if len(set(grid.sample(c))) > 1] or arms
        arm = _only(grid, "arm", arms)
    if value is None and options.time is None and not times and len(values) == 2 and not grid.names:
        times, values = values[:1], values[1:]
    if value is None:
        value = _only(grid, "value", values)
    if options.time is None and not times:
        taken = {arm, value, *grid.blank}
        spare = [c for c in range(grid.width) if c not in taken]
        if len(spare) == 1 and spare[0] not in words:
            times = spare
        elif spare:
            _only(grid, "time", [], "time=false to count each arm's rows as its rounds")
    return Roles(times, [value], arm)


def _only(
    grid: Grid,
    role: str,
    candidates: list[int],
    otherwise: str = "arm=false if each row is a round and each column an arm",
) -> int:
    if len(candidates) != 1:
        listed = ", ".join(map(grid.reference, (candidates or range(grid.width))[:8]))
        raise ValueError(
            f"{grid.source} looks like a long table (time, arm, value), but its {role} column is "
            f"unclear; pass {role}= with one of {listed}, or {otherwise}"
        )
    return candidates[0]


def _numbers(grid: Grid, column: int) -> np.ndarray:
    return np.array([cell for cell in grid.sample(column) if is_number(cell)], dtype=np.float64)


def _ids(grid: Grid, column: int) -> bool:
    """Whether a column of numbers could number the arms."""
    sample = _numbers(grid, column)
    return bool(len(sample) and (sample == np.rint(sample)).all())


def _could_be_arm(grid: Grid, column: int) -> bool:
    """Whether a level of an index could name a long table's arms."""
    return names.is_arm(grid.name(column)) or (len(grid.index) > 1 and column == grid.index[-1])


def _is_time(grid: Grid, column: int, is_text: bool, is_first: bool) -> bool:
    name = grid.name(column)
    if name and names.is_time(name):
        return True
    if is_text:
        words = [cell for cell in grid.sample(column) if isinstance(cell, str)]
        return 2 * sum(map(names.is_moment, words)) > len(words) or (
            is_first and grid.names is not None and not name and len(set(words)) == len(words)
        )
    if grid.names and not name and is_first:
        return _ids(grid, column) or _rises(_numbers(grid, column))
    if name and names.is_counter(name):
        sample = _numbers(grid, column)
        if is_first and name.lower() not in ("x", "n", "i"):
            return _rises(sample) or _repeats_a_count(sample)
        return _counts(sample)
    if is_first and (grid.names or grid.first_column):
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


def _is_unnamed_index(grid: Grid, column: int, times: list[int]) -> bool:
    """Whether the first arm is really an index. No column is dropped or doubted in silence."""
    sample = _numbers(grid, column)
    if not len(sample) or sample.max() <= 1:
        return False
    in_file = bool(grid.first_column == 1)
    option = f"time={grid.reference(column)}"
    counts = _counts(sample)
    if counts and in_file and len(sample) >= 5:
        warn(
            f"{grid.source}: {grid.describe(column)} counts the rows, so it is not read as an "
            f"arm; pass {option} to confirm, or time=false to keep it"
        )
        return True
    steady = len(sample) >= 8 and _rises(sample) and 2 * len(set(sample)) > len(sample)
    named = not times and names.is_counter(grid.name(column)) and _ids(grid, column)
    if (in_file and (counts or steady or named)) or (steady and (counts or sample[0] >= _EPOCH)):
        warn(
            f"{grid.source}: {grid.describe(column)} is read as an arm but looks like a time or "
            f"an index; pass {option} to leave it out, or time=false to confirm"
        )
    return False
