"""Decide what each column is for: the time, an arm, or a long table's arm names and values."""

from dataclasses import dataclass

from mpbandit_gym.scenarios.data import names
from mpbandit_gym.scenarios.data.grid import Grid
from mpbandit_gym.scenarios.data.index import (
    is_time_column,
    is_unnamed_index,
    is_whole,
    warn_dropped,
)
from mpbandit_gym.scenarios.data.options import Options, position, positions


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
    found = [c for c in free if is_time_column(grid, c, c in text, c == free[0])]
    found += [c for c in free if c in index and c not in found and not _could_be_arm(grid, c)]
    free = [c for c in free if c not in found]
    numbers = [c for c in free if c not in text and c not in index]
    words = [c for c in free if c in text or c in index]
    if options.time is None:
        times = found

    if options.arm is not False:
        named = [
            c for c in free if names.is_arm(grid.name(c)) and (c in words or is_whole(grid, c))
        ]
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
            or (words and len(rest) == 2 and not grid.names and not times and _repeats(grid, words))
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
    for column in times if options.time is None else ():
        name = grid.name(column)
        known = column in text or column in index or names.is_time(name) or names.is_counter(name)
        if not known and (name or not grid.names):
            warn_dropped(grid, column, "rises like Unix time")
    if options.time is None and len(numbers) > 1 and is_unnamed_index(grid, numbers[0], times):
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


def _repeats(grid: Grid, columns: list[int]) -> bool:
    """Whether one of the columns has several labels that recur, as a long table's arms do."""
    samples = map(grid.sample, columns)
    return any(1 < len(set(sample)) <= len(sample) / 2 + 1 for sample in samples)


def _could_be_arm(grid: Grid, column: int) -> bool:
    """Whether a level of an index could name a long table's arms."""
    return names.is_arm(grid.name(column)) or (len(grid.index) > 1 and column == grid.index[-1])
