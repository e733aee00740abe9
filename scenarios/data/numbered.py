"""Tell whether a first row of numbers names the arms, by how it differs from the rows below."""

from collections.abc import Sequence

import numpy as np

from mpbandit_gym.scenarios.data.cells import Cell, EitherMark, as_label, is_number
from mpbandit_gym.scenarios.data.grid import warn


def numbers_are_names(place: str, rows: Sequence[Sequence[Cell]], cells: EitherMark) -> bool:
    """Whether the first of `rows`, all of one length, is a header. Warns unless that is plain."""
    corner = as_label(rows[0][0]) == ""
    labels = [as_label(cell) for cell in rows[0][corner:]]
    if corner and labels == ["", "0"]:  # As pandas writes a stacked frame.
        return True
    if len(rows) < 2 or not labels or not all(is_number(cells[label]) for label in labels):
        return False
    if len(set(labels)) < len(labels):
        return False
    if corner and _is_index([as_label(row[0]) for row in rows[1:]], labels, cells):
        return True
    below = [cell for row in rows[1:] for cell in row[corner:] if is_number(cells[cell])]
    top, values = (np.array([cells[c] for c in part], np.float64) for part in (labels, below))
    values = values[(values >= 0) & (values < np.inf)]
    if len(top) < 2 or not len(values) or not ((top >= 0) & (top < np.inf)).all():
        return False

    whole = all(map(str.isdecimal, labels))
    share = (sum(as_label(cell).isdecimal() for cell in below) + 0.5) / (len(below) + 1)
    if whole:
        written_apart = share ** len(top) < 0.003
    else:  # Such as the arms' probabilities, above draws of 0 and 1.
        written_apart = bool((top % 1).all()) and len(values) >= 10 and not (values % 1).any()
    if whole and top[0] <= 1 and (np.diff(top) == 1).all():
        unlike = top[-1] < values.min() or values.max() <= 1 < top[-1]
        ratings = share > 0.5 and 1 < values.max() <= 5
        is_plain = (unlike and not ratings) or len(top) > 5 or (written_apart and len(top) > 2)
        if top[0] == 0 and is_plain:
            return True  # The names that pandas gives by default.
        if unlike or written_apart or len(top) >= 3 + top[0]:
            warn(f"{place} is read as a header; pass header=true, or header=false")
            return True
        doubtful = len(top) > 2 or share < 0.5
    else:
        doubtful = written_apart or (whole and _look_like_ids(top, values))
    if doubtful:
        warn(f"{place} is read as data but could name the arms; pass header=false, or header=true")
    return False


def _is_index(column: list[str], labels: list[str], cells: EitherMark) -> bool:
    """Whether the column under an empty corner is an index, as pandas and R write one."""
    return all(column) and (
        column[:2] in (["0"], ["0", "1"], ["1", "2"])
        or labels[:2] in (["0", "1"], ["1", "2"])
        or all(isinstance(cells[label], str) for label in column)
    )


def _look_like_ids(top: np.ndarray, values: np.ndarray) -> bool:
    """Whether whole numbers lie far from all the values, or run as ports and node numbers do."""
    if len(values) < 2 * len(top):
        return False
    far = (top > 5 * max(values.max(), 1)) | (5 * top < values.min())
    outside, steps = (top < values.min()) | (top > values.max()), np.diff(top)
    even = len(top) > 2 and (steps == steps[0]).all()
    return bool(far.all() or (even and (outside.all() or (len(top) > 3 and np.ptp(values) > 20))))
