"""Arrange a wide table: a row per round, a column per arm."""

from collections import Counter
from typing import Any

import numpy as np

from mpbandit_gym.scenarios.data.grid import Arms, Body, Grid, warn
from mpbandit_gym.scenarios.data.labels import factorize
from mpbandit_gym.scenarios.data.names import (
    bracketed_unit,
    is_detail,
    is_moment,
    is_summary,
    shared_unit,
)
from mpbandit_gym.scenarios.data.options import Options, positions
from mpbandit_gym.scenarios.data.roles import Roles
from mpbandit_gym.scenarios.data.times import check_direction, keep_rounds
from mpbandit_gym.scenarios.data.totals import summary_rows


def wide_arms(grid: Grid, roles: Roles, columns: Any, options: Options) -> Arms:
    """The arms that `columns` picks, with the rounds in the source's order."""
    picked, names = roles.values, None
    if grid.names:
        names = [grid.names[c] or f"column {c + grid.first_column}" for c in picked]
    counts = Counter(names or ())
    if columns is not None:
        picks = positions(grid.source, "arm", columns, names, len(picked))
        picked, names = [picked[i] for i in picks], names and [names[i] for i in picks]
    elif ignored := [c for c in grid.text if c not in roles.times and c not in grid.index]:
        warn(
            f"{grid.source}: {len(ignored)} column(s) of text left out: "
            f"{', '.join(map(grid.describe, ignored[:5]))}; pass columns= to choose the arms, or "
            "lost= if the text marks missing values"
        )
    if columns is None and (odd := [n for n in names or () if is_summary(n) or is_detail(n)]):
        warn(f"{grid.source}: {odd[0]!r} is read as an arm; pass columns= to choose the arms")
    if repeated := [name for name in names or () if counts[name] > 1]:
        warn(f"{grid.source}: several columns are named {repeated[0]!r}; each is an arm of its own")

    body = keep_rounds(grid, grid.load(picked, roles.times), roles.times, options)
    if options.arm is None and columns is None and not grid.is_plain:
        _refuse_if_long(grid, roles, body)
    if options.footer is None:
        body = _without_totals(grid, body)
    if roles.times and options.time is None:
        check_direction(grid, body, roles.times[0])
        _check_orientation(grid, roles.times[0], names or [], len(body.lines))
    shared = shared_unit(names or [])
    units = [grid.units.get(c) or bracketed_unit(grid.name(c)) or shared or "" for c in picked]
    lines = body.lines
    return Arms(
        body.values,
        names,
        units if all(units) else None,
        lambda row, arm: grid.where(lines[row], picked[arm]),
    )


def _without_totals(grid: Grid, body: Body) -> Body:
    """`body` without unlabelled totals at its foot. A plain array keeps them, with a warning."""
    count = summary_rows(body.values)
    if not count:
        return body
    found = f"{grid.source}, {grid.row_word} {body.lines[-count]} sums or averages the rows above"
    if grid.is_plain:
        warn(f"{found} but is read as a round; pass footer={count} to leave it out, or footer=0")
        return body
    warn(f"{found}, so the rounds end before it; pass footer={count} to confirm, or footer=0")
    return body.take(slice(-count))


def _check_orientation(grid: Grid, time: int, names: list[str], rounds: int) -> None:
    """Warn of a table whose rows have names and whose columns have times."""
    label = grid.sample(time)[0]
    if not names or not isinstance(label, str) or is_moment(label):
        return
    if all(map(is_moment, names)) or (len(names) > rounds and all(map(str.isdecimal, names))):
        warn(
            f"{grid.source}: {label!r} is read as a round and {names[0]!r} as an arm; transpose "
            f"the table if its rows are the arms, or pass time={grid.reference(time)} to confirm"
        )


def _refuse_if_long(grid: Grid, roles: Roles, body: Body) -> None:
    """Refuse a long table whose arm column is missing, or holds numbers under no known name."""
    single = roles.times and len(roles.values) < 4 and (~np.isnan(body.values)).any(0).sum() == 1
    if single and all(2 * len(factorize(times)[1]) <= len(times) for times in body.labels):
        raise ValueError(
            f"{grid.source} repeats its times like a long table, but no column names the arms; "
            "add one, or pass arm=false if it holds a single arm"
        )
    if len(roles.times) + len(roles.values) != 3 or len(roles.times) > 1:
        return
    rows, ids = len(body.values), body.values[:, -2]
    if rows < 4 or not (ids == np.rint(ids)).all():
        return
    times = (body.labels[0] if roles.times else body.values[:, 0]).tolist()
    n_times, n_arms = len(set(times)), len(np.unique(ids))
    binary = not roles.times and body.values[:, :2].max() <= 1
    if binary or min(n_times, n_arms) < 2 or n_times * n_arms > 1.25 * rows:
        return
    if len(set(zip(times, ids.tolist(), strict=True))) == rows:
        time, arm, value = map(grid.reference, [*roles.times, *roles.values])
        raise ValueError(
            f"{grid.source} could be a long table with numbered arms; pass time={time}, arm={arm} "
            f"and value={value} if so, or arm=false if each row is a round"
        )
