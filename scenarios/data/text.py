"""Read delimited text: in blocks of regular lines, and cell by cell where a block is irregular."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from mpbandit_gym import limits
from mpbandit_gym.scenarios.data import dialect
from mpbandit_gym.scenarios.data.blocks import read_block
from mpbandit_gym.scenarios.data.grid import Body, Grid, check_shape
from mpbandit_gym.scenarios.data.options import Options
from mpbandit_gym.scenarios.data.rows import Rows

BLOCK_CHARACTERS = 2**19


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
    if options.header is None and dialect.quotes_only_the_first(opening, delimiter):
        options = replace(options, header=True)

    def parts(rows: Rows, numbers: list[int], labels: list[int]) -> Iterator[Body]:
        line = rows.first_line
        if 8 * len(text) > limits.MAX_FILE_BYTES:
            check_shape(source, text.count("\n") + 1 - line, len(numbers))
        for block in _blocks(text, _offset(text, line)):
            body = read_block(block, line, delimiter, rows, numbers, labels)
            yield body or rows.read(
                dialect.split(source, _lines(block, 0), line, delimiter), numbers, labels
            )
            line += int(np.count_nonzero(np.frombuffer(block.encode(), np.uint8) == ord("\n")))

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
