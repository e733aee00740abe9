"""Recognise unlabelled rows of totals or means at the foot of a wide table."""

import numpy as np

_MOST_ROWS = 3


def summary_rows(values: np.ndarray) -> int:
    """How many rows at the end start with one that sums or averages all the rows above it."""
    with np.errstate(all="ignore"):
        for count in range(min(_MOST_ROWS, len(values) - 2), 0, -1):
            above, row = values[:-count], values[-count]
            # One column rules out nearly every table, at little cost.
            if any(_matches(above[:, :1], row[:1])) and _is_summary(above, row):
                return count
    return 0


def _is_summary(above: np.ndarray, row: np.ndarray) -> bool:
    """Whether `row` matches the sums or the means, and would hardly do so by chance."""
    is_sum, is_mean = _matches(above, row)
    if not (is_sum or is_mean):
        return False
    highest, lowest = np.fmax.reduce(above), np.fmin.reduce(above)
    # Copies of one column are no further evidence.
    chance = np.fmin(1, 4 * _precision(row) / np.unique(highest - lowest)).prod()
    if is_sum and 2 * (row > 1.01 * highest).sum() > len(row):
        return bool(len(above) >= 5 or chance < 0.01)
    return bool(is_mean and len(above) >= 3 and len(row) > 1 and chance < 1e-4)


def _matches(above: np.ndarray, row: np.ndarray) -> tuple[bool, bool]:
    """Whether `row` holds the columns' sums, and whether their means, up to rounding."""
    present = np.isfinite(above)
    sums, rounding = above.sum(axis=0, where=present), 0.51 * _precision(row)
    is_sum = np.abs(row - sums) <= rounding + 0.002 * np.abs(sums)
    is_mean = np.abs(row - sums / present.sum(axis=0)) <= rounding
    empty = ~present.any(axis=0)
    return bool((is_sum | empty).all()), bool((is_mean | empty).all())


def _precision(row: np.ndarray) -> float:
    """The last decimal place that `row` uses."""
    row = row[np.isfinite(row)]
    return 10.0 ** -next((d for d in range(6) if (row.round(d) == row).all()), 6)
