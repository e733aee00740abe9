"""The forms that every source passes through: columns, then rounds × arms."""

import inspect
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from mpbandit_gym import limits
from mpbandit_gym.scenarios.data.cells import Cell

SAMPLE_ROWS = 1000


@dataclass
class Body:
    """The columns asked of a grid."""

    values: np.ndarray
    """Rows × number columns, NaN where missing. The caller may change it."""
    labels: list[np.ndarray]
    """Each label column, as `labels.pack` gives it."""
    lines: Sequence[int] | np.ndarray
    """Each row's place in the source."""

    def take(self, rows: slice | np.ndarray) -> "Body":
        """The body with only these rows."""
        labels = [column[rows] for column in self.labels]
        return Body(self.values[rows], labels, np.asarray(self.lines)[rows])


@dataclass
class Grid:
    """A source's columns, of which only the first rows have been read."""

    source: str
    width: int
    names: list[str] | None
    sample: Callable[[int], list[Cell]]
    """A column's first cells: floats, NaN where missing, and words."""
    load: Callable[[list[int], list[int]], Body]
    """Reads these columns as numbers and those as labels."""
    text: list[int] = field(default_factory=list)
    """Columns whose sample has words and no number."""
    blank: list[int] = field(default_factory=list)
    """Columns with neither a name nor a cell."""
    index: list[int] = field(default_factory=list)
    """Columns that the source itself marks as an index."""
    units: dict[int, str] = field(default_factory=dict)
    row_word: str = "row"
    first_column: int = 0
    """Files count columns from 1, as editors do; arrays count from 0."""

    @property
    def is_plain(self) -> bool:
        """Whether the source is a bare array, which loses nothing unless an option says so."""
        return not self.names and not self.first_column

    def name(self, column: int) -> str:
        """The column's name, which may be empty."""
        return self.names[column] if self.names else ""

    def describe(self, column: int) -> str:
        """The column, for a message."""
        name = self.name(column)
        number = column + self.first_column
        return (f"column {number}" if number >= 0 else "the index") + (
            f" ({name[:60]!r})" if name else ""
        )

    def reference(self, column: int) -> str:
        """The column, as an option's value."""
        return repr(self.name(column) or column)

    def where(self, line: int, column: int) -> str:
        """A cell's place, for a message."""
        return f"{self.source}, {self.row_word} {line}, {self.describe(column)}"


@dataclass
class Arms:
    """Rounds × arms as the source has them, NaN where missing."""

    values: np.ndarray
    names: list[str] | None
    units: list[str] | None
    """Each arm's unit, if the source states them all."""
    where: Callable[[int, int], str]
    """The place of (round, arm) in the source."""


def check_shape(source: str, rows: int, columns: int) -> None:
    """Refuse a table that is too large, before it is allocated."""
    limits.check_size(f"{source}: the number of columns", columns, limits.MAX_ARMS)
    check_bytes(f"{source}: the size in bytes of {rows:,} × {columns:,} values", 8 * rows * columns)


def check_bytes(what: str, size: int) -> None:
    """Refuse a size past the limit on data files."""
    limits.check_size(what, size, limits.MAX_FILE_BYTES, "use fewer rounds or arms")


@contextmanager
def damage_reported(source: str, kind: str) -> Iterator[None]:
    """Turn whatever a format's library raises on a damaged file into one ValueError."""
    try:
        yield
    except (limits.TooLargeError, MemoryError):
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        raise ValueError(f"{source} is not a whole, valid {kind} file ({detail})") from error


def missing_extra(source: str, package: str, extra: str) -> ImportError:
    """The error for a format whose optional library is absent."""
    return ImportError(f"reading {source} needs {package}: pip install 'mpbandit-gym[{extra}]'")


def warn(message: str) -> None:
    """Warn about the data, from the line that called the reader."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, UserWarning, stacklevel=level)
