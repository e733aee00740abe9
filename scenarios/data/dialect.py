"""How a text file is written: its encoding, its delimiter, and its division into cells."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator

from mpbandit_gym.scenarios.data.cells import EitherMark
from mpbandit_gym.scenarios.data.grid import warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECORATION = re.compile(r"#(\s|$)|#[^,;|\s]*$|```|//|[\s|:+]*(---|===)[\s|:+=-]*$")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


def decode(source: str, data: bytes, encoding: str | None) -> str:
    """The text of `data`, with every line ending in a line feed."""
    known = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if known is None:
        even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
        if max(even, odd) > len(data[:400]) / 4 > 4 * min(even, odd):
            known = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if known or (b"\0" not in data and _is_mostly_utf8(data)):
            raise ValueError(
                f"{source}, line {line} is not valid {known or 'UTF-8, unlike the rest'}; correct "
                "it, or pass encoding= with the file's encoding"
            ) from None
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text:
            warn(
                f"{source}, line {line} is not UTF-8, so the file is read as cp1252; if the arm "
                "names look wrong, pass encoding="
            )
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(
            f"{source}, line {line} has a NUL byte, so this is no text table, nor is it a gzip, "
            ".npy, .npz, .xlsx or Parquet file; save it as one of these, or pass encoding="
        )
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text if text.endswith("\n") else text + "\n"


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether the faults are stray bytes in UTF-8 rather than the letters of a code page."""
    text = data.decode(errors="replace")
    faults = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - faults > faults


def is_comment(line: str) -> bool:
    """Whether `line` is a comment, a code fence or a ruled line."""
    line = line.strip()
    return bool(_DECORATION.match(line)) and not _SPREADSHEET_ERROR.match(line)


def split(
    source: str, lines: Iterable[str], first_line: int, delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number and cells. A blank as the delimiter stands for any run of blanks."""
    numbered = enumerate(lines, first_line)
    for number, line in numbered:
        if is_comment(line) or not line.strip(" "):
            continue
        if '"' not in line:
            yield number, line.split(None if delimiter == " " else delimiter)
            continue

        def continued(line: str = line) -> Iterator[str]:
            """The line, then those that a quoted line break joins to it."""
            yield _tidy(line, delimiter)
            for _, following in numbered:
                yield " " + _tidy(following, delimiter)

        try:
            reader = csv.reader(
                continued(), delimiter=delimiter, skipinitialspace=True, strict=True
            )
            yield number, next(reader)
        except csv.Error as error:
            raise ValueError(
                f"{source}, line {number} has a stray or unclosed quote ({error}); correct it, "
                "or pass delimiter= if the cells are split wrongly"
            ) from None


def _tidy(line: str, delimiter: str) -> str:
    """The line without the blanks that strict CSV forbids after a closing quote."""
    if delimiter == " ":
        return line.replace("\t", " ").strip()
    return re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', line) if '" ' in line else line


def find_delimiter(lines: list[str]) -> str:
    """The delimiter of a file whose first lines, apart from comments and empty ones, are these."""
    cells = EitherMark()
    lines = [re.sub(r'"[^"]*"', "0", line[:2000]) for line in lines]
    lower = [line for line in lines[len(lines) // 2 :] if line.strip(",;|\t ")][-20:] or lines
    by_blanks = [line.split() for line in lower]
    even_blanks = len(set(map(len, by_blanks))) == 1 and len(by_blanks[0]) > 1

    for mark in "\t;|,":
        rows = [line.split(mark) for line in lower]
        fitting = [
            row
            for row in rows
            if len(row) > 1
            and any(not isinstance(cells[cell], str) for cell in row)
            and not row[0].endswith((",", ";"))
        ]
        if 2 * len(fitting) < len(rows) or not fitting:
            continue
        # Tabs that only align the columns, or commas that are decimal marks between blanks.
        if mark == "\t" and even_blanks and len(set(map(len, rows))) > 1:
            return " "
        if mark == "," and even_blanks and _decimal_commas(lines[0], lower, cells):
            return " "
        return mark
    return next((mark for mark in "\t;|," if all(mark in line for line in lower)), " ")


def quotes_only_the_first(lines: list[str], delimiter: str) -> bool:
    """Whether the first line's numbers are all quoted and later ones are not, as R marks names."""
    first, *others = (line.strip().split(delimiter) for line in lines[:20])
    quoted = len(first) > 1 and all(re.fullmatch(r'"[\d.]*"', cell) for cell in first)
    return quoted and bool(others) and not any('"' in "".join(row[1:]) for row in others)


def _decimal_commas(first: str, lines: list[str], cells: EitherMark) -> bool:
    """Whether every comma is inside a number, and the blanks are what separates the cells."""
    if any("," in cell and isinstance(cells[cell], str) for cell in " ".join(lines).split()):
        return False
    return "," not in first or any(re.search(r",\d+ +-?\d+,", line) for line in lines)
