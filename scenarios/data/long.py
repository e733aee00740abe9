"""Arrange a long table, with a row per (time, arm, value), as rounds × arms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mpbandit_gym.scenarios.data.grid import Arms, Body, Grid, check_shape, warn
from mpbandit_gym.scenarios.data.index import is_epoch
from mpbandit_gym.scenarios.data.labels import factorize, unpack
from mpbandit_gym.scenarios.data.names import suffixed_unit
from mpbandit_gym.scenarios.data.options import Options, positions
from mpbandit_gym.scenarios.data.roles import Roles
from mpbandit_gym.scenarios.data.times import check_direction, instants, keep_rounds


def long_arms(grid: Grid, roles: Roles, columns: Any, options: Options) -> Arms:
    """Rounds in order of time; arms in order of appearance, or of number if they are numbered."""
    assert roles.arm is not None
    body = grid.load(roles.values, [*roles.times, roles.arm])
    body = keep_rounds(grid, body, roles.times, options)
    arms, names = _labelled(grid, body, -1, roles.arm)
    if len(names) == 1 and options.arm is None:
        raise ValueError(
            f"{grid.where(body.lines[0], roles.arm)}: {names[0]!r} fills the column; pass "
            f"arm={grid.reference(roles.arm)} if it names the only arm of a long table, lost= if "
            "it marks missing values, or arm=false if each row is a round"
        )
    if all(name.isdecimal() and len(name) < 20 for name in names):
        keys = [(int(name), name) for name in names]
        arms, names = _ranks(keys)[arms], [name for _, name in sorted(keys)]
    if roles.times:
        rounds = _timed_rounds(grid, body, roles.times, arms, names, options)
        if options.time is None and 2 * len(arms) <= (int(rounds.max()) + 1) * len(names):
            rounds = _sweeps(grid, roles.times[0], rounds, arms)
    else:
        rounds = _counted_rounds(grid, arms, names)

    shape = int(rounds.max()) + 1, len(names)
    counts = np.bincount(arms)
    if columns is None and 4 * counts.min() <= shape[0]:
        rare = int(counts.argmin())
        first = int(np.argmax(arms == rare))
        warn(
            f"{grid.where(body.lines[first], roles.arm)}: {names[rare]!r} has a "
            f"row in only {counts[rare]:,} of {shape[0]:,} rounds; correct the name if it is "
            "misspelt, or choose the arms with columns="
        )
    check_shape(grid.source, *shape)
    values = np.full(shape, np.nan)
    values[rounds, arms] = body.values[:, 0]
    picks = list(range(len(names)))
    if columns is not None:
        picks = positions(grid.source, "arm", columns, names, len(names))
        values = values[:, picks]
    value, lines = roles.values[0], body.lines

    def where(round_: int, arm: int) -> str:
        rows = np.flatnonzero(rounds == round_)
        if len(own := rows[arms[rows] == picks[arm]]):
            return grid.where(lines[own[0]], value)
        return (
            f"{grid.source}, the round at {grid.row_word} {lines[rows[0]]}, which has no row for "
            f"{names[picks[arm]]!r}"
        )

    unit = grid.units.get(value) or suffixed_unit(grid.name(value))
    return Arms(values, [names[i] for i in picks], [unit] * len(picks) if unit else None, where)


def _ranks(keys: Sequence[Any]) -> np.ndarray:
    """Each key's place among the distinct keys."""
    places = {key: place for place, key in enumerate(sorted(dict.fromkeys(keys)))}
    return np.array([places[key] for key in keys])


def _labelled(grid: Grid, body: Body, which: int, column: int) -> tuple[np.ndarray, list[str]]:
    """The codes and distinct labels of a label column, which may have no empty cell."""
    codes, labels = factorize(body.labels[which])
    if "" in labels:
        line = body.lines[int(np.argmax(codes == labels.index("")))]
        raise ValueError(f"{grid.where(line, column)} is empty; each row needs a time and an arm")
    return codes, labels


