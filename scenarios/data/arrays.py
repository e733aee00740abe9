"""Grids of data that are already typed: arrays, nested lists and data frames."""

import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mpbandit_gym.scenarios.data.cells import Cell, Cells, as_cell, decimal_mark, is_text
from mpbandit_gym.scenarios.data.grid import SAMPLE_ROWS, Body, Grid, check_shape
from mpbandit_gym.scenarios.data.labels import pack
from mpbandit_gym.scenarios.data.options import Options
from mpbandit_gym.scenarios.data.rows import rows_grid


def memory_grid(data: Any, options: Options) -> Grid:
    """The grid of a Python object."""
    if hasattr(data, "iloc"):
        return _frame_grid(data if data.ndim == 2 else data.to_frame(), options)
    if isinstance(data, list | tuple) and data and all(isinstance(row, Mapping) for row in data):
        keys = dict.fromkeys(key for row in data for key in row)
        check_shape("table", len(data), len(keys))
        data = {key: [row.get(key) for row in data] for key in keys}
    if isinstance(data, Mapping):
        columns = [np.asarray(column) for column in data.values()]
        return columns_grid("table", list(map(str, data)), columns, options)
    if isinstance(data, list | tuple):
        if not all(isinstance(row, list | tuple | np.ndarray) for row in data):
            raise ValueError(f"the table must be a list of rows, got {reprlib.repr(data)}")
        check_shape("array", len(data), len(data[0]) if data else 0)
        for i, row in enumerate(data):
            if len(row) != len(data[0]):
                raise ValueError(
                    f"array, row {i} has {len(row)} values where row 0 has {len(data[0])}"
                )
        array = np.array(data, dtype=object)
        if all(issubclass(kind, float | int | np.floating) for kind in set(map(type, array.flat))):
            array = np.array(data)
        return array_grid("array", array, options)
    if hasattr(data, "__array__") and not hasattr(data, "columns"):
        return array_grid("array", np.asanyarray(data), options)
    raise ValueError(
        f"the table must be a path, an array, a list of rows or a pandas DataFrame, "
        f"got {reprlib.repr(data)}"
    )


def array_grid(source: str, array: np.ndarray, options: Options, *usable: str) -> Grid:
    """The grid of rounds × arms, of named fields, or of times × sources × targets."""
    if array.dtype.names and array.ndim == 1:
        fields = list(array.dtype.names)
        return columns_grid(source, fields, [array[name] for name in fields], options, *usable)
    names = None
    if array.ndim == 3 and array.shape[1] == array.shape[2]:
        nodes, node = array.shape[1], options.node
        if node is None or node >= nodes:
            raise ValueError(
                f"{source} holds times × sources × targets, {array.shape}; pass node= with a "
                f"source from 0 to {nodes - 1}" + (f", got {node}" if node else "")
            )
        names = [f"node{target}" for target in range(nodes) if target != node]
        check_shape(source, len(array), nodes)
        array, usable = np.delete(array[:, node], node, axis=1), (*usable, "node")
    if array.ndim != 2 or not array.size:
        raise ValueError(
            f"{source} must hold rounds × arms, at least 1 × 1, got shape {array.shape}"
        )
    check_shape(source, *array.shape)
    if array.dtype.kind in "OUS" and any(isinstance(cell, str | bytes) for cell in array[0]):
        options.allow(source, "header", *usable)
        rows = (
            ["NaN" if cell is None else as_cell(cell) for cell in row] for row in array.tolist()
        )
        return rows_grid(source, list(enumerate(rows)), options, first_column=0)
    if array.dtype.kind not in "biuf":
        return columns_grid(source, names, list(array.T), options, *usable)
    options.allow(source, *usable)
    table = np.asarray(_floats(array) if np.ma.isMaskedArray(array) else array)

    def load(numbers: list[int], labels: list[int]) -> Body:
        values = table.take(numbers, axis=1).astype(np.float64, copy=False)
        return Body(values, [_labels(source, table[:, c]) for c in labels], range(len(table)))

    def sample(column: int) -> list[Cell]:
        return _floats(table[:SAMPLE_ROWS, column]).tolist()

    return Grid(source, table.shape[1], names, sample, load)


