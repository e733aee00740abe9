"""Read delimited text: in blocks at C speed, and cell by cell where a block is irregular."""

import re
from collections.abc import Iterator
from itertools import groupby, islice, pairwise

import numpy as np
from mpbandit_gym.scenarios.data import dialect
from mpbandit_gym.scenarios.data.grid import Body, Grid, check_shape
from mpbandit_gym.scenarios.data.options import Options
from mpbandit_gym.scenarios.data.rows import Rows

BLOCK_CHARACTERS = 2**17
_NAN = "+nan"
"""Stands in for a missing value. With its sign, it is a number only when alone in its cell."""


def text_grid(source: str, data: bytes, options: Options) -> Grid:
    """The grid of a text file."""
    options.allow(source, "header", "skip_lines", "delimiter", "encoding")
    text = dialect.decode(source, data, options.encoding)
    first_line, comment, declared = (options.skip_lines or 0) + 1, "", None
    for line in _lines(text, _offset(text, first_line)):
        if match := re.fullmatch(r'"?sep=([^\w".+-])"?[,;\t ]*', line, re.IGNORECASE):
            declared = match[1]
        elif line.strip() and not dialect.is_comment(line):
            break
        elif line.lstrip().startswith("#"):
            comment = line.lstrip("# ")
        first_line += 1
    start = _offset(text, first_line)
    filled = (line for line in _lines(text, start) if line.strip() and not dialect.is_comment(line))
    opening = list(islice(filled, 200))
    if not opening:
        raise ValueError(f"{source} holds no data")
    delimiter = options.delimiter or declared or dialect.find_delimiter(opening)

    def parts(rows: Rows, numbers: list[int], labels: list[int]) -> Iterator[Body]:
        check_shape(source, text.count("\n") + 1 - rows.first_line, len(numbers))
        reader = _BlockReader(rows, delimiter, numbers, labels)
        line = rows.first_line
        for block in _blocks(text, _offset(text, line)):
            lines = block.split("\n")[:-1]
            yield reader.read(block, lines, line) or rows.read(
                dialect.split(source, lines, line, delimiter), numbers, labels
            )
            line += len(lines)

    records = dialect.split(source, _lines(text, start), first_line, delimiter)
    names = comment.replace('"', "").split(None if delimiter == " " else delimiter)
    return Rows(source, "line", records, options, parts, comment=names, delimiter=delimiter).grid


def _offset(text: str, line: int) -> int:
    """Where a line, counted from 1, starts."""
    return sum(len(skipped) + 1 for skipped in islice(_lines(text, 0), min(line - 1, len(text))))


def _lines(text: str, start: int) -> Iterator[str]:
    while (end := text.find("\n", start)) >= 0:
        yield text[start:end]
        start = end + 1


def _blocks(text: str, start: int) -> Iterator[str]:
    """Runs of whole lines that do not end inside quotes."""
    while start < len(text):
        end = text.find("\n", start + BLOCK_CHARACTERS) + 1 or len(text)
        quotes = text.count('"', start, end) if text.find('"', start, end) >= 0 else 0
        while quotes % 2 and end < len(text):
            previous, end = end, text.find("\n", end) + 1
            quotes += text.count('"', previous, end)
        yield text[start:end]
        start = end


class _BlockReader:
    """Reads a block with `np.loadtxt`, and declines any that `Rows.read` might read otherwise."""

    def __init__(self, rows: Rows, delimiter: str, numbers: list[int], labels: list[int]) -> None:
        self.cells, self.delimiter, self.labels = rows.cells, delimiter, labels
        self.trailing = delimiter * (rows.length - rows.grid.width)
        self.order = np.argsort(np.argsort(numbers)) if numbers != sorted(numbers) else slice(None)
        # One field per run of like columns. Unlike `usecols`, this checks each row's length.
        kinds = ["U1"] * rows.grid.width
        for column in numbers:
            kinds[column] = "f8"
        for column in labels:
            kinds[column] = "O"
        self.runs = [(kind, len(list(run))) for kind, run in groupby(kinds)]
        self.dtype = np.dtype([(f"f{i}", kind, (n,)) for i, (kind, n) in enumerate(self.runs)])

    def read(self, block: str, lines: list[str], first_line: int) -> Body | None:
        """The block's rows, or None."""
        delimiter = self.delimiter
        if any(mark in block for mark in "#`/") and re.search(r"\n\s*(#|```|//)", "\n" + block):
            return None
        if '"' in block and delimiter != " " and ' "' in block:
            return None
        if self.cells.decimal == delimiter or not block.strip():
            return None
        plain = self._plain(block)
        try:
            table = self._load(lines if plain == block else plain.split("\n"), self.dtype)
        except ValueError:
            return None
        filled = np.arange(len(lines))
        if len(table) != len(lines):
            filled = np.flatnonzero([bool(line.strip(" ")) for line in lines])
            if len(table) != len(filled):
                return None
        values = np.hstack(self._fields(table, "f8"))[:, self.order]
        for row in np.flatnonzero(np.isnan(values[:, 0])):
            if not lines[filled[row]].strip(f'{delimiter}" \t'):
                return None
        labels: list[list] = []
        if self.labels:
            ascending = sorted(self.labels)
            if plain == block:
                raw = np.hstack(self._fields(table, "O"))
            else:
                try:
                    raw = self._load(lines, np.dtype(object), ascending)
                except ValueError:
                    return None
            labels = [raw[:, ascending.index(column)].tolist() for column in self.labels]
        return Body(values, labels, filled + first_line)

    def _fields(self, table: np.ndarray, wanted: str) -> list[np.ndarray]:
        return [table[f"f{i}"] for i, (kind, _) in enumerate(self.runs) if kind == wanted]

    def _load(self, lines: list[str], dtype: np.dtype, only: list[int] | None = None) -> np.ndarray:
        return np.loadtxt(
            lines,
            dtype,
            comments=None,
            delimiter=None if self.delimiter == " " else self.delimiter,
            quotechar='"',
            usecols=only,
            ndmin=2 if only else 1,
        )

    def _plain(self, block: str) -> str:
        """The block with decimal points, and with NaN for the missing values met so far."""
        delimiter = self.delimiter
        if self.trailing:
            block = block.replace(self.trailing + "\n", "\n")
        for marker in sorted(self.cells.markers, key=len, reverse=True):
            if marker.strip("-") and delimiter not in marker and marker[0] in block:
                block = block.replace(marker, _NAN)
        if self.cells.decimal == ",":
            block = block.replace(".", "_").replace(",", ".")
        if delimiter != " " and "" in self.cells.markers:
            block = _fill_empty(block, delimiter)
        if "-" in self.cells.markers:
            block = re.sub(r"-(?![\d.])", _NAN, block)
        return block


def _fill_empty(block: str, delimiter: str) -> str:
    """The block with NaN in its empty cells."""
    if " " in block:
        block = block.replace(delimiter + " ", delimiter)
    if '"' in block:
        block = block.replace('""', _NAN)
    if not delimiter.isascii():
        return block
    data = ("\n" + block).encode()
    codes = np.frombuffer(data, np.uint8)
    between, ends = codes == ord(delimiter), codes == ord("\n")
    empty = (between[:-1] & (between[1:] | ends[1:])) | (ends[:-1] & between[1:])
    cuts = [1, *(np.flatnonzero(empty) + 1).tolist(), len(data)]
    return _NAN.encode().join([data[a:b] for a, b in pairwise(cuts)]).decode()
