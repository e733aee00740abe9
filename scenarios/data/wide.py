"""Arrange a wide table: a row per round, a column per arm."""

from collections import Counter
from typing import Any

import numpy as np

from mpbandit_gym.scenarios.data.grid import Arms, Body, Grid, warn
from mpbandit_gym.scenarios.data.labels import factorize, unpack
from mpbandit_gym.scenarios.data.names import bracketed_unit, is_summary
from mpbandit_gym.scenarios.data.options import Options, positions
from mpbandit_gym.scenarios.data.roles import Roles
from mpbandit_gym.scenarios.data.times import instants, keep_rounds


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
    if columns is None and (summaries := list(filter(is_summary, names or ()))):
        warn(f"{grid.source}: {summaries[0]!r} is read as an arm; pass columns= to choose the arms")
    if repeated := [name for name in names or () if counts[name] > 1]:
        warn(f"{grid.source}: several columns are named {repeated[0]!r}; each is an arm of its own")

    body = keep_rounds(grid, grid.load(picked, roles.times), roles.times, options.time is not None)
    if options.arm is None and columns is None and (grid.names or grid.first_column):
        _refuse_if_long(grid, roles, body)
    if roles.times:
        ends = instants(list(map(unpack, body.labels[0][[0, -1]])))
        if ends and ends[0] > ends[1] and options.time is None:
            warn(
                f"{grid.source}: {grid.describe(roles.times[0])} ends before it starts, but rows "
                f"are played from the top; sort them, or pass time={grid.reference(roles.times[0])}"
                " to confirm"
            )
    units = [grid.units.get(c) or bracketed_unit(grid.name(c)) or "" for c in picked]
    lines = body.lines
    return Arms(
        body.values,
        names,
        units if all(units) else None,
        lambda row, arm: grid.where(lines[row], picked[arm]),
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
