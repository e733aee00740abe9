"""What a column of times says about its rows: their order, and which are no rounds at all."""

import math
import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from mpbandit_gym.scenarios.data.cells import Cell, as_label, to_number
from mpbandit_gym.scenarios.data.grid import Body, Grid, warn
from mpbandit_gym.scenarios.data.names import is_summary

_FOOTER_ROWS = 10


def instants(labels: Sequence[Cell]) -> list[Any] | None:
    """Sortable values for numbers or year-first dates. None for 01/02/2024, which is unclear."""
    for read in (float, datetime.fromisoformat, _loose_number, _loose_date):
        try:
            values: list[Any] = list(map(read, labels))  # type: ignore[arg-type]
            if math.isnan(sum(values)) if read is float else min(values) is None:
                return None
        except (TypeError, ValueError):
            continue
        return values
    return None


def _loose_number(label: Cell) -> float:
    number = to_number(as_label(label), ",")
    if number is None or math.isnan(number):
        raise ValueError(label)
    return number


def _loose_date(label: Cell) -> datetime:
    return datetime.fromisoformat(as_label(label).replace("/", "-").removesuffix(" UTC"))


def drop_summaries(grid: Grid, body: Body, times: list[int]) -> Body:
    """`body` without the rows of totals at its end. Its first labels are those of `times`."""
    if not times:
        return body
    labels, end = body.labels[0], len(body.lines)
    while end > max(1, len(labels) - _FOOTER_ROWS):
        last = [as_label(column[end - 1]) for column in body.labels]
        where = grid.where(body.lines[end - 1], times[0])
        if word := next(filter(is_summary, last[: len(times)]), None):
            warn(f"{where}: the {word!r} row is no round and is left out")
            end -= 1
        elif re.search(r"\d", as_label(labels[0])) and not re.search(r"\d", last[0]):
            raise ValueError(
                f"{where}: {last[0]!r} is not a time like those above; give the row one, remove "
                "it if it is a footer, or pass time=false"
            )
        else:
            break
    if end == len(labels):
        return body
    return Body(body.values[:end], [column[:end] for column in body.labels], body.lines[:end])
