"""Read a latency trace or a gain table."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mpbandit_gym import checks


@dataclass(frozen=True, eq=False)
class Table:
    """Rounds × arms of float64, with the arms' names and the name of their source."""

    values: np.ndarray
    arm_names: tuple[str, ...] | None
    source: str


def _read(data: Any, columns: Any, options: dict[str, Any]) -> Table:
    for name in options:
        raise ValueError(checks.unknown("option", name, ["columns"]))
    names, source = None, "array"
    if isinstance(data, str | os.PathLike):
        source, lines = Path(data).name, Path(data).read_text().splitlines()
        if any(map(str.isalpha, lines[0])):
            names = tuple(lines.pop(0).split(","))
        data = np.loadtxt(lines, delimiter=",", ndmin=2)
    values = checks.float_array("the table", data)
    if values.ndim != 2 or not values.size:
        raise ValueError(f"{source}: expected rounds × arms, got shape {values.shape}")
    if columns is not None:
        wanted = columns.split(",") if isinstance(columns, str) else columns
        picks = [names.index(c) if names and c in names else int(c) for c in wanted]
        values, names = (
            np.ascontiguousarray(values[:, picks]),
            names and tuple(names[i] for i in picks),
        )
    return Table(values, names, source)


def read_latencies(
    trace: Any, *, columns: Any = None, timeout: float = 1000.0, **options: Any
) -> Table:
    """Latencies in milliseconds, a lost probe as +inf."""
    table = _read(trace, columns, options)
    table.values[~(table.values >= 0)] = np.inf
    return table


def read_gains(gains: Any, *, columns: Any = None, **options: Any) -> Table:
    """Gains in [0, 1]."""
    table = _read(gains, columns, options)
    if not ((table.values >= 0) & (table.values <= 1)).all():
        raise ValueError(f"{table.source}: gains must be in [0, 1]")
    return table
