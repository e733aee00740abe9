"""What a column of times says about its rows: their order, and which are no rounds at all."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np

from mpbandit_gym.scenarios.data.cells import to_number
from mpbandit_gym.scenarios.data.grid import Body, Grid, warn
from mpbandit_gym.scenarios.data.labels import unpack
from mpbandit_gym.scenarios.data.names import is_summary
from mpbandit_gym.scenarios.data.options import Options

_FOOTER_ROWS = 10
_YEAR_LAST = re.compile(
    r"(\d\d?)[/.-](\d\d?)[/.-](\d{4}|\d\d)(?:,? +(\d\d?):(\d\d(?::\d\d)?)[\d.]* ?([ap]m)?)?", re.I
)


def instants(labels: Sequence[str]) -> list[Any] | None:
    """Sortable values for numbers or year-first dates. None for 01/02/2024, which is unclear."""
    readers: list[Callable[[str], Any]] = [int, _number, datetime.fromisoformat, _loose_date]
    for read in readers:
        with suppress(TypeError, ValueError):
            values = list(map(read, labels))
            min(values)  # Times with and without a zone cannot be compared.
            return values
    return None


def _number(label: str) -> float:
    number = to_number(label, "," if label.rfind(",") > label.rfind(".") else ".")
    if number is None or math.isnan(number):
        raise ValueError(label)
    return number


def _loose_date(label: str) -> datetime:
    return datetime.fromisoformat(label.replace("/", "-").removesuffix(" UTC"))


def check_direction(grid: Grid, body: Body, time: int) -> None:
    """Warn if rows that are played in the source's order have the newest first."""
    ends = list(map(unpack, body.labels[0][[0, -1]]))
    readings = [known] if (known := instants(ends)) else _year_last_readings(ends)
    if readings and all(first > last for first, last in readings):
        warn(
            f"{grid.source}: {grid.describe(time)} ends before it starts, but rows are played "
            f"from the top; sort them, or pass time={grid.reference(time)} to confirm"
        )


def _year_last_readings(labels: list[str]) -> list[list[Any]]:
    """Sortable values for dates like 01/02/2024, month first and day first, where each can be."""
    month_first, day_first = [], []
    for label in labels:
        if not (match := _YEAR_LAST.fullmatch(label)):
            return []
        one, other, year, hour = (int(part or 0) for part in match.groups()[:4])
        if match[6]:
            hour = hour % 12 + 12 * (match[6].lower() == "pm")
        month_first.append((year, one, other, hour, match[5] or ""))
        day_first.append((year, other, one, hour, match[5] or ""))
    return [dates for dates in (month_first, day_first) if all(date[1] <= 12 for date in dates)]


def keep_rounds(grid: Grid, body: Body, times: list[int], options: Options) -> Body:
    """`body` without its footer, labelled totals and repeated headers.

    Its first labels are those of `times`. Any other row with no time is refused, unless the user
    has confirmed the time column.
    """
    if options.footer:
        if options.footer >= len(body.lines):
            raise ValueError(
                f"{grid.source}: footer must be below its {len(body.lines):,} rows, "
                f"got {options.footer}"
            )
        body = body.take(slice(-options.footer))
    confirmed = options.time is not None
    if not times:
        return body
    odd = np.arange(len(body.lines))
    for column in body.labels[: len(times)]:
        codes = np.ascontiguousarray(column).view(np.uint8).reshape(len(column), -1)
        odd = odd[codes[odd, 0] - ord("0") >= 10]
        odd = odd[(codes[odd] - ord("0") >= 10).all(axis=1)]
    if 2 * len(odd) > len(body.lines):  # The times are words, so only the last can be told apart.
        odd, confirmed = odd[1:][-_FOOTER_ROWS:], True
    keep = np.ones(len(body.lines), bool)
    for row in odd.tolist():
        labels = [unpack(column[row]) for column in body.labels]
        where = grid.where(body.lines[row], times[0])
        if word := next(filter(is_summary, labels[: len(times)]), None):
            warn(f"{where}: the {word!r} row is no round and is left out")
            keep[row] = False
        elif labels[0] and labels[0] == grid.name(times[0]):
            keep[row] = False
        elif not confirmed:
            is_foot = len(keep) - row == len(odd) - np.searchsorted(odd, row)
            footer = len(keep) - row + (options.footer or 0)
            remedy = f"pass footer={footer} to end the table above it" if is_foot else "correct it"
            raise ValueError(
                f"{where}: {labels[0]!r} is not a time like the others; {remedy}, or pass "
                f"time={grid.reference(times[0])} to keep it as a round"
            )
    return body if keep.all() else body.take(keep)
