"""Find the header among a table's first rows, below any title and above any row of units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from mpbandit_gym.scenarios.data import names
from mpbandit_gym.scenarios.data.cells import Cell, EitherMark, as_label, is_blank, is_number
from mpbandit_gym.scenarios.data.grid import warn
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


def find_header(
    place: str, records: list[Record], comment: Sequence[Cell], options: Options
) -> Header:
    """The header of `records`, which are not empty. `place` reads like "trace.csv, line".

    `comment` holds the cells of the comment just above them, where NumPy and gnuplot put names.
    """
    rows = [row for _, row in records]
    cells = EitherMark(options.lost)
    lower = rows[len(rows) // 2 :]
    length = Counter(map(len, reversed(lower))).most_common(1)[0][0]
    lower = [row for row in lower if len(row) == length]
    width = max(map(filled_width, lower))
    numeric = [c for c in range(width) if any(is_number(cells[row[c]]) for row in lower)]

    def count(row: Sequence[Cell]) -> tuple[int, int]:
        """The words and the numbers that `row` has in the table's number columns."""
        read = [cells[row[c]] for c in numeric or range(width) if c < len(row)]
        return sum(isinstance(cell, str) for cell in read), sum(map(is_number, read))

    def is_title(row: Sequence[Cell]) -> bool:
        first = next(cell for cell in row if not is_blank(cell))
        word = cells[first]
        if width == 1 or not isinstance(word, str) or names.is_moment(word):
            return False
        return _filled(row) == 1 or (word.endswith(":") and _filled(row) < width)

    top = next((i for i, row in enumerate(rows) if not is_title(row)), 0)
    # The header is the fullest row of names above the first row that is mostly numbers.
    named = []
    for i in range(top, len(rows)):
        words, numbers = count(rows[i])
        if (words and not _units(rows[i])) or _has_role(rows[i]) or (words and not named):
            named.append(i)
        if 2 * numbers > len(numeric):
            break
    at = max(reversed(named), key=lambda i: (not count(rows[i])[1], _filled(rows[i])), default=None)
    if at is not None and at > top and _has_role(rows[named[-1]]) and not _has_role(rows[at]):
        at = named[-1]

    if options.header is False:
        at = None
    elif options.header:
        at = top if at is None or count(rows[at])[1] else at
    elif at is None:
        if _numbers_are_names(f"{place} {records[top][0]}", rows[top:]):
            at = top
    elif _is_data(rows[at], count(rows[at])):
        if at == top:
            raise ValueError(
                f"{place} {records[at][0]} mixes words and numbers ({_shown(rows[at])}); pass "
                "header=true if it names the columns, or header=false if it is data"
            )
        at = None

    if at is None:
        if options.header is not False and filled_width(comment) == width and not count(comment)[1]:
            return Header(top, width, [as_label(cell) for cell in comment[:width]])
        return Header(top, max(width, *(filled_width(r) for r in rows[top:] if len(r) == length)))

    labels = [as_label(cell) for cell in rows[at]]
    labels[0] = labels[0].lstrip("#").strip()
    if filled_width(labels) == width - 1 and _starts_with_labels(rows[at + 1 :], cells):
        labels.insert(0, "")  # R leaves the row names unnamed; blanks split a date from its time.
    if len(labels) < width or (filled_width(labels) > length and at + 1 < len(rows)):
        raise ValueError(
            f"{place} {records[at][0]} has {filled_width(labels)} names ({_shown(labels)}) but the "
            f"rows below have {width} cells; pass skip_lines={records[at][0]} if it is no header, "
            "or delimiter= if the cells are split wrongly"
        )
    width = max(width, filled_width(labels))
    header = Header(at + 1, width, labels[:width])
    if header.start < len(rows):
        below = rows[header.start]
        header.units = _units(below)
        dashes = set(map(as_label, below)) <= {"", "-"} and any(map(names.is_time, labels))
        header.start += bool(header.units or dashes)
    return header


def _shown(row: Sequence[Cell]) -> str:
    return ", ".join(repr(as_label(cell)[:30]) for cell in row[:4]) + ", ..." * (len(row) > 4)


def _has_role(row: Sequence[Cell]) -> bool:
    """Whether the row starts or ends with the name of a time column, and has other names."""
    ends = (as_label(row[0]), as_label(row[filled_width(row) - 1]))
    return _filled(row) > len(row) / 2 and any(map(names.is_time, ends))


def _is_data(row: Sequence[Cell], counted: tuple[int, int]) -> bool:
    """Whether a row with words could be data with a faulty cell."""
    return bool(counted[1]) and not _has_role(row) and not names.is_counter(as_label(row[0]))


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
    return all(isinstance(cell, str) for cell in first) or (
        len(first) > 1 and first == list(range(1, len(first) + 1))
    )


def _numbers_are_names(place: str, rows: Sequence[Sequence[Cell]]) -> bool:
    """Whether a first row of whole numbers names the arms. Warns where that is a judgement."""
    labels = [as_label(cell) for cell in rows[0][: filled_width(rows[0])]]
    corner = labels[0] == ""
    labels = labels[corner:]
    if len(rows) < 2 or len(set(labels)) < max(2, len(labels)):
        return False
    if not all(re.fullmatch(r"[0-9]{1,15}", label) for label in labels):
        return False
    first, count = int(labels[0]), len(labels)
    counting = first <= 1 and list(map(int, labels)) == list(range(first, first + count))
    others = [as_label(row[0]) for row in rows[1:]]
    if (
        corner
        and all(others)
        and (counting or others[:2] == ["0", "1"] or names.is_moment(others[0]))
    ):
        return True  # As pandas writes a frame with its index.
    if counting and count >= 3 + first:
        warn(f"{place} ({_shown(labels)}) is read as a header; pass header=true, or header=false")
        return True
    fractions = all(re.search("[.,]", "".join(map(as_label, row))) for row in rows[1:])
    if (counting and (fractions or count > 2)) or (fractions and count > 2 and len(rows) > 10):
        warn(
            f"{place} ({_shown(labels)}) is read as data but could name the arms; "
            "pass header=false, or header=true"
        )
    return False
