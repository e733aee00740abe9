"""What one cell holds: a number, a missing value (NaN) or a word."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

Cell = str | float

LOST_WORDS = frozenset(
    {"", "nan", "na", "n/a", "#n/a", "<na>", "nat", "null", "none", "\\n", "-", "--", "–", "—"}
    | {"?", "*", "timeout", "time out", "timed out", "request timed out", "request timed out."}
    | {"lost", "loss", "unreachable", "host unreachable", "destination host unreachable"}
    | {"* * *", "n.a.", "missing", "dropped", "fail", "failed", "error", "err", "no reply"}
    | {"no response", "no answer", "request timeout", "timed-out", "timed_out", "timedout"}
)
_FLAGS = {"true": 1.0, "false": 0.0}
_NUMBER = {
    ".": re.compile(
        r"[+-]?((\d+|[1-9]\d{0,2}([, '’]\d{3})+)(\.\d*)?|\.\d+)(e[+-]?\d+)?|[+-]?(inf(inity)?|nan)",
        re.ASCII,
    ),
    ",": re.compile(
        r"[+-]?(\d+|[1-9]\d{0,2}([. '’]\d{3})+)(,\d+)?(e[+-]?\d+)?|[+-]?(inf(inity)?|nan)", re.ASCII
    ),
}
_PLAIN = {
    ".": str.maketrans("", "", ", '’"),
    ",": str.maketrans(",", ".", ". '’"),
}
_NEARLY_NUMBER = re.compile(
    r"[<>~] ?[\d.,]+ ?\w*|[\d.,]+ ?(%|[mµun]s)|[\d.,]+ s|-?[\d.]*\d,\d+|[\d,]+\.\d+"
)
_CACHE_SIZE = 200_000


def to_number(text: str, decimal: str) -> float | None:
    """The number that `text` spells with this decimal mark, thousands separators allowed."""
    if not text.isascii():
        # Full-width digits and no-break spaces are folded; superscripts would change the value.
        if any(c.isdigit() and not c.isdecimal() for c in text):
            return None
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    text = text.strip().lower()
    return float(text.translate(_PLAIN[decimal])) if _NUMBER[decimal].fullmatch(text) else None


class Cells(dict[Cell, Cell]):
    """Maps a raw cell to a float, to NaN if it is missing, or to its trimmed text.

    With no `decimal`, only the point is read as one, and "1,234" stays a word.
    """

    def __init__(self, decimal: str | None, lost: Iterable[Any] = ()) -> None:
        self.decimal = decimal
        self.lost_words = LOST_WORDS | {m.lower() for m in lost if isinstance(m, str)}

    def __missing__(self, raw: Cell) -> Cell:
        if not isinstance(raw, str):
            return raw
        if len(self) > _CACHE_SIZE:
            self.clear()
        cell = self[raw] = self._read(raw.strip())
        return cell

    def _read(self, text: str) -> Cell:
        number = to_number(text, self.decimal or ".")
        if number is not None and (self.decimal or "," not in text):
            return number
        if text.lower() in self.lost_words:
            return math.nan
        return _FLAGS.get(text.lower(), text)

    def complaint(self, word: str) -> str:
        """Why `word` cannot be a value, and the option that settles it."""
        for mark in ",.":
            if to_number(word, mark) is not None:
                return (
                    f"the decimal mark of {word!r} is unclear or differs from the other rows'; "
                    "pass decimal=',' or decimal='.', and keep to one"
                )
        if match := re.fullmatch(r"[\d.,]+ ?(%|[mµun]?s)", word):
            option = "gain_range=[0, 100]" if match[1] == "%" else f"unit={match[1]!r}"
            return (
                f"{word[:60]!r} is not a plain number; remove each {match[1]!r} and pass {option}"
            )
        return (
            f"{word[:60]!r} is not a number; correct it, pass lost={word[:60]!r} if it marks a "
            "missing value, or leave its column out with columns="
        )


class EitherMark(Cells):
    """Reads a number with either decimal mark, for finding the layout before the mark is known."""

    def __init__(self, lost: Iterable[Any] = ()) -> None:
        super().__init__(".", lost)

    def _read(self, text: str) -> Cell:
        number = to_number(text, ",") if "," in text else None
        return super()._read(text) if number is None else number


def decimal_mark(cells: Iterable[Cell], delimiter: str | None) -> str | None:
    """The decimal mark that these cells show, or None where they do not settle it."""
    votes = {".": 0, ",": 0}
    unclear, whole = set(), False
    for text in dict.fromkeys(cell for cell in cells if isinstance(cell, str)):
        if max(votes.values()) > 100:
            break
        if "," in text or "." in text:
            marks = [mark for mark in votes if to_number(text, mark) is not None]
            if len(marks) == 1:
                votes[marks[0]] += 1
            elif marks:
                unclear.add("," if "," in text else ".")
        else:
            whole = whole or (text.strip().isdecimal() and int(text[:9].strip() or 0) > 0)
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    # Semicolons are how spreadsheets save where the comma is the decimal mark.
    if delimiter == ";" and unclear == {","}:
        return ","
    if delimiter == ";" and "." in unclear and whole:
        raise UnclearMarkError
    return None


class UnclearMarkError(Exception):
    """Every point in the table could be a thousands separator."""


def is_number(cell: Cell) -> bool:
    """Whether a cell that has been read holds a number."""
    return not isinstance(cell, str) and not math.isnan(cell)


def is_text(cells: Sequence[Cell]) -> bool:
    """Whether a column that has been read holds words, and nothing meant as a value."""
    words = {cell for cell in cells if isinstance(cell, str)}
    if not words or any(map(is_number, cells)):
        return False
    return not any(_NEARLY_NUMBER.fullmatch(word) for word in words)


def is_blank(cell: Cell) -> bool:
    """Whether a raw cell is empty."""
    return isinstance(cell, str) and not cell.strip()


def as_cell(value: Any) -> Cell:
    """A Python or spreadsheet value as a raw cell."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return str(value)


def as_label(cell: Cell) -> str:
    """A raw cell as a name: trimmed, with accents composed, and 7 for 7.0."""
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell.strip())
    return "" if math.isnan(cell) else repr(cell).removesuffix(".0")
