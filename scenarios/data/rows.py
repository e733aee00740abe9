"""Turn rows of raw cells, from text, a sheet or nested lists, into a grid."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from mpbandit_gym.scenarios.data.cells import (
    Cell,
    Cells,
    UnclearMarkError,
    as_label,
    decimal_mark,
    is_blank,
    is_number,
    is_text,
)
from mpbandit_gym.scenarios.data.grid import SAMPLE_ROWS, Body, Grid, check_shape, warn
from mpbandit_gym.scenarios.data.header import Record, filled_width, find_header
from mpbandit_gym.scenarios.data.labels import pack, unpack
from mpbandit_gym.scenarios.data.names import is_summary
from mpbandit_gym.scenarios.data.options import Options

_SAMPLE_CELLS = 50_000


class Rows:
    """A table's layout, found from its first records, and the reading of any records by it.

    `parts(numbers, labels)` reads the whole table, in pieces, from `first_line` on.
    """

    def __init__(
        self,
        source: str,
        row_word: str,
        records: Iterable[Record],
        options: Options,
        parts: Callable[["Rows", list[int], list[int]], Iterable[Body]],
        *,
        comment: Sequence[Cell] = (),
        delimiter: str | None = None,
    ) -> None:
        head = _head(source, records)
        if not head:
            raise ValueError(f"{source} holds no data")
        header = find_header(f"{source}, {row_word}", head, comment, options)
        head = head[header.start :]
        if not head:
            raise ValueError(f"{source} has no rows of numbers below its header")
        self.first_line, self.length = head[0][0], len(head[0][1])
        self._parts = parts
        self._empty_lines: list[int] = []
        self.grid = grid = Grid(
            source, header.width, header.names, self._sample, self._load, units=header.units
        )
        grid.row_word, grid.first_column = row_word, 1
        self._head = [row for line, row in head if self._is_data(line, row)]
        if not self._head:
            raise ValueError(f"{source} has no rows of numbers below its header")
        self.cells = Cells(options.decimal or self._decimal(head, delimiter), options.lost)
        for column, raw in enumerate(zip(*self._head, strict=False)):
            if column >= grid.width or is_number(self.cells[raw[0]]):
                continue
            if all(map(is_blank, raw)):
                # Without a header, an empty column between others is an arm that never answered.
                if not grid.name(column) and (grid.names or len(grid.blank) == column):
                    grid.blank.append(column)
            elif is_text([self.cells[cell] for cell in raw]):
                grid.text.append(column)

    def _decimal(self, head: list[Record], delimiter: str | None) -> str | None:
        try:
            return decimal_mark(chain.from_iterable(self._head), delimiter)
        except UnclearMarkError:
            line, column, cell = next(
                (line, column, cell)
                for line, row in head
                for column, cell in enumerate(row)
                if re.search(r"\d\.\d{3}", str(cell))
            )
            raise ValueError(
                f"{self.grid.where(line, column)}: the point in {cell!r} could be a decimal mark "
                "or separate thousands; pass decimal='.' or decimal=','"
            ) from None

    def _sample(self, column: int) -> list[Cell]:
        return [self.cells[row[column]] for row in self._head]

    def _is_data(self, line: int, row: Sequence[Cell]) -> bool:
        """False for a repeated header or a row of totals. A row of the wrong length is refused."""
        grid = self.grid
        if len(row) < grid.width or (len(row) > grid.width and filled_width(row) > grid.width):
            raise ValueError(
                f"{grid.source}, {grid.row_word} {line} has {len(row)} cells where the table has "
                f"{grid.width}; complete or remove the row, start it with '# ' if it is a comment, "
                "or pass delimiter= if the cells are split wrongly"
            )
        first = as_label(row[0])
        if grid.names and first == grid.names[0] and not first.isdecimal():
            return list(map(as_label, row[: grid.width])) != grid.names
        return True

    def read(self, records: Iterable[Record], numbers: list[int], labels: list[int]) -> Body:
        """Read `records` cell by cell."""
        lines, rows = [], []
        for line, row in records:
            if all(map(is_blank, row)):
                if len(row) >= self.grid.width:
                    self._empty_lines.append(line)
            elif self._is_data(line, row) and not self._is_summary(line, row, numbers):
                lines.append(line)
                rows.append(row)
        cells = self.cells
        flat = [cells[row[column]] for row in rows for column in numbers]
        if str in set(map(type, flat)):
            at, word = next((i, cell) for i, cell in enumerate(flat) if isinstance(cell, str))
            where = self.grid.where(lines[at // len(numbers)], numbers[at % len(numbers)])
            raise ValueError(f"{where}: {cells.complaint(word)}")
        values = np.array(flat, dtype=np.float64).reshape(len(rows), len(numbers))
        texts = [pack(self.grid.source, (row[c] for row in rows)) for c in labels]
        return Body(values, texts, np.array(lines, np.int64))

    def _is_summary(self, line: int, row: Sequence[Cell], numbers: list[int]) -> bool:
        """Whether "Total" or the like stands where the row's first value should."""
        word = self.cells[row[0]]
        if numbers[0] == 0 and isinstance(word, str) and is_summary(word):
            warn(f"{self.grid.where(line, 0)}: the {word!r} row is no round and is left out")
            return True
        return False

    def _load(self, numbers: list[int], labels: list[int]) -> Body:
        grid = self.grid
        parts = list(self._parts(self, numbers, labels + grid.blank))
        lines = np.concatenate([part.lines for part in parts])
        if not len(lines):
            raise ValueError(f"{grid.source} has no rows of numbers")
        columns = list(map(np.concatenate, zip(*(part.labels for part in parts), strict=True)))
        for column, cells in zip(grid.blank, columns[len(labels) :], strict=True):
            if len(filled := np.flatnonzero(np.strings.strip(cells) != b"")):
                row = filled[0]
                raise ValueError(
                    f"{grid.where(lines[row], column)}: {unpack(cells[row])!r} stands in an "
                    "otherwise empty column; remove it, or name the column in a header"
                )
        inside = [line for line in self._empty_lines if line < lines[-1]]
        if inside:
            warn(
                f"{grid.source}: {len(inside):,} row(s) of empty cells left out, the first at "
                f"{grid.row_word} {inside[0]}; write NaN in any that is a round"
            )
        return Body(np.concatenate([part.values for part in parts]), columns[: len(labels)], lines)


def _head(source: str, records: Iterable[Record]) -> list[Record]:
    """The first records that are not empty: fewer of them, the wider they are."""
    head, size = [], 0
    for line, row in records:
        check_shape(source, 1, len(row))
        if not all(map(is_blank, row)):
            head.append((line, row))
            size += len(row)
            if len(head) >= SAMPLE_ROWS or (size > _SAMPLE_CELLS and len(head) >= 6):
                break
    return head


def rows_grid(source: str, records: list[Record], options: Options, *, first_column: int) -> Grid:
    """The grid of records that are already in memory."""

    def parts(rows: Rows, numbers: list[int], labels: list[int]) -> Iterator[Body]:
        yield rows.read((r for r in records if r[0] >= rows.first_line), numbers, labels)

    grid = Rows(source, "row", records, options, parts).grid
    grid.first_column = first_column
    return grid
