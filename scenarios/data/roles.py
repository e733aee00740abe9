"""Decide what each column is for: the time, an arm, or a long table's arm names and values."""

from dataclasses import dataclass

from mpbandit_gym.scenarios.data import names
from mpbandit_gym.scenarios.data.grid import Grid
from mpbandit_gym.scenarios.data.index import (
    is_ping_time,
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


@dataclass
class _Columns:
    """Column positions by content, apart from those that options name."""

    times: list[int]
    numbers: list[int]
    words: list[int]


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
    if options.arm is False and value is not None:
        raise ValueError(f"{grid.source}: value= is for long tables, and arm=false for wide ones")

    columns = _by_content(grid, {*taken, *grid.blank})
    if options.time is None:
        times = columns.times
    long = None if options.arm is False else _long(grid, options, columns, times, arm, value)
    return long or _wide(grid, options, columns, times)


def _by_content(grid: Grid, used: set[int]) -> _Columns:
    text, index = set(grid.text), set(grid.index)
    free = [c for c in range(grid.width) if c not in used]
    times = [c for c in free if is_time_column(grid, c, c in text, c == free[0])]
    times += [c for c in free if c in index and c not in times and not _could_be_arm(grid, c)]
    free, labels = [c for c in free if c not in times], text | index
    return _Columns(times, [c for c in free if c not in labels], [c for c in free if c in labels])


def _wide(grid: Grid, options: Options, columns: _Columns, times: list[int]) -> Roles:
    arms, words = columns.numbers, columns.words
    numeric_times = [c for c in columns.times if c not in grid.text and c not in grid.index]
    if options.time is False:
        arms = sorted(arms + numeric_times)
    if not arms:
        example = f"; {grid.describe(words[0])} holds {grid.sample(words[0])[0]!r}" if words else ""
        raise ValueError(
            f"{grid.source} has no column of plain numbers{example}; check the values, or pass "
            "delimiter=, header= or time=false"
        )
    if options.time is not None:
        return Roles(times, arms)
    for column in numeric_times:
        name = grid.name(column)
        if not (names.is_time(name) or names.is_counter(name)) and (name or not grid.names):
            warn_dropped(grid, column, "runs like Unix time")
    if len(arms) > 1 and is_unnamed_index(grid, arms[0], arms[1], times):
        return Roles([*times, arms[0]], arms[1:])
    if len(arms) > 1 and not times:
        is_unnamed_index(grid, arms[-1], arms[-2], times)
    return Roles(times, arms)


def _long(
    grid: Grid,
    options: Options,
    columns: _Columns,
    times: list[int],
    arm: int | None,
    value: int | None,
) -> Roles | None:
    """The roles in a long table, or None if the table is wide."""
    words = columns.words
    named = [c for c in sorted(words + columns.numbers) if names.is_arm(grid.name(c))]
    named = [c for c in named if c in words or is_whole(grid, c)]
    rest = [c for c in columns.numbers if c not in named]
    labelled = named or words or arm is not None
    if labelled and value is None and all(names.is_detail(grid.name(c)) for c in rest):
        # In `seq, host, ttl, time`, as ping reports, "time" is the latency.
        pinged = [c for c in columns.times if is_ping_time(grid, c)]
        if pinged and (len(columns.times) > 1 or not rest):
            rest, times = pinged, [c for c in times if c not in pinged]
    valued = [c for c in rest if names.is_value(grid.name(c))]
    if not (
        arm is not None
        or value is not None
        or set(named) & set(words)
        or (named and (valued or (len(rest) == 1 and times)))
        or (words and len(rest) == 2 and not grid.names and not times and _repeats(grid, words))
        or (words and (len(rest) == 1 or (len(valued) == 1 and len(rest) < 4)))
    ):
        return None

    arm = _only(grid, "arm", _distinct(grid, named or words)) if arm is None else arm
    values = valued or rest
    if value is None and options.time is None and not times and len(values) == 2 and not grid.names:
        times, values = values[:1], values[1:]
    value = _only(grid, "value", values) if value is None else value
    if options.time is None and not times:
        taken = {arm, value, *grid.blank}
        times = [c for c in range(grid.width) if c not in taken]
        times = [c for c in times if not names.is_detail(grid.name(c))]
        if len(times) > 1 or set(times) & set(words):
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


def _distinct(grid: Grid, columns: list[int]) -> list[int]:
    """The columns that vary; of a host's name and its address, which vary alike, the first."""
    groupings: dict[tuple[int, ...], int] = {}
    for column in columns:
        codes: dict[str, int] = {}
        grouping = tuple(codes.setdefault(str(cell), len(codes)) for cell in grid.sample(column))
        if len(codes) > 1:
            groupings.setdefault(grouping, column)
    return list(groupings.values()) or columns


def _repeats(grid: Grid, columns: list[int]) -> bool:
    """Whether one of the columns has several labels that recur, as a long table's arms do."""
    samples = map(grid.sample, columns)
    return any(1 < len(set(sample)) <= len(sample) / 2 + 1 for sample in samples)


def _could_be_arm(grid: Grid, column: int) -> bool:
    """Whether a level of an index could name a long table's arms."""
    return names.is_arm(grid.name(column)) or (len(grid.index) > 1 and column == grid.index[-1])
