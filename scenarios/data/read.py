"""Read a latency trace or a gain table, and settle its unit, range and missing values."""

import os
import reprlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mpbandit_gym import checks
from mpbandit_gym.scenarios.data import seattle
from mpbandit_gym.scenarios.data.arrays import array_grid, memory_grid
from mpbandit_gym.scenarios.data.cells import to_number
from mpbandit_gym.scenarios.data.files import file_grid
from mpbandit_gym.scenarios.data.grid import Arms, Grid, warn
from mpbandit_gym.scenarios.data.long import long_arms
from mpbandit_gym.scenarios.data.names import MILLISECONDS, UNITS
from mpbandit_gym.scenarios.data.options import Options, as_list
from mpbandit_gym.scenarios.data.plausible import check_flags, check_unit
from mpbandit_gym.scenarios.data.roles import find_roles
from mpbandit_gym.scenarios.data.wide import wide_arms


@dataclass(frozen=True, eq=False)
class Table:
    """Rounds × arms of float64 in C order, with the arms' names and the name of their source."""

    values: np.ndarray
    arm_names: tuple[str, ...] | None
    source: str


def read_latencies(
    trace: Any,
    *,
    columns: Any = None,
    unit: str | None = None,
    missing: str | None = None,
    timeout: float = 1000.0,
    **layout: Any,
) -> Table:
    """Read a latency trace into milliseconds, with +inf for a lost probe.

    Args:
        trace: a path, an array, a list of rows, a DataFrame, or "seattle" once it is fetched.
        columns: the arms to keep, in order, by name or by position from 0.
        unit: "s", "ms", "us" or "ns". By default what the header states, or else "ms".
        missing: what a lost probe becomes: "timeout", "previous", "drop" (its round) or "error".
            By default a timeout, with a warning.
        timeout: in milliseconds. Only used to notice a trace in the wrong unit.
        layout: see docs/data-files.md.
    """
    options = Options.from_keywords(layout, ["trace", "columns", "unit", "missing", "timeout"])
    timeout = checks.number("timeout", timeout, above=True)
    if unit is not None:
        unit = checks.choice("unit", UNITS.get(str(unit), unit), MILLISECONDS)
    if missing is not None:
        checks.choice("missing", missing, ("timeout", "previous", "drop", "error"))
    is_seattle = isinstance(trace, str) and trace == seattle.NAME
    if is_seattle:
        if unit is not None:
            raise ValueError(f"{trace}: its unit is known; leave out unit={unit!r}")
        grid = array_grid(trace, seattle.load(), replace(options, node=options.node or 0))
    else:
        grid = _grid(trace, options)
    arms = _arms(grid, columns, options)

    values = arms.values
    lost = ~((values >= 0) & (values < np.inf))
    if lost.all():
        raise ValueError(f"{grid.source} holds no latency: every value is missing or negative")
    if unit and arms.units and set(arms.units) != {unit}:
        stated = next(stated for stated in arms.units if stated != unit)
        warn(f"{grid.source} states the unit {stated!r} but is read with unit={unit!r}")
    units = [unit or "ms"] if unit or not arms.units else arms.units
    if set(units) != {"ms"}:
        scale = np.array([MILLISECONDS[name] for name in units])
        with np.errstate(over="ignore"):
            values *= np.maximum(scale, 1)
        values /= np.rint(np.maximum(1 / scale, 1))  # Exact where multiplying by 0.001 is not.
    if not is_seattle:
        check_unit(grid.source, values, units[0], timeout)
        if columns is None and arms.names:
            check_flags(grid.source, values, arms.names)
    if lost.any():
        first = _first(arms, lost)
        if missing == "error":
            raise ValueError(
                f"{first}: a lost probe, of {lost.sum():,} in all; pass missing='timeout', "
                "'previous' or 'drop'"
            )
        if missing is None:
            dead = [arms.names[i] if arms.names else int(i) for i in np.flatnonzero(lost.all(0))]
            warn(
                f"{lost.sum():,} lost probe(s) among {lost.size:,} count as timeouts, the first "
                f"at {first}{f' (no answer at all from {reprlib.repr(dead)})' if dead else ''}; "
                "pass missing='timeout' to confirm, or 'previous', 'drop' or 'error'"
            )
        values = _fill(grid.source, values, lost, missing, np.inf)
    return _table(values, arms, grid)