def _timed_rounds(
    grid: Grid, body: Body, times: list[int], arms: np.ndarray, names: list[str], options: Options
) -> np.ndarray:
    """Each row's round, by the coarsest time column that tells an arm's rows apart."""
    keys = [_labelled(grid, body, i, column) for i, column in enumerate(times)]
    columns = [_in_order(*key) for key in keys]
    choices = sorted(columns, key=lambda choice: choice[0].max())
    if len(columns) > 1:  # A date and a time of day, say; not a column that numbers the rows.
        parts = [choice for choice in columns if choice[0].max() + 1 < len(arms)] or columns
        joint = np.stack([codes for codes, _ in parts], axis=1)
        _, first, codes = np.unique(joint, axis=0, return_index=True, return_inverse=True)
        is_sorted = all(is_sorted for _, is_sorted in parts)
        codes = codes.ravel() if is_sorted else np.argsort(np.argsort(first))[codes.ravel()]
        choices = sorted([*choices, (codes, is_sorted)], key=lambda choice: choice[0].max())
    for rounds, is_sorted in choices:
        cells = np.sort(rounds * len(names) + arms)
        repeated = cells[1:][cells[1:] == cells[:-1]]
        if not len(repeated):
            if not is_sorted:
                _check_order(grid, body, times[0], rounds, arms)
                if options.time is None:
                    check_direction(grid, body, times[0])
            return rounds
    one, other = np.flatnonzero(rounds * len(names) + arms == repeated[0])[:2]
    raise ValueError(
        f"{grid.where(body.lines[other], times[0])}: {names[arms[other]]!r} already has a value "
        f"for this time, at {grid.row_word} {body.lines[one]}; remove one, or pass time=false to "
        "count each arm's rows as its rounds"
    )


def _sweeps(grid: Grid, time: int, moments: np.ndarray, arms: np.ndarray) -> np.ndarray:
    """Each row's round where arms are probed in turn: each once, before any is probed again."""
    n_arms, order = int(arms.max()) + 1, np.argsort(moments, kind="stable")
    sweeps = np.arange(len(arms)) // n_arms
    in_turn = len(arms) >= 2 * n_arms and np.bincount(sweeps * n_arms + arms[order]).max() == 1
    # A clock moves on between the probes of one round; a count of rounds does not.
    if not in_turn or not (time in grid.text or is_epoch(grid, time)):
        raise ValueError(
            f"{grid.source}: its {n_arms:,} arms share few of the {moments.max() + 1:,} times in "
            f"{grid.describe(time)}; pass time=false to count each arm's rows as its rounds, or "
            f"time={grid.reference(time)} to treat the gaps as missing, or arm=false if each row "
            "is a round"
        )
    rounds = np.empty_like(arms)
    rounds[order] = sweeps
    return rounds


def _in_order(codes: np.ndarray, labels: Sequence[str]) -> tuple[np.ndarray, bool]:
    """The codes renumbered in order of time, and True, if the labels can be sorted."""
    values = instants(labels)
    return (codes, False) if values is None else (_ranks(values)[codes], True)


def _check_order(grid: Grid, body: Body, time: int, rounds: np.ndarray, arms: np.ndarray) -> None:
    """Times that cannot be sorted keep the source's order, on which all arms must agree."""
    rows = np.argsort(arms, kind="stable")
    backwards = (np.diff(rounds[rows]) < 0) & (np.diff(arms[rows]) == 0)
    if backwards.any():
        row = rows[1:][backwards].min()
        raise ValueError(
            f"{grid.where(body.lines[row], time)}: the order of the times is unclear at "
            f"{unpack(body.labels[0][row])!r}; sort the rows by time, or write times as numbers "
            "or like 2024-01-31 10:00:00"
        )


def _counted_rounds(grid: Grid, arms: np.ndarray, names: list[str]) -> np.ndarray:
    """Each row's round when there are no times: an arm's k-th row is its k-th round."""
    counts = np.bincount(arms)
    most, least = int(counts.argmax()), int(counts.argmin())
    if counts[most] > counts[least] + 1:
        raise ValueError(
            f"{grid.source}: {names[most]!r} has {counts[most]:,} rows and {names[least]!r} has "
            f"{counts[least]:,}, so the rounds are unclear; pass time= with a column of rounds"
        )
    if counts[most] == 1:
        raise ValueError(
            f"{grid.source}: no two rows name the same arm, as those of a long table would; pass "
            "arm=false if each row is a round"
        )
    rounds = np.empty_like(arms)
    starts = np.repeat(np.cumsum(counts) - counts, counts)
    rounds[np.argsort(arms, kind="stable")] = np.arange(len(arms)) - starts
    return rounds
