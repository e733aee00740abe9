"""What a column of times says about its rows: their order, and which are no rounds at all."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np

from mpbandit_gym.scenarios.data.cells import to_number
from mpbandit_gym.scenarios.data.grid import Body, Grid, warn
from mpbandit_gym.scenarios.data.labels import unpack
from mpbandit_gym.scenarios.data.names import is_summary

_FOOTER_ROWS = 10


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


def keep_rounds(grid: Grid, body: Body, times: list[int], confirmed: bool) -> Body:
    """`body` without rows of totals and repeated headers. Its first labels are those of `times`.

    Any other row with no time is refused, unless the user has `confirmed` the time column.
    """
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
            raise ValueError(
                f"{where}: {labels[0]!r} is not a time like the others; remove the row if it is a "
                f"footer, or pass time={grid.reference(times[0])} to keep it as a round"
            )
    if keep.all():
        return body
    labelled = [column[keep] for column in body.labels]
    return Body(body.values[keep], labelled, np.asarray(body.lines)[keep])
