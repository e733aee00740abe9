"""Read a block of regular lines with whole-array operations, with no Python work per cell.

This is only a shortcut: it gives what `Rows.read` would, or declines. Unlike `np.loadtxt`, it takes
empty cells, words for lost probes and decimal commas at full speed.
"""

import re
from contextlib import suppress

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mpbandit_gym.scenarios.data.cells import Cells
from mpbandit_gym.scenarios.data.digits import parse_decimals
from mpbandit_gym.scenarios.data.grid import Body
from mpbandit_gym.scenarios.data.labels import MAX_LABEL_BYTES
from mpbandit_gym.scenarios.data.rows import Rows

_NEWLINE, _SPACE, _TAB, _QUOTE = b'\n \t"'
_PADDING = b"\n" * (MAX_LABEL_BYTES + 1)


def read_block(
    block: str, first_line: int, delimiter: str, rows: Rows, numbers: list[int], labels: list[int]
) -> Body | None:
    """The rows of `block`, which is whole lines, or None if any of them is irregular."""
    commented = any(mark in block for mark in "#`/") and re.search(r"\n\s*[#`/]", "\n" + block)
    if commented or not delimiter.isascii() or (delimiter == " " and not block.isascii()):
        return None
    data = np.frombuffer(_PADDING + block.encode() + _PADDING, np.uint8)
    located = _locate(data, block, delimiter, rows.length)
    if located is None:
        return None
    starts, sizes, lines = located
    width = rows.grid.width
    if sizes.max() > MAX_LABEL_BYTES or sizes[:, width:].any():
        return None
    values = _numbers(
        data, starts.take(numbers, 1).ravel(), sizes.take(numbers, 1).ravel(), rows.cells
    )
    if values is None:
        return None
    values = values.reshape(len(lines), len(numbers))
    # A row with no value at all may be an empty row or a ruled line, not a round.
    for row in np.flatnonzero(np.isnan(values[:, 0])):
        line = data[starts[row, 0] : starts[row, -1] + sizes[row, -1]].tobytes().decode()
        if not line.strip(f'{delimiter}"-=:+| \t'):
            return None
    texts = [_texts(data, starts[:, c], sizes[:, c]) for c in labels]
    return Body(values, texts, lines + first_line)


def _locate(
    data: np.ndarray, block: str, delimiter: str, length: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """Rows × `length` starts and sizes of the trimmed, unquoted cells, and the rows' lines."""
    inner = data[len(_PADDING) - 1 : -len(_PADDING)]  # From one line feed to the last.
    newline = inner == _NEWLINE
    between = (inner == _SPACE) | (inner == _TAB) if delimiter == " " else inner == ord(delimiter)
    quotes = block.count('"') if '"' in block else 0
    if quotes:
        quoted = np.logical_xor.accumulate(inner == _QUOTE)
        if (quoted & newline).any():
            return None
        between &= ~quoted
    cuts = np.flatnonzero(between | newline)
    starts, ends = cuts[:-1] + 1, cuts[1:]
    line_ends = np.flatnonzero(newline)
    lines = np.flatnonzero(np.diff(line_ends) > 1)
    if delimiter == " ":
        starts, ends = starts[ends > starts], ends[ends > starts]
    elif len(lines) < len(line_ends) - 1:
        filled = (ends > starts) | ~(newline[ends] & newline[starts - 1])
        starts, ends = starts[filled], ends[filled]
    if not len(lines) or len(starts) != len(lines) * length:
        return None
    if (starts[::length] <= line_ends[lines]).any():
        return None
    if (ends[length - 1 :: length] > line_ends[lines + 1]).any():
        return None
    if delimiter != " " and " " in block:
        for edge, offset, step in ((starts, 0, 1), (ends, -1, -1)):
            at = np.flatnonzero(inner.take(edge + offset) == _SPACE)
            while len(at):
                at = at[starts[at] < ends[at]]
                edge[at] += step
                at = at[inner[edge[at] + offset] == _SPACE]
    if quotes:
        whole = (inner.take(starts) == _QUOTE) & (inner.take(ends - 1) == _QUOTE)
        if 2 * np.count_nonzero(whole) != quotes:
            return None
        starts, ends = starts + whole, ends - whole
    shape = len(lines), length
    return (starts + (len(_PADDING) - 1)).reshape(shape), (ends - starts).reshape(shape), lines


def _numbers(
    data: np.ndarray, starts: np.ndarray, sizes: np.ndarray, cells: Cells
) -> np.ndarray | None:
    """The cells' values, or None if one is a word."""
    mark = cells.decimal or "."
    exponents = bool(re.search(rb"[eE][+-]", _texts(data, starts[:50], sizes[:50]).tobytes()))
    values, done = parse_decimals(data, starts, sizes, mark, exponents)
    values[sizes == 0] = np.nan
    rest = np.flatnonzero(~done & (sizes > 0))
    if len(rest):
        joined = b"\n".join(_texts(data, starts[rest], sizes[rest]).tolist())
        bare_comma = mark == "," and re.search(rb",(?<!\d,)|,(?!\d)", joined)
        if not bare_comma and not joined.translate(None, f"0123456789eE+-\n{mark}".encode()):
            with suppress(ValueError):  # Long, signed or with exponents, but all plain numbers.
                values[rest] = list(map(float, joined.replace(b",", b".").split(b"\n")))
                return values
        read = list(map(cells.__getitem__, joined.decode().split("\n")))
        if str in set(map(type, read)):
            return None
        values[rest] = read
    return values


def _texts(data: np.ndarray, starts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The cells as an array of bytes."""
    longest = max(int(sizes.max()), 1)
    windows = sliding_window_view(data, longest)[starts]
    if sizes.min() < longest:
        windows *= np.arange(longest, dtype=np.uint8) < sizes.astype(np.uint8)[:, None]
    return windows.view(f"S{longest}").ravel()
