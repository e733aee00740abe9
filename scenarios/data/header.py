"""Find the header among a table's first rows, below any title and above any row of units."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from mpbandit_gym.scenarios.data import names
from mpbandit_gym.scenarios.data.cells import Cell, EitherMark, as_label, is_blank, is_number
from mpbandit_gym.scenarios.data.grid import warn
from mpbandit_gym.scenarios.data.numbered import numbers_are_names
from mpbandit_gym.scenarios.data.options import Options

Record = tuple[int, Sequence[Cell]]
"""A row's line number and raw cells."""


@dataclass
class Header:
    """Where the data start among the first rows, and what stands above them."""

    start: int
    width: int
    names: list[str] | None = None
    units: dict[int, str] = field(default_factory=dict)


def filled_width(row: Sequence[Cell]) -> int:
    """The row's length without its trailing empty cells."""
    return next((i + 1 for i in reversed(range(len(row))) if not is_blank(row[i])), 0)


def _filled(row: Sequence[Cell]) -> int:
    return len(row) - sum(map(is_blank, row))


class _Sample:
    """A table's first rows, and its shape as the lower half of them shows it."""

    def __init__(self, records: list[Record], options: Options) -> None:
        self.rows = rows = [row for _, row in records]
        self.cells = cells = EitherMark(options.lost)
        lower = rows[len(rows) // 2 :]
        below, overall = Counter(map(len, lower)), Counter(map(len, rows))
        self.length = max(below, key=lambda n: (below[n], overall[n]))
        lower = [row for row in lower if len(row) == self.length]
        self.width = max(map(filled_width, lower))
        self.numeric = [c for c in range(self.width) if any(is_number(cells[r[c]]) for r in lower)]
        self.top = next((i for i, row in enumerate(rows) if not self._is_title(row)), 0)

    def count(self, row: Sequence[Cell]) -> tuple[int, int]:
        """The words and the numbers that `row` has in the table's number columns."""
        read = [self.cells[row[c]] for c in self.numeric or range(self.width) if c < len(row)]
        return sum(isinstance(cell, str) for cell in read), sum(map(is_number, read))

    def _is_title(self, row: Sequence[Cell]) -> bool:
        word = self.cells[next(cell for cell in row if not is_blank(cell))]
        if self.width == 1 or not isinstance(word, str) or names.is_moment(word):
            return False
        if self.width == 2 and is_blank(row[0]):  # One name, beside an unnamed index.
            return False
        return _filled(row) == 1 or (word.endswith(":") and _filled(row) < self.width)

    def best_names(self) -> int | None:
        """The likeliest row of names, down to the first row that is mostly numbers."""
        ranks: dict[int, tuple[bool, bool, int]] = {}
        for i, row in enumerate(self.rows[self.top :], self.top):
            words, numbers = self.count(row)
            moments = [names.is_moment(as_label(cell)) for cell in row[:4]]
            is_round = any(moments) and not all(moments[1:])
            if _has_role(row) or (words and not is_round and not (ranks and _units(row))):
                ranks[i] = _has_role(row), not numbers, len(set(map(as_label, row)) - {""})
            if 2 * numbers > len(self.numeric):
                break
        return max(ranks, key=ranks.__getitem__, default=None)

    def is_named_by(self, comment: Sequence[Cell]) -> bool:
        """Whether a comment has a name for each column."""
        if filled_width(comment) != self.width or self.count(comment)[1]:
            return False
        labels = list(map(as_label, comment))
        if not names.is_time(labels[0]) or any(map(names.is_arm, labels)):
            return True
        # Prose such as "# time series data" must not cost an arm.
        first = [self.cells[row[0]] for row in self.rows[self.top :]]
        times = [time for time in first if not isinstance(time, str)]
        return times == sorted(times)


def find_header(
    place: str, records: list[Record], comment: Sequence[Cell], options: Options
) -> Header:
    """The header of `records`, which are not empty. `place` reads like "trace.csv, line".

    `comment` holds the cells of the comment just above them, where NumPy and gnuplot put names.
    """
    sample = _Sample(records, options)
    rows, top, width = sample.rows, sample.top, sample.width
    at = None if options.header is False else sample.best_names()
    mixed = at is not None and sample.count(rows[at])[1] > 0
    if options.header:
        at = top if at is None or mixed else at
    elif at is None:
        line = f"{place} {records[top][0]} ({_shown(rows[top][:width])})"
        table = [row[:width] for row in rows[top:] if len(row) >= width]
        if (
            options.header is None
            and width
            and len(rows[top]) >= width
            and numbers_are_names(line, table, sample.cells)
        ):
            at = top
    elif mixed and not _has_role(rows[at]) and not names.is_counter(as_label(rows[at][0])):
        if at == top:
            raise ValueError(
                f"{place} {records[at][0]} mixes words and numbers ({_shown(rows[at])}); pass "
                "header=true if it names the columns, or header=false if it is data"
            )
        at = None

    if at is not None:
        return _header_at(place, records, sample, at)
    if options.header is not False and sample.is_named_by(comment):
        return Header(top, width, [as_label(cell) for cell in comment[:width]])
    return Header(top, max(width, *(filled_width(r) for r in rows if len(r) == sample.length)))


def _header_at(place: str, records: list[Record], sample: _Sample, at: int) -> Header:
    width, below = sample.width, sample.rows[at + 1 :]
    for line, row in records[sample.top : at]:
        if sample.count(row)[1] and _filled(row) > max(2, width / 2):
            warn(f"{place} {line} ({_shown(row)}) is above the header, so it is left out")
    line, labels = records[at][0], [as_label(cell) for cell in sample.rows[at]]
    labels[0] = labels[0].lstrip("#").strip()
    if len(labels) == width - 1 and _starts_with_labels(below, sample.cells):
        labels.insert(0, "")  # R leaves the row names unnamed; blanks split a date from its time.
    if len(labels) < width or (below and filled_width(labels) > sample.length):
        raise ValueError(
            f"{place} {line} has {filled_width(labels)} names ({_shown(labels)}) but the rows "
            f"below have {width} cells; pass skip_lines={line} if it is no header, or delimiter= "
            "if the cells are split wrongly"
        )
    width = max(width, filled_width(labels))
    header = Header(at + 1, width, labels[:width])
    if below and width > 1 and filled_width(below[0]) == 1 and names.is_time(as_label(below[0][0])):
        # Under names of several levels, pandas gives the index's name a row of its own.
        return Header(at + 2, width, [as_label(below[0][0]), *labels[1:width]])
    if below:
        header.units = _units(below[0])
        dashes = set(map(as_label, below[0])) <= {"", "-"} and any(map(names.is_time, labels))
        header.start += bool(header.units or dashes)
    return header


def _shown(row: Sequence[Cell]) -> str:
    return ", ".join(repr(as_label(cell)[:30]) for cell in row[:4]) + ", ..." * (len(row) > 4)


def _has_role(row: Sequence[Cell]) -> bool:
    """Whether the row starts or ends with the name of a time column, and has other names."""
    ends = (as_label(row[0]), as_label(row[filled_width(row) - 1]))
    return _filled(row) > len(row) / 2 and any(map(names.is_time, ends))


def _units(row: Sequence[Cell]) -> dict[int, str]:
    """The units of time by column, if the row holds nothing but units."""
    units = {}
    for column, cell in enumerate(row):
        text = as_label(cell).strip("()[]").lower()
        if text in names.UNITS:
            units[column] = names.UNITS[text]
        elif text not in ("", "-", "%", "utc"):
            return {}
    return units


def _starts_with_labels(rows: Sequence[Sequence[Cell]], cells: EitherMark) -> bool:
    first = [cells[row[0]] for row in rows]
    counts = any(first == list(range(start, start + len(first))) for start in (0, 1))
    return counts or all(isinstance(cell, str) for cell in first)