def _floats(array: np.ndarray) -> np.ndarray:
    return np.ma.filled(array.astype(np.float64), np.nan)


def _frame_grid(frame: Any, options: Options) -> Grid:
    check_shape("DataFrame", *frame.shape)
    names = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
    if len(levels) == 1 or frame.shape[1] > 1:  # Otherwise stacked: the levels are time and arm.
        levels = [one for one in levels if one.name is not None or one.dtype.kind not in "iu"]
    unnamed = not levels and names == list(map(str, range(len(names))))
    names = ["" if level.name is None else str(level.name) for level in levels] + names
    columns = [_to_numpy(series) for series in (*levels, *(series for _, series in frame.items()))]
    grid = columns_grid("DataFrame", None if unnamed else names, columns, options)
    grid.index, grid.first_column = list(range(len(levels))), -len(levels)
    return grid


def _to_numpy(series: Any) -> np.ndarray:
    zoned = getattr(series.dtype, "tz", None) is not None  # Or each would become an object.
    return series.to_numpy(f"datetime64[{series.dtype.unit}]" if zoned else None)


def columns_grid(
    source: str,
    names: list[str] | None,
    columns: Sequence[np.ndarray],
    options: Options,
    *usable: str,
) -> Grid:
    """The grid of one typed array per column."""
    options.allow(source, *usable)
    shapes = {column.shape for column in columns}
    if len(shapes) != 1 or columns[0].ndim != 1 or not len(columns[0]):
        raise ValueError(
            f"{source} must have columns of one length, at least 1, got shapes {sorted(shapes)[:4]}"
        )
    rows = len(columns[0])
    check_shape(source, rows, len(columns))
    worded = [c for c, column in enumerate(columns) if column.dtype.kind not in "biufm"]
    heads = (cell for c in worded for cell in _raw(columns[c][:SAMPLE_ROWS]))
    cells = Cells(options.decimal or decimal_mark(heads, None), options.lost)

    def sample(column: int) -> list[Cell]:
        return [cells[cell] for cell in _raw(columns[column][:SAMPLE_ROWS])]

    def load(numbers: list[int], labels: list[int]) -> Body:
        values = np.empty((len(numbers), rows))
        for target, column in zip(values, numbers, strict=True):
            if columns[column].dtype.kind in "biuf":
                target[:] = _floats(columns[column])
                continue
            read = [cells[cell] for cell in _raw(columns[column])]
            for row, cell in enumerate(read):
                if isinstance(cell, str):
                    raise ValueError(f"{grid.where(row, column)}: {cells.complaint(cell)}")
            target[:] = read
        return Body(values.T, [_labels(source, columns[c]) for c in labels], range(rows))

    grid = Grid(source, len(columns), names and [name.strip() for name in names], sample, load)
    grid.units = {c: "ms" for c, column in enumerate(columns) if column.dtype.kind == "m"}
    grid.text = [column for column in worded if is_text(sample(column))]
    return grid


def _labels(source: str, column: np.ndarray) -> np.ndarray:
    if column.dtype.kind == "M":
        return np.where(np.isnat(column), b"", column.astype(np.int64).astype(bytes))
    if column.dtype.kind in "iu":  # As floats, times in nanoseconds would lose digits.
        return np.asarray(column).astype(bytes)
    return pack(source, _raw(column))


def _raw(column: np.ndarray) -> list[Cell]:
    if column.dtype.kind == "M":
        return np.where(np.isnat(column), "", np.datetime_as_string(column)).tolist()
    if column.dtype.kind == "m":
        return (column / np.timedelta64(1, "ms")).tolist()
    return list(map(as_cell, column.tolist()))