def read_gains(
    gains: Any,
    *,
    columns: Any = None,
    gain_range: Any = None,
    missing: str = "error",
    **layout: Any,
) -> Table:
    """Read a table of gains in [0, 1].

    Args:
        gains: a path, an array, a list of rows or a DataFrame.
        columns: the arms to keep, in order, by name or by position from 0.
        gain_range: (low, high), which is mapped onto [0, 1]. A value outside it is refused.
        missing: what a missing gain becomes: "error", "zero", "previous" or "drop" (its round).
        layout: see docs/data-files.md.
    """
    options = Options.from_keywords(layout, ["gains", "columns", "gain_range", "missing"])
    checks.choice("missing", missing, ("error", "zero", "previous", "drop"))
    low, high = (0.0, 1.0) if gain_range is None else _range(gain_range)
    grid = _grid(gains, options)
    arms = _arms(grid, columns, options)

    values = arms.values
    outside = (values < low) | (values > high)
    if outside.any():
        raise ValueError(
            f"{_first(arms, outside)}: the gain {values.flat[outside.argmax()]} is outside "
            f"[{low:g}, {high:g}]; the values span [{np.nanmin(values):g}, {np.nanmax(values):g}]. "
            "Pass gain_range=[low, high] to rescale them, or time= if that column is no arm"
        )
    if gain_range is not None:
        values = (values - low) / (high - low)
    lost = np.isnan(values)
    if lost.any():
        if missing == "error":
            raise ValueError(
                f"{_first(arms, lost)}: a missing gain, of {lost.sum():,} in all; pass "
                "missing='zero', 'previous' or 'drop'"
            )
        values = _fill(grid.source, values, lost, missing, 0.0)
    return _table(values, arms, grid)


def _grid(data: Any, options: Options) -> Grid:
    if not isinstance(data, str | os.PathLike):
        return memory_grid(data, options)
    if "://" in str(data):
        raise ValueError(f"{data} is a URL; download it, and give the file's path")
    return file_grid(Path(data).expanduser(), options)


def _arms(grid: Grid, columns: Any, options: Options) -> Arms:
    roles = find_roles(grid, options)
    arms = (wide_arms if roles.arm is None else long_arms)(grid, roles, columns, options)
    for marker in options.lost:
        number = to_number(marker, ".") if isinstance(marker, str) else marker
        if number is not None:
            arms.values[arms.values == number] = np.nan
    return arms


def _table(values: np.ndarray, arms: Arms, grid: Grid) -> Table:
    names = tuple(arms.names) if arms.names else None
    return Table(np.ascontiguousarray(values), names, grid.source)


def _first(arms: Arms, mask: np.ndarray) -> str:
    return arms.where(*divmod(int(mask.argmax()), mask.shape[1]))


def _range(given: Any) -> tuple[float, float]:
    ends = [to_number(end, ".") if isinstance(end, str) else end for end in as_list(given)]
    if len(ends) == 2 and None not in ends:
        low, high = (checks.number("each end of gain_range", end, -np.inf) for end in ends)
        if low < high:
            return low, high
    raise ValueError(f"gain_range must be [low, high] with low < high, got {reprlib.repr(given)}")


def _fill(
    source: str, values: np.ndarray, lost: np.ndarray, missing: str | None, worst: float
) -> np.ndarray:
    """`values` with the `lost` ones settled. Before an arm's first value, "previous" is `worst`."""
    if missing == "drop":
        whole = ~lost.any(axis=1)
        if not whole.any():
            raise ValueError(f"{source}: every round lacks a value, so missing='drop' leaves none")
        return values[whole]
    values[lost] = worst
    if missing == "previous":
        latest = np.maximum.accumulate(np.where(lost, 0, np.arange(len(values))[:, None]))
        return np.take_along_axis(values, latest, axis=0)
    return values
